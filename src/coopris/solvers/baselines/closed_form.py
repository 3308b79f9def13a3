"""What the precoders that need no iteration have in common."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import composite
from coopris.solvers.progress import Run, Status

Rule = Callable[[Problem, Array], Array]
"""From a problem and its composite channels fᴴ, (bs, receiver, subcarrier, antenna), to w."""


def cells(problem: Problem, rows: Array) -> Iterator[tuple[Array, Array, float]]:
    """Yield each cell's users, their channel matrix, and the station's budget in watts.

    The matrix F is (subcarrier, user, antenna). Its rows are fᴴ / σ, so every noise power is 1.
    """
    serving, noise_w = problem.channels._cells, problem.channels.noise_power_w
    for station in np.unique(serving):
        users = np.flatnonzero(serving == station)
        whitened = rows[station, users] / np.sqrt(noise_w[users, :, None])
        yield users, whitened.swapaxes(0, 1), float(problem.power_w[station])


def scaled_to_limits(problem: Problem, precoder: Array) -> Array:
    """Scale each station's precoders by one factor, so that its most loaded limit is just met."""
    channels = problem.channels
    loads = limit_loads(channels, precoder, problem.power_w, problem.power_limit).max(axis=1)
    scale = np.where(loads > 0, loads, 1) ** -0.5
    if channels._is_extended:
        return np.asarray(precoder * scale[:, None, None, None, None])
    return np.asarray(precoder * scale[channels._cells, None, None])


def with_rule(problem: Problem, surfaces: Design | None, rule: Rule) -> Run:
    """Return the precoders of a rule for these surfaces, or else for those at their start."""
    surfaces = surfaces or Design(np.zeros(0), *problem.ris.start(problem.channels))
    design = replace(surfaces, precoder=rule(problem, composite(problem, surfaces)))
    return Run(design, np.zeros(0), np.zeros(0), Status.CONVERGED)
