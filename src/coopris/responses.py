"""Channels from the frequency responses that a ray tracer or a channel sounder gives."""

from typing import Any

import numpy as np
import xarray
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.files.channels import collect_channels
from coopris.files.contents import stamp
from coopris.model.arrays import Array, finite
from coopris.model.channels.channels import NO_DIRECT_LINK, Channels, parts_in_last_axis

_AXES = {
    "station_to_user": ("users", "antennas per user", "stations", "antennas per station"),
    "station_to_surface": ("surfaces", "elements", "stations", "antennas per station"),
    "surface_to_user": ("users", "antennas per user", "surfaces", "elements"),
}


def _response(name: str, values: ArrayLike) -> Array:
    """Return one response with its trial axis, or raise and name the axes that it needs."""
    response = finite(name, values, complex)
    is_real = not response.imag.any()
    if response.ndim == 7 and len(response) == 2 and is_real and isinstance(values, tuple):
        return np.asarray(response[0] + 1j * response[1])
    if response.ndim not in (5, 6) or not response.size:
        cause = f". {parts_in_last_axis(name)}" if is_real and response.shape[-1:] == (2,) else ""
        if name == "station_to_user" and not response.any():
            cause = f". {NO_DIRECT_LINK}"
        raise InputError(
            f"{name} has shape {response.shape}; it needs non-empty "
            f"({', '.join(_AXES[name])}, subcarriers), or trials before the last of those{cause}"
        )
    return response[..., None, :] if response.ndim == 5 else response


def _checked(given: dict[str, ArrayLike], subcarriers: int) -> dict[str, Array]:
    """Return the responses with equally long trial axes, or name the axis that does not fit."""
    known = {"subcarriers": (subcarriers, "frequency_hz")}
    responses = {}
    for name, values in given.items():
        response = _response(name, values)
        for axis, size in zip((*_AXES[name], "trials", "subcarriers"), response.shape, strict=True):
            if (axis, size) != ("trials", 1):
                expected, source = known.setdefault(axis, (size, name))
                if size != expected:
                    raise InputError(f"{name} has {size} {axis}, but {source} has {expected}")
        responses[name] = response
    trials = max(response.shape[4] for response in responses.values())
    return {
        name: np.broadcast_to(response, (*response.shape[:4], trials, subcarriers))
        for name, response in responses.items()
    }


def channels_from_responses(
    *,
    station_to_user: ArrayLike,
    station_to_surface: ArrayLike | None = None,
    surface_to_user: ArrayLike | None = None,
    serving_bs: ArrayLike | None = None,
    frequency_hz: ArrayLike,
    noise_power_w: ArrayLike,
    weight: ArrayLike = 1.0,
    serves: ArrayLike | None = None,
) -> xarray.Dataset:
    """Return channels with shared surfaces, from plain gains: received = response · sent.

    A user then hears station_to_user + Σ surface_to_user · Θ · station_to_surface, summed over
    the surfaces. The conjugates of a channel file are taken here, so do not take them yourself.

    Each response lies over (receiver, its antenna, transmitter, its antenna, trial, subcarrier),
    which is the layout of Sionna RT's ``Paths.cfr``. A surface's antennas are its elements.
    With all six axes, it may be the tuple (real, imaginary) that ``cfr`` returns by default.
    A response whose trial axis is absent, or of length 1, serves all trials.

    Args:
        station_to_user: the direct responses.
        station_to_surface: those from the stations to the surfaces, if there are any.
        surface_to_user: those from the surfaces to the users.
        serving_bs: the station that serves each user, counted from 0.
        frequency_hz: the absolute frequency of each subcarrier.
        noise_power_w: the noise on one subcarrier, for all users or for each.
        weight: the weight of each user's rate.
        serves: in place of ``serving_bs``, (bs, ue): true where a station sends a user's data.

    Returns:
        A dataset with the variables of a channel file.

    Example:
        >>> direct = np.full((1, 1, 1, 2, 1), 1e-5j)  # one user, and a station with two antennas
        >>> channels = coopris.channels_from_responses(
        ...     station_to_user=direct, serving_bs=[0], frequency_hz=[3.5e9], noise_power_w=1e-12
        ... )
        >>> channels["direct"].values.ravel().imag
        array([-1.e-05, -1.e-05])
    """
    if station_to_user is None:
        raise InputError(f"station_to_user is missing. {NO_DIRECT_LINK}")
    given = {"station_to_user": station_to_user}
    if station_to_surface is not None and surface_to_user is not None:
        given |= {"station_to_surface": station_to_surface, "surface_to_user": surface_to_user}
    elif station_to_surface is not None or surface_to_user is not None:
        raise InputError("station_to_surface and surface_to_user must be given together")
    responses = _checked(given, finite("frequency_hz", frequency_hz, float).size)
    shared: dict[str, Any] = {
        "serving_bs": serving_bs,
        "serves": serves,
        "frequency_hz": frequency_hz,
        "noise_power_w": noise_power_w,
        "weight": weight,
    }
    count = responses["station_to_user"].shape[1]
    own = slice(None) if count > 1 else 0

    def trial(number: int) -> Channels:
        direct, *hops = (response[..., number, :] for response in responses.values())
        return Channels(
            direct=np.einsum("uiqak->qukia", direct)[..., own, :].conj(),
            incident=np.einsum("rmqak->qrkma", hops[0]) if hops else None,
            ris_ue=np.einsum("uirmk->rukim", hops[1])[..., own, :].conj() if hops else None,
            ue_antennas=count if count > 1 else None,
            **shared,
        )

    trials = range(responses["station_to_user"].shape[4])
    return collect_channels(trial, trials, stamp({})).to_xarray()
