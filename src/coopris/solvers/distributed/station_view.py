"""The slice of a problem that one station is given."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.streams import from_users


class StationView(NamedTuple):
    """All that a station knows before the first message.

    ``problem`` holds this one station, with its channels to all users: first those that it serves,
    then each other cell's in turn. Their weights and noise are unknown, and filled with blanks.
    ``users`` lists the users of every cell by their numbers in the network; ``place`` is this one.
    """

    problem: Instance
    users: list[Array]
    place: int
    start: Design | None

    @property
    def listed(self) -> Array:
        """The place in ``problem`` of each user of the network."""
        cells = sorted(range(len(self.users)), key=lambda q: q != self.place)
        return np.argsort(np.concatenate([self.users[q] for q in cells]))


def station_view(problem: Instance, station: int, start: Design | None) -> StationView:
    """Cut one station's slice out of the whole problem."""
    channels, streams = problem.channels, problem.streams
    cells = np.unique(channels.serving_bs).tolist()
    order = np.lexsort((channels.serving_bs, ~channels.serves[station]))
    local = channels.of_station(station).take("ue", order)
    is_own = local.serves[0]
    noise = np.where(is_own[:, None], local.noise_power_w, local.noise_power_w[is_own].mean())
    local = replace(local, noise_power_w=noise, weight=local.weight * is_own, error_variance=None)
    here = slice(station, station + 1)
    if start is not None:
        surface = (None if part is None else part[here] for part in (start.setting, start.route))
        start = Design(from_users(streams.by_user(start.precoder)[here, order]), *surface)
    users = [np.flatnonzero(channels.serves[q]) for q in cells]
    alone = problem.sum_rate_on(local, power_w=problem.power_w[here])
    return StationView(alone, users, cells.index(station), start)
