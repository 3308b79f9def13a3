"""Max-min fairness."""

from dataclasses import dataclass

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.objectives.base import Objective, WeightedObjective
from coopris.model.objectives.sum_rate import SumRate


@dataclass(frozen=True)
class MaxMin(WeightedObjective):
    """The least weighted rate, min r / a. A user of weight zero has no claim.

    It is not smooth, so a solver ascends a soft minimum in its place.
    """

    label, units = "Least rate", "bit/s/Hz"
    _weighted_label = "Least rate per weight"
    _is_minimum = _serves_all = _ascends_logarithm = True

    def value(self, rate: Array, power_w: Array, weight: Array) -> Array:
        """Return min r / a over the users with a > 0."""
        if not weight.any():
            raise InputError("max_min needs a user whose weight is above zero")
        return np.asarray((rate[..., weight > 0] / weight[weight > 0]).min(axis=-1))

    def _among(self, is_kept: Array, weight: Array) -> Objective:
        """Where no user with a weight is kept, any objective will do."""
        return self if weight[is_kept].any() else SumRate()
