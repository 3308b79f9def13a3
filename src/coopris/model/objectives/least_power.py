"""The least power that meets the rate floors."""

from dataclasses import dataclass

import numpy as np

from coopris.errors import InputError, as_typed
from coopris.model.arrays import Array
from coopris.model.objectives.base import PositiveObjective
from coopris.model.signals.measures import Measures


@dataclass(frozen=True)
class LeastPower(PositiveObjective):
    """The power that all stations and amplifying surfaces send, made least."""

    label, units, minimised = "Power sent", "W", True

    def value(self, rate: Array, power_w: Array, weight: Array) -> Array:
        """Return Σ P."""
        return np.asarray(power_w.sum(axis=-1))

    def slopes(
        self, rate: Array, power_w: Array, weight: Array, **further: Array
    ) -> tuple[Array, float]:
        """Return zero, and one."""
        return np.zeros(rate.shape), 1.0

    def _counted(self, weight: Array) -> Array:
        return np.zeros(len(weight), bool)

    def _check_users(
        self, weight: Array, has_floors: bool, is_served: Array, listens: Array, typical: Measures
    ) -> None:
        if not has_floors:
            raise InputError(
                "least_power needs a rate floor above zero, or the answer is to send nothing; "
                f"give one in bit/s/Hz, such as {as_typed('min_rate', 1)}"
            )
