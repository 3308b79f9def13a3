"""The secrecy rate against eavesdroppers that do not collude."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.limits import NEEDS_LISTENER
from coopris.model.objectives.base import WeightedObjective
from coopris.model.signals.measures import Measures

_DEEPEST = 300.0
"""The soft positive part of a number below -this many widths would underflow."""


@dataclass(frozen=True)
class Secrecy(WeightedObjective):
    """Σ a max(0, r - max over the listeners of l), where l is the rate that leaks to a listener.

    Both rates are means over the subcarriers, since one code spans the band.
    """

    label, units = "Secrecy rate", "bit/s/Hz"
    _weighted_label = "Weighted secrecy rate"
    _ascends_logarithm = _has_kinks = True

    def value(self, rate: Array, power_w: Array, weight: Array, leaked_rate: Any = None) -> Array:
        """Return that sum."""
        worst = leaked_rate.reshape(*rate.shape[:-1], -1, len(weight)).max(axis=-2)
        return np.asarray(np.maximum(rate - worst, 0) @ weight)

    def _check_users(
        self, weight: Array, has_floors: bool, is_served: Array, listens: Array, senders: int
    ) -> None:
        if not listens.any():
            raise InputError(f"secrecy {NEEDS_LISTENER}")

    def _ascended(
        self, measures: Measures, weight: Array, width: Any = 0
    ) -> tuple[Array, Measures]:
        """Return the logarithm of the sum, with each maximum as ``width`` ln Σ exp(x / width).

        That has a slope even where every user's secrecy rate is 0. ``width`` is (start, 1).
        """
        starts = len(measures.rate)
        leaked = measures.leaked_rate.reshape(starts, -1, len(weight)) / width[..., None]
        worst = leaked.max(axis=1)
        terms = np.exp(leaked - worst[:, None])
        total = terms.sum(axis=1)
        lead = np.maximum(measures.rate / width - worst - np.log(total), -_DEEPEST)
        positive = np.logaddexp(0, lead)
        in_widths = (positive @ weight + 1e-300)[:, None]
        by_rate = weight * np.exp(lead - positive) / (in_widths * width)
        by_leaked = terms * (-by_rate / total)[:, None]
        slopes = Measures(by_rate, 0.0, 0.0, by_leaked.reshape(starts, -1))
        return np.log(in_widths * width)[:, 0], slopes
