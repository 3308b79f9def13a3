"""The simultaneously transmitting and reflecting surface."""

from dataclasses import dataclass

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.surfaces.surface import Parameter, Surface

_ANGLE = Parameter(-np.pi, np.pi, periodic=True, units="rad")
_SLACK = 1e-6


@dataclass
class Star(Surface):
    """An element sends cos x exp(jθ) to the front, and sin x exp(jψ) to the rear.

    If the phases are ``coupled``, as a lossless sheet needs, ψ = θ + 90°, and the sign is left to
    x. Files hold the share sin² x of the power that goes through, and the two phases with their
    signs. An element's ``bits`` are those of the phases.
    """

    coupled: bool = False

    label, transmits = "STAR-RIS", True

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The angles x and θ, and ψ if it is free."""
        phases = ["phase_rad"] if self.coupled else ["phase_rad", "through_phase_rad"]
        return {"split_rad": _ANGLE._replace(continuous=True)} | dict.fromkeys(phases, _ANGLE)

    def _phasors(self, phase: Array, *through_phase: Array) -> tuple[Array, Array]:
        front = np.exp(1j * phase)
        return front, 1j * front if self.coupled else np.exp(1j * through_phase[0])

    def response(self, frequency_hz: Array, *values: Array) -> tuple[Array, Array]:
        """Return the coefficients for the front and for the rear."""
        front, rear = self._phasors(*values[1:])
        return np.cos(values[0]) * front, np.sin(values[0]) * rear

    def derivatives(self, frequency_hz: Array, *values: Array) -> list[tuple[Array, Array]]:
        """Return those of both coefficients by each angle."""
        (front, rear), cos, sin = self._phasors(*values[1:]), np.cos(values[0]), np.sin(values[0])
        by_split, turned = (-sin * front, cos * rear), (1j * cos * front, 1j * sin * rear)
        if self.coupled:
            return [by_split, turned]
        return [by_split, (turned[0], 0 * rear), (0 * front, turned[1])]

    def from_phases(self, phase_rad: Array, is_behind: Array) -> list[Array]:
        """Send everything to one side."""
        turn = is_behind * np.pi / 2
        return [turn, phase_rad - turn] if self.coupled else [turn, phase_rad, phase_rad]

    def stored(self, *values: Array) -> dict[str, Array]:
        """Return the share that goes through, and the two phases."""
        (front, rear), cos, sin = self._phasors(*values[1:]), np.cos(values[0]), np.sin(values[0])
        return {
            "through_share": sin**2,
            "phase_rad": np.angle(np.where(cos < 0, -front, front)),
            "through_phase_rad": np.angle(np.where(sin < 0, -rear, rear)),
        }

    def restored(self, **stored: Array) -> list[Array]:
        """Return the angles of a share from 0 to 1, and of phases that keep any coupling."""
        share, phase = stored["through_share"], stored["phase_rad"]
        if share.min() < -_SLACK or share.max() > 1 + _SLACK:
            raise InputError(
                f"through_share is infeasible: it runs from {share.min():g} to {share.max():g}, "
                "outside the range 0 to 1"
            )
        split, apart = np.arcsin(np.sqrt(share.clip(0, 1))), stored["through_phase_rad"] - phase
        if not self.coupled:
            return [split, phase, stored["through_phase_rad"]]
        if (abs(np.cos(apart) * np.sin(2 * split)) > 10 * _SLACK).any():
            raise InputError("through_phase_rad is infeasible: coupled phases must be 90° apart")
        split = np.where(np.sin(apart) < 0, -split, split)
        # An element that reflects nothing may have any phase for the front.
        return [split, np.where(share > 0.5, phase + apart - np.copysign(np.pi / 2, split), phase)]
