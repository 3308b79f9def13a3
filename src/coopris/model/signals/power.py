"""What the stations send, and the limits on it."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import SLACK

POWER_LIMITS = ("station", "antenna")


def antenna_power(channels: Channels, precoder: Array) -> Array:
    """Return Σ|w|² over the users, streams and subcarriers, (bs, antenna), in watts."""
    power = abs(precoder) ** 2
    if channels._is_extended:
        return np.asarray(power.sum(axis=(1, 2, 3)))
    return np.asarray(channels._serves @ power.sum(axis=1))


def station_power(channels: Channels, precoder: Array) -> Array:
    """Return each station's power, (bs,), in watts."""
    return np.asarray(antenna_power(channels, precoder).sum(axis=1))


def subcarrier_power(channels: Channels, precoder: Array) -> Array:
    """Return each station's power on each subcarrier, (bs, subcarrier), in watts."""
    power = abs(precoder) ** 2
    if precoder.ndim == 5:
        return np.asarray(power.sum(axis=(1, 3, 4)))
    return np.asarray(channels._serves @ power.sum(axis=2))


def limit_loads(channels: Channels, precoder: Array, budget_w: Array, limit: str) -> Array:
    """Return the share of its limit that is used, (bs, 1) per station or (bs, antenna)."""
    power = antenna_power(channels, precoder) / budget_w[:, None]
    return power * power.shape[1] if limit == "antenna" else power.sum(axis=1, keepdims=True)


def check_power(channels: Channels, precoder: Array, budget_w: Array, limit: str) -> None:
    """Raise if a station, or under the ``limit`` "antenna" an antenna, sends too much."""
    loads = limit_loads(channels, precoder, budget_w, limit)
    for station, antenna in np.argwhere(loads > 1 + SLACK):
        allowed = budget_w[station] / loads.shape[1]
        sender = f"antenna {antenna} of " * (limit == "antenna") + f"base station {station}"
        raise InputError(
            f"precoder is infeasible: {sender} sends {loads[station, antenna] * allowed:.7g} W, "
            f"over its budget of {allowed:.7g} W"
        )
