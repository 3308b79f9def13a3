"""From a quantity and the config's wishes to an axis: its text, its unit and its scale."""

import re
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.report import units
from coopris.study.figure_settings import AxisSettings

_LEAST_SPAN = 8
"""The ratio of the largest value to the smallest from which a scale may be logarithmic."""
_LAST_BRACKETS = re.compile(r"(.*\S) +[(\[]([^()\[\]\\]+)[)\]]", re.DOTALL)


class Quantity(NamedTuple):
    """What an axis shows. ``unit`` is empty if it has none. ``label`` is the user's, if any."""

    name: str
    unit: str = ""
    label: str | None = None

    @property
    def text(self) -> str:
        """The label, or else the name with the unit."""
        return self.label or (f"{self.name} ({self.unit})" if self.unit else self.name)


@dataclass(frozen=True)
class Axis:
    """An axis, on which ``convert`` places the values of its quantity.

    ``scale`` is Matplotlib's name. ``ticks`` are the places worth a tick, if there are such, and
    ``tick_names`` stand there in place of numbers.
    """

    label: str
    unit: str = ""
    convert: units.Conversion = field(default=np.asarray)
    scale: str = "linear"
    limits: tuple[float | None, float | None] = (None, None)
    ticks: tuple[float, ...] = ()
    tick_names: tuple[str, ...] = ()


def name_and_unit(label: str) -> tuple[str, str | None]:
    """Split a label such as "Distance (m)" into its words and what ends it in brackets."""
    found = _LAST_BRACKETS.fullmatch(label)
    return (found[1], found[2]) if found else (label, None)


def axis_of(quantity: Quantity, wanted: AxisSettings, values: Array) -> Axis:
    """Return the axis for these values, with a linear scale unless another is ``wanted``."""
    typed = quantity.label if wanted.label is None else wanted.label
    name, stated = name_and_unit(typed or "")
    convert: units.Conversion
    if wanted.factor is not None:
        unit, convert = wanted.unit or "", partial(np.multiply, wanted.factor)
    else:
        unit = _usual_unit(quantity, stated, values) if wanted.unit is None else wanted.unit
        convert = units.conversion(quantity.unit, unit)
    if typed is None or (stated == quantity.unit and wanted.factor is None):
        label = Quantity(name or quantity.name, unit).text
    elif typed and (unit != quantity.unit or wanted.unit) and not _mentions(typed, unit):
        label = Quantity(name if stated == quantity.unit else typed, unit).text
    else:
        label = typed
    return Axis(label, unit, convert, wanted.scale or "linear", wanted.limits)


def _mentions(label: str, unit: str) -> bool:
    return not unit or bool(re.search(rf"(?<!\w){re.escape(unit)}(?!\w)", label))


def _usual_unit(quantity: Quantity, stated: str | None, values: Array) -> str:
    """Return the unit that the label names, or dBm for a power, or else the quantity's own."""
    if quantity.unit and stated in units.alike(quantity.unit):
        return stated or ""
    is_power = quantity.unit == "W" and not (values <= 0).any()
    return "dBm" if is_power else quantity.unit


def spans_decades(values: Array) -> bool:
    """Tell whether values are all above zero, and far enough apart for a logarithmic scale."""
    values = values[np.isfinite(values)]
    return bool(values.size and 0 < _LEAST_SPAN * values.min() <= values.max())


def evenest_scale(values: Array) -> str:
    """Return the scale on which some sorted values stand most evenly apart.

    "symlog" is logarithmic, but has room for a zero.
    """
    positive = values[1:] if values[0] == 0 else values
    if not spans_decades(positive):
        return "linear"

    def narrowest_gap(places: Array) -> float:
        return float(np.diff(places).min() / np.ptp(places))

    logarithms = np.log10(positive)
    if values[0] == 0:
        logarithms = np.append(logarithms[0] - 1, logarithms)
    if narrowest_gap(logarithms) <= narrowest_gap(values):
        return "linear"
    return "symlog" if values[0] == 0 else "log"
