"""All powers up or down by one factor, until the tightest floor is just met."""

from dataclasses import dataclass

from coopris.solvers.search.backends.power_scaling import scaled_to_floors
from coopris.solvers.search.search import Move, Search


@dataclass(frozen=True)
class ScalePowers(Move):
    """Every ascent ends with this. The move is for designs that have come from elsewhere."""

    def applies(self, search: Search) -> bool:
        """It needs floors."""
        return search.problem.has_rate_floors

    def __call__(self, search: Search) -> None:
        """Offer the scaled design, which counts as one iteration."""
        search.budget.spend()
        search.offer(scaled_to_floors(search.point, search.backend))
