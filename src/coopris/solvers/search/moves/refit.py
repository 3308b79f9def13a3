"""Better precoders for the present surfaces."""

from dataclasses import dataclass

from coopris.solvers.search.search import Move, Search


@dataclass(frozen=True)
class Refit(Move):
    """Make up to so many ``sweeps`` over the stations, until one gains under ``tolerance``."""

    sweeps: int
    tolerance: float = 1e-5

    def applies(self, search: Search) -> bool:
        """Without best replies, only assignment steps need it. An ascent refits as it goes."""
        return search.has_best_replies or search.structure.is_discrete

    def __call__(self, search: Search) -> None:
        """Refit the present point."""
        search.offer(search.backend.refit(search.point, self.sweeps, self.tolerance, search.budget))
