"""The paper's objective."""

from dataclasses import dataclass

import numpy as np

from coopris.model.arrays import Array
from coopris.model.objectives.base import PositiveObjective


@dataclass(frozen=True)
class SumRate(PositiveObjective):
    """The weighted sum rate Σ a r."""

    label, units = "Sum rate", "bit/s/Hz"
    _weighted_label = "Weighted sum rate"

    def value(self, rate: Array, power_w: Array, weight: Array) -> Array:
        """Return Σ a r."""
        return np.asarray(rate @ weight)

    def slopes(
        self, rate: Array, power_w: Array, weight: Array, **further: Array
    ) -> tuple[Array, float]:
        """Return the weights, and zero."""
        return weight, 0.0
