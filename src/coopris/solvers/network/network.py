"""A problem in the kernels' layout, a point in it, and the moves of the precoders alone."""

import math
from functools import cached_property
from itertools import accumulate

import numpy as np

from coopris.kernels import measuring
from coopris.kernels.measuring import Feedback, Signals, Users
from coopris.kernels.precoding import sweeps
from coopris.kernels.precoding.replies import ReplyScratch
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import (
    LANES,
    block_count,
    complex_buffer,
    pack,
    real_buffer,
    unpack,
)
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import composite
from coopris.solvers.common_start import matched_filters
from coopris.solvers.network.packed_surface import PackedSurface
from coopris.solvers.sorted_streams import StationStreams


class State:
    """All variables and what follows from them, named as in ``kernels.measuring``.

    ``value`` is R, the weighted sum rate summed over subcarriers, and ``rate`` each user's share.
    ``multiplier`` is each station's λ, the price of its power.
    """

    def __init__(self, network: "Network") -> None:
        stations, _, users = network.direct.shape[:3]
        self.setting, self.route = network.setting.copy(), network.route.copy()
        packed = real_buffer(network.state_parts[-1][0].stop)  # one buffer is quicker to copy
        self.rows, self.precoder, self.received, feedback = (
            packed[place].reshape(shape) for place, shape in network.state_parts
        )
        self.feedback = Feedback(*feedback)
        self.rate, self.multiplier, self.value = np.zeros(users), np.zeros(stations), 0.0
        self.signals = Signals(self.rows, self.precoder, self.received, self.feedback)
        self.sweep = sweeps.Sweep(
            network.users, network.budget, network.scratch, self.signals, self.rate, self.multiplier
        )
        self._arrays = self.setting, self.route, packed, self.multiplier, self.rate

    def copy_from(self, other: "State") -> "State":
        """Become a copy of ``other`` without allocating."""
        for mine, theirs in zip(self._arrays, other._arrays, strict=True):
            mine[...] = theirs
        self.value = other.value
        return self


class Network:
    """``setting`` and ``route`` are the surfaces' start.

    ``surfaces`` holds, by number, those of the paper's form that a transmitting station reaches.
    """

    def __init__(self, problem: Instance, precision: str) -> None:
        channels = problem.channels
        stations, users, self.subcarriers, antennas, _ = channels.sizes
        self.problem, self.streams = problem, StationStreams(problem)
        order, blocks = self.streams.order, block_count(self.subcarriers)
        self._unsorted = np.argsort(order)
        self._sent = self.streams.serving, self.streams.index
        setting, route = problem.ris.start(channels)
        self.setting = np.zeros((stations, 0, 1)) if setting is None else setting
        self.route = np.zeros((stations, 0), int) if route is None else route
        self.direct = pack(
            channels.direct[:, :, :, 0][:, order].conj().swapaxes(2, 3), block_axis=1
        )
        noise = pack(channels.noise_power_w[order], block_axis=1, fill=1)
        error = real_buffer(0, users, blocks)
        if channels.error_variance is not None:
            error = pack(channels.error_variance[:, order], block_axis=2)
        self.users = Users(self.streams.first, noise, channels.weight[order] / np.log(2), error)
        self.budget = problem.power_w.copy()
        floor, cost, power = real_buffer(3, users, blocks)
        saved = complex_buffer(self.streams.count, blocks, antennas)
        matrix, diagonal = complex_buffer(antennas + 1, antennas), real_buffer(antennas)
        self.scratch = ReplyScratch(
            matrix, diagonal, floor, cost, power, real_buffer(blocks), saved
        )
        self._measure, self._reply = pinned(measuring.measure), pinned(sweeps.reply_sweep)
        self._refit, self._wmmse = pinned(sweeps.refit), pinned(sweeps.wmmse_sweep)
        paths = [path for path in channels.paths if path.station in self.streams.serving]
        self.has_surface = bool(paths)
        self.surfaces: dict[int, PackedSurface] = {}
        if problem.ris.has_one_setting:
            outgoing = problem.ris.outgoing(channels)
            for r in sorted({path.surface for path in paths}):
                arriving = [path for path in paths if path.surface == r]
                self.surfaces[r] = PackedSurface(
                    problem, arriving, outgoing[r][:, order], precision
                )

    @cached_property
    def state_parts(self) -> list[tuple[slice, tuple[int, ...]]]:
        """Where a state's rows, precoder, received signals and feedback lie, and their shapes."""
        _, blocks, users, antennas = self.direct.shape[:4]
        shapes = (
            self.direct.shape,
            (self.streams.count, blocks, antennas, 2, LANES),
            (self.streams.count, blocks, users, 2, LANES),
            (len(Feedback._fields), users, blocks, LANES),
        )
        edges = list(accumulate((math.prod(shape) // LANES for shape in shapes), initial=0))
        return [(slice(*edges[i : i + 2]), shape) for i, shape in enumerate(shapes)]

    def state_of(self, design: Design | None = None) -> State:
        """Return the measured state of ``design``, or of the common start point."""
        state = State(self)
        if design is not None:
            self.place_surfaces(state, design.setting, design.route)
        else:
            self.compose(state)
            rows = unpack(state.rows, self.subcarriers, block_axis=1).swapaxes(2, 3)
            design = Design(matched_filters(self.problem, rows[:, self._unsorted]))
        precoder = design.precoder[self._sent]
        state.precoder[...] = pack(precoder.swapaxes(1, 2), block_axis=1)
        self.measure(state)
        return state

    def copy_of(self, state: State) -> State:
        """Return a new copy of ``state``."""
        return State(self).copy_from(state)

    def place_surfaces(self, state: State, setting: Array | None, route: Array | None) -> None:
        """Give ``state`` a design's surfaces, and their composite channels."""
        if setting is not None:
            state.setting[...] = setting
        if route is not None:
            state.route[...] = route
        self.compose(state)

    def design_of(self, state: State) -> Design:
        """Return the variables of ``state`` in the problem's own order and layout."""
        precoder = self.problem.silence()
        precoder[self._sent] = unpack(state.precoder, self.subcarriers, block_axis=1).swapaxes(1, 2)
        return Design(
            precoder,
            self.problem.ris.tidied(state.setting) if state.setting.size else None,
            state.route.copy() if state.route.size else None,
        )

    def compose(self, state: State) -> None:
        """Bring the composite channels up to date with the surfaces."""
        if self.has_surface and not self.surfaces:
            rows = composite(self.problem, Design(np.zeros(0), state.setting))
            state.rows[...] = pack(rows[:, self.streams.order].swapaxes(2, 3), block_axis=1)
            return
        state.rows[...] = self.direct
        for r, surface in self.surfaces.items():
            surface.add_to(state.rows, state.setting[r], state.route[r])

    def measure(self, state: State) -> None:
        """Bring the feedback, the rates and the value up to date."""
        state.value = self._measure(self.users, state.signals, state.rate)

    def sum_rate(self, state: State) -> float:
        """Return the weighted sum rate in bit/s/Hz."""
        return state.value / self.subcarriers

    def rates(self, state: State) -> Array:
        """Return each user's rate in bit/s/Hz, in the problem's order; 0 for a weight of 0."""
        weight = self.users.weight * (math.log(2) * self.subcarriers)
        return np.asarray((state.rate / (weight + 1e-300))[self._unsorted])

    def received_power(self, state: State) -> Array:
        """Return |z|², (stream, ue, subcarrier), in watts."""
        return abs(unpack(state.received, self.subcarriers, block_axis=1)) ** 2

    def reply(
        self, state: State, serving: Array | None = None, in_turn: bool = False, hold: bool = False
    ) -> None:
        """Give every stream its best reply to the prices, as in ``sweeps.reply_sweep``.

        With a mask of the streams that it is ``serving``, the reply ignores the measurements. It
        then serves just those streams, as if none of them met any interference.
        """
        feedback = state.feedback if serving is None else self._free_of_interference(state, serving)
        state.value = self._reply(state.sweep, feedback, in_turn, hold)

    @cached_property
    def _assumed(self) -> Feedback:
        return Feedback(*real_buffer(3, *self.users.noise.shape[:2]))

    def _free_of_interference(self, state: State, serving: Array) -> Feedback:
        """Return the prices of users at a high SNR; a stream that is off is beyond any power."""
        own, assumed = slice(self.streams.count), self._assumed
        noise = self.users.noise[own]
        if len(self.users.error):  # as if each station spread its budget evenly
            noise = noise + np.tensordot(
                self.budget / self.subcarriers, self.users.error[:, own], 1
            )
        assumed.price[...] = state.feedback.price  # those of out-of-cell users stand
        assumed.price[own] = serving * self.users.weight[own, None, None] / noise
        assumed.interference[own] = noise * np.where(serving, 1, 1e30)
        return assumed

    def refit(self, state: State, count: int, tolerance: float = 1e-5) -> None:
        """Improve the precoders of a measured ``state`` by up to ``count`` sweeps."""
        state.value = self._refit(state.sweep, state.value, count, tolerance)

    def wmmse_step(self, state: State) -> None:
        """Take one WMMSE step at every station at once."""
        state.value = self._wmmse(state.sweep)

    def follow(self, state: State, count: int, serving: Array | None = None) -> None:
        """Refit after the channels have changed, beginning with a ``reply`` to the old prices.

        Fresh prices would mistake the old beams' passing leakage for lasting interference.
        """
        self.reply(state, serving)
        self.refit(state, count)
