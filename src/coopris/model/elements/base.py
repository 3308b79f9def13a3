"""Tunable surface elements: one real setting in, one reflection coefficient per frequency out."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.model.arrays import Array, numeric, one_number
from coopris.model.design import SLACK

MAX_BITS = 10


class Element(ABC):
    """A kind of element. A subclass defines ``response``, ``derivative`` and ``bounds``.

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
        ...     def derivative(self, setting, frequency_hz):
        ...         return -2e-9j * np.pi * frequency_hz * self.response(setting, frequency_hz)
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

    @abstractmethod
    def derivative(self, setting: Array, frequency_hz: Array) -> Array:
        """Return ∂φ/∂setting; the arguments broadcast."""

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

    def _to_angle(self, setting: ArrayLike, carrier_hz: float) -> Array:
        """Map settings to a search coordinate in which the phase should advance evenly."""
        low, high = self.bounds
        return (np.asarray(setting) - low) * (2 * np.pi / (high - low))

    def _from_angle(self, angle: Array, carrier_hz: float) -> tuple[Array, Array]:
        """Invert ``_to_angle``; also return ∂setting/∂angle."""
        low, high = self.bounds
        slope = (high - low) / (2 * np.pi)
        return low + slope * angle, np.full(angle.shape, slope)

    def _kernel_fraction(self, frequency_hz: Array) -> Array:
        """Return (a, b, c), (3, subcarrier), if φ = a + b / (setting - c); or else no columns."""
        return np.zeros((3, 0), complex)

    def _mobius(self, frequency_hz: Array, carrier_hz: float) -> Array | None:
        """Return (a, b, c, d), (4, subcarrier), if φ = (a + b e) / (c + d e), e = exp(j angle)."""
        return None


def check_shared_keys(element: Element) -> None:
    """Raise unless ``switch_loss_db`` and ``bits``, which every element has, are in range."""
    if not 0 <= one_number("switch_loss_db", element.switch_loss_db) <= 100:
        raise InputError(f"switch_loss_db must lie from 0 to 100, not {element.switch_loss_db}")
    bits = element.bits
    if bits is not None and not 1 <= one_number("bits", bits, int) <= MAX_BITS:
        raise InputError(f"bits must be a whole number from 1 to {MAX_BITS}, not {bits!r}")


def response_of(element: Element, setting: Array, frequency_hz: Array) -> Array:
    """Return the element's ``response`` as an array, whichever library it is written with."""
    return numeric(f"{type(element).__name__}.response", element.response(setting, frequency_hz))


def derivative_of(element: Element, setting: Array, frequency_hz: Array) -> Array:
    """Return its ``derivative`` in the same way."""
    slope = element.derivative(setting, frequency_hz)
    return numeric(f"{type(element).__name__}.derivative", slope)


def levels_of(element: Element, carrier_hz: float) -> Array | None:
    """Return its ``levels`` in the same way."""
    levels = element.levels(carrier_hz)
    return None if levels is None else numeric(f"{type(element).__name__}.levels", levels)


def confine(element: Element, setting: Array) -> Array:
    """Bring settings into the element's range: wrap a periodic one, clip any other."""
    low, high = element.bounds
    if element.periodic:
        return np.asarray(low + (setting - low) % (high - low))
    return np.minimum(np.maximum(setting, low), high)


def snap(element: Element, setting: Array, carrier_hz: float) -> Array:
    """Replace each setting by the allowed level whose response at the carrier is closest."""
    levels = levels_of(element, carrier_hz)
    if levels is None:
        return setting
    carrier = np.asarray(carrier_hz)
    gap = response_of(element, setting[..., None], carrier) - response_of(element, levels, carrier)
    return np.asarray(levels[abs(gap).argmin(axis=-1)])


def check_setting(element: Element, name: str, setting: Array, carrier_hz: float) -> None:
    """Raise unless every entry of the variable ``name`` is a setting that the element allows."""
    low, high = element.bounds
    slack = SLACK * max(abs(low), abs(high))
    if not element.periodic and (setting.min() < low - slack or setting.max() > high + slack):
        raise InputError(
            f"{name} is infeasible: it runs from {setting.min():g} to "
            f"{setting.max():g}, outside the range {low:g} to {high:g} {element.units}"
        )
    levels = levels_of(element, carrier_hz)
    if levels is not None:
        targets = np.append(levels, levels[0] + high - low) if element.periodic else levels
        if abs(confine(element, setting)[..., None] - targets).min(axis=-1).max() > slack:
            raise InputError(f"{name} is infeasible: it is off the {len(levels)} allowed levels")


def phase_grid(element: Element, carrier_hz: float, count: int = 32) -> Array:
    """Return settings that are evenly spread in phase."""
    low, high = element._to_angle(element.bounds, carrier_hz)
    angles = np.linspace(low, high, count, endpoint=not element.periodic)
    return np.asarray(np.clip(element._from_angle(angles, carrier_hz)[0], *element.bounds))
