"""What the precoders that need no iteration have in common."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.results import Status
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import composite
from coopris.solvers.progress import Run

Rule = Callable[[Instance, Array], Array]
"""From a problem and its composite channels fᴴ, as ``composite`` gives them, to the precoder."""


def cells(problem: Instance, rows: Array) -> Iterator[tuple[int, Array, Array]]:
    """Yield each cell's station, its users, and their channel matrix.

    The matrix F is (subcarrier, user, antenna). Its rows are fᴴ / σ, so every noise power is 1.
    """
    serving, noise_w = problem.channels.serving_bs, problem.channels.noise_power_w
    for station in np.unique(serving).tolist():
        users = np.flatnonzero(serving == station)
        whitened = rows[station, users] / np.sqrt(noise_w[users, :, None])
        yield station, users, whitened.swapaxes(0, 1)


def scaled_to_limits(problem: Instance, precoder: Array) -> Array:
    """Scale each station's precoders by one factor, so that its most loaded limit is just met."""
    loads = limit_loads(problem, precoder).max(axis=1)
    return np.asarray(precoder * np.where(loads > 0, loads, 1)[:, None, None, None] ** -0.5)


def with_rule(problem: Instance, surfaces: Design | None, rule: Rule) -> Run:
    """Return the precoders of a rule for these surfaces, or else for those at their start."""
    surfaces = surfaces or problem.start_surfaces()
    design = replace(surfaces, precoder=rule(problem, composite(problem, surfaces)))
    return Run(design, np.zeros(0), np.zeros(0), Status.CONVERGED)
