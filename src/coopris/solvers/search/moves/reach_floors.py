"""Where the floors are still missed, make the least ratio of rate to floor greatest."""

from dataclasses import dataclass, replace

from coopris.model.objectives.max_min import MaxMin
from coopris.solvers.search.moves.refine import Refine
from coopris.solvers.search.point import Effort
from coopris.solvers.search.search import Move, Search

_POLISH, _MOST_POLISHES, _WORTH_POLISHING = Refine(Effort(400, 1e-10)), 5, 0.999
"""Floors on the edge of what can be reached need the greatest ratio to all its digits."""


@dataclass(frozen=True)
class ReachFloors(Move):
    """If that design meets the floors, ``then`` improves the objective from it.

    A ratio above ``near`` may be a local optimum, and gets up to ``most_searches`` in all.
    """

    then: Move
    near: float = 0.95
    most_searches: int = 3

    def applies(self, search: Search) -> bool:
        """It needs floors on the rates, and a design that is not feasible."""
        return search.problem.has_rate_floors and search.point.rank.attainment < 1

    def __call__(self, search: Search) -> None:
        """Search the max-min problem whose weights are the floors, from the present design."""
        problem, point = search.problem, search.point._replace(multipliers=None)
        closest = problem.with_rate_floors(0 * problem.min_rate)
        closest = replace(closest.with_channels(weight=problem.min_rate), objective=MaxMin())
        with search.child(closest, point.design, like=point) as inner:
            for _ in range(self.most_searches if search.is_fresh else 1):
                inner.run(*search.order)
                for _ in range(_MOST_POLISHES):
                    if _WORTH_POLISHING < inner.point.objective < 1:
                        inner.run(_POLISH)
                if not self.near < inner.point.objective < 1:
                    break
                inner.start_index += 1  # so that its simpler hardware draws other numbers
        found = inner.best._replace(multipliers=None)
        search.offer(search.backend.load(found.design, like=found))
        if search.point.rank.attainment == 1:
            search.run(self.then)
