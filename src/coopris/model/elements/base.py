"""Tunable surface elements: one real setting in, one reflection coefficient per frequency out."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.model.arrays import Array, one_number

MAX_BITS = 10


class Element(ABC):
    """A kind of element. A subclass defines ``response`` and ``bounds``.

    The keys under ``element`` go to its constructor, or else replace its attributes.

    Attributes:
        variable: the setting's name in solution files.
        units: its unit there.
        flat: a promise that the response does not depend on the frequency.
        periodic: a promise that the two bounds are the same setting.
        bits: if set, the setting takes only 2^bits levels.
        switch_loss_db: the insertion loss on every path through a switched surface.

    Example:
        >>> class Delay(coopris.Element):
        ...     variable, units, bounds = "delay_ns", "ns", (0, 0.3)
        ...     def response(self, setting, frequency_hz):
        ...         return np.exp(-2e-9j * np.pi * frequency_hz * setting)
        >>> coopris.check(Delay())
    """

    variable: ClassVar[str] = "setting"
    units: ClassVar[str] = "1"
    flat: ClassVar[bool] = False
    periodic: ClassVar[bool] = False
    bits: int | None = None
    switch_loss_db: float = 0.0

    @abstractmethod
    def response(self, setting: Array, frequency_hz: Array) -> Array:
        """Return the complex coefficient φ(f, setting); the arguments broadcast."""

    def derivative(self, setting: Array, frequency_hz: Array) -> Any:
        """Return ∂φ/∂setting, or None for finite differences, which take somewhat longer."""
        return None

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest setting."""

    def start(self, carrier_hz: float) -> float:
        """Return the setting from which the solvers start: by default, mid-range."""
        return sum(self.bounds) / 2

    def levels(self, carrier_hz: float) -> Array | None:
        """Return the 2^bits allowed settings in rising order, or None if any is allowed."""
        if self.bits is None:
            return None
        return np.linspace(*self.bounds, 2**self.bits, endpoint=not self.periodic)


class MobiusElement(Element):
    """One of ours, whose response is a Möbius map of exp(j angle), which the kernels evaluate."""

    @abstractmethod
    def _to_angle(self, setting: ArrayLike, carrier_hz: float) -> Array:
        """Return that angle, in which the phase advances about evenly at the carrier."""

    @abstractmethod
    def _from_angle(self, angle: Array, carrier_hz: float) -> tuple[Array, Array]:
        """Invert ``_to_angle``; also return ∂setting/∂angle."""

    @abstractmethod
    def _mobius(self, frequency_hz: Array, carrier_hz: float) -> Array:
        """Return (a, b, c, d), (4, subcarrier): φ = (a + b e) / (c + d e), e = exp(j angle)."""


def check_shared_keys(element: Element) -> None:
    """Raise unless ``switch_loss_db`` and ``bits``, which every element has, are in range."""
    if not 0 <= one_number("switch_loss_db", element.switch_loss_db) <= 100:
        raise InputError(f"switch_loss_db must lie from 0 to 100, not {element.switch_loss_db}")
    bits = element.bits
    if bits is not None and not 1 <= one_number("bits", bits, int) <= MAX_BITS:
        raise InputError(f"bits must be a whole number from 1 to {MAX_BITS}, not {bits!r}")
