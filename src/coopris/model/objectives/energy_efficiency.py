"""Rate per watt."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, store_numbers
from coopris.model.objectives.base import PositiveObjective

_POWERS = {
    "amplifier_efficiency": "the share of their supply that the amplifiers send",
    "static_power_w": "the watts that the network draws besides",
}


def require_powers(keys: Collection[str]) -> None:
    """Raise unless these ``keys`` of the objective say what the network consumes."""
    if missing := [f"objective.{key} ({text})" for key, text in _POWERS.items() if key not in keys]:
        raise InputError(
            f"energy_efficiency needs {' and '.join(missing)}, since the best design depends on "
            "them. objective.element_power_w adds the watts of each element"
        )


@dataclass(frozen=True)
class EnergyEfficiency(PositiveObjective):
    """Σ a r / (P / ``amplifier_efficiency`` + ``static_power_w`` + E ``element_power_w``).

    P is all the power sent, and E counts the elements of all surfaces in use. The first two
    keys have no defaults, since they decide which design wins.
    """

    amplifier_efficiency: float
    static_power_w: float
    element_power_w: float = 0.0
    _elements: int = field(default=0, repr=False, compare=False)

    label, units = "Energy efficiency", "bit/J/Hz"
    _weighted_label = "Weighted energy efficiency"

    def __post_init__(self) -> None:
        store_numbers(self)
        efficiency, static = self.amplifier_efficiency, self.static_power_w
        if not 0 < efficiency <= 1:
            raise InputError(
                f"amplifier_efficiency must be above 0 and at most 1, not {efficiency}"
            )
        if static <= 0:
            raise InputError(
                f"static_power_w must be above 0 W, not {static}; without it, the efficiency is "
                "greatest when nothing is sent"
            )
        if self.element_power_w < 0:
            raise InputError(f"element_power_w must be at least 0 W, not {self.element_power_w}")

    def _with_elements(self, count: int) -> "EnergyEfficiency":
        return self if count == self._elements else replace(self, _elements=count)

    def _consumed_w(self, power_w: Array) -> Array:
        fixed_w = self.static_power_w + self._elements * self.element_power_w
        return np.asarray(power_w.sum(axis=-1) / self.amplifier_efficiency + fixed_w)

    def value(self, rate: Array, power_w: Array, weight: Array) -> Array:
        """Return the weighted sum rate over the power consumed."""
        return np.asarray(rate @ weight / self._consumed_w(power_w))

    def slopes(
        self, rate: Array, power_w: Array, weight: Array, **further: Array
    ) -> tuple[Array, Array]:
        """Return a / C and -Σ a r / (C² efficiency), with C the power consumed."""
        consumed = self._consumed_w(power_w)[..., None]
        return weight / consumed, -(rate @ weight)[..., None] / (
            consumed**2 * self.amplifier_efficiency
        )
