"""Floors on the users' rates."""

import warnings
from typing import Any

import numpy as np

from coopris.errors import InputError, InputWarning, as_typed
from coopris.model.arrays import Array, finite, flattened, one_number
from coopris.model.design import SLACK

LEAST_OUTAGE = 1e-4
"""A rarer event takes too many samples of the error to measure."""


def checked_floors(min_rate: Any, users: int) -> Array | None:
    """Return the floors in bit/s/Hz, (ue,), if any were given."""
    if min_rate is None:
        return None
    floors = flattened(finite("min_rate", min_rate, float))
    if floors.shape not in ((), (1,), (users,)):
        raise InputError(
            f"min_rate has {floors.size} values; give one floor, or one for each user ({users})"
        )
    if floors.min() < 0:
        raise InputError(f"min_rate must be at least 0 bit/s/Hz, but holds {floors.min():g}")
    return np.broadcast_to(floors, users)


def checked_outage(outage: Any, floors: Array | None) -> float | None:
    """Return the probability with which each of the ``floors`` may fail, if one was given."""
    if outage is None:
        return None
    probability: float = one_number("outage", outage)
    if not LEAST_OUTAGE <= probability < 1:
        remedy = "; for a percentage, divide by 100" if probability >= 1 else ""
        raise InputError(
            f"outage must be a probability from {LEAST_OUTAGE:g} to below 1, not "
            f"{probability:g}{remedy}"
        )
    if floors is None or not floors.any():
        raise InputError(
            "outage is the probability with which a floor may fail, but there is none; give one "
            f"in bit/s/Hz, such as {as_typed('min_rate', 1)}"
        )
    return probability


def floor_ratio(rate: Array, floors: Array | None) -> float:
    """Return the least rate over its floor, which is infinite without floors."""
    if floors is None:
        return np.inf
    return float((rate[floors > 0] / floors[floors > 0]).min(initial=np.inf))


def attainment(rate: Array, floors: Array | None) -> float:
    """Return how close the rates come to their floors: the ``floor_ratio``, up to 1."""
    return min(floor_ratio(rate, floors), 1.0)


def meets(rate: Array, floors: Array | None) -> bool:
    """Tell whether the rates keep their floors, within the slack that every constraint has."""
    return attainment(rate, floors) >= 1 - SLACK


def warn_of_infeasible(feasible: Array, trials: Array) -> None:
    """Say which of the numbered ``trials`` have not met their floors, if any."""
    missed = np.asarray(trials)[~np.asarray(feasible, bool)]
    if len(missed):
        listed = ", ".join(map(str, missed[:10])) + ", ..." * (len(missed) > 10)
        warnings.warn(
            f"the rate floors are not met in {len(missed)} of {len(trials)} trial(s): "
            f"{listed}. These have feasible = 0",
            InputWarning,
            stacklevel=1,
        )
