"""Projected L-BFGS that climbs in every lane at once.

Each lane is a problem of its own, or, if ``tied``, the lanes are parts of one. All arrays are
packed and real. ``vectors`` (7, n) and ``scalars`` (4 + 2 m,) have the rows named below, and
``pairs`` (2, m, n) holds the last m steps and the falls of the gradient along them.
"""

from typing import Any

from coopris.kernels.jit import helper, kernel
from coopris.kernels.lanes import (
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
from coopris.kernels.layout import LANES
from coopris.model.arrays import Array

POINT, GRADIENT, TRIAL, TRIAL_GRADIENT, SCALE, _FREE, _DIRECTION = range(7)
VALUE, TRIAL_VALUE, STEP, CURVATURE = range(4)
VECTORS, SCALARS = 7, 4
_FIRST_MOVE, _LONGEST_MOVE = 0.3, 1.5


@helper
def fold(value: Any, tied: bool, like: Array) -> Any:
    """Return the sum over the lanes in every lane if they are ``tied``, else the value itself."""
    return real_zero(like) + total(value) if tied else value


@helper
def _choose(flag: Any, chosen: Any, other: Any) -> Any:
    return if_positive(flag, chosen) + if_positive(1.0 - flag, other)


@helper
def _judge(vectors: Array, scalars: Array, pairs: Array, slot: int, tied: bool) -> None:
    """Store what the trial point shows of the curvature, and move there in lanes that gained."""
    zero = real_zero(vectors)
    promised, along, squared = zero, zero, zero
    for i in range(vectors.shape[1]):
        step = load(vectors, (TRIAL, i)) - load(vectors, (POINT, i))
        fall = load(vectors, (GRADIENT, i)) - load(vectors, (TRIAL_GRADIENT, i))
        fall = fall * load(vectors, (_FREE, i))
        store(pairs, (0, slot, i), step)
        store(pairs, (1, slot, i), fall)
        promised += step * load(vectors, (GRADIENT, i))
        along += step * fall
        squared += fall * fall * load(vectors, (SCALE, i))
    promised, along = fold(promised, tied, vectors), fold(along, tied, vectors)
    squared = fold(squared, tied, vectors)
    value, reached = load(scalars, (VALUE,)), load(scalars, (TRIAL_VALUE,))
    gained = if_positive(reached - value - larger(promised, 0.0) * 1e-4, zero + 1.0)
    curved = if_positive(smaller(along - promised * 1e-3, squared) - 1e-200, zero + 1.0)
    store(scalars, (VALUE,), _choose(gained, reached, value))
    store(scalars, (SCALARS + slot,), if_positive(curved, 1.0 / along))
    store(scalars, (CURVATURE,), _choose(curved, along / squared, load(scalars, (CURVATURE,))))
    step = load(scalars, (STEP,))
    longer = _choose(curved, zero + 1.0, smaller(step * 3.0, 1e6))
    store(scalars, (STEP,), _choose(gained, longer, smaller(step, 1.0) * 0.4))
    for i in range(vectors.shape[1]):
        for row in (POINT, GRADIENT):
            kept = _choose(gained, load(vectors, (row + TRIAL, i)), load(vectors, (row, i)))
            store(vectors, (row, i), kept)


@helper
def _direction(vectors: Array, scalars: Array, pairs: Array, count: int, tied: bool) -> None:
    """Multiply ``_DIRECTION`` by the inverse Hessian that the stored pairs imply."""
    memory, size = pairs.shape[1:3]
    for side in range(2):
        for age in range(min(count, memory)):
            slot = (count - 1 - age if side == 0 else max(count - memory, 0) + age) % memory
            even = odd = real_zero(vectors)
            for i in range(size):
                even, odd = (
                    odd,
                    even + load(pairs, (side, slot, i)) * load(vectors, (_DIRECTION, i)),
                )
            share = fold(even + odd, tied, vectors) * load(scalars, (SCALARS + slot,))
            if side == 0:
                store(scalars, (SCALARS + memory + slot,), share)
            else:
                share -= load(scalars, (SCALARS + memory + slot,))
            for i in range(size):
                moved = load(vectors, (_DIRECTION, i)) - share * load(pairs, (1 - side, slot, i))
                store(vectors, (_DIRECTION, i), moved)
        if side == 0:
            curvature = load(scalars, (CURVATURE,))
            for i in range(size):
                scaled = load(vectors, (_DIRECTION, i)) * load(vectors, (SCALE, i)) * curvature
                store(vectors, (_DIRECTION, i), scaled)


@kernel
def advance(
    vectors: Array, scalars: Array, pairs: Array, count: int, bounds: Array, tied: bool
) -> None:
    """Take in the value and the gradient at ``TRIAL``, and write the next trial point there.

    ``count`` is the number of earlier calls. ``SCALE`` is the diagonal of the first inverse
    Hessian, and ``bounds`` is plain, (2, n). A failed step still teaches its curvature, so each
    lane needs one evaluation per call, and no line search of its own.
    """
    zero, size = real_zero(vectors), vectors.shape[1]
    if count:
        _judge(vectors, scalars, pairs, (count - 1) % pairs.shape[1], tied)
    else:
        store(scalars, (VALUE,), load(scalars, (TRIAL_VALUE,)))
        store(scalars, (STEP,), 1.0)
        store(scalars, (CURVATURE,), 1.0)
        for i in range(size):
            store(vectors, (POINT, i), load(vectors, (TRIAL, i)))
            store(vectors, (GRADIENT, i), load(vectors, (TRIAL_GRADIENT, i)))
    for i in range(size):
        x, slope = load(vectors, (POINT, i)), load(vectors, (GRADIENT, i))
        inward = larger(smaller(bounds[1, i] - x, slope), smaller(x - bounds[0, i], 0.0 - slope))
        inside = smaller(bounds[1, i] - x, x - bounds[0, i])
        free = if_positive(larger(inward, inside), zero + 1.0)
        store(vectors, (_FREE, i), free)
        store(vectors, (_DIRECTION, i), slope * free)
    _direction(vectors, scalars, pairs, count, tied)
    longest = zero
    for i in range(size):
        move = load(vectors, (_DIRECTION, i)) * load(vectors, (_FREE, i))
        store(vectors, (_DIRECTION, i), move)
        longest = larger(move * move, longest)
    if tied:
        for k in range(LANES):
            longest = larger(longest, lane(longest, k))
    if count:
        step = smaller(_LONGEST_MOVE / sqrt(longest), load(scalars, (STEP,)))
        store(scalars, (STEP,), step)
    else:  # the first move has a set length, whatever the scale of the function
        step = if_positive(longest, _FIRST_MOVE / sqrt(longest))
        store(scalars, (CURVATURE,), step)
    for i in range(size):
        x = load(vectors, (POINT, i)) + step * load(vectors, (_DIRECTION, i))
        store(vectors, (TRIAL, i), larger(smaller(x, bounds[1, i]), bounds[0, i]))
