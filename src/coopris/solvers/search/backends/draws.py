"""The backend for draws that share their surfaces.

One ascent moves the surfaces and the beams of all draws. With the surfaces held, the draws are
separate problems, and each gets the backend that it would have alone.
"""

from collections.abc import Callable, Iterator

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.model import draws
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import is_feasible, objective_of
from coopris.model.signals.measures import Measures
from coopris.solvers.chain.mean_merit import MeanMerit
from coopris.solvers.common_start import start_design
from coopris.solvers.reductions.holding import with_held
from coopris.solvers.search.backends.ascent import AscentBackend
from coopris.solvers.search.backends.base import Backend, Climb
from coopris.solvers.search.backends.implied_beams import implied_beams
from coopris.solvers.search.backends.staged import StagedBackend, soft_slopes
from coopris.solvers.search.budget import DEFAULT_ITERATIONS, Budget
from coopris.solvers.search.effective_streams import EffectiveStreams
from coopris.solvers.search.point import Effort, Efforts, Point, Rank
from coopris.solvers.sorted_streams import sorted_streams

_SETTLING_SWEEPS, _SETTLING_TOLERANCE = 2, 1e-3
"""The refit that brings each draw's rates to their floors after an ascent."""
_SMALL_SLACK = 0.1


class DrawsBackend(StagedBackend):
    """A point's measures and objective are means, and its attainment the share of feasible draws.

    ``backend_for`` makes the backend of a single draw.
    """

    def __init__(
        self, problem: Instance, precision: str, backend_for: Callable[[Instance, str], Backend]
    ) -> None:
        self._mean_merit, self._backend_for = MeanMerit(problem), backend_for
        super().__init__(problem, precision, self._mean_merit)
        assert problem.draw_shares is not None
        self._shares = problem.draw_shares
        self._first_scales = (
            self.chain.beam_scale.slack.copy(),
            self.chain.beam_scale.loading.copy(),
        )

    @property
    def efforts(self) -> Efforts:
        """Few ascents are made, so each goes far."""
        return Efforts(
            from_random=Effort(200, 3e-4, 40),
            from_varied=Effort(200, 3e-4),
            from_proposal=Effort(200, 3e-4),
            refining_evaluations=400,
        )

    def load(self, design: Design | None, like: Point | None = None) -> Point:
        """Rate each draw by the model."""
        problem, design = self.problem, design or self._common_start()
        measures = draws.draw_measures(problem, design)
        each = [measures.at(draw) for draw in range(problem.draws)]
        objective = float(self._shares @ [objective_of(problem, draw) for draw in each])
        missed = self._shares @ [not is_feasible(problem, draw) for draw in each]
        rank = Rank(1 - float(missed), -objective if problem.objective.minimised else objective)
        mean = Measures._make(np.tensordot(self._shares, field, 1) for field in measures)
        return Point(design, problem.decodings.least(mean.rate), objective, rank, measures=mean)

    def _common_start(self) -> Design:
        """Give each draw the precoders with which it would start alone."""
        surfaces = self.problem.start_surfaces()
        precoders = [start_design(each).precoder for each in self._held(surfaces)]
        return draws.with_precoders(surfaces, precoders)

    def _held(self, design: Design) -> Iterator[Instance]:
        """Yield the problem that the surfaces of a design leave for each draw."""
        held = with_held(self.problem, design)
        return (draws.single_draw(held, draw) for draw in range(held.draws))

    def improve_each(self, point: Point, improve: Callable[[Backend, Point, int], Point]) -> Point:
        """Return the point in which each draw has the better of its precoders and improved ones.

        ``improve`` gets a draw's backend, its point and its number, with the surfaces held.
        """
        precoders = list(draws.draw_precoders(self.problem, point.design))
        for draw, held in enumerate(self._held(point.design)):
            backend = self._backend_for(held, self.precision)
            present = backend.load(Design(precoders[draw]))
            better = max(present, improve(backend, present, draw), key=lambda each: each.rank)
            precoders[draw] = better.design.precoder
        return self.load(draws.with_precoders(point.design, precoders))

    def _draw_slopes(self, design: Design) -> tuple[Array, bool]:
        return soft_slopes(MeanMerit(self.problem), draws.draw_measures(self.problem, design))

    def slopes(self, point: Point) -> tuple[Array, bool]:
        """Return the sums of the draws' slopes."""
        by_rate, is_power_priced = self._draw_slopes(point.design)
        return by_rate.sum(axis=0), is_power_priced

    def _place_beams(self, point: Point, is_far: bool) -> None:
        """Begin each draw at the variables that its precoders imply."""
        weights, is_power_priced = self._draw_slopes(point.design)
        if point.weight is not None:
            weights = np.broadcast_to(point.weight, weights.shape)
        held, beams = list(self._held(point.design)), []
        streams = sorted_streams(held[0])
        for each, precoder, weight in zip(
            held, draws.draw_precoders(self.problem, point.design), weights, strict=True
        ):
            effective = EffectiveStreams(each, streams, Design(precoder), weight)
            beams.append(implied_beams(effective, self.variables))
        self.variables.place_beams(*beams)
        if is_far and not is_power_priced:  # a pooled budget may have left a draw next to nothing
            np.minimum(self.chain.beams.slack, _SMALL_SLACK, out=self.chain.beams.slack)

    def prepare_random_starts(self, budget: Budget, hold_surfaces: bool = False) -> None:
        """Begin a sum rate in raised noise, since power control would drop users too early."""
        if self.problem.is_sum_rate:
            AscentBackend.prepare_random_starts(self, budget, hold_surfaces)
        else:
            super().prepare_random_starts(budget, hold_surfaces)

    def _scale_steps(self, measures: Measures) -> None:
        """Also let a draw's variables move the more, the less that draw counts."""
        super()._scale_steps(measures)
        scale, by_start = self.chain.beam_scale, self.chain.packing.by_start
        scale.slack[...], scale.loading[...] = self._first_scales
        for part in (by_start(scale.amplitude), by_start(scale.uplink), scale.slack, scale.loading):
            part /= self._mean_merit.draw_weights * self.problem.draws

    def _end_stage(self, best: int) -> float:
        """Return the median over the draws, since some may never reach their floors."""
        measures = self.chain.measure()
        self.merit.end_stage(measures)
        if not self.merit.has_multipliers:
            return 0.0
        return float(
            np.median([self._distance(measures, draw) for draw in range(len(measures.rate))])
        )

    def _end_of(self, climb: Climb, budget: Budget) -> Point:
        """Refit each draw briefly if it has floors or a minimum, which a merit only approaches."""
        point = self.load(self.design_of(0))
        if not self.merit.has_multipliers:
            return point
        all_beams = self.variables.beams_of(slice(None))

        def settle(backend: Backend, present: Point, draw: int) -> Point:
            beams = Beams._make(each[..., draw] for each in all_beams)
            known = present._replace(beams=beams, multipliers=self.merit.multipliers_of(draw))
            own_budget = Budget(DEFAULT_ITERATIONS, present.objective)
            return backend.refit(known, _SETTLING_SWEEPS, _SETTLING_TOLERANCE, own_budget)

        return self.improve_each(point, settle)
