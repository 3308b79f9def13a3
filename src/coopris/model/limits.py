"""Floors and caps on the measures of a design, as data."""

import warnings
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from coopris.errors import InputError, InputWarning
from coopris.model.arrays import Array, flattened, numeric

NEEDS_LISTENER = (
    "needs a listener, but there is none; mark one by listens in the channels, or give the "
    "scenario listeners_m"
)
Measure = Literal["rate", "received_w"]


class Limit(NamedTuple):
    """A floor or a cap on one field of ``Measures``.

    ``bound`` is (ue,), in that field's unit. A floor of 0 is none, and so is an infinite cap.
    """

    measure: Measure
    is_cap: bool
    bound: Array

    @property
    def is_limited(self) -> Array:
        """Whether each receiver has one, (ue,)."""
        return np.asarray((self.bound > 0) & (self.bound < np.inf))

    def ratio(self, values: Array) -> float:
        """Return the least of value / floor, or of cap / value. The limit is kept from 1 on."""
        bound, value = self.bound[self.is_limited], values[self.is_limited]
        with np.errstate(divide="ignore", over="ignore"):
            return float((bound / value if self.is_cap else value / bound).min(initial=np.inf))


def in_force(limits: Iterable[Limit]) -> tuple[Limit, ...]:
    """Leave out those that limit nobody."""
    return tuple(limit for limit in limits if limit.is_limited.any())


def rate_floors(name: str, given: Any, listens: Array) -> Limit:
    """Return floors in bit/s/Hz: one for all users, or one each, with or without the listeners."""
    values, users = flattened(np.asarray(given, float)), np.count_nonzero(~listens)
    if values.shape not in ((), (1,), (users,), listens.shape):
        raise InputError(
            f"{name} has {values.size} values; give one floor, or one for each user ({users})"
        )
    floors = np.zeros(len(listens))
    floors[~listens] = values[~listens] if values.shape == listens.shape else values
    floors.flags.writeable = False
    return Limit("rate", False, floors)


def received_limit(name: str, given_w: Any, listens: Array, is_cap: bool) -> Limit:
    """Return floors or caps on what the listeners receive, in watts: one for all, or one each."""
    values, listeners = flattened(numeric(name, given_w)), np.count_nonzero(listens)
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise InputError(f"{name} must hold real numbers, without NaN")
    if not listeners:
        raise InputError(f"{name} {NEEDS_LISTENER}")
    if values.shape not in ((), (1,), (listeners,)):
        raise InputError(
            f"{name} has {values.size} values; give one, or one for each listener ({listeners})"
        )
    if is_cap and values.min() <= 0:
        raise InputError(f"{name} must be above 0 W")
    if not is_cap and not 0 <= values.min() <= values.max() < np.inf:
        raise InputError(f"{name} must be finite and at least 0 W")
    bound = np.full(len(listens), np.inf if is_cap else 0.0)
    bound[listens] = values
    return Limit("received_w", is_cap, bound)


def require_room_between(limits: Iterable[Limit], listens: Array) -> None:
    """Raise if a floor on what a listener receives lies above its cap."""
    bounds = {limit.is_cap: limit.bound[listens] for limit in limits if limit.measure != "rate"}
    for listener in np.flatnonzero(bounds.get(False, 0) > bounds.get(True, np.inf)):
        raise InputError(f"the floor on what listener {listener} receives lies above its cap")


def limits_text(measures: Iterable[str]) -> str:
    """Return what a message calls the limits on these measures."""
    return "rate floors" if set(measures) <= {"rate"} else "floors and caps"


def warn_of_infeasible(feasible: Array, trials: Array, limits: Iterable[Limit]) -> None:
    """Say which of the numbered ``trials`` have not kept these limits, if any."""
    missed = np.asarray(trials)[~np.asarray(feasible, bool)]
    if len(missed):
        listed = ", ".join(map(str, missed[:10])) + ", ..." * (len(missed) > 10)
        warnings.warn(
            f"the {limits_text(each.measure for each in limits)} are not met in {len(missed)} of "
            f"{len(trials)} trial(s): {listed}. These have feasible = 0",
            InputWarning,
            stacklevel=1,
        )
