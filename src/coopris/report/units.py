"""The units among which an axis converts."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array

Conversion = Callable[[Array], Array]
_PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "m": 1e-3, "": 1.0}
_PREFIXES |= {"k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


class _Unit(NamedTuple):
    """``size`` times the ``base`` unit, or a level in decibels relative to that much."""

    base: str
    size: float
    is_level: bool = False


_UNITS = {
    prefix + base: _Unit(base, size)
    for base in ("W", "Hz", "m", "F", "H", "Ω")
    for prefix, size in _PREFIXES.items()
} | {
    "cm": _Unit("m", 1e-2),
    "dBm": _Unit("W", 1e-3, is_level=True),
    "dBW": _Unit("W", 1, is_level=True),
    "": _Unit("", 1),
    "%": _Unit("", 1e-2),
    "dB": _Unit("", 1, is_level=True),
    "rad": _Unit("rad", 1),
    "degrees": _Unit("rad", math.pi / 180),
    **{f"bit/{per}/Hz": _Unit(f"bit/{per}/Hz", 1) for per in "sJ"},
    **{f"nat/{per}/Hz": _Unit(f"bit/{per}/Hz", 1 / math.log(2)) for per in "sJ"},
}


def alike(unit: str) -> list[str]:
    """Return the units to which this one converts, itself among them."""
    if unit not in _UNITS:
        return [unit]
    return [name for name, other in _UNITS.items() if other.base == _UNITS[unit].base]


def is_level(unit: str) -> bool:
    """Tell whether a unit is one of decibels."""
    return unit in _UNITS and _UNITS[unit].is_level


def conversion(source: str, target: str) -> Conversion:
    """Return the function from one unit to another. Zero and less have the level -inf."""
    if source == target:
        return np.asarray
    if target not in alike(source):
        held = f"are in {source}" if source else "have no unit"
        known = ", ".join(name for name in alike(source) if name not in ("", source, "μ" + source))
        raise InputError(
            f"the values {held}, which does not convert to '{target}'. "
            + (f"Choose one of {known}, or give" if known else "Give")
            + " a factor too; to only name a unit, write it in the label"
        )
    old, new = _UNITS[source], _UNITS[target]

    def convert(values: Array) -> Array:
        linear = (10 ** (values / 10) if old.is_level else values) * old.size / new.size
        with np.errstate(divide="ignore"):
            return np.asarray(10 * np.log10(np.maximum(linear, 0)) if new.is_level else linear)

    return convert
