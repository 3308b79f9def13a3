"""The element that most of the literature assumes."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from coopris.model.arrays import Array, store_numbers
from coopris.model.elements.base import MobiusElement, check_shared_keys


@dataclass(frozen=True, kw_only=True)
class Ideal(MobiusElement):
    """A lossless phase shifter that is flat in frequency: φ = exp(jθ), θ in radians.

    Attributes:
        bits: if set, θ takes only 2^bits values, evenly spread.
        switch_loss_db: the insertion loss on every path through a switched surface.

    Example:
        >>> coopris.Ideal(bits=2).levels(3.5e9) / np.pi
        array([-1. , -0.5,  0. ,  0.5])
    """

    bits: int | None = None
    switch_loss_db: float = 0.0

    variable: ClassVar[str] = "phase_rad"
    units: ClassVar[str] = "rad"
    flat: ClassVar[bool] = True
    periodic: ClassVar[bool] = True

    def __post_init__(self) -> None:
        store_numbers(self)
        check_shared_keys(self)

    def response(self, setting: Array, frequency_hz: Array) -> Array:
        """Return exp(jθ) at every frequency."""
        return np.asarray(np.exp(1j * setting) * np.ones_like(frequency_hz))

    def derivative(self, setting: Array, frequency_hz: Array) -> Array:
        """Return j exp(jθ), per radian."""
        return 1j * self.response(setting, frequency_hz)

    @property
    def bounds(self) -> tuple[float, float]:
        """One turn, in radians."""
        return -np.pi, np.pi

    def _to_angle(self, setting: ArrayLike, carrier_hz: float) -> Array:
        return np.asarray(setting) + np.pi

    def _from_angle(self, angle: Array, carrier_hz: float) -> tuple[Array, Array]:
        return angle - np.pi, np.ones(angle.shape)

    def _mobius(self, frequency_hz: Array, carrier_hz: float) -> Array:
        return np.outer([0, -1, 1, 0j], np.ones(len(frequency_hz)))
