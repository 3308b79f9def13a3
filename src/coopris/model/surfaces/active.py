"""The surface whose elements amplify."""

from dataclasses import dataclass

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, one_number
from coopris.model.surfaces.surface import Parameter, Surface

_RANGES = {"power_dbm": (-150, 150), "noise_dbm": (-300, 100), "max_gain_db": (-100, 150)}


@dataclass
class Active(Surface):
    """φ = gain · exp(jθ), where the gain is an amplitude of at most ``max_gain_db``.

    Each element also amplifies its own noise of ``noise_dbm`` per subcarrier, and all that a
    surface sends over the band stays within ``power_dbm``.
    """

    power_dbm: float = 10.0
    noise_dbm: float = -90.0
    max_gain_db: float = 40.0

    label = "Active RIS"

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            value = vars(self)[name] = one_number(f"hardware.{name}", getattr(self, name))
            if not low <= value <= high:
                raise InputError(f"hardware.{name} must lie from {low} to {high}, not {value}")
        self.power_w, self.noise_w = (10 ** (x / 10 - 3) for x in (self.power_dbm, self.noise_dbm))
        self.parameters = {
            "gain": Parameter(0, 10 ** (self.max_gain_db / 20), is_gain=True),
            "phase_rad": Parameter(-np.pi, np.pi, periodic=True, units="rad"),
        }

    def response(self, frequency_hz: Array, *values: Array) -> Array:
        """Return gain · exp(jθ)."""
        return np.asarray(values[0] * np.exp(1j * values[1]))

    def derivatives(self, frequency_hz: Array, *values: Array) -> tuple[Array, Array]:
        """Return exp(jθ) and jφ."""
        phasor = np.exp(1j * values[1])
        return phasor, 1j * values[0] * phasor

    def from_phases(self, phase_rad: Array, is_behind: Array) -> tuple[float, Array]:
        """Return a gain of 1, or the highest if that is less."""
        return min(1.0, self.parameters["gain"].high), phase_rad
