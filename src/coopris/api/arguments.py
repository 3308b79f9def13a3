"""What the public functions accept, and how it is read."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.model.arrays import Array, finite, flattened
from coopris.model.channels.channels import Channels
from coopris.model.elements.base import Element
from coopris.model.objectives.base import Objective
from coopris.study.config import POWER_RANGE_DBM

Data = xarray.Dataset | Mapping[str, Any] | Channels | PathLike
Power = float | Sequence[float]
ElementLike = str | Element
ObjectiveLike = str | Mapping[str, Any] | Objective


def checked_power(power_dbm: Power) -> Array:
    """Return one budget or several, in dBm."""
    power, (low, high) = flattened(finite("power_dbm", power_dbm, float)), POWER_RANGE_DBM
    if not power.size or power.min() < low or power.max() > high:
        raise InputError(f"power_dbm must lie from {low} to {high} dBm, not {power_dbm}")
    return power
