"""Public building blocks for a user's own method."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem, checked
from coopris.model.rates import composite, user_rates
from coopris.solvers.run import run_method


def sum_rate(problem: Problem, design: Design) -> float:
    """Return a feasible design's weighted sum rate, in bit/s/Hz."""
    rates = user_rates(problem, checked(problem, design))
    return float(problem.channels.weight @ rates)


def fit_precoders(
    problem: Problem, setting: Array | None = None, route: Array | None = None
) -> Design:
    """Return these surfaces, each (bs, element), with the WMMSE precoders for them."""
    channels = problem.channels
    held = checked(problem, Design(np.zeros(channels.direct.shape[1:]), setting, route))
    fixed = replace(channels, direct=composite(problem, held).conj())
    outcome = run_method(replace(problem, channels=fixed, surface="none"), "wmmse", {})
    return replace(held, precoder=outcome.run.design.precoder)
