"""Random schedules, of which each subcarrier keeps its best."""

from dataclasses import dataclass

from coopris.solvers.search.search import Move, Search

_ONLY_CHOICE = 8
"""Where whom to serve is the only open choice, so many times more schedules are tried."""


@dataclass(frozen=True)
class Reschedule(Move):
    """Try so many random ``schedules``."""

    schedules: int

    def applies(self, search: Search) -> bool:
        """On one subcarrier, an ascent's starts have tried the schedules of a smooth surface."""
        structure = search.structure
        if structure.subcarriers > 1:
            return structure.users > 1 or search.has_best_replies
        return structure.users > 1 and (structure.is_discrete or not structure.has_surface)

    def __call__(self, search: Search) -> None:
        """Offer the best mixture of the schedules."""
        structure = search.structure
        is_only_choice = structure.is_crowded and not structure.has_surface
        count = self.schedules * (_ONLY_CHOICE if is_only_choice and search.has_best_replies else 1)
        search.offer(
            search.backend.reschedule(search.point, count, search.generator, search.budget)
        )
