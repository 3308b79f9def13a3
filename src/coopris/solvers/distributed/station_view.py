"""The slice of a problem that one station is given."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.problem import Problem


class StationView(NamedTuple):
    """All that a station knows before the first message.

    ``problem`` holds this one station, with its channels to all users: first its own, then each
    other cell's in turn. Those cells' weights and noise are unknown, and filled with blanks.
    ``users`` lists the users of every cell by their numbers in the network; ``place`` is this one.
    """

    problem: Problem
    users: list[Array]
    place: int
    start: Design | None

    @property
    def listed(self) -> Array:
        """The place in ``problem`` of each user of the network."""
        cells = sorted(range(len(self.users)), key=lambda q: q != self.place)
        return np.argsort(np.concatenate([self.users[q] for q in cells]))


def station_view(problem: Problem, station: int, start: Design | None) -> StationView:
    """Cut one station's slice out of the whole problem."""
    channels, here = problem.channels, slice(station, station + 1)
    cells = np.unique(channels._cells).tolist()
    own = channels._cells == station
    order = np.lexsort((channels._cells, ~own))
    noise = np.where(own[:, None], channels.noise_power_w, channels.noise_power_w[own].mean())
    local = Channels(
        direct=channels.direct[here, order],
        bs_ris=None if channels.bs_ris is None else channels.bs_ris[here].copy(),
        ris_ue=None if channels.bs_ris is None else np.asarray(channels.ris_ue)[here, order],
        transmitted=None
        if channels.transmitted is None or channels.bs_ris is None
        else channels.transmitted[here, order],
        ue_antennas=channels.ue_antennas,
        serving_bs=np.zeros(len(own), int),
        frequency_hz=channels.frequency_hz,
        noise_power_w=noise[order],
        weight=(channels.weight * own)[order],
    )
    if start is not None:
        surface = (None if part is None else part[here] for part in (start.setting, start.route))
        start = Design(
            start.precoder[station, own] if channels._is_extended else start.precoder[own], *surface
        )
    users = [np.flatnonzero(channels._cells == q) for q in cells]
    alone = replace(problem, channels=local, power_w=problem.power_w[station])
    return StationView(alone, users, cells.index(station), start)
