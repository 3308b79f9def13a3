"""Where the users stand in a trial, and which stations serve them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.randomness import Purpose, generator_of
from coopris.scenario.settings import Scenario


def _own_stations(scenario: Scenario) -> Array:
    cells = scenario.cell_sizes
    return np.repeat(np.arange(len(cells)), cells)


def _per_user(scenario: Scenario, entries: Sequence[Any]) -> Array:
    """Spread one entry for all, one for each cell or one for each user over the users."""
    own, values = _own_stations(scenario), np.array(entries, float)
    if len(values) == len(scenario.base_stations_m):
        return np.asarray(values[own])
    return np.broadcast_to(values, (len(own), *values.shape[1:]))


def _middles(scenario: Scenario) -> Array:
    """Return each user's position, or the middle of the region in which it is dropped, (ue, 3).

    On the square, cell q's users share corner q mod 4, counted along x first.
    """
    users = scenario.users
    if users.positions_m is not None:
        return np.array(users.positions_m, float)
    if users.region_m is not None:
        return np.asarray(_per_user(scenario, users.region_m).mean(axis=1))
    if users.disc_centre_m is not None:
        return _per_user(scenario, users.disc_centre_m)
    corners = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 0)], float)
    if users.square_anchor == "centre":
        corners -= corners.mean(axis=0)
    own_corners = corners[_own_stations(scenario) % 4]
    return np.asarray(users.square_origin_m + users.square_side_m * own_corners)


def user_positions(scenario: Scenario, seed: int, trial: int) -> Array:
    """Return the users' positions, (ue, 3), in metres. In a region, they are uniform."""
    users = scenario.users
    if not users._are_dropped:
        return _middles(scenario)
    share = generator_of(seed, trial, Purpose.POSITIONS).random((scenario._users, 3))
    if users.region_m is not None:
        boxes = _per_user(scenario, users.region_m)
        return np.asarray(boxes[:, 0] + share * (boxes[:, 1] - boxes[:, 0]))
    assert users.disc_radius_m is not None
    radius = _per_user(scenario, users.disc_radius_m) * np.sqrt(share[:, 0])
    offset = radius * np.exp(2j * np.pi * share[:, 1])
    return np.asarray(_middles(scenario) + np.c_[offset.real, offset.imag, 0 * radius])


def listener_positions(scenario: Scenario) -> Array:
    """Return those of the listeners in the same way."""
    return np.array(scenario.listeners_m, float).reshape(-1, 3)


def serving_stations(scenario: Scenario) -> Array:
    """Return whether each station serves each user, (bs, ue).

    After its own come the nearest stations, with blocked links last. A file has one answer for
    all trials, so a user who is dropped in a region counts as its middle.
    """
    stations, own = np.array(scenario.base_stations_m, float), _own_stations(scenario)
    distance = np.linalg.norm(stations[:, None] - _middles(scenario), axis=-1)
    for station, user in scenario.blocked_links:
        if user < len(own):
            distance[station, user] = np.inf
    distance[own, np.arange(len(own))] = -1
    return distance.argsort(axis=0, kind="stable").argsort(axis=0) < scenario._cluster
