"""What the stations send, and the limits on it."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.design import SLACK
from coopris.model.instance import Instance


def _power(precoder: Array, kept_axes: str) -> Array:
    """Return Σ |w|² over all axes but some: q counts stations, k subcarriers and a antennas."""
    parts = (np.einsum(f"qska,qska->{kept_axes}", x, x) for x in (precoder.real, precoder.imag))
    return np.asarray(sum(parts))


def station_power(precoder: Array) -> Array:
    """Return each station's power, (bs,), in watts."""
    return _power(precoder, "q")


def subcarrier_power(precoder: Array) -> Array:
    """Return each station's power on each subcarrier, (bs, subcarrier), in watts."""
    return _power(precoder, "qk")


def limit_loads(problem: Instance, precoder: Array) -> Array:
    """Return the share of its limit that is used, (bs, 1) per station or (bs, antenna)."""
    if problem.power_limit == "antenna":
        return np.asarray(_power(precoder, "qa") * precoder.shape[3] / problem.power_w[:, None])
    return np.asarray(station_power(precoder) / problem.power_w)[:, None]


def check_power(problem: Instance, precoder: Array) -> None:
    """Raise if a station, or under a limit for each an antenna, sends too much."""
    loads, is_per_antenna = limit_loads(problem, precoder), problem.power_limit == "antenna"
    for station, antenna in np.argwhere(loads > 1 + SLACK):
        allowed = problem.power_w[station] / loads.shape[1]
        sender = f"antenna {antenna} of " * is_per_antenna + f"base station {station}"
        raise InputError(
            f"precoder is infeasible: {sender} sends {loads[station, antenna] * allowed:.7g} W, "
            f"over its budget of {allowed:.7g} W"
        )
