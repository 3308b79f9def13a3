"""Inputs rounded to the precision of a search."""

import numpy as np

from coopris.model.arrays import Array, replace_unchecked
from coopris.model.problem import Problem

_BESIDE_THE_SURFACES = "direct", "frequency_hz", "noise_power_w", "weight"
_SPLITTER = 2.0**29 + 1
_HIGHEST_SNR = 1e11
"""Above this, a null on the rounded channels would let through enough to change a rate."""


def _to_24_bits(array: Array) -> Array:
    """Round by Veltkamp's splitting, which unlike a cast keeps the range of double precision."""
    high = np.multiply(array, _SPLITTER, order="C")
    high -= high - array
    return high


def rounded(problem: Problem, precision: str) -> Problem:
    """In single precision, round the channels before anything is computed from them.

    The methods amplify tiny differences, so without this a file saved in single precision would
    lead to another design than its original. Only the sum rate is rounded so, since floors must
    hold on the true channels. So must an amplifier's budget, whose links are left as they are.
    """
    if precision != "single" or not problem._is_sum_rate:
        return problem
    channels, names = problem.channels, set(_BESIDE_THE_SURFACES)
    strongest_w = abs(channels.direct).max() ** 2 * problem.power_w.max()
    if strongest_w > _HIGHEST_SNR * channels.noise_power_w.min():
        return problem
    if problem.ris.reflects and not problem.ris.amplifies:
        names |= set(channels._links)
    if channels.error_variance is not None:
        names.add("error_variance")
    changes = {name: _to_24_bits(getattr(channels, name)) for name in names}
    return replace_unchecked(problem, channels=replace_unchecked(channels, **changes))
