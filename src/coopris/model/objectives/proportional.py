"""Proportional fairness."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.objectives.base import WeightedObjective
from coopris.model.signals.measures import NO_SLOPES, Measures


@dataclass(frozen=True)
class Proportional(WeightedObjective):
    """The weighted sum of log rates, Σ a ln r, with r in bit/s/Hz."""

    label = "Sum of log rates"
    _weighted_label = "Weighted sum of log rates"
    _serves_all = True

    def value(self, rate: Array, power_w: Array, weight: Array) -> Array:
        """Return Σ a ln r, which is -∞ if a user with a > 0 gets nothing."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(rate[..., weight > 0]) @ weight[weight > 0])

    def slopes(
        self, rate: Array, power_w: Array, weight: Array, **further: Array
    ) -> tuple[Array, float]:
        """Return a / r, and zero."""
        return weight / rate, 0.0

    def _sensitivity(self, measures: Measures, weight: Array) -> float:
        return float(weight.sum())

    def _ascended(
        self, measures: Measures, weight: Array, width: Any = 0
    ) -> tuple[Array, Measures]:
        return np.log(measures.rate) @ weight, NO_SLOPES._replace(rate=weight / measures.rate)
