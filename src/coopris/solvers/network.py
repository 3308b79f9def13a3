"""The stations together, and what the users measure when they all transmit."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from coopris.kernels import links
from coopris.kernels.layout import block_count, complex_buffer, pack, real_buffer, unpack
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.element import confine
from coopris.model.problem import Problem
from coopris.solvers.panel import Panel
from coopris.solvers.start import matched_filters
from coopris.solvers.station import Station


class State:
    """All variables and what follows from them, packed, with users sorted by station.

    ``value`` is the weighted sum rate R summed over subcarriers, and ``rate`` each user's share.
    """

    def __init__(self, network: "Network") -> None:
        problem = network.problem
        stations, users, subcarriers, antennas, _ = problem.channels.sizes
        blocks = block_count(subcarriers)
        self.setting, self.route = network.setting.copy(), network.route.copy()
        self.rows = complex_buffer(stations, blocks, users, antennas)
        self.precoder = complex_buffer(network.streams, blocks, antennas)
        self.amplitude = complex_buffer(network.streams, blocks, users)
        self.report = real_buffer(3, users, blocks)
        self.rate = np.zeros(users)
        self.multiplier = np.zeros(stations)
        self.value = 0.0
        self.moving = self.precoder, self.amplitude, self.report, self.rate, self.multiplier

    def copy_from(self, other: "State") -> None:
        """Become a copy of ``other`` without allocating."""
        self.setting[...], self.route[...], self.rows[...] = other.setting, other.route, other.rows
        for mine, theirs in zip(self.moving, other.moving, strict=True):
            mine[...] = theirs
        self.value = other.value


class Network:
    """A problem in the kernels' layout. ``setting`` and ``route`` are the surfaces' start.

    With ``streams``, the one station serves only that many users, the first. The others are
    bystanders: it can harm them, but their wanted power in a state's report is given.
    """

    def __init__(self, problem: Problem, precision: str, streams: int | None = None) -> None:
        channels = problem.channels
        stations, users, self.subcarriers, antennas, _ = channels.sizes
        blocks = block_count(self.subcarriers)
        self.problem, self.carrier_hz = problem, channels.carrier_hz
        setting, route = problem.hardware.start(channels)
        self.setting = np.zeros((stations, 0)) if setting is None else setting
        self.route = np.zeros((stations, 0), int) if route is None else route
        self.order = np.argsort(channels.serving_bs, kind="stable")
        self.streams = users if streams is None else streams
        self.serving = channels.serving_bs[self.order][: self.streams]
        self.first = np.searchsorted(self.serving, np.arange(stations + 1))
        cells = (slice(*edges) for edges in pairwise(self.first.tolist()))
        self.stations = [Station(problem, q, self.order, own) for q, own in enumerate(cells)]
        self.panels = self._panels(precision) if problem.hardware.reflects else {}
        self.noise = pack(channels.noise_power_w[self.order], block_axis=1, fill=1)
        self.worth = channels.weight[self.order] / np.log(2)
        self.budget = problem.power_w.copy()
        self.scratch = (
            complex_buffer(antennas + 1, antennas),
            real_buffer(3, users, blocks),
            complex_buffer(self.streams, blocks, antennas),
        )

    def _panels(self, precision: str) -> dict[int, Panel]:
        """Return, by their numbers, the surfaces that some transmitting station reaches."""
        problem, reached = self.problem, defaultdict[int, dict[int, Array]](dict)
        for station, surface, link in problem.channels._paths:
            if self.stations[station].streams:
                reached[surface][station] = link
        outgoing = problem.hardware.outgoing(problem.channels)
        return {
            r: Panel(problem, self.stations, reached[r], outgoing[r, self.order], precision)
            for r in sorted(reached)
        }

    def fixed(self, state: State) -> tuple[Array, ...]:
        """Return the arrays that a sweep over the precoders leaves alone."""
        return state.rows, self.first, self.noise, self.worth, self.budget

    def compose(self, state: State) -> None:
        """Bring the composite channels up to date with the surfaces."""
        for rows, station in zip(state.rows, self.stations, strict=True):
            rows[...] = station.direct
        for r, panel in self.panels.items():
            panel.add_paths(state.setting[r], state.route[r], state.rows)

    def measure(self, state: State) -> float:
        """Bring the users' reports and rates up to date and return R."""
        results = state.amplitude, state.report, state.rate
        state.value = links.measure(
            state.rows, state.precoder, self.first, self.noise, self.worth, *results
        )
        return state.value

    def differentiate(self, state: State, *, factors: bool) -> None:
        """Differentiate the sum rate at ``state`` by the variables of every surface."""
        price, interference = state.report[links.PRICE], state.report[links.INTERFERENCE]
        for station in self.stations:
            own = station.own
            feedback = station.worth, interference[own], price
            links.slopes(state.amplitude[own], own.start, *feedback, station.slope)
        for r, panel in self.panels.items():
            panel.differentiate(state.setting[r], state.route[r], state.precoder, factors=factors)

    def sum_rate(self, state: State) -> float:
        """Return the weighted sum rate in bit/s/Hz."""
        return state.value / self.subcarriers

    def start(self, design: Design | None = None) -> State:
        """Return the measured state of ``design``, or of the common start point."""
        state = State(self)
        if design is not None and design.setting is not None:
            state.setting[...] = design.setting
        if design is not None and design.route is not None:
            state.route[...] = design.route
        self.compose(state)
        if design is None:
            rows = unpack(state.rows, self.subcarriers, block_axis=1).swapaxes(2, 3)
            design = Design(matched_filters(self.problem, rows[:, np.argsort(self.order)]))
            design.precoder[...] *= (len(self.order) / self.streams) ** 0.5
        precoder = design.precoder[self.order[: self.streams]].astype(complex)
        state.precoder[...] = pack(precoder.swapaxes(1, 2), block_axis=1)
        self.measure(state)
        return state

    def design(self, state: State) -> Design:
        """Return the variables of ``state`` in the problem's own order and layout."""
        precoder = unpack(state.precoder, self.subcarriers, block_axis=1).swapaxes(1, 2)
        precoder = precoder[np.argsort(self.order[: self.streams])]
        if not self.problem.hardware.reflects:
            return Design(precoder)
        return Design(precoder, confine(self.problem.element, state.setting), state.route.copy())
