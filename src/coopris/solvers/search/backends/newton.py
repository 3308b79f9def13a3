"""Newton's method on the beams, until each rate or power that binds is where it belongs."""

import numpy as np

from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array
from coopris.model.judging import measures_of
from coopris.model.signals.measures import Measures
from coopris.solvers.chain.chain import Chain
from coopris.solvers.chain.merit import Merit
from coopris.solvers.search.backends.ascent import AscentBackend
from coopris.solvers.search.point import Point

_MOST_STEPS = 8
_EXACT = 5e-8
"""The shortfall, in the logarithm, that is within the merit's allowance for rounding."""
_LONGEST_STEP = 0.5
"""The most by which one step aims to change a rate or a power, as a share of it."""
_RIDGE = 1e-9


def onto_floors(backend: AscentBackend, merit: Merit, start: int) -> Point:
    """Return the best point that the steps meet, from where one ``start`` of the chain stands."""
    chain, multipliers = backend.chain, merit.multipliers_of(start)
    point = best = backend.point_of(start)
    chain.copy_start_to_all(start)
    earlier_worst = np.inf
    for _ in range(_MOST_STEPS):
        measures = _measures(backend, point, start)
        binding, shortfall = merit.shortfalls(measures, multipliers)
        worst, values = abs(shortfall).max(initial=0), measures.joined()[binding]
        if worst < _EXACT or worst > 2 * earlier_worst or not values.all():
            break
        change = np.clip(shortfall, -_LONGEST_STEP, _LONGEST_STEP) * values
        chain.optimiser.trial[...] += _shortest_step(chain, measures, binding, change)
        backend.variables.wrap()
        point, earlier_worst = backend.point_of(start), worst
        best = max(best, point, key=lambda each: each.rank)
    return best


def _measures(backend: AscentBackend, point: Point, start: int) -> Measures:
    """Return those of the model, which are exact, unless it has turned the start's powers down."""
    if backend.chain.amplified:
        return backend.chain.measure(hold_surfaces=True).at(start)
    if point.measures is None or any(limit.is_cap for limit in backend.problem.limits):
        return measures_of(backend.problem, backend.design_of(start))
    return point.measures


def _shortest_step(chain: Chain, measures: Measures, binding: Array, change: Array) -> Array:
    """Return the step that changes the ``binding`` rates and powers by ``change``, to first order.

    It is the shortest in the optimiser's scales, and moves a surface only if that amplifies.
    """
    optimiser = chain.optimiser
    lanes, hold_surfaces = LANES // chain.packing.starts, not chain.amplified
    is_inside = (optimiser.low < optimiser.trial) & (optimiser.trial < optimiser.high)
    scale = np.where(is_inside, optimiser.scale, 0)[:, :lanes]
    if hold_surfaces:
        scale[: chain.surface.size] = 0
    jacobian = chain.jacobian(measures, binding, hold_surfaces)
    scaled = jacobian * scale.ravel()
    normal = scaled @ jacobian.T
    normal += np.diag(_RIDGE * normal.diagonal() + 1e-300)
    step = np.linalg.solve(normal, change) @ scaled
    longest = np.sqrt((step**2 / (scale.ravel() + 1e-300)).max())
    return np.asarray(step.reshape(-1, lanes) / max(longest, 1))
