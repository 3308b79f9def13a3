"""Inputs rounded to the precision of a search."""

from dataclasses import dataclass, replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.solvers.reductions.base import Reduction

_SPLITTER = 2.0**29 + 1
_HIGHEST_SNR = 1e11
"""Above this, a null on the rounded channels would let through enough to change a rate."""


def _to_24_bits(array: Array) -> Array:
    """Round by Veltkamp's splitting, which unlike a cast keeps the range of double precision."""
    high = np.multiply(array, _SPLITTER, order="C")
    high -= high - array
    return high


@dataclass(frozen=True)
class RoundedChannels(Reduction):
    """In single ``precision``, round the channels before anything is computed from them.

    The methods amplify tiny differences, so without this a file saved in single precision would
    lead to another design than its original.
    """

    precision: str

    def accepts(self, problem: Instance) -> bool:
        """Only the sum rate is rounded so, since floors must hold on the true channels."""
        if self.precision != "single" or not problem.is_sum_rate:
            return False
        strongest_w = abs(problem.channels.direct).max() ** 2 * problem.power_w.max()
        return bool(strongest_w <= _HIGHEST_SNR * problem.channels.noise_power_w.min())

    def apply(self, problem: Instance) -> Instance:
        """An amplifier's budget must hold on them too, so its links are left as they are."""
        channels = problem.channels.along("subcarrier", lambda array, _: _to_24_bits(array))
        channels = replace(channels, weight=_to_24_bits(channels.weight))
        if problem.ris.amplifies:
            channels = replace(
                channels, paths=problem.channels.paths, ris_ue=problem.channels.ris_ue
            )
        return replace(problem, channels=channels)
