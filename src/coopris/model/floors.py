"""Floors on the users' rates."""

import warnings
from typing import Any

import numpy as np

from coopris.errors import InputError, InputWarning, as_typed
from coopris.model.arrays import Array, finite, flattened, one_number
from coopris.model.design import SLACK

LEAST_OUTAGE = 1e-4
"""A rarer event takes too many samples of the error to measure."""


def rate_floors(min_rate: Any, min_sinr_db: Any) -> Any:
    """Return the floors as rates, in whichever way they were given: r = log₂(1 + SINR)."""
    if min_sinr_db is None:
        return min_rate
    if min_rate is not None:
        raise InputError("give min_rate or min_sinr_db, not both")
    level = flattened(finite("min_sinr_db", min_sinr_db, float))
    return np.logaddexp2(0, level * np.log2(10) / 10).tolist()


def checked_floors(min_rate: Any, listens: Array) -> Array | None:
    """Return the floors in bit/s/Hz, (ue,), if any were given. Those of listeners are 0.

    ``listens`` is (ue,), and the listeners' entries may be left out.
    """
    if min_rate is None:
        return None
    given, users = flattened(finite("min_rate", min_rate, float)), np.count_nonzero(~listens)
    if given.shape not in ((), (1,), (users,), listens.shape):
        raise InputError(
            f"min_rate has {given.size} values; give one floor, or one for each user ({users})"
        )
    floors = np.zeros(len(listens))
    floors[~listens] = given[~listens] if given.shape == listens.shape else given
    if floors.min() < 0:
        raise InputError(f"min_rate must be at least 0 bit/s/Hz, but holds {floors.min():g}")
    floors.flags.writeable = False
    return floors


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


def limits_text(has_received_limits: bool) -> str:
    """Return what a message calls the constraints that a design may miss."""
    return "floors and caps" if has_received_limits else "rate floors"


def warn_of_infeasible(feasible: Array, trials: Array, has_received_limits: bool = False) -> None:
    """Say which of the numbered ``trials`` have not met their floors or caps, if any."""
    missed = np.asarray(trials)[~np.asarray(feasible, bool)]
    if len(missed):
        listed = ", ".join(map(str, missed[:10])) + ", ..." * (len(missed) > 10)
        warnings.warn(
            f"the {limits_text(has_received_limits)} are not met in {len(missed)} of {len(trials)} "
            f"trial(s): {listed}. These have feasible = 0",
            InputWarning,
            stacklevel=1,
        )
