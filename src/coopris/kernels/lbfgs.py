"""Projected L-BFGS that ascends in every lane at once.

Each lane is a problem of its own or, if the lanes are tied, they are parts of one. A failed step
still teaches its curvature, so each lane needs one evaluation per iteration and no line search.
"""

from typing import Any, NamedTuple

from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import (
    everywhere,
    if_positive,
    lane,
    larger,
    load,
    real_zero,
    smaller,
    sqrt,
    store,
    total,
)
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array

_FIRST_MOVE, _LONGEST_MOVE = 0.3, 1.5
"""The most by which any one variable changes in the first step, and in a later one."""
_WINDOW = 12
"""The evaluations over which a lane's pace is measured."""
_PATIENCE = 8
"""For how many windows a trailing lane is trusted to keep its pace."""
_LONG_ASCENT = 40


class Optimiser(NamedTuple):
    """The state of an ascent in n variables with a memory of m steps. Arrays are packed and real.

    Attributes:
        point, gradient, value: the best point so far, (n,), (n,) and (1,).
        trial, trial_gradient, trial_value: the point to evaluate next, and the results there.
        scale: the diagonal of the first inverse Hessian, (n,).
        low, high: the bounds, each (n,).
        free, direction: 1 where no bound blocks a variable, and the next step, each (n,).
        steps, falls: the last steps, and the falls of the gradient along them, each (m, n).
        inverse_product, shares: 1 / (step · fall), and scratch, each (m,).
        length, curvature: the step length and the factor on ``scale``, each (1,).
    """

    point: Array
    gradient: Array
    value: Array
    trial: Array
    trial_gradient: Array
    trial_value: Array
    scale: Array
    low: Array
    high: Array
    free: Array
    direction: Array
    steps: Array
    falls: Array
    inverse_product: Array
    shares: Array
    length: Array
    curvature: Array
    tied: bool


@helper
def sum_if_tied(value: Any, tied: bool) -> Any:
    """Return the sum over the lanes in every lane if they are ``tied``, else the value itself."""
    return everywhere(total(value)) if tied else value


@helper
def _choose(flag: Any, chosen: Any, other: Any) -> Any:
    return if_positive(flag, chosen) + if_positive(1.0 - flag, other)


@helper
def _learn(state: Optimiser, slot: int) -> None:
    """Store what the trial point shows of the curvature, and move there in lanes that gained."""
    zero = real_zero(state.point)
    promised, along, squared = zero, zero, zero
    for i in range(len(state.point)):
        step = load(state.trial, (i,)) - load(state.point, (i,))
        fall = load(state.gradient, (i,)) - load(state.trial_gradient, (i,))
        fall = fall * load(state.free, (i,))
        store(state.steps, (slot, i), step)
        store(state.falls, (slot, i), fall)
        promised += step * load(state.gradient, (i,))
        along += step * fall
        squared += fall * fall * load(state.scale, (i,))
    promised, along = sum_if_tied(promised, state.tied), sum_if_tied(along, state.tied)
    squared = sum_if_tied(squared, state.tied)
    value, reached = load(state.value, (0,)), load(state.trial_value, (0,))
    gained = if_positive(reached - value - larger(promised, 0.0) * 1e-4, zero + 1.0)
    curved = if_positive(smaller(along - promised * 1e-3, squared) - 1e-200, zero + 1.0)
    store(state.value, (0,), _choose(gained, reached, value))
    store(state.inverse_product, (slot,), if_positive(curved, 1.0 / along))
    store(state.curvature, (0,), _choose(curved, along / squared, load(state.curvature, (0,))))
    length = load(state.length, (0,))
    longer = _choose(curved, zero + 1.0, smaller(length * 3.0, 1e6))
    store(state.length, (0,), _choose(gained, longer, smaller(length, 1.0) * 0.4))
    for kept, tried in ((state.point, state.trial), (state.gradient, state.trial_gradient)):
        for i in range(len(kept)):
            store(kept, (i,), _choose(gained, load(tried, (i,)), load(kept, (i,))))


@helper
def _project(state: Optimiser, slot: int, vectors: Array) -> Any:
    """Return (vectors[slot] · direction) / (step · fall). Two sums hide each other's latency."""
    even = odd = real_zero(vectors)
    for i in range(vectors.shape[1]):
        even, odd = odd, even + load(vectors, (slot, i)) * load(state.direction, (i,))
    return sum_if_tied(even + odd, state.tied) * load(state.inverse_product, (slot,))


@helper
def _subtract(direction: Array, share: Any, vector: Array) -> None:
    for i in range(len(direction)):
        store(direction, (i,), load(direction, (i,)) - share * load(vector, (i,)))


@helper
def _two_loops(state: Optimiser, count: int) -> None:
    """Multiply ``direction`` by the inverse Hessian that the stored steps imply."""
    memory, direction = len(state.steps), state.direction
    oldest = max(count - memory, 0)
    for age in range(count - 1, oldest - 1, -1):
        share = _project(state, age % memory, state.steps)
        store(state.shares, (age % memory,), share)
        _subtract(direction, share, state.falls[age % memory])
    curvature = load(state.curvature, (0,))
    for i in range(len(direction)):
        store(direction, (i,), load(direction, (i,)) * load(state.scale, (i,)) * curvature)
    for age in range(oldest, count):
        share = _project(state, age % memory, state.falls) - load(state.shares, (age % memory,))
        _subtract(direction, share, state.steps[age % memory])


@helper
def _propose(state: Optimiser, count: int) -> None:
    """Write the next trial point."""
    zero, direction = real_zero(state.point), state.direction
    for i in range(len(direction)):
        x, slope = load(state.point, (i,)), load(state.gradient, (i,))
        below, above = load(state.high, (i,)) - x, x - load(state.low, (i,))
        inward = larger(smaller(below, slope), smaller(above, 0.0 - slope))
        free = if_positive(larger(inward, smaller(below, above)), zero + 1.0)
        store(state.free, (i,), free)
        store(direction, (i,), slope * free)
    _two_loops(state, count)
    longest = zero
    for i in range(len(direction)):
        move = load(direction, (i,)) * load(state.free, (i,))
        move = if_positive(1e200 - move * move, move)  # after many failed steps, it may overflow
        store(direction, (i,), move)
        longest = larger(move * move, longest)
    for k in range(LANES if state.tied else 0):
        longest = larger(longest, lane(longest, k))
    if count:
        length = smaller(_LONGEST_MOVE / sqrt(longest), load(state.length, (0,)))
        store(state.length, (0,), length)
    else:  # the first move has a set length, whatever the scale of the function
        length = if_positive(longest, _FIRST_MOVE / sqrt(longest))
        store(state.curvature, (0,), length)
    for i in range(len(direction)):
        x = load(state.point, (i,)) + length * load(direction, (i,))
        store(state.trial, (i,), larger(smaller(x, load(state.high, (i,))), load(state.low, (i,))))


@helper
def _can_gain(trace: Array, count: int, tolerance: float) -> bool:
    """Tell whether some lane, at its recent pace, would still pass the best by ``tolerance``.

    The longer an ascent has gone on, the more it must promise.
    """
    tolerance *= 1 + (count / _LONG_ASCENT) ** 2
    best = trace[count, 0]
    for k in range(LANES):
        best = max(best, trace[count, k])
    for k in range(LANES):
        now, before = trace[count, k], trace[count - _WINDOW, k]
        if now + _PATIENCE * (now - before) > best + tolerance * abs(best):
            return True
    return False


@kernel
def advance(state: Optimiser, count: int, tolerance: float, trace: Array) -> bool:
    """Take in the evaluation of the trial point, write the next one, and tell whether to go on.

    ``count`` is the number of earlier calls. Row ``count`` of ``trace`` receives the best values.
    """
    if count:
        _learn(state, (count - 1) % len(state.steps))
    else:
        store(state.value, (0,), load(state.trial_value, (0,)))
        store(state.length, (0,), 1.0)
        store(state.curvature, (0,), 1.0)
        for i in range(len(state.point)):
            store(state.point, (i,), load(state.trial, (i,)))
            store(state.gradient, (i,), load(state.trial_gradient, (i,)))
    _propose(state, count)
    store(trace, (count,), load(state.value, (0,)))
    return count < _WINDOW or _can_gain(trace, count, tolerance)
