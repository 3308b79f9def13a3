"""The secrecy rate against eavesdroppers that do not collude."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.limits import NEEDS_LISTENER
from coopris.model.objectives.base import WeightedObjective
from coopris.model.signals.measures import NO_SLOPES, Measures

_DEEPEST = 300.0
"""The soft positive part of a number below -this many widths would underflow."""


@dataclass(frozen=True)
class Secrecy(WeightedObjective):
    """Σ a min over the listeners of the mean over the subcarriers of max(0, r - l).

    There l is the rate that leaks to a listener. A subcarrier on which it hears better than the
    user carries no secret, and costs none on the others (Li, Yates and Trappe, 2006).
    """

    label, units = "Secrecy rate", "bit/s/Hz"
    _weighted_label = "Weighted secrecy rate"
    _ascends_logarithm = _has_kinks = True

    def value(
        self, rate: Array, power_w: Array, weight: Array, secrecy_margin: Any = None
    ) -> Array:
        """Return that sum."""
        return np.asarray(np.maximum(secrecy_margin, 0).mean(axis=-3).min(axis=-2) @ weight)

    def _check_users(
        self, weight: Array, has_floors: bool, is_served: Array, listens: Array, typical: Measures
    ) -> None:
        if not listens.any():
            raise InputError(f"secrecy {NEEDS_LISTENER}")

    def _ascended(
        self, measures: Measures, weight: Array, width: Any = 0
    ) -> tuple[Array, Measures]:
        """Return the logarithm of the sum, with its kinks rounded off over ``width``, (start, 1).

        In that unit, max(0, x) becomes p(x) = ln(1 + exp x), which has a slope even where every
        secrecy rate is 0. The least of several means s becomes p(-ln Σ exp(-y)), with p(y) = s.
        """
        margin = np.maximum(measures.secrecy_margin / width[..., None, None], -_DEEPEST)
        positive = np.logaddexp(0, margin)
        mean = positive.sum(axis=1) / margin.shape[1]
        y = mean + np.log(-np.expm1(-mean))
        least = -np.logaddexp.reduce(-y, axis=1, keepdims=True)
        secret = np.logaddexp(0, least)
        total = (secret @ weight + 1e-300)[..., None]
        by_mean = np.exp(2 * (least - y) + mean - secret) * (weight / (total * width[..., None]))
        by_margin = np.exp(margin - positive) * (by_mean / margin.shape[1])[:, None]
        slopes = NO_SLOPES._replace(rate=np.zeros(measures.rate.shape), secrecy_margin=by_margin)
        return np.log(total[:, 0] * width)[:, 0], slopes
