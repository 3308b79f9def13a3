"""The backend for the weighted sum rate of single-antenna users, with one budget per station.

There, a station's best reply to the users' prices has a closed form. So precoders can be refitted
after any step of the surfaces, and streams go on and off by water-filling.
"""

from functools import cached_property

import numpy as np

from coopris.kernels.precoding import sweeps
from coopris.kernels.runtime.layout import pack
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.error_noise import error_price
from coopris.solvers.chain.variables import FIRST_UPLINK, OFF
from coopris.solvers.network.network import Network, State
from coopris.solvers.network.schedules import reschedule
from coopris.solvers.network.steps import NetworkAssignment, NetworkLevelSteps, network_steps
from coopris.solvers.search.backends.base import Backend, Climb, Walk
from coopris.solvers.search.budget import Budget
from coopris.solvers.search.point import Effort, Efforts, Point, Rank

_ZERO_FORCING = 30
"""A dual uplink variable beyond this changes no beam."""
_SWEEPS_AFTER_ASCENT, _SWEEPS_AFTER_STEP = 10, 3
_STEPS_BETWEEN_SCHEDULES, _SCHEDULES = 4, 4
ALL_STREAMS = np.ones((), bool)


class BestReplyBackend(Backend):
    """Its points carry a ``State`` of its ``network``."""

    def __init__(self, problem: Instance, precision: str) -> None:
        self.network = Network(problem, precision)
        super().__init__(problem, self.network.streams, precision)
        self._noise_w = problem.channels.noise_power_w[self.streams.order]
        self._began: Point

    @cached_property
    def assignment(self) -> NetworkAssignment | NetworkLevelSteps:
        """The source of assignment steps, made on first use."""
        return network_steps(self.network, self.precision)

    @cached_property
    def efforts(self) -> Efforts:
        """Long ascents from new points, since the fused loop is cheap, and short refinements.

        On one subcarrier little follows the ascent from random points, so it is precise. A
        refinement only has to sharpen the nulls between assignment steps or schedules.
        """
        structure = self.structure
        return Efforts(
            from_random=Effort(1000, 1e-5 if structure.subcarriers == 1 else 2e-4, 333),
            from_varied=Effort(300, 2e-4, 100),
            from_proposal=Effort(300, 2e-4, 100),
            refining_evaluations=30 if structure.is_discrete else 100,
        )

    def state_at(self, point: Point) -> State:
        """Return a copy of a point's state, for a move to change."""
        assert point.state is not None
        return self.network.copy_of(point.state)

    def point_at(self, state: State) -> Point:
        """Return a measured ``state`` as a point. The state must not change afterwards."""
        network, sum_rate = self.network, self.network.sum_rate(state)
        return Point(
            network.design_of(state), network.rates(state), sum_rate, Rank(1, sum_rate), state=state
        )

    def load(self, design: Design | None, like: Point | None = None) -> Point:
        """Also give each station a first price of its power."""
        state = self.network.state_of(design)
        if like is not None and like.state is not None:
            state.multiplier[...] = like.state.multiplier
        else:
            for q, budget_w in enumerate(self.network.budget):
                state.multiplier[q] = state.rate[self.streams.of_station(q)].sum() / budget_w
        return self.point_at(state)

    def refit(self, point: Point, count: int, tolerance: float, budget: Budget) -> Point:
        """Make up to ``count`` sweeps of best replies, which count as one iteration."""
        state = self.state_at(point)
        self.network.refit(state, count, tolerance)
        budget.spend()
        return self.point_at(state)

    def reschedule(
        self, point: Point, schedules: int, generator: np.random.Generator, budget: Budget
    ) -> Point:
        """Fit each schedule by best replies. All of them count as one iteration."""
        state = self.state_at(point)
        reschedule(self.network, state, schedules, generator)
        budget.spend()
        return self.point_at(state)

    def walk_from(self, point: Point, generator: np.random.Generator) -> Walk:
        """Begin steps after which the streams reply to the averaged channels."""
        return ReplyingWalk(self, self.state_at(point), generator)

    def set_surroundings(
        self, point: Point, weight: Array, noise_w: Array, signal_w: Array
    ) -> Point:
        """Change the users' circumstances, and return ``point`` as it is rated among them.

        ``noise_w``, (ue, subcarrier), includes the interference from outside this network.
        ``signal_w``, of the same shape, is the wanted power of the out-of-cell users.
        """
        users, state = self.network.users, self.state_at(point)
        users.weight[...] = weight / np.log(2)
        users.noise[...] = pack(noise_w, 1, fill=1)
        state.feedback.signal[...] = pack(signal_w, 1)
        self.network.measure(state)
        return self.point_at(state)

    def _share_surroundings(self, point: Point) -> State:
        """Let the chain see any out-of-cell users as the network does; return the point's state."""
        assert point.state is not None
        self._began, chain, users = point, self.chain, self.network.users
        if self.streams.count < len(self.streams.order):
            chain.set_weights(users.weight[np.argsort(self.streams.order)] * np.log(2))
            packing, link = chain.packing, chain.downlink
            for in_chain, watts in (
                (link.users.noise, users.noise),
                (link.signals.feedback.signal, point.state.feedback.signal),
            ):
                relative = packing.by_subcarrier(watts) / self._noise_w
                packing.by_start(in_chain)[...] = relative[..., None]
        return point.state

    def begin_at_random(self, point: Point, generator: np.random.Generator, is_first: bool) -> None:
        """Keep the surroundings of ``point``."""
        self._share_surroundings(point)
        super().begin_at_random(point, generator, is_first)

    def begin_at(self, point: Point, is_far: bool = False) -> None:
        """Begin at a refitted point, with no amplitude below ``OFF``.

        Its precoders have the chain's form, with λ_u = price_u / (multiplier + error price) in the
        chain's units.
        """
        state, variables = self._share_surroundings(point), self.variables
        variables.place_surfaces(point.design.setting, point.design.route)
        share, plain = self.chain.share, self.chain.packing.by_subcarrier
        budget_w, serving = self.network.budget, self.streams.serving
        used = plain((state.precoder**2).sum(axis=(2, 3))) / budget_w[serving, None]
        spare = 1 - np.bincount(serving, used.sum(axis=1), len(budget_w))
        self.chain.beams.slack[...] = np.sqrt(np.maximum(spare, 0) / share + OFF**2)[:, None]
        amplitude = np.ones_like(self._noise_w)
        amplitude[: len(used)] = np.maximum(np.sqrt(used / share[serving, None]), OFF)
        price, per_watt = plain(state.feedback.price), state.multiplier[:, None]
        if self.problem.channels.error_variance is not None:
            per_watt = per_watt + error_price(
                self.problem.channels, price[np.argsort(self.streams.order)]
            )
        unit_price = np.maximum(per_watt * budget_w[:, None] * share[:, None], 1e-100)[:, None]
        uplink = np.sqrt(price * self._noise_w / unit_price) / amplitude
        uplink = np.where(amplitude > OFF, np.minimum(uplink, _ZERO_FORCING), FIRST_UPLINK)
        variables.amplitude[...] = amplitude[..., None]
        variables.uplink[...] = uplink[..., None]

    def ascend(self, effort: Effort, budget: Budget, hold_surfaces: bool = False) -> Point:
        """Keep to the length of ascent that the surfaces' coordinates allow."""
        longest = min(effort.evaluations, self.chain.coordinates.longest_ascent)
        crossing = min(effort.gap_evaluations, longest // 2)
        return super().ascend(Effort(longest, effort.tolerance, crossing), budget, hold_surfaces)

    def _end_of(self, climb: Climb, budget: Budget) -> Point:
        """Refit the best start by best replies."""
        network, start, state = self.network, climb.best_start, self.state_at(self._began)
        root = np.sqrt(network.budget)[self.streams.serving, None, None]
        state.precoder[...] = pack(self.chain.precoders(start) * root, block_axis=1)
        network.place_surfaces(state, *self.variables.surfaces_of(start))
        network.measure(state)
        network.refit(state, _SWEEPS_AFTER_ASCENT)
        point = self.point_at(state)
        budget.record_ascent(np.minimum(climb.trace.max(axis=1), point.objective))
        return point


class ReplyingWalk(Walk):
    """It changes ``state``, whose channels are the running average until the last step.

    With ``serve_all`` the beams null each other on every subcarrier, so that no stream is dropped
    for what an untuned surface lacks. Otherwise the streams are rescheduled every few steps.
    """

    def __init__(
        self,
        backend: BestReplyBackend,
        state: State,
        generator: np.random.Generator,
        serve_all: bool = False,
    ) -> None:
        self._backend, self._generator, self._serves_all = backend, generator, serve_all
        self.state, self._trial = state, State(backend.network)

    def step(self, inertia: float, newest_share: float, steps_left: int) -> None:
        """Take the step, and let the streams reply."""
        network, assignment = self._backend.network, self._backend.assignment
        state, trial = self.state, self._trial
        assignment.linearise(state)
        assignment.propose(state, inertia, trial.copy_from(state))
        network.compose(trial)
        if steps_left:
            sweeps.blend(state.rows, trial.rows, newest_share, trial.rows)
        if self._serves_all and steps_left:
            network.reply(trial, ALL_STREAMS)
        else:
            network.follow(trial, _SWEEPS_AFTER_STEP)
        state, trial = trial, state
        if steps_left % _STEPS_BETWEEN_SCHEDULES == 0 and not self._serves_all:
            reschedule(network, trial.copy_from(state), _SCHEDULES, self._generator)
            if trial.value > state.value:
                state, trial = trial, state
        self.state, self._trial = state, trial

    def end(self, budget: Budget) -> Point:
        """Return the state, which the last step has refitted."""
        return self._backend.point_at(self.state)
