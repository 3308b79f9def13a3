"""A start from the best design for a surface that this one can imitate, such as a diagonal one."""

from dataclasses import dataclass, replace

import numpy as np

from coopris.solvers.search.moves.refine import Refine
from coopris.solvers.search.moves.refit import Refit
from coopris.solvers.search.search import Move, Search

_SWEEPS = 10


@dataclass(frozen=True)
class SimplerHardware(Move):
    """Search each related kind within a ``share`` of the budget, and ascend from its design.

    That search draws the random numbers that it would draw on its own. So richer hardware is never
    worse than a kind that it contains.
    """

    share: float = 0.5

    def applies(self, search: Search) -> bool:
        """It needs a related kind."""
        problem = search.problem
        return bool(problem.ris.related(problem.channels))

    def __call__(self, search: Search) -> None:
        """Go on from the best of the kinds."""
        problem, best = search.problem, search.point
        for kind, channels in problem.ris.related(problem.channels):
            if search.budget.exhausted:
                break
            related = replace(problem, ris=kind, channels=channels)
            with search.child(related, None, share=self.share) as simpler:
                simpler.generator = search.first_generator()
                simpler.run(*search.order)
            design = problem.ris.from_related(kind, problem.channels, simpler.best.design)
            imitation = search.backend.load(design, like=simpler.best)
            if problem.is_sum_rate:
                history = np.minimum(simpler.budget.history[1:], imitation.objective)
                search.budget.record_ascent(history)
            search.give_up_point()
            search.offer(imitation)
            search.run(Refit(_SWEEPS))
            if not search.structure.has_switches:
                search.run(Refine(search.backend.efforts.from_proposal))
            best = max(best, search.point, key=lambda point: point.rank)
        search.offer(best)
