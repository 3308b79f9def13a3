"""What the public functions accept, and how it is read."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import xarray

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.model.arrays import Array, finite, flattened
from coopris.model.channels import Channels
from coopris.model.elements.base import Element
from coopris.model.objectives.base import Objective
from coopris.study.config import POWER_RANGE_DBM
from coopris.study.schemes import ElementSettings

Data = xarray.Dataset | Mapping[str, Any] | Channels | PathLike
Power = float | Sequence[float]
ElementLike = Literal["circuit", "ideal"] | Element
ObjectiveLike = str | Mapping[str, Any] | Objective


def make_element(element: ElementLike) -> Element:
    """Return the element of a name, or the element itself."""
    if isinstance(element, type):
        raise InputError(f"element takes an instance, not a class: write {element.__name__}()")
    return element if isinstance(element, Element) else ElementSettings(kind=element).build()


def checked_power(power_dbm: Power) -> Array:
    """Return one budget or several, in dBm."""
    power, (low, high) = flattened(finite("power_dbm", power_dbm, float)), POWER_RANGE_DBM
    if not power.size or power.min() < low or power.max() > high:
        raise InputError(f"power_dbm must lie from {low} to {high} dBm, not {power_dbm}")
    return power
