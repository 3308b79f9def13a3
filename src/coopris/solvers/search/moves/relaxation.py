"""An objective that is linear in the rates is first searched as a sum rate without floors.

If that design meets the floors, or can be made to at no cost, there is nothing more to find.
"""

from dataclasses import dataclass

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.objectives.linearity import linear_form
from coopris.solvers.reductions.base import reduced_by
from coopris.solvers.reductions.rounding import RoundedChannels
from coopris.solvers.search.point import Effort
from coopris.solvers.search.search import Move, Search

_REPAIR = Effort(200, 1e-5)
"""The ascent that gives a floor to the users whom the sum rate has dropped."""


def _linear_form(problem: Instance) -> tuple[float, Array] | None:
    return linear_form(problem.objective, problem.channels.weight, problem.budgets_w)


@dataclass(frozen=True)
class SumRateRelaxation(Move):
    """It takes a ``share`` of the budget.

    The search is finished if the result is within ``tolerance`` of the relaxation's.
    """

    share: float = 0.8
    tolerance: float = 1e-3

    def applies(self, search: Search) -> bool:
        """It needs a linear objective that is not the plain sum rate already."""
        problem = search.problem
        if problem.is_sum_rate or problem.objective._is_minimum:
            return False
        return _linear_form(problem) is not None

    def __call__(self, search: Search) -> None:
        """Search the relaxation as if it had been asked for, and go on from its result."""
        problem, form = search.problem, _linear_form(search.problem)
        assert form is not None
        constant, slopes = form
        rounding = RoundedChannels(search.options.precision)
        relaxed = reduced_by(problem.for_sum_rate(slopes), rounding).problem
        start = None if search.is_fresh else search.point.design
        with search.child(relaxed, start, share=self.share) as inner:
            inner.generator = search.first_generator()
            inner.run(*search.order)
        point = search.backend.load(inner.best.design)._replace(weight=slopes)
        search.offer(point)
        if point.rank.attainment < 1:
            search.backend.begin_at(point)
            search.ascend(_REPAIR, hold_surfaces=search.structure.has_levels)
        attainment, value = search.point.rank
        shortfall = abs(constant + inner.best.objective - value)
        is_tight = attainment == 1 and shortfall <= self.tolerance * inner.best.objective
        search.is_finished = is_tight and not inner.budget.exhausted
