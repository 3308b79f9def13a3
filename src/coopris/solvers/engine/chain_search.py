"""A search that moves only along the chain, and so takes any users, power limits and objective."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.model.amplification import within_budget
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.floors import attainment
from coopris.model.problem import Problem
from coopris.model.rates import objective_value, user_rates
from coopris.solvers.chain.chain import Chain
from coopris.solvers.chain.merit import Multipliers
from coopris.solvers.chain.variables import Starts
from coopris.solvers.common_start import start_design
from coopris.solvers.engine.assignment import ChainAssignment
from coopris.solvers.engine.schedules import Schedules
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress
from coopris.solvers.streams import Streams, streams_of

_HEAVY = 5e3
"""Above this ``evaluation_work``, even a narrow band gets only one start at a time."""
_SOFT_SNR = 3
_SOFT_EVALUATIONS = 25
_NOISE_STEP = 30
_WEIGHT_SPREAD = 2.0
_MIXING = 0.35
_ANNEAL_INERTIA = (-0.1, 0.15)
_EVALUATIONS_PER_STEP = 4


class Point(NamedTuple):
    """A design with its ``rate`` and its ``objective`` by the model.

    Of two points, that with the higher ``rank`` is better: first by how near it comes to the
    floors, then by the objective. If an ascent found it, the rest lets another go on from there.
    """

    design: Design
    rate: Array
    objective: float
    rank: tuple[float, float]
    beams: Beams | None = None
    multipliers: Multipliers | None = None


class _Surfaces(NamedTuple):
    setting: Array
    route: Array


def evaluation_work(problem: Problem, streams: Streams) -> float:
    """Return roughly how many products one evaluation takes on one subcarrier.

    The terms are those of forming the beams, of receiving them, and of the surfaces' paths.
    """
    sizes, count = problem.channels._load, streams.count
    transmitters, antennas = streams.limit.shape
    return (
        count * transmitters * antennas * (count + antennas)
        + count * sizes.ue * (antennas + 3 * problem.channels._antennas)
        + sizes.bs * sizes.ue * sizes.antenna * sizes.element / 4 * problem.hardware.reflects
    )


class ChainSearch:
    """Every move begins somewhere, ascends, and keeps the result in ``best`` if it is better."""

    may_drop_users = True
    """Whether the best design may leave some users without any rate."""

    def __init__(
        self, problem: Problem, options: Options, start: Design | None, progress: Progress
    ) -> None:
        self.problem, self.options, self.progress = problem, options, progress
        streams = streams_of(problem)
        self.work = evaluation_work(problem, streams)
        is_heavy = problem.channels.sizes.subcarrier > 1 and self.work > _HEAVY
        self.chain = Chain(problem, streams, options.precision, one_start=is_heavy)
        self.starts = Starts(self.chain, np.random.default_rng([options.seed, 1]))
        surface, design = problem.hardware, start or start_design(problem)[0]
        self.has_levels = surface.uses_element and problem.element.bits is not None
        self.has_switches = surface.switched and problem.channels.sizes.element > 1
        self._straight, self._route = (surface.start(problem.channels)[1] for _ in range(2))
        self.best = self.rated(design)
        if not progress.history:
            progress.record(self.best.objective)

    def rated(self, design: Design, beams: Beams | None = None) -> Point:
        """Return a design as a point. The floors of users that no path reaches do not count."""
        problem = self.problem
        design = within_budget(problem.hardware, problem.channels, design)
        rate = user_rates(problem, design)
        value = objective_value(problem, design, rate)
        floors = None if problem.min_rate is None else problem.min_rate * self._is_reachable
        rank = attainment(rate, floors), -value if problem.objective.minimised else value
        return Point(design, rate, value, rank, beams)

    @cached_property
    def _is_reachable(self) -> Array:
        return self.problem._is_reachable

    def adopt(self, design: Design, found: Point) -> Point:
        """Keep and return a ``design`` that acts like a point ``found`` for a related problem."""
        multipliers = None if self.problem.hardware.amplifies else found.multipliers
        point = self.rated(design, found.beams)._replace(multipliers=multipliers)
        self.keep(point)
        return point

    def _place(self, setting: Array | None, route: Array | None) -> None:
        self._route = route
        if setting is not None:
            self.starts.place_surfaces(setting, np.zeros((0, 0), int) if route is None else route)

    def begin_at(self, point: Point) -> None:
        """Put every start at ``point``, or as near it as the chain's variables reach."""
        if point.beams is None:
            self.starts.randomise(is_first=True)
        else:
            self.starts.set_beams(point.beams)
        self._place(point.design.setting, point.design.route)
        if point.beams is None:
            self.starts.align()

    def _point_of(self, start: int) -> Point:
        chain = self.chain
        precoder = chain.streams.precoder(chain.precoders(start))
        setting = chain.coordinates.setting_at(chain.surface.point[..., start])
        setting = self.problem.hardware.tidied(setting) if setting.size else None
        return self.rated(Design(precoder, setting, self._route), self.starts.beams_of(start))

    def _run(self, evaluations: int, tolerance: float, **keywords: bool) -> Array:
        """Ascend within the iteration limit; return each start's value."""
        allowed = min(evaluations, self.progress.remaining)
        trace = self.chain.ascend(max(allowed, 1), tolerance, **keywords)
        if allowed > 0:
            self.progress.repeat(len(trace))
        return trace[-1]

    def keep(self, point: Point) -> bool:
        """Make ``point`` the best if it is better, and tell whether it was."""
        is_better = point.rank > self.best.rank
        if is_better or (self.best.beams is None and point.rank >= self.best.rank):
            self.best = point
        if len(self.progress.history) > 1:
            self.progress.history[-1] = self.best.objective
        return is_better

    def ascend(
        self, evaluations: int, tolerance: float, unbounded: int = 0, hold: bool = False
    ) -> Point:
        """Ascend from the starts as they are set. With ``hold``, only the beams move.

        For the first ``unbounded`` evaluations, an angle may cross the gap in its range.
        """
        if self.progress.exhausted:
            return self.best
        if unbounded and self.chain.coordinates.has_gap:
            self._run(min(unbounded, self.progress.remaining // 2), 1e-2, bounded=False)
            self.starts.wrap()
        point = self._point_of(int(self._run(evaluations, tolerance, hold_surfaces=hold).argmax()))
        if self.has_levels and not hold:  # rounding has moved the surfaces from under the beams
            self.begin_at(point)
            point = self._point_of(int(self._run(30, tolerance, hold_surfaces=True).argmax()))
        self.keep(point)
        return point

    def _open(self, hold_surfaces: bool = False) -> None:
        """Align the starts and ascend from them in raised noise, which then falls in steps.

        At a high SNR, the optima are many narrow ridges, one for each way to null the interference.
        Where a stream's SNR is about 3, there are few, and they lead to the best ridges.
        """
        chain = self.chain
        chain.measure()
        gain = abs(chain.packing.unpacked(chain.middle.rows, 1)) ** 2
        power = chain.share.mean() / chain.streams.under_limit.sum(axis=1).mean()
        noise = gain.sum(axis=(0, 2)).mean() * power / _SOFT_SNR
        self.starts.align()
        while noise > 2 and not self.progress.exhausted:
            chain.set_noise(noise)
            self._run(_SOFT_EVALUATIONS, 1e-3, bounded=False, hold_surfaces=hold_surfaces)
            noise /= _NOISE_STEP
        chain.set_noise(1)
        self.starts.wrap()

    def multistart(self, evaluations: int, tolerance: float, few_streams: bool = False) -> Point:
        """Ascend from random surfaces, with all streams on or with ``few_streams``."""
        self._route = self._straight
        if self._straight is not None:
            self.chain.surface.reroute(self._straight[..., None])
        self.starts.randomise(is_first=self.best.beams is None)
        if few_streams:
            self.starts.thin_out()
        self._open()
        return self.ascend(evaluations, tolerance, unbounded=evaluations // 3)

    def refine(self, evaluations: int, tolerance: float, perturb: bool = False) -> Point:
        """Ascend from the best point; with ``perturb``, after turning a stream on or off."""
        self.begin_at(self.best)
        if perturb:
            self.starts.perturb(0)
            self.starts.align(2)
        unbounded = evaluations // 3 * perturb
        return self.ascend(evaluations, tolerance, unbounded, hold=self.has_levels and not perturb)

    def reweight(self, evaluations: int, tolerance: float) -> None:
        """Ascend from the best point, at first on random weights, which turn the surfaces.

        A surface that favours one user gives the others too little for a slope to lead to them.
        """
        chain, weight, merit = self.chain, self.problem.channels.weight, self.chain.merit
        self.begin_at(self.best)
        self.starts.revive()
        shape = chain.packing.starts, len(weight)
        chain.merit = None
        chain.set_weights(
            weight * np.exp(_WEIGHT_SPREAD * self.starts.generator.normal(size=shape))
        )
        chain.set_power_slopes(np.zeros(()))
        ChainSearch._run(self, evaluations // 3, tolerance)
        chain.set_weights(weight)
        chain.merit = merit
        self.starts.revive()
        self.ascend(evaluations, tolerance)

    def soften(self) -> None:
        """Prepare for a move that changes the rates by much."""

    def reschedule(self, ascents: int, evaluations: int, tolerance: float) -> None:
        """Draw schedules for the best surfaces, and ascend from each subcarrier's best one."""
        best = self.best
        if best.beams is None or self.progress.remaining < 2 * (ascents + 1) * evaluations:
            return
        self.begin_at(best)
        self.soften()
        schedules = Schedules(self.starts, best.design)
        for _ in range(ascents):
            self.starts.randomise_beams()
            self.starts.draw_schedule()
            self._open(hold_surfaces=True)
            self._run(evaluations // 2, tolerance, bounded=False, hold_surfaces=True)
            schedules.add(self.chain.packing.starts)
        self.begin_at(best)
        self.soften()
        if (beams := schedules.best_mix()) is not None:
            self.begin_at(best._replace(beams=beams))
            self.ascend(evaluations, tolerance, hold=self.has_levels)

    @cached_property
    def _assignment(self) -> ChainAssignment:
        return ChainAssignment(self.chain, self.options.precision)

    def anneal(self, rounds: int, is_cold: bool = False) -> None:
        """Take assignment steps from the best point, with a short ascent of the beams after each.

        As in ``Search.anneal``, the slopes are a running average and the inertia rises. A search
        that ``is_cold`` keeps to the high end of the inertia.
        """
        design, chain, start = self.best.design, self.chain, 0
        assert design.setting is not None and design.route is not None
        self.begin_at(self.best)
        self.soften()
        now = _Surfaces(design.setting, design.route)
        rounds = min(rounds, self.progress.remaining - 1)
        low, high = _ANNEAL_INERTIA
        for done, inertia in enumerate(
            np.linspace(high / 3 if is_cold else low, high, max(rounds, 0))
        ):
            chain.evaluate()
            self._assignment.linearise(now, start, _MIXING if done else 1.0)
            moved = _Surfaces(now.setting.copy(), now.route.copy())
            self._assignment.propose(now, inertia, moved)
            self._place(*(now := moved))
            chain.ascend(_EVALUATIONS_PER_STEP, 0.0, hold_surfaces=True)
            self.progress.repeat(1)
        self.ascend(100, 1e-5, hold=self.has_levels)
