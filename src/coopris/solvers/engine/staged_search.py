"""The search along the chain for any objective and floors: each ascent runs in stages."""

import numpy as np

from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.chain.merit import Multipliers, StagedMerit
from coopris.solvers.engine.chain_search import ChainSearch, Point
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress

_SOFT, _SHARP, _SHARPEST, _SHARPENING = 2.0, 32.0, 128.0, 4.0
"""The sharpness rises to the second, and on to the third if floors are approached slowly."""
_ROUGH_STAGE, _FINE_STAGE = 40, 200
"""The most evaluations in one stage."""
_POWER_CONTROL_STEPS = 8
_NEWTON_STEPS = 8
_LEAST_UPLINK_SCALE = 0.05
_LEAST_SLACK = 1e-3
"""A slack of zero has no slope, so that its station could never turn its power down again."""


class StagedSearch(ChainSearch):
    """Between two stages, the multipliers learn and the variables are scaled anew."""

    def __init__(
        self, problem: Problem, options: Options, start: Design | None, progress: Progress
    ) -> None:
        super().__init__(problem, options, start, progress)
        self.chain.merit = self.merit = StagedMerit(problem, self.chain.packing.starts)
        self._sharpness = _SOFT
        has_claims = self.merit.has_floors or self.merit.is_minimum
        self.may_drop_users = not (has_claims or problem.objective._serves_all)

    def begin_at(self, point: Point) -> None:
        """Also take up the point's multipliers."""
        super().begin_at(point)
        self.merit.forget()
        self._sharpness = _SOFT
        if point.multipliers is not None:
            for each, known in zip(self.merit.multipliers, point.multipliers, strict=True):
                each[...] = known
            self._sharpness = _SHARP / _SHARPENING
        if point.beams is None:
            self._control_power()
        self.merit.begin_stage(self._sharpness, *self.chain.measure())

    def soften(self) -> None:
        """Let the next ascent begin with the softest merit."""
        self._sharpness = _SOFT
        self.merit.multipliers = Multipliers(*(each[:1] for each in self.merit.multipliers))
        self.merit.begin_stage(_SOFT, *self.chain.measure())

    def _control_power(self) -> None:
        """Step each user's log power along the sign of its slope, and halve a step that turns.

        The powers that users need may lie many decades apart, and as far below the budget.
        """
        chain, users = self.chain, self.chain.streams.user
        self.merit.begin_stage(_SOFT / 2, *chain.measure())
        self.starts.normalise()
        chain.beams.slack[...] = 0.5 * self.starts.full_slack
        member, step, last = np.equal.outer(users, users), np.array(0.7), np.zeros(())
        for _ in range(_POWER_CONTROL_STEPS):
            chain.evaluate(hold_surfaces=True)
            slope = chain.packing.by_start(chain.by_beams.amplitude) * self.starts.amplitude
            self.starts.normalise()
            sign = np.sign(member @ slope.sum(axis=1))
            step, last = step * np.where(sign * last < 0, 0.5, 1.1), sign
            self.starts.amplitude[...] *= np.exp(step * sign)[:, None]

    def _open(self, hold_surfaces: bool = False) -> None:
        self.merit.forget()
        self._sharpness = _SOFT
        self.chain.measure()
        self.starts.align()
        self._control_power()
        if self.chain.amplified and not hold_surfaces:
            self.starts.spend_surface_budgets()

    def _scale_steps(self, rate: Array, power_w: Array) -> None:
        """Let a stream's variables move in proportion to their size, against its importance."""
        chain, starts = self.chain, self.starts
        importance = abs(self.merit(rate, power_w)[1] * rate).T[chain.streams.user]
        power = (starts.amplitude**2).mean(axis=1) + 1e-30
        share = np.maximum(
            importance / (importance.sum(axis=0) + 1e-300), power / power.sum(axis=0)
        )
        scale = 1 / (len(share) * np.maximum(share, 1e-3))
        chain.packing.by_start(chain.beam_scale.amplitude)[...] = (power * scale)[:, None]
        chain.packing.by_start(chain.beam_scale.uplink)[...] = (
            _LEAST_UPLINK_SCALE + starts.uplink**2
        )

    def _stage(self, evaluations: int, tolerance: float, **keywords: bool) -> tuple[Array, float]:
        """Ascend once; return the starts' values, and how far the best is from its claims."""
        chain, merit = self.chain, self.merit
        chain.measure()
        self.starts.normalise()
        least = _LEAST_SLACK * self.starts.full_slack
        np.maximum(abs(chain.beams.slack), least, out=chain.beams.slack)
        measured = chain.measure(hold_surfaces=True)
        merit.begin_stage(self._sharpness, *measured)
        self._scale_steps(*measured)
        values = super()._run(evaluations, tolerance, **keywords)
        (rate, power_w), best = chain.measure(), int(values.argmax())
        merit.end_stage(rate, power_w)
        short = merit.shortfalls(rate[best], power_w[best], self._multipliers_of(best))[1]
        return values, abs(short).max(initial=0)

    def _run(self, evaluations: int, tolerance: float, **keywords: bool) -> Array:
        """Ascend in stages, until one gains little and leaves the rates near their claims."""
        stage, before = _ROUGH_STAGE if tolerance > 1e-4 else _FINE_STAGE, np.inf
        last = len(self.progress.history) + 2 * evaluations
        while True:
            values, distance = self._stage(stage, tolerance, **keywords)
            is_sharp = self._sharpness >= _SHARP or not self.merit.has_multipliers
            is_near = distance**2 * self._sharpness < tolerance
            if not is_sharp or (self.merit.has_limits and not is_near and distance > before / 2):
                self._sharpness = min(self._sharpness * _SHARPENING, _SHARPEST)
            is_settled = is_sharp and is_near and values.max() - 1 < 3 * tolerance
            is_spent = self.progress.exhausted or len(self.progress.history) >= last
            if is_settled or is_spent or not keywords.get("bounded", True):
                return values
            before = distance

    def _multipliers_of(self, start: int) -> Multipliers:
        return Multipliers(*(each[start].copy() for each in self.merit.multipliers))

    def _point_of(self, start: int) -> Point:
        """Return the best of some Newton steps that put the held rates exactly at their claims."""
        chain, multipliers = self.chain, self._multipliers_of(start)
        point = best = super()._point_of(start)
        trial, was = chain.optimiser.trial, np.inf
        if not chain.packing.tied:
            trial[...], chain.optimiser.scale[...] = (
                each[:, start, None] for each in (trial, chain.optimiser.scale)
            )
        for _ in range(_NEWTON_STEPS):
            rate, power_w = (each[start] for each in chain.measure(hold_surfaces=True))
            rate = rate if chain.amplified else point.rate  # that of a surface not yet turned down
            held, short = self.merit.shortfalls(rate, power_w, multipliers)
            worst, values = abs(short).max(initial=0), np.append(rate, power_w)[held]
            if worst < 5e-8 or worst > 2 * was or not values.all():
                break
            trial += self._newton_step(held, np.clip(short, -0.5, 0.5) * values)
            self.starts.wrap()
            point, was = super()._point_of(start), worst
            best = point if point.rank > best.rank else best
        return best._replace(multipliers=multipliers)

    def _newton_step(self, held: Array, change: Array) -> Array:
        """Return the shortest step that changes the ``held`` rates and powers by ``change``.

        It moves the beams, and a surface only if that amplifies.
        """
        chain, optimiser, rows = self.chain, self.chain.optimiser, []
        starts, lanes = chain.packing.starts, LANES // chain.packing.starts
        users, chain.merit = len(chain.streams.order), None
        unit = np.eye(users + len(self.problem._budgets_w))
        for first in range(0, len(held), starts):
            slopes = unit[np.resize(held[first : first + starts], starts)]
            chain.set_weights(slopes[:, :users])
            chain.set_power_slopes(slopes[:, users:])
            chain.evaluate(hold_surfaces=not chain.amplified)
            gradient = optimiser.trial_gradient.reshape(-1, starts, lanes).swapaxes(0, 1)
            rows.append(gradient.reshape(starts, -1).copy())
        chain.merit = self.merit
        is_inside = (optimiser.low < optimiser.trial) & (optimiser.trial < optimiser.high)
        scale = (optimiser.scale * is_inside)[:, :lanes]
        scale[: chain.surface.size] *= bool(chain.amplified)
        jacobian = np.concatenate(rows)[: len(held)]
        scaled = jacobian * scale.ravel()
        normal = scaled @ jacobian.T
        normal += np.diag(1e-9 * normal.diagonal() + 1e-300)
        step = np.linalg.solve(normal, change) @ scaled
        longest = (step**2 / (scale.ravel() + 1e-300)).max() ** 0.5
        return np.asarray(step.reshape(-1, lanes) / max(longest, 1))
