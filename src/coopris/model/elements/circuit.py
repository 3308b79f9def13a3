"""The paper's element: a resonant circuit with a tunable capacitance."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.model.arrays import Array, store_numbers
from coopris.model.elements.base import MobiusElement, check_shared_keys


@dataclass(frozen=True, kw_only=True)
class Circuit(MobiusElement):
    """L1 in parallel with L2, R and the tunable C (in farads): φ = (Z - Z0) / (Z + Z0).

    φ is a Möbius map of C, so φ = offset + residue / (C - pole) at each frequency.

    Attributes:
        l1_h: the parallel inductance L1, in henries.
        l2_h: the series inductance L2.
        resistance_ohm: the series resistance R.
        impedance_ohm: the wave impedance Z0.
        min_capacitance_f: the lowest C.
        max_capacitance_f: the highest C.
        start_capacitance_f: the C at which a search starts; unset, resonance.
        bits: if set, C takes only 2^bits values.
        spacing: whether those are evenly spaced in "phase", at the carrier, or in "capacitance".
        switch_loss_db: the insertion loss on every path through a switched surface.

    Example:
        >>> lossless = coopris.Circuit(resistance_ohm=0)
        >>> round(float(abs(lossless.response(np.array(1e-12), np.array(3.5e9)))), 6)
        1.0
    """

    l1_h: float = 2.5e-9
    l2_h: float = 0.7e-9
    resistance_ohm: float = 1.0
    impedance_ohm: float = 377.0
    min_capacitance_f: float = 0.47e-12
    max_capacitance_f: float = 2.35e-12
    start_capacitance_f: float | None = None
    bits: int | None = None
    spacing: Literal["capacitance", "phase"] = "phase"
    switch_loss_db: float = 0.0

    variable: ClassVar[str] = "capacitance_f"
    units: ClassVar[str] = "F"

    def __post_init__(self) -> None:
        store_numbers(self)
        check_shared_keys(self)
        for name in ("l1_h", "impedance_ohm"):
            if getattr(self, name) <= 0:
                raise InputError(f"{name} must be positive")
        if self.l2_h < 0 or self.resistance_ohm < 0:
            raise InputError("l2_h and resistance_ohm must be at least 0")
        low, high = self.bounds
        if not 1e-16 <= low < high <= 1e-6:
            raise InputError(
                "min_capacitance_f must be below max_capacitance_f, both within 1e-16 to 1e-6 F"
            )
        if self.start_capacitance_f is not None and not low <= self.start_capacitance_f <= high:
            raise InputError(f"start_capacitance_f must lie from {low:g} to {high:g} F")
        if not isinstance(self.spacing, str) or self.spacing not in ("capacitance", "phase"):
            raise InputError("spacing must be 'capacitance' or 'phase'")

    def _partial_fraction(self, frequency_hz: ArrayLike) -> tuple[Array, Array, Array]:
        """Return offset, residue (F) and pole (F) of φ = (D - N) / (D + N), N and D affine in C."""
        omega = 2 * np.pi * np.asarray(frequency_hz)
        loss = 1j * omega * self.resistance_ohm
        n_slope = loss - omega**2 * (self.l1_h + self.l2_h)
        d_zero = 1j * omega * self.l1_h / self.impedance_ohm
        d_slope = d_zero * (loss - omega**2 * self.l2_h)
        slope = d_slope + n_slope
        offset, pole = (d_slope - n_slope) / slope, -(d_zero + 1) / slope
        return offset, (d_zero - 1) / slope + offset * pole, pole

    def response(self, setting: Array, frequency_hz: Array) -> Array:
        """Return offset + residue / (C - pole), with C in farads."""
        offset, residue, pole = self._partial_fraction(frequency_hz)
        return np.asarray(offset + residue / (setting - pole))

    def derivative(self, setting: Array, frequency_hz: Array) -> Array:
        """Return -residue / (C - pole)², per farad."""
        _, residue, pole = self._partial_fraction(frequency_hz)
        return np.asarray(-residue / (setting - pole) ** 2)

    def _admittance(self, setting: Array, frequency_hz: Array) -> tuple[Array, Array]:
        """Return Z0 y and its derivative per farad; y = 1/(jωL1) + 1/(jωL2 + R + 1/(jωC))."""
        s = 2j * np.pi * frequency_hz
        inverse = 1 / (1 + s * (s * self.l2_h + self.resistance_ohm) * setting)
        series = self.impedance_ohm * s * inverse
        return self.impedance_ohm / (s * self.l1_h) + series * setting, series * inverse

    @property
    def bounds(self) -> tuple[float, float]:
        """The capacitance range, in farads."""
        return self.min_capacitance_f, self.max_capacitance_f

    def start(self, carrier_hz: float) -> float:
        """Return ``start_capacitance_f``, or else the resonance Re(pole), where φ turns fastest."""
        if self.start_capacitance_f is not None:
            return self.start_capacitance_f
        return float(np.clip(self._partial_fraction(carrier_hz)[2].real, *self.bounds))

    def levels(self, carrier_hz: float) -> Array | None:
        """Return 2^bits capacitances (F), even in capacitance or in phase at the carrier."""
        if self.bits is None or self.spacing == "capacitance":
            return super().levels(carrier_hz)
        low, high = self._to_angle(self.bounds, carrier_hz)
        edges = np.linspace(low, high, 2**self.bits + 1)
        return self._from_angle((edges[1:] + edges[:-1]) / 2, carrier_hz)[0]

    def _to_angle(self, setting: ArrayLike, carrier_hz: float) -> Array:
        """Return θ with C = Re(pole) + |Im(pole)| tan(θ/2): the angle on the circle φ traces."""
        pole = self._partial_fraction(carrier_hz)[2]
        return np.asarray(2 * np.arctan((np.asarray(setting) - pole.real) / abs(pole.imag)))

    def _from_angle(self, angle: Array, carrier_hz: float) -> tuple[Array, Array]:
        pole = self._partial_fraction(carrier_hz)[2]
        tangent = np.tan(angle / 2)
        return pole.real + abs(pole.imag) * tangent, abs(pole.imag) * (1 + tangent**2) / 2

    def _mobius(self, frequency_hz: Array, carrier_hz: float) -> Array:
        """Put tan(θ/2) = j (1 - e) / (1 + e) into the partial fraction."""
        offset, residue, pole = self._partial_fraction(frequency_hz)
        centre = self._partial_fraction(carrier_hz)[2]
        width = abs(centre.imag)
        c, d = (centre.real - pole) / width + 1j, (centre.real - pole) / width - 1j
        return np.array([offset * c + residue / width, offset * d + residue / width, c, d])
