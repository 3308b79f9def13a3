"""The backend for the sum rate of any users under any power limits: only the ascent improves it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import objective_of, within_caps
from coopris.model.signals.amplification import within_budget
from coopris.solvers.chain.chain import Chain, evaluation_work
from coopris.solvers.chain.schedules import Candidates, draw_schedule
from coopris.solvers.chain.steps import ChainAssignment, ChainLevelSteps, chain_steps
from coopris.solvers.common_start import start_design
from coopris.solvers.search.backends.base import Backend, Climb, Walk
from coopris.solvers.search.backends.fitted_steering import fit_steering
from coopris.solvers.search.backends.implied_beams import implied_beams
from coopris.solvers.search.budget import Budget
from coopris.solvers.search.effective_streams import EffectiveStreams
from coopris.solvers.search.point import Effort, Efforts, Point, rank_of
from coopris.solvers.sorted_streams import sorted_streams

_HEAVY = 5e3
"""Above this ``evaluation_work``, even a narrow band gets only one start at a time."""
_EVALUATIONS_PER_SWEEP = 3
"""About so many evaluations do for the precoders what a round of best replies would."""
_AFTER_ROUNDING = 30
"""The evaluations that refit the precoders once the settings are rounded to their levels."""
_AFTER_STEP = 4
"""The evaluations by which the beams follow one assignment step."""
_SCHEDULE_WORK, _MOST_SCHEDULE_ASCENTS, _FIT_SCHEDULE = 8e5, 3, Effort(30, 3e-3)
"""Schedules get the ascents that fit this work, at most so many, each with this effort."""
_EASY_SNR, _NOISE_STEP, _LEAST_RAISED_NOISE = 3, 30, 2
"""Raised noise begins at this SNR, falls by this factor, and ends below this factor."""
_IN_RAISED_NOISE = Effort(25, 1e-3)


class AscentBackend(Backend):
    """Its points are rated by the model, and carry the chain's variables if an ascent made them."""

    def __init__(self, problem: Instance, precision: str) -> None:
        super().__init__(problem, sorted_streams(problem), precision)

    @cached_property
    def chain(self) -> Chain:
        """The problem as a smooth function, made on first use."""
        is_heavy = evaluation_work(self.problem, self.streams) > _HEAVY
        one_start = is_heavy and self.structure.subcarriers > 1
        return Chain(self.problem, self.streams, self.precision, one_start)

    @property
    def efforts(self) -> Efforts:
        """Ascents that are just long enough to compare new points, and long refinements."""
        return Efforts(
            from_random=Effort(60, 3e-3, 20),
            from_varied=Effort(40, 3e-3, 13),
            from_proposal=Effort(60, 3e-3),
            refining_evaluations=400,
        )

    def load(self, design: Design | None, like: Point | None = None) -> Point:
        """Also turn any surface that amplifies down to its budget, and the powers to any caps."""
        problem = self.problem
        design = within_budget(problem, design or start_design(problem))
        design, measures = within_caps(problem, design)
        objective = objective_of(problem, measures)
        rank = rank_of(problem, measures, objective)
        point = Point(
            design, problem.decodings.least(measures.rate), objective, rank, measures=measures
        )
        if like is not None and like.beams is not None and self.chain.can_hold(like.beams):
            return point._replace(beams=like.beams, multipliers=like.multipliers)
        return point

    def refit(self, point: Point, count: int, tolerance: float, budget: Budget) -> Point:
        """Ascend with the surfaces held."""
        self.begin_at(point)
        effort = Effort(_EVALUATIONS_PER_SWEEP * count, tolerance)
        return self.ascend(effort, budget, hold_surfaces=True)._replace(settled_to=np.inf)

    def reschedule(
        self, point: Point, schedules: int, generator: np.random.Generator, budget: Budget
    ) -> Point:
        """Fit each schedule by an ascent with the surfaces held, and ascend from the mixture."""
        self.begin_at(point, is_far=True)
        candidates, starts = Candidates(self.variables, point.design), self.chain.packing.starts
        affordable = max(self.structure.affordable(_SCHEDULE_WORK, _MOST_SCHEDULE_ASCENTS), 1)
        for _ in range(min(math.ceil(schedules / starts), affordable)):
            draw_schedule(self.variables, generator)
            self.prepare_random_starts(budget, hold_surfaces=True)
            self.run(_FIT_SCHEDULE, budget, cross_gaps=True, hold_surfaces=True)
            candidates.add(starts)
        self.begin_at(point, is_far=True)
        if (beams := candidates.best_mixture()) is None:
            return point
        self.begin_at(point._replace(beams=beams))
        return self.ascend(self.efforts.from_proposal, budget, self.structure.has_levels)

    @cached_property
    def assignment(self) -> ChainAssignment | ChainLevelSteps:
        """The source of assignment steps, made on first use."""
        return chain_steps(self.chain, self.precision)

    def walk_from(self, point: Point, generator: np.random.Generator) -> Walk:
        """Begin steps by the averaged slopes of the true objective."""
        self.begin_at(point, is_far=True)
        setting, route = point.design.setting, point.design.route
        assert setting is not None
        return _AscendingWalk(self, setting.copy(), np.zeros(0) if route is None else route.copy())

    def begin_at(self, point: Point, is_far: bool = False) -> None:
        """Begin at the point's own variables, or else at those that its precoders imply."""
        self.variables.place_surfaces(point.design.setting, point.design.route)
        self._place_beams(point, is_far)

    def _place_beams(self, point: Point, is_far: bool) -> None:
        if point.beams is not None:
            self.variables.place_beams(point.beams)
            return
        weight = self.slopes(point)[0] if point.weight is None else point.weight
        effective = EffectiveStreams(self.problem, self.streams, point.design, weight)
        beams = implied_beams(effective, self.variables, point.design.common_share)
        self.variables.place_beams(beams)
        if not self.problem.is_linear:
            fit_steering(self.chain, effective.precoder)

    def prepare_random_starts(self, budget: Budget, hold_surfaces: bool = False) -> None:
        """Align the starts, and ascend from them in raised noise, which then falls in steps.

        At a high SNR, the optima are many narrow ridges, one for each way to null the interference.
        Where a stream's SNR is about 3, there are few, and they lead to the best ridges. The noise
        must not drown the weakest user, whose streams would not come back.
        """
        chain = self.chain
        chain.measure()
        gain = abs(chain.packing.unpacked(chain.passes.rows, 1)) ** 2
        power = chain.share.mean() / self.streams.under_limit.sum(axis=1).mean()
        snr = gain.sum(axis=(0, 2)).mean(axis=(1, 2)) * power
        weakest = snr.reshape(self.structure.users, -1).max(axis=1)[self.streams.user].min()
        noise = min(snr.mean(), _NOISE_STEP * weakest) / _EASY_SNR
        self.variables.align()
        while noise > _LEAST_RAISED_NOISE and not budget.exhausted:
            chain.set_noise(noise)
            self.run(_IN_RAISED_NOISE, budget, cross_gaps=True, hold_surfaces=hold_surfaces)
            noise /= _NOISE_STEP
        chain.set_noise(1)
        self.variables.wrap()

    def ascend(self, effort: Effort, budget: Budget, hold_surfaces: bool = False) -> Point:
        """Refit the precoders if the settings have levels, to which the end is rounded."""
        point = super().ascend(effort, budget, hold_surfaces)
        if self.structure.has_levels and not hold_surfaces:
            self.begin_at(point)
            refit = Effort(_AFTER_ROUNDING, effort.tolerance)
            return super().ascend(refit, budget, hold_surfaces=True)
        return point

    def run(
        self, effort: Effort, budget: Budget, cross_gaps: bool = False, hold_surfaces: bool = False
    ) -> Climb:
        """Where the beams cannot do without steering, first scale its steps to its curvature."""
        chain = self.chain
        if chain.steering and not self.problem.is_linear:
            chain.evaluate()
            chain.beam_scale.steering[...] = chain.steering.step_scale()
        return super().run(effort, budget, cross_gaps, hold_surfaces)

    def _end_of(self, climb: Climb, budget: Budget) -> Point:
        return self.point_of(climb.best_start)

    def point_of(self, start: int) -> Point:
        """Return where one start of the chain stands."""
        return self.load(self.design_of(start))._replace(beams=self.variables.beams_of(start))

    def design_of(self, start: int) -> Design:
        """Return the design of one start, which may break an amplifier's budget or a cap."""
        precoder = self.streams.precoder(self.chain.precoders(start))
        common_share = self.variables.common_share_of(start)
        return Design(precoder, *self.variables.surfaces_of(start), common_share=common_share)


@dataclass
class _AscendingWalk(Walk):
    """The chain stands at these surfaces, and its beams follow each step by a short ascent."""

    backend: AscentBackend
    setting: Array
    route: Array
    is_first_step: bool = True

    def step(self, inertia: float, newest_share: float, steps_left: int) -> None:
        backend = self.backend
        before = replace(self, setting=self.setting.copy(), route=self.route.copy())
        backend.assignment.linearise(before, 1 if self.is_first_step else newest_share)
        backend.assignment.propose(before, inertia, self)
        backend.variables.place_surfaces(
            self.setting.copy(), self.route.copy() if self.route.size else None
        )
        backend.chain.ascend(_AFTER_STEP, 0.0, hold_surfaces=True)
        self.is_first_step = False

    def end(self, budget: Budget) -> Point:
        return self.backend.ascend(
            self.backend.efforts.from_proposal, budget, self.backend.structure.has_levels
        )
