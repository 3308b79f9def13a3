"""A start for surfaces that many draws share: their best setting for the mean of those draws.

Where the links have a line of sight, that setting is hard to beat.
"""

from dataclasses import dataclass

from coopris.model.draws import mean_channel
from coopris.solvers.search.search import Move, Search


@dataclass(frozen=True)
class MeanChannel(Move):
    """Search the mean channel within a ``share`` of the budget, and ascend."""

    share: float = 0.3

    def __call__(self, search: Search) -> None:
        """Give every draw even beams on those surfaces, and go on from there."""
        with search.child(mean_channel(search.problem), None, share=self.share) as mean:
            mean.run(*search.order)
        backend, found = search.backend, mean.best.design
        backend.variables.place_surfaces(found.setting, found.route)
        backend.variables.randomise_beams(search.generator, is_first=True)
        backend.prepare_random_starts(search.budget, hold_surfaces=True)
        search.ascend(backend.efforts.from_proposal, search.structure.has_levels)
