"""Inputs rounded to the precision of a search."""

import numpy as np

from coopris.model.arrays import Array, replace_unchecked
from coopris.model.problem import Problem

_HELD_IN_DOUBLE = "direct", "frequency_hz", "noise_power_w", "weight"


def _to_24_bits(array: Array) -> Array:
    mantissa, exponent = np.frexp(np.ascontiguousarray(array).view(float))
    shortened = np.ldexp(mantissa.astype(np.float32).astype(float), exponent)
    return np.asarray(shortened.view(array.dtype))


def rounded(problem: Problem, precision: str) -> Problem:
    """In single precision, round the inputs that the kernels would hold in double precision.

    The methods amplify tiny differences, so without this a file saved in single precision would
    lead to another design than its original. Only the sum rate is rounded so, since floors must
    hold on the true channels.
    """
    if precision != "single" or not problem._is_sum_rate:
        return problem
    changes = {name: _to_24_bits(getattr(problem.channels, name)) for name in _HELD_IN_DOUBLE}
    return replace_unchecked(problem, channels=replace_unchecked(problem.channels, **changes))
