"""Turn a scenario, a seed and a trial number into positions and channels."""

import math
import warnings
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from coopris.errors import InputError, InputWarning, as_typed
from coopris.model.arrays import Array, watts
from coopris.model.channels import Channels
from coopris.model.sizes import require_memory, require_solvable
from coopris.scenario import propagation
from coopris.scenario.settings import Scenario


class Stream(IntEnum):
    """Independent random streams, so that changing one part of a scenario keeps the others."""

    POSITIONS = 0
    DIRECT = 1
    BS_RIS = 2
    RIS_UE = 3
    ESTIMATE = 4
    INCIDENT = 5


def _generator(seed: int, trial: int, stream: Stream) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(trial, int(stream))))


def user_positions(scenario: Scenario, seed: int, trial: int) -> Array:
    """Return the users' positions, (ue, 3), in metres.

    On the square, cell q's users share corner q mod 4, counted along x first.
    """
    users, cells = scenario.users, scenario.cell_sizes
    if users.positions_m is not None:
        return np.array(users.positions_m, float)
    serving = np.repeat(np.arange(len(cells)), cells)
    if users.region_m is not None:
        boxes = np.broadcast_to(users.region_m, (len(cells), 2, 3))[serving]
        share = _generator(seed, trial, Stream.POSITIONS).random((len(serving), 3))
        return np.asarray(boxes[:, 0] + share * (boxes[:, 1] - boxes[:, 0]))
    corners = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)], float)
    if users.square_anchor == "centre":
        corners -= corners.mean(axis=0)
    return np.asarray(users.square_origin_m + users.square_side_m * corners[serving % 4])


def serving_stations(scenario: Scenario) -> Array:
    """Return whether each station serves each user, (bs, ue).

    After its own come the stations with the least path loss: the nearest, with blocked links last.
    A file has one answer for all trials, so a user who is dropped in a box counts as its middle.
    """
    stations, cells = np.array(scenario.base_stations_m, float), scenario.cell_sizes
    own, users = np.repeat(np.arange(len(cells)), cells), scenario.users
    if users.region_m is None:
        places = user_positions(scenario, 0, 0)
    else:
        places = np.broadcast_to(users.region_m, (len(cells), 2, 3)).mean(axis=1)[own]
    distance = np.linalg.norm(stations[:, None] - places, axis=-1)
    for station, user in scenario.blocked_links:
        distance[station, user] = np.inf
    distance[own, np.arange(len(own))] = -1
    return distance.argsort(axis=0, kind="stable").argsort(axis=0) < scenario._cluster


def check_drawable(scenario: Scenario) -> None:
    """Refuse a scenario that is over the memory limit or has a link of zero length."""
    _warn_of_default_taps(scenario)
    sizes, taps = scenario._load, len(scenario.fading.tap_power)
    require_solvable(sizes)
    require_memory(f"drawing {taps} taps", 4 * sizes._replace(subcarrier=taps).channel_bytes)
    for name, offset in _offsets(scenario, 0, 0).items():
        if not np.linalg.norm(offset, axis=-1).all():
            raise InputError(
                f"both ends of a {name} link stand at the same point, where path loss is "
                "undefined; check scenario.base_stations_m, surfaces_m and users"
            )


def _warn_of_default_taps(scenario: Scenario) -> None:
    """Warn if a narrowband scenario has the paper's wideband fading without having asked for it."""
    if scenario.subcarriers > 1 or not scenario.fading._has_default_taps:
        return
    gain_db = 10 * np.log10(scenario.fading.tap_power.sum())
    warnings.warn(
        f"the scenario has one subcarrier, but the paper's {scenario.fading.taps} taps of unit "
        f"power. They add {gain_db:.0f} dB to every link, and so {2 * gain_db:.0f} dB to the path "
        f"through a surface. For fading of unit power, give {as_typed('scenario.fading.taps', 1)}; "
        "to keep them, state their number",
        InputWarning,
        stacklevel=1,
    )


def _offsets(scenario: Scenario, seed: int, trial: int) -> dict[str, Array]:
    """Return each link's vector from sender to receiver, (bs, receivers, 3), in metres."""
    stations = np.array(scenario.base_stations_m, float)[:, None]
    surfaces = np.array(scenario.surfaces_m, float)[:, None]
    users = user_positions(scenario, seed, trial)
    offsets = {"direct": users - stations, "ris_ue": users - surfaces}
    if len(surfaces) == len(stations):
        offsets["bs_ris"] = surfaces - stations
    if scenario.surfaces_reached is not None:
        offsets["incident"] = surfaces[:, 0] - stations
    return offsets


def _draw_link(
    scenario: Scenario,
    name: str,
    offset: Array,
    sender: Array,
    receiver: Array,
    generator: np.random.Generator,
) -> Array:
    """Draw the gains from each sending to each receiving element, (bs, node, to, from, k)."""
    loss, fading = scenario.path_loss, scenario.fading
    name = "bs_ris" if name == "incident" else name
    reference = propagation.free_space_gain(scenario.carrier_hz)
    if loss.reference_gain_db is not None:
        reference = 10 ** (loss.reference_gain_db / 10)
    shape = (*offset.shape[:2], len(receiver), len(sender))
    link = propagation.tapped_fading(generator, shape, fading.tap_power, scenario.subcarriers)
    if factor := getattr(fading, f"{name}_rician_factor"):
        sight = (
            propagation.carrier_phase(offset, scenario.carrier_hz)[..., None, None]
            * propagation.steering(-offset, receiver)[..., :, None]
            * propagation.steering(offset, sender)[..., None, :]
        )
        link = propagation.rician(link, sight[..., None], factor, fading.tap_power.sum())
    gain = propagation.path_gain(offset, reference, getattr(loss, f"{name}_exponent"))
    return np.asarray(link * np.sqrt(gain)[..., None, None, None])


def draw_trial(scenario: Scenario, seed: int, trial: int) -> Channels:
    """Draw one trial. It depends on nothing but these three arguments."""
    arrays, sizes = scenario.arrays, scenario.sizes
    columns = arrays.ris_columns or math.ceil(math.sqrt(sizes.element))
    spacing = arrays.spacing_wavelengths
    bs = propagation.array_offsets(sizes.antenna, sizes.antenna, np.array(arrays.bs_axis), spacing)
    ris = propagation.array_offsets(sizes.element, columns, np.array(arrays.ris_axis), spacing)
    count = scenario.ue_antennas
    user = propagation.array_offsets(count, count, np.array(arrays.ue_axis), spacing)
    ends = {"direct": (bs, user), "bs_ris": (bs, ris), "incident": (bs, ris), "ris_ue": (ris, user)}
    links = {
        name: _draw_link(
            scenario, name, offset, *ends[name], _generator(seed, trial, Stream[name.upper()])
        )
        for name, offset in _offsets(scenario, seed, trial).items()
    }
    # The model applies hᴴ and gᴴ, so h and g are the conjugates of the physical gains.
    antennas = slice(None) if count > 1 else 0
    direct, ris_ue = (
        np.moveaxis(links[name][:, :, antennas], -1, 2).conj() for name in ("direct", "ris_ue")
    )
    direct = direct * (not scenario.block_direct)
    for station, blocked in scenario.blocked_links:
        direct[station, blocked] = 0
    own = links["bs_ris"][:, 0].transpose(0, 3, 1, 2) if "bs_ris" in links else None
    incident = links["incident"].transpose(0, 1, 4, 2, 3) if "incident" in links else None
    if incident is not None:
        if own is not None:  # so that adding the other paths leaves the paper's as they were
            incident[range(sizes.bs), range(sizes.bs)], own = own, None
        incident[~scenario.reach] = 0
    return Channels(
        direct=direct,
        bs_ris=own,
        incident=incident,
        ris_ue=ris_ue,
        transmitted=scenario._behind(user_positions(scenario, seed, trial)),
        ue_antennas=count if count > 1 else None,
        serves=serving_stations(scenario) if scenario._cluster > 1 else None,
        serving_bs=None if scenario._cluster > 1 else serving_stations(scenario).argmax(axis=0),
        frequency_hz=scenario.frequency_hz,
        noise_power_w=watts(scenario.noise_dbm),
        weight=np.broadcast_to(scenario.weights, sizes.ue),
    )


def estimate(channels: Channels, error_db: float, seed: int, trial: int) -> Channels:
    """Return the channels as an estimator with this normalised error on every link sees them."""
    generator = _generator(seed, trial, Stream.ESTIMATE)
    noisy: dict[str, Any] = {}
    for name, (axes, link) in channels._links.items():
        within = tuple(i for i, axis in enumerate(axes) if axis not in ("bs", "ris", "ue"))
        noisy[name] = propagation.noisy_estimate(generator, link, error_db, within)
    return replace(channels, **noisy)
