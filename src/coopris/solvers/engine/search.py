"""The moves of a search for the sum rate. Each is judged only after the precoders are refitted."""

from functools import cached_property

import numpy as np

from coopris.kernels.precoding import sweeps
from coopris.kernels.runtime.layout import pack
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.engine.ascent import Ascent
from coopris.solvers.engine.assignment import NetworkAssignment
from coopris.solvers.network.network import Network, State
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run

_ON_SHARE = 0.7
"""The chance that a stream is on in a random schedule."""
_MIXING = 0.35
"""The weight of the newest surface in the running average of ``anneal``."""
_ANNEAL_INERTIA = (-0.1, 0.15)
_MOST_ADDED_NOISE = 10
_MOST_SINGLE_USER_STARTS = 4
_ALL = np.ones((), bool)


class Search:
    """Moves ``state``, and keeps the best feasible point of all its starts in ``best``.

    A move that the surface does not offer does nothing. ``served`` is as in ``Streams``.
    """

    def __init__(
        self, problem: Problem, options: Options, start: Design | None, served: int | None = None
    ) -> None:
        self.problem, self.options, self.progress = problem, options, Progress(options)
        self.generator = np.random.default_rng(options.seed)
        self.network = network = Network(problem, options.precision, served)
        self.state = state = network.state_of(start)
        for q, budget in enumerate(network.budget):
            state.multiplier[q] = state.rate[network.streams.of_station(q)].sum() / budget
        self.trial, self.best = State(network), self.snapshot()
        self.progress.record(network.sum_rate(self.best))
        self.can_assign = bool(network.surfaces)
        self.has_switches = any(surface.switched for surface in network.surfaces.values())
        self.has_levels = self.can_assign and problem.element.bits is not None

    @cached_property
    def assignment(self) -> NetworkAssignment:
        """The source of assignment steps, made on first use."""
        return NetworkAssignment(self.network, self.options.precision)

    @cached_property
    def ascent(self) -> Ascent:
        """The L-BFGS ascent, made on first use."""
        return Ascent(self.network, self.options)

    @property
    def starves_a_user(self) -> bool:
        """Whether some served user has under a tenth of their mean rate."""
        rate = self.state.rate[: self.network.streams.count]
        return bool(rate.min() < 0.1 * rate.mean())

    def snapshot(self) -> State:
        """Return a copy of the present point."""
        return State(self.network).copy_from(self.state)

    def _keep_if_best(self, state: State) -> None:
        if state.value > self.best.value:
            self.best.copy_from(state)

    def _move_if_better(self, forced: bool = False) -> bool:
        is_better = forced or self.trial.value > self.state.value
        if is_better:
            self.state, self.trial = self.trial, self.state
        return is_better

    def record(self, feasible: bool = True) -> None:
        """Count one iteration, and keep ``state`` if it is feasible and the best so far."""
        if feasible:
            self._keep_if_best(self.state)
        self.progress.record(self.network.sum_rate(self.best))

    def set_surroundings(self, weight: Array, noise_w: Array, signal_w: Array) -> None:
        """Begin anew from ``state``, among users whose circumstances have changed.

        ``noise_w``, (ue, subcarrier), includes the interference from outside this network.
        ``signal_w``, of the same shape, is the wanted power of the out-of-cell users.
        """
        users = self.network.users
        users.weight[...], users.noise[...] = weight / np.log(2), pack(noise_w, 1, fill=1)
        self.state.feedback.signal[...] = pack(signal_w, 1)
        self.network.measure(self.state)
        self.best.copy_from(self.state)
        self.progress.renew()

    def adopt(self, run: Run) -> None:
        """Go to the end of another run, whose iterations count as this one's."""
        multiplier = self.state.multiplier
        self.state = self.network.state_of(run.design)
        self.state.multiplier[...] = multiplier
        self.refit(10)
        self._keep_if_best(self.state)
        self.progress.extend(np.minimum(run.history[1:], self.network.sum_rate(self.state)))

    def try_design(self, design: Design) -> None:
        """Go to a design if it is better once refitted."""
        multiplier, self.trial = self.state.multiplier, self.network.state_of(design)
        self.trial.multiplier[...] = multiplier
        self.network.refit(self.trial, 10)
        self._keep_if_best(self.trial)
        self._move_if_better()
        self.progress.history[-1] = self.network.sum_rate(self.best)

    def short_search(self, anneal: bool = True) -> None:
        """Anneal briefly, take two assignment steps, and let a short ascent sharpen the nulls."""
        self.anneal(self.options.anneal_rounds // 7 * anneal)
        if not self.can_assign:
            self.reschedule(4)
        self.assignment_steps(2)
        self.refine(15 if self.can_assign else 40, 5e-6)

    def refit(self, count: int, tolerance: float = 1e-5) -> None:
        """Improve the precoders by up to ``count`` sweeps of best replies."""
        self.network.refit(self.state, count, tolerance)

    def _random_streams(self) -> Array:
        shape = self.network.users.noise[: self.network.streams.count].shape
        return self.generator.random(shape) < _ON_SHARE

    def reschedule(self, tries: int) -> None:
        """Try random sets of active streams, and keep the best set on each subcarrier.

        With the multipliers held, the subcarriers are separate problems, so each can choose.
        """
        network, trial = self.network, self.trial.copy_from(self.state)
        value, precoder = np.full(network.users.noise.shape[1:], -np.inf), trial.precoder.copy()
        sweeps.keep_better_subcarriers(trial.sweep, value, precoder)
        for _ in range(tries):
            network.reply(trial, self._random_streams(), hold=True)
            for _ in range(6):
                network.reply(trial, in_turn=True, hold=True)
            sweeps.keep_better_subcarriers(trial.sweep, value, precoder)
        trial.precoder[...] = precoder
        network.measure(trial)
        network.follow(trial, 20)
        self._move_if_better()

    def _assign_into_trial(self, inertia: float) -> None:
        self.assignment.linearise(self.state)
        self.assignment.propose(self.state, inertia, self.trial.copy_from(self.state))
        self.network.compose(self.trial)

    def _favour(self, streams: Array) -> None:
        """Point the surfaces at a mask of ``streams``, as if no others existed; then serve all."""
        for _ in range(3 * self.can_assign):
            self.network.reply(self.state, streams)
            self._assign_into_trial(0)
            self._move_if_better(forced=True)
        self.network.follow(self.state, 30, streams)
        self.record()

    def restart(self) -> None:
        """Jump to random surfaces that favour a random set of streams."""
        if self.can_assign:
            self.assignment.randomise(self.state, self.generator)
            self.network.compose(self.state)
        users = self.generator.random((self.network.streams.count, 1, 1)) < _ON_SHARE
        self._favour(users & self._random_streams())

    def single_user_starts(self) -> None:
        """Let each surface favour each of its cell's users in turn, and go on from the best.

        A strong surface makes the user that it favours worth serving, so no local move leaves it.
        """
        cells = np.diff(self.network.streams.first)
        if cells.max() == 1 or not self.can_assign:
            return
        rank = np.concatenate([self.generator.permutation(size) for size in cells])
        for turn in range(min(cells.max(), _MOST_SINGLE_USER_STARTS)):
            if not self.progress.exhausted:
                self._favour((rank == turn % np.repeat(cells, cells))[:, None, None])
                self.assignment_steps(4)
        self.state.copy_from(self.best)

    def assignment_steps(self, count: int, inertia: float = 0.1) -> None:
        """Take the steps that gain. Each lowers the inertia, and a failure raises it."""
        moved = True
        for _ in range(count * self.can_assign):
            if self.progress.exhausted:
                return
            if moved:
                self.assignment.linearise(self.state)
            self.trial.copy_from(self.state)
            while not self.assignment.propose(self.state, inertia, self.trial):
                if inertia == 0:
                    return
                inertia = inertia / 3 if inertia > 1e-3 else 0
            self.network.compose(self.trial)
            self.network.follow(self.trial, 4)
            moved = self._move_if_better()
            self.record()
            inertia = inertia * 0.6 if moved else max(inertia, 0.01) * 2

    def anneal(self, rounds: int, serve_all: bool = False, keep_end: bool = False) -> None:
        """Take every assignment step, on a running average of the channels; keep the end if better.

        Precoders fitted to one surface favour that surface's paths, which traps a local search.
        The average weakens that bias. The inertia starts negative, which cancels what is left of
        it, and ends positive, which freezes the surfaces. With ``serve_all`` the beams null each
        other on every subcarrier, so that no stream is dropped for what an untuned surface lacks.
        With ``keep_end`` the end is kept in any case.
        """
        rounds, origin = min(rounds, self.progress.remaining) * self.can_assign, self.snapshot()
        for done, inertia in enumerate(np.linspace(*_ANNEAL_INERTIA, rounds), start=1):
            left, trial = rounds - done, self.trial
            self._assign_into_trial(inertia)
            if left:
                sweeps.blend(self.state.rows, trial.rows, _MIXING, trial.rows)
            if serve_all and left:
                self.network.reply(trial, _ALL)
            else:
                self.network.follow(trial, 3)
            self._move_if_better(forced=True)
            if left % 4 == 0 and not serve_all:
                self.reschedule(4)
            self.record(feasible=not left)
        if origin.value > self.state.value and not keep_end:
            self.state = origin

    def noise_continuation(self, rounds: int) -> None:
        """Anneal under so much more noise that a typical SINR is near 1, then take the noise away.

        Against sharp nulls every move of a surface looks harmful, and annealing finds little gain.
        With an antenna for every user, no stream is dropped meanwhile.
        """
        network, users = self.network, self.network.users
        rounds = min(rounds, self.progress.remaining - 1)
        if rounds < 1 or not users.weight.any():
            return
        sizes, noise = self.problem.channels.sizes, users.noise.copy()
        sinr = np.expm1(min(self.state.value / users.weight.sum() / network.subcarriers, 9))
        serve_all = sizes.ue <= sizes.antenna and sinr > 1
        users.noise[...] *= min(max(sinr, 1), _MOST_ADDED_NOISE)
        network.measure(self.state)
        self.refit(5)
        self.anneal(rounds, serve_all)
        users.noise[...] = noise
        network.measure(self.best)  # it may have been found under the added noise
        network.measure(self.state)
        network.follow(self.state, 10, _ALL if serve_all else None)
        self.record()

    def _ascend_into_trial(self, evaluations: int, tolerance: float, unbounded: int) -> None:
        """Run the ascent from its starts, and refit the best of them.

        For the first ``unbounded`` evaluations, an angle may cross the gap in its range.
        """
        ascent, chain, progress = self.ascent, self.ascent.chain, self.progress
        if chain.coordinates.has_gap and (allowed := min(unbounded, progress.remaining // 2)):
            progress.extend(np.zeros(len(chain.ascend(allowed, 1e-2, bounded=False))))
            ascent.starts.wrap()
        trace = chain.ascend(min(evaluations, progress.remaining), tolerance)
        ascent.write_result(int(trace[-1].argmax()), self.trial.copy_from(self.state))
        self.network.refit(self.trial, 10)
        self._keep_if_best(self.trial)
        reached = self.network.sum_rate(self.trial)
        progress.extend(np.append(np.minimum(trace[:-1].max(axis=1), reached), reached))

    def multistart(
        self,
        evaluations: int,
        tolerance: float,
        unbounded: int,
        is_first: bool = False,
        random_routes: bool = False,
    ) -> None:
        """Ascend from random surfaces with all users served.

        The result of the first replaces ``state``, and that of a later one only if it is better.
        """
        if self.network.has_surface and not self.progress.exhausted:
            self.ascent.begin_at_random(self.state, is_first, random_routes)
            self._ascend_into_trial(evaluations, tolerance, unbounded)
            self._move_if_better(forced=is_first)

    def refine(
        self, evaluations: int, tolerance: float, unbounded: int = 0, perturb_all: bool = False
    ) -> None:
        """Ascend from ``state``. Any further starts, or all, first turn a user on or off."""
        if self.network.has_surface and not self.has_levels and not self.progress.exhausted:
            self.ascent.begin_at(self.state)
            self.ascent.starts.perturb(0 if perturb_all else 1)
            self._ascend_into_trial(evaluations, tolerance, unbounded)
            self._move_if_better()
