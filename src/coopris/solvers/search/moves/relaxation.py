"""An objective that is linear in the rates is first searched as a sum rate without floors.

If that design meets the floors, or can be made to at no cost, there is nothing more to find.
"""

from dataclasses import dataclass

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, replace_unchecked
from coopris.model.objectives.checks import real_value
from coopris.model.objectives.sum_rate import SumRate
from coopris.model.problem import Problem
from coopris.solvers.rounding import rounded
from coopris.solvers.search.point import Effort
from coopris.solvers.search.search import Move, Search

_PROBED_RATES = 0.01, 1.0, 100.0
"""The sizes of the random rates at which an objective must equal its linear form."""
_EXACT = 1e-9
_REPAIR = Effort(200, 1e-5)
"""The ascent that gives a floor to the users whom the sum rate has dropped."""


def _linear_form(problem: Problem) -> tuple[float, Array] | None:
    """Return c and a ≥ 0 if the objective, turned to be made greatest, is c + Σ a r."""
    objective, weight, budgets_w = problem.objective, problem.channels.weight, problem._budgets_w
    sign, generator = -1 if objective.minimised else 1, np.random.default_rng(0)

    def value(rate: Array) -> float:
        power_w = budgets_w * generator.uniform(0.1, 1, len(budgets_w))
        try:
            return sign * real_value(objective, rate, power_w, weight)
        except InputError:  # it is undefined at rates that a search may never meet
            return np.nan

    ones = np.ones(len(weight))
    at_ones = value(ones)
    slopes = np.array([value(ones + step) - at_ones for step in np.eye(len(weight))])
    constant = at_ones - slopes.sum()
    for size in _PROBED_RATES:
        rate = size * generator.uniform(0.1, 1, len(weight))
        error = value(rate) - constant - slopes @ rate
        if not abs(error) <= _EXACT * (abs(constant) + abs(slopes) @ (rate + 1)):
            return None
    return (constant, slopes) if slopes.min() >= 0 and slopes.any() else None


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
        if problem._is_sum_rate or problem.objective._is_minimum:
            return False
        return _linear_form(problem) is not None

    def __call__(self, search: Search) -> None:
        """Search the relaxation as if it had been asked for, and go on from its result."""
        problem, form = search.problem, _linear_form(search.problem)
        assert form is not None
        constant, slopes = form
        channels = replace_unchecked(problem.channels, weight=slopes)
        relaxed = replace_unchecked(problem, channels=channels, objective=SumRate(), min_rate=None)
        relaxed = rounded(relaxed, search.options.precision)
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
