"""Listeners: receivers to which nothing is sent, what they receive, and the limits on that."""

from typing import Any, NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, adjoint, flattened, numeric, watts
from coopris.model.signals import log_det

NO_LIMIT_DBM = 300
"""A floor this far below 0 dBm is none, and so is a cap this far above."""
NEEDS_LISTENER = (
    "needs a listener, but there is none; mark one by listens in the channels, or give the "
    "scenario listeners_m"
)


def received_power(heard: log_det.Reception) -> Array:
    """Return Σ |z|² over all streams and a receiver's antennas, (ue, subcarrier), in watts."""
    return np.asarray(sum((abs(z) ** 2).sum(axis=(2, 3)) for z in (heard.own, heard.foreign))).T


def leaked_rates(heard: log_det.Reception, listens: Array, noise: Array) -> Array:
    """Return the rates at which listeners could decode, (listener, ue, subcarrier), in bit/s/Hz.

    For one user's streams, a listener takes all others for noise. ``noise`` is its covariance
    without any stream, (subcarrier, ue, ue_antenna, ue_antenna).
    """
    everything, streams = heard.foreign[:, listens], heard.own.shape[-1]
    rates = []
    for user in range(len(listens)):
        own = slice(user * streams, (user + 1) * streams)
        others = np.delete(everything, own, axis=3)
        covariance = others @ adjoint(others) + noise[:, listens]
        rates.append(log_det.rates(log_det.Reception(everything[..., own], others, covariance)))
    return np.stack(rates, axis=1)


def _one_for_each(name: str, given: Any, listeners: int) -> Array:
    values = flattened(numeric(name, given))
    if values.dtype.kind not in "iuf" or np.isnan(values).any():
        raise InputError(f"{name} must hold real numbers, without NaN")
    if not listeners:
        raise InputError(f"{name} {NEEDS_LISTENER}")
    if values.shape not in ((), (1,), (listeners,)):
        raise InputError(
            f"{name} has {values.size} values; give one, or one for each listener ({listeners})"
        )
    return np.broadcast_to(values.astype(float), listeners)


class ReceivedLimits(NamedTuple):
    """Floors and caps on what listeners receive, in dBm, as users state and files store them."""

    min_received_dbm: Any = None
    max_received_dbm: Any = None

    def checked(self, listens: Array) -> "ReceivedLimits":
        """Return those that are given as lists with a finite number for each listener."""
        listeners, checked = int(listens.sum()), {}
        for name, given in self.given().items():
            each = _one_for_each(name, given, listeners)
            checked[name] = each.clip(-NO_LIMIT_DBM, NO_LIMIT_DBM).tolist()
        limits = ReceivedLimits(**checked)
        floors_w, caps_w = limits.in_watts().values()
        checked_limits(floors_w, caps_w, listeners)
        return limits

    def given(self) -> dict[str, Any]:
        """Return those that are set, by their names."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def has_floors(self) -> bool:
        """Whether any listener has one."""
        return self.min_received_dbm is not None and max(self.min_received_dbm) > -NO_LIMIT_DBM

    @property
    def has_any(self) -> bool:
        """Whether any listener has a floor or a cap."""
        has_caps = self.max_received_dbm is not None and min(self.max_received_dbm) < NO_LIMIT_DBM
        return has_caps or self.has_floors

    def in_watts(self) -> dict[str, Any]:
        """Return them as the keywords of a ``Problem``."""
        floors, caps = self
        if floors is not None:
            floors = np.where(np.array(floors) > -NO_LIMIT_DBM, watts(floors), 0)
        if caps is not None:
            caps = np.where(np.array(caps) < NO_LIMIT_DBM, watts(caps), np.inf)
        return {"min_received_w": floors, "max_received_w": caps}


def checked_limits(floors_w: Any, caps_w: Any, listeners: int) -> tuple[Array | None, Array | None]:
    """Return the floors and the caps, each (listener,) or None; 0 and infinity stand for none."""
    floors = None if floors_w is None else _one_for_each("min_received_w", floors_w, listeners)
    caps = None if caps_w is None else _one_for_each("max_received_w", caps_w, listeners)
    if floors is not None and not ((floors >= 0) & (floors < np.inf)).all():
        raise InputError("min_received_w must be finite and at least 0 W")
    if caps is not None and caps.min() <= 0:
        raise InputError("max_received_w must be above 0 W")
    for listener in () if floors is None or caps is None else np.flatnonzero(floors > caps):
        raise InputError(f"the floor on what listener {listener} receives lies above its cap")
    return floors, caps
