"""The moves of ``joint``. Each one is judged only after the precoders have been refitted."""

import itertools
from functools import cached_property

import numpy as np

from coopris.kernels import sweeps
from coopris.kernels.links import INTERFERENCE, PRICE
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.joint.proposals import Proposer
from coopris.solvers.joint.smooth import Smooth
from coopris.solvers.network import Network, State
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run

ON_SHARE = 0.7
"""The chance that a stream is on in a random schedule."""
MIXING = 0.35
"""The weight of the newest surface in the running average of ``anneal``."""
LONGEST_CLIMB = 1000
MOST_THAW = 10
MAX_PROBES = 4
ANNEAL_BONUS = (-0.1, 0.15)


class Search:
    """A walk from ``state`` that keeps the best feasible point of all its starts in ``best``."""

    def __init__(
        self, problem: Problem, options: Options, start: Design | None, streams: int | None = None
    ) -> None:
        self.problem = problem
        self.progress = Progress(options)
        self.generator = np.random.default_rng(options.seed)
        self.network = network = Network(problem, options.precision, streams)
        self.state = network.start(start)
        self.trial, self.best = State(network), State(network)
        for q, station in enumerate(network.stations):
            self.state.multiplier[q] = self.state.rate[station.own].sum() / station.budget
        self.best.copy_from(self.state)
        self.progress.record(network.sum_rate(self.best))
        self.active = list(network.panels)
        self.switched = any(panel.switched for panel in network.panels.values())
        self.discrete = self.switched or (bool(self.active) and problem.element.bits is not None)
        self.seeds = itertools.count(options.seed)

    @cached_property
    def proposer(self) -> Proposer:
        """The source of discrete moves, made on first use."""
        return Proposer(self.network)

    @cached_property
    def smooth(self) -> Smooth:
        """The smooth climb, made on first use. Its random starts do not depend on other moves."""
        return Smooth(self.network, self.progress.options)

    @property
    def starves(self) -> bool:
        """Whether some served user has under a tenth of their mean rate."""
        rate = self.state.rate[: self.network.streams]
        return bool(rate.min() < 0.1 * rate.mean())

    def record(self, feasible: bool = True) -> None:
        """Count one iteration, and keep ``state`` if it is feasible and the best so far."""
        if feasible and self.state.value > self.best.value:
            self.best.copy_from(self.state)
        self.progress.record(self.network.sum_rate(self.best))

    def begin_anew(self) -> None:
        """Measure ``state`` after the noise or the bystanders have changed, and forget the past."""
        self.network.measure(self.state)
        self.best.copy_from(self.state)
        self.progress.renew()

    def adopt(self, run: Run) -> None:
        """Go to the end of another run, whose iterations count as this one's."""
        multiplier = self.state.multiplier
        self.state = self.network.start(run.design)
        self.state.multiplier[...] = multiplier
        self.refit(self.state, 10)
        if self.state.value > self.best.value:
            self.best.copy_from(self.state)
        self.progress.extend(np.minimum(run.history[1:], self.network.sum_rate(self.state)))

    def _reply(self, state: State, in_turn: bool, hold: bool) -> None:
        network = self.network
        arrays = network.fixed(state), state.moving, network.scratch
        state.value = sweeps.reply_sweep(*arrays, in_turn, hold)

    def refit(self, state: State, count: int, tolerance: float = 1e-5) -> None:
        """Improve the precoders of a measured ``state`` by up to ``count`` sweeps."""
        network = self.network
        arrays = network.fixed(state), state.moving, network.scratch
        state.value = sweeps.refit(*arrays, state.value, count, tolerance)

    def _follow(self, state: State, count: int, tolerance: float = 1e-5) -> None:
        """Refit after the channels have changed, beginning with the prices from before.

        Fresh prices would mistake the old beams' passing leakage for lasting interference.
        """
        self._reply(state, in_turn=False, hold=False)
        self.refit(state, count, tolerance)

    def _keep_trial(self) -> bool:
        better = self.trial.value > self.state.value
        if better:
            self.state, self.trial = self.trial, self.state
        return better

    def _schedule(self, state: State, on: Array) -> None:
        """Fake reports whose best reply serves just the streams ``on``, free of interference."""
        served = slice(self.network.streams)
        worth, noise = self.network.worth[served, None, None], self.network.noise[served]
        state.report[PRICE, served] = on * worth / noise
        state.report[INTERFERENCE, served] = noise * np.where(on, 1, 1e30)

    def _random_streams(self) -> Array:
        return self.generator.random(self.network.noise[: self.network.streams].shape) < ON_SHARE

    def _focus(self, streams: Array) -> None:
        """Point the surfaces at ``streams``, a mask, as if no others existed; then serve all."""
        for _ in range(3 if self.active else 0):
            self._schedule(self.state, streams)
            self._reply(self.state, in_turn=False, hold=False)
            self.proposer.linearise(self.state)
            self.trial.copy_from(self.state)
            self.proposer.propose(self.state, 0, self.trial)
            self.state, self.trial = self.trial, self.state
            self.network.compose(self.state)
        self._schedule(self.state, streams)
        self._follow(self.state, 30)
        self.record()

    def restart(self) -> None:
        """Jump to random surfaces that favour a random set of streams."""
        self.proposer.scatter(self.state, self.generator)
        self.network.compose(self.state)
        users = self.generator.random((self.network.streams, 1, 1)) < ON_SHARE
        self._focus(users & self._random_streams())

    def probe(self) -> None:
        """Let each surface favour each of its cell's users in turn, and go on from the best.

        A strong surface makes the user that it favours worth serving, so no climb changes its mind.
        """
        cells = np.diff(self.network.first)
        if cells.max() == 1 or not self.active:
            return
        rank = np.concatenate([self.generator.permutation(size) for size in cells])
        for turn in range(min(cells.max(), MAX_PROBES)):
            if not self.progress.exhausted:
                self._focus((rank == turn % np.repeat(cells, cells))[:, None, None])
                self.climb(4)
        self.state.copy_from(self.best)

    def reschedule(self, tries: int) -> None:
        """Try random sets of active streams, and keep the best set on each subcarrier.

        With the multipliers held, the subcarriers are separate problems, so each can choose.
        """
        trial = self.trial
        trial.copy_from(self.state)
        value, precoder = np.full(trial.report.shape[2:], -np.inf), trial.precoder.copy()
        arrays = self.network.fixed(trial), trial.moving, value, precoder
        sweeps.keep_better_subcarriers(*arrays)
        for _ in range(tries):
            self._schedule(trial, self._random_streams())
            for sweep in range(7):
                self._reply(trial, in_turn=sweep > 0, hold=True)
            sweeps.keep_better_subcarriers(*arrays)
        trial.precoder[...] = precoder
        self.network.measure(trial)
        self._follow(trial, 20)
        self._keep_trial()

    def climb(self, rounds: int, bonus: float = 0.1) -> None:
        """Take surface moves that raise the rate: bolder after a success, shyer after a failure."""
        moved = True
        for _ in range(rounds if self.active else 0):
            if self.progress.exhausted:
                return
            if moved:
                self.proposer.linearise(self.state)
            self.trial.copy_from(self.state)
            while not self.proposer.propose(self.state, bonus, self.trial):
                if bonus == 0:
                    return
                bonus = bonus / 3 if bonus > 1e-3 else 0
            self.network.compose(self.trial)
            self._follow(self.trial, 4)
            moved = self._keep_trial()
            self.record()
            bonus = bonus * 0.6 if moved else max(bonus, 0.01) * 2

    def thaw(self, rounds: int) -> None:
        """Anneal under so much more noise that a typical SINR is near 1, then serve all again.

        Against sharp nulls every surface move looks harmful, and the walk finds little gain.
        With an antenna for every user, no stream is dropped meanwhile.
        """
        network, progress = self.network, self.progress
        rounds = min(rounds, progress.remaining - 1)
        if rounds < 1 or not network.worth.any():
            return
        _, users, _, antennas, _ = self.problem.channels.sizes
        sinr = np.expm1(min(self.state.value / network.worth.sum() / network.subcarriers, 9))
        noise, serve_all = network.noise.copy(), users <= antennas and sinr > 1
        network.noise *= min(max(sinr, 1), MOST_THAW)
        network.measure(self.state)
        self.refit(self.state, 5)
        self.anneal(rounds, serve_all)
        network.noise[...] = noise
        network.measure(self.best)  # it may have been found under the added noise
        network.measure(self.state)
        if serve_all:
            self._schedule(self.state, np.ones((), bool))
        self._follow(self.state, 10)
        self.record()

    def anneal(self, rounds: int, serve_all: bool = False) -> None:
        """Walk on a running average of the surfaces' channels; keep the last surface if better.

        Precoders fitted to one surface favour that surface's paths, which traps a climb. The
        average weakens that bias. The bonus starts negative, which cancels what is left of it,
        and ends positive, which freezes the walk. With ``serve_all`` the beams null each other on
        every subcarrier, so that no stream is dropped for what an untuned surface lacks.
        """
        rounds = min(rounds, self.progress.remaining) if self.active else 0
        origin = State(self.network)
        origin.copy_from(self.state)
        for left, bonus in zip(
            reversed(range(rounds)), np.linspace(*ANNEAL_BONUS, rounds), strict=True
        ):
            state, trial = self.state, self.trial
            self.proposer.linearise(state)
            trial.copy_from(state)
            self.proposer.propose(state, bonus, trial)
            self.network.compose(trial)
            if left:
                sweeps.blend(state.rows, trial.rows, MIXING, trial.rows)
            if serve_all and left:
                self._schedule(trial, np.ones((), bool))
                self._reply(trial, in_turn=False, hold=False)
            else:
                self._follow(trial, 3)
            self.state, self.trial = trial, state
            if left % 4 == 0 and not serve_all:
                self.reschedule(4)
            self.record(feasible=not left)
        if origin.value > self.state.value:
            self.state = origin

    def _ascend(self, evaluations: int, tolerance: float, roam: bool) -> None:
        """Climb from the smooth starts, refit the best, and leave it in ``trial``.

        With ``roam``, an angle may first cross the gap between the two ends of its range.
        """
        ascent, progress = self.smooth.ascent, self.progress
        if roam and ascent.has_gap and progress.remaining > 1:
            allowed = min(evaluations // 3, progress.remaining // 2)
            progress.extend(np.zeros(len(ascent.climb(allowed, 1e-2, bounded=False))))
            self.smooth.wrap()
        trace = ascent.climb(min(evaluations, progress.remaining), tolerance)
        self.trial.copy_from(self.state)
        self.smooth.adopt(int(trace[-1].argmax()), self.trial)
        self.refit(self.trial, 10)
        if self.trial.value > self.best.value:
            self.best.copy_from(self.trial)
        reached = np.minimum(trace.max(axis=1), self.trial.value)
        reached[-1] = self.trial.value
        progress.extend(reached / self.network.subcarriers)

    def launch(
        self, tolerance: float, first: bool = False, shuffle: bool = False, roam: bool = True
    ) -> None:
        """Climb smoothly from random surfaces with all users served, on random routes or none.

        The ``first`` launch replaces ``state``; a later one only if it is better.
        """
        if not self.progress.exhausted:
            self.smooth.scatter(even=first, shuffle=shuffle)
            self._ascend(LONGEST_CLIMB, tolerance, roam)
            if not self._keep_trial() and first:
                self.state, self.trial = self.trial, self.state

    def polish(self, evaluations: int, mutate: bool = False) -> None:
        """Climb smoothly from ``state``; spare lanes, or all with ``mutate``, try other users."""
        if self.active and self.problem.element.bits is None and not self.progress.exhausted:
            self.smooth.resume(self.state)
            self.smooth.mutate(0 if mutate else 1)
            self._ascend(evaluations, 2e-4 if mutate else 5e-6, roam=mutate)
            self._keep_trial()
