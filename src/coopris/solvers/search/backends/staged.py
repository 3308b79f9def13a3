"""The ascent for any objective, floors and amplifiers: it follows a ``Merit``, in stages.

Between two stages the multipliers are updated, the merit is sharpened, and the variables are scaled
anew, since the powers that users need may lie many decades apart.
"""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.measures import Measures
from coopris.solvers.chain.merit import Merit
from coopris.solvers.search.backends.ascent import AscentBackend
from coopris.solvers.search.backends.base import Climb
from coopris.solvers.search.backends.newton import onto_floors
from coopris.solvers.search.backends.power_scaling import scaled_to_floors
from coopris.solvers.search.budget import Budget
from coopris.solvers.search.point import Effort, Point

_SOFT, _SHARP, _SHARPEST, _SHARPENING = 2.0, 32.0, 128.0, 4.0
"""The sharpness rises to the second, and on to the third if floors are approached slowly."""
_ROUGH_STAGE, _FINE_STAGE, _ROUGH_TOLERANCE = 40, 200, 1e-4
"""The most evaluations in one stage, at a tolerance above and below the rough one."""
_SETTLED_STAGE = 3
"""A whole stage that gains under so many tolerances has found nothing new."""
_POWER_CONTROL_STEPS = 8
_FIRST_POWER_STEP, _STEP_GROWTH, _STEP_SHRINKAGE = 0.7, 1.1, 0.5
"""In the logarithm of a user's amplitudes."""
_LEAST_SHARE, _LEAST_UPLINK_SCALE = 1e-3, 0.05
"""They bound the steps of an unimportant stream, and let an uplink variable leave zero."""
_LEAST_SLACK = 1e-3
"""A slack of zero has no slope, so that its station could never turn its power down again."""
_LEAST_CLAIM = 1e-2
"""The same holds for a user's claim on a common rate."""
_MOST_MARGINS, _LEAST_MARGIN, _NEARLY_MET = 3, 1e-3, 0.8
"""Margins are tried so often, each at least this much wider, from this share of the floors on."""


def soft_slopes(merit: Merit, measures: Measures) -> tuple[Array, bool]:
    """Return a new, soft merit's slopes in the users' rates, and whether powers count in it."""
    merit.begin_stage(_SOFT, measures)
    slopes = merit(measures)[1]
    return np.maximum(merit.by_user(slopes), 0), bool(np.any(slopes.power_w))


class StagedBackend(AscentBackend):
    """Its points also carry the multipliers of the stage that ended there."""

    def __init__(self, problem: Instance, precision: str, merit: Merit | None = None) -> None:
        super().__init__(problem, precision)
        self.chain.merit = self.merit = merit or Merit(problem)
        self._sharpness = _SOFT

    def load(self, design: Design | None, like: Point | None = None) -> Point:
        """Take over no multipliers from hardware with other budgets."""
        if like and like.multipliers and not self.merit.can_take(like.multipliers):
            like = like._replace(multipliers=None)
        return super().load(design, like)

    def slopes(self, point: Point) -> tuple[Array, bool]:
        """Return those of the soft merit with equal multipliers.

        The point's own multipliers may be nearly zero for a user who is barely ahead, and a move
        on those weights would give that user's surface away.
        """
        assert point.measures is not None
        by_rate, is_power_priced = soft_slopes(Merit(self.problem), point.measures.at(None))
        return by_rate[0], is_power_priced

    def begin_at(self, point: Point, is_far: bool = False) -> None:
        """Also take up the point's multipliers. The merit is soft unless they will hold."""
        super().begin_at(point, is_far)
        self.merit.set_multipliers(point.multipliers)
        self._sharpness = _SOFT if is_far or point.multipliers is None else _SHARP / _SHARPENING
        self.merit.begin_stage(self._sharpness, self.chain.measure())

    def prepare_random_starts(self, budget: Budget, hold_surfaces: bool = False) -> None:
        """Align the starts, and control the users' powers.

        The least power may lie far below the budgets at which the starts begin. It gets a second
        round, in which any amplifiers have been turned up to suit the lower powers. Below a
        kink, a user's slope would only turn it off before its beam has had time to turn.
        """
        self.merit.set_multipliers(None)
        self._sharpness = _SOFT
        self.chain.measure()
        self.variables.align()
        for _ in range(2 if self.problem.objective.minimised else 1):
            if self.problem.has_rate_floors or not self.problem.objective._has_kinks:
                self._control_power()
            if not hold_surfaces:
                self.variables.spend_surface_budgets()

    def _control_power(self) -> None:
        """Step each user's log power along the sign of its slope, and halve a step that turns."""
        chain, variables, user = self.chain, self.variables, self.streams.owner
        self.merit.begin_stage(_SOFT / 2, chain.measure())
        variables.normalise()
        chain.beams.slack[...] = variables.full_slack / 2
        has_same_user = np.equal.outer(user, user)
        step, last_sign = np.array(_FIRST_POWER_STEP), np.zeros(())
        for _ in range(_POWER_CONTROL_STEPS):
            chain.evaluate(hold_surfaces=True)
            slope = chain.packing.by_start(chain.by_beams.amplitude) * variables.amplitude
            variables.normalise()
            sign = np.sign(has_same_user @ slope.sum(axis=1))
            step = step * np.where(sign * last_sign < 0, _STEP_SHRINKAGE, _STEP_GROWTH)
            variables.amplitude[...] *= np.exp(step * sign)[:, None]
            last_sign = sign

    def ascend(self, effort: Effort, budget: Budget, hold_surfaces: bool = False) -> Point:
        """Where an amplifier's budget keeps the floors just out of reach, go on with margins.

        Newton's method fails there, as a surface's power is far from linear in the beams.
        """
        point = last = super().ascend(effort, budget, hold_surfaces)
        if not self.chain.amplified:
            return point
        margin = 0.0
        for _ in range(_MOST_MARGINS):
            if budget.exhausted or not _NEARLY_MET < last.rank.attainment < 1:
                break
            margin += _LEAST_MARGIN - np.log(last.rank.attainment)
            self.merit.set_margin(margin)
            self.begin_at(last)
            self._sharpness = _SHARP
            last = super().ascend(Effort(_ROUGH_STAGE, effort.tolerance), budget, hold_surfaces)
            point = max(point, last._replace(settled_to=np.inf), key=lambda each: each.rank)
        self.merit.set_margin(0)
        return point

    def run(
        self, effort: Effort, budget: Budget, cross_gaps: bool = False, hold_surfaces: bool = False
    ) -> Climb:
        """Ascend in stages, until one gains little and leaves the binding rates where they belong.

        The stages may take twice the effort's evaluations. Crossing gaps takes one stage.
        """
        tolerance, merit = effort.tolerance, self.merit
        longest = _ROUGH_STAGE if tolerance > _ROUGH_TOLERANCE else _FINE_STAGE
        stage = Effort(min(longest, effort.evaluations), tolerance)
        last, earlier_distance = budget.spent + 2 * effort.evaluations, np.inf
        while True:
            self._begin_stage()
            climb = super().run(stage, budget, cross_gaps, hold_surfaces)
            distance = self._end_stage(climb.best_start)
            is_sharp = self._sharpness >= _SHARP or not merit.sharpens
            is_near = distance**2 * self._sharpness < tolerance
            is_slow = merit.has_limits and not is_near and distance > earlier_distance / 2
            if is_slow or not is_sharp:
                self._sharpness = min(self._sharpness * _SHARPENING, _SHARPEST)
            gain = climb.trace[-1].max() - 1  # a stage begins at a merit of 1
            has_settled = is_sharp and is_near and gain < _SETTLED_STAGE * tolerance
            if has_settled or cross_gaps or budget.exhausted or budget.spent >= last:
                return Climb(climb.trace, has_settled)
            earlier_distance = distance

    def _begin_stage(self) -> None:
        chain = self.chain
        chain.measure()
        self.variables.normalise()
        least = _LEAST_SLACK * self.variables.full_slack
        np.maximum(abs(chain.beams.slack), least, out=chain.beams.slack)
        np.maximum(abs(chain.beams.claim), _LEAST_CLAIM, out=chain.beams.claim)
        measures = chain.measure(hold_surfaces=True)
        self.merit.begin_stage(self._sharpness, measures)
        self._scale_steps(measures)

    def _scale_steps(self, measures: Measures) -> None:
        """Let a stream's variables move in proportion to their size, against its importance."""
        variables, by_start = self.variables, self.chain.packing.by_start
        rate = self.problem.decodings.least(measures.rate)
        by_log = abs(self.merit.by_user(self.merit(measures)[1]) * rate)
        importance = by_log.T[self.streams.user] * self.streams.is_private[:, None]
        power = (variables.amplitude**2).mean(axis=1) + 1e-30
        share = np.maximum(
            importance / (importance.sum(axis=0) + 1e-300), power / power.sum(axis=0)
        )
        scale = power / (len(share) * np.maximum(share, _LEAST_SHARE))
        by_start(self.chain.beam_scale.amplitude)[...] = scale[:, None]
        by_start(self.chain.beam_scale.uplink)[...] = _LEAST_UPLINK_SCALE + variables.uplink**2

    def _end_stage(self, best: int) -> float:
        """Update the multipliers; return how far the ``best`` start is from its binding values."""
        measures = self.chain.measure()
        self.merit.end_stage(measures)
        return self._distance(measures, best)

    def _distance(self, measures: Measures, start: int) -> float:
        _, shortfall = self.merit.shortfalls(measures.at(start), self.merit.multipliers_of(start))
        return float(abs(shortfall).max(initial=0))

    def _end_of(self, climb: Climb, budget: Budget) -> Point:
        """Bring the rates to their floors, which a merit only approaches."""
        multipliers = self.merit.multipliers_of(climb.best_start)
        point = onto_floors(self, self.merit, climb.best_start)
        if self.problem.has_floors:
            point = max(point, scaled_to_floors(point, self), key=lambda each: each.rank)
        return point._replace(multipliers=multipliers)
