"""A whole search of each draw's precoders, with the surfaces held.

Whom to serve is a separate choice in each draw, which an ascent of all draws hardly changes.
"""

from dataclasses import dataclass

from coopris.solvers.search.backends.base import Backend
from coopris.solvers.search.backends.draws import DrawsBackend
from coopris.solvers.search.point import Point
from coopris.solvers.search.search import Move, Search


@dataclass(frozen=True)
class SearchEachDraw(Move):
    """All of those searches count as one iteration."""

    def applies(self, search: Search) -> bool:
        """It needs several users."""
        return search.structure.users > 1

    def __call__(self, search: Search) -> None:
        """Offer the point in which each draw has the better of its old and its new precoders."""
        assert isinstance(search.backend, DrawsBackend)

        def search_anew(backend: Backend, present: Point, draw: int) -> Point:
            alone = Search(backend, backend.load(None), search.options, search.order, is_fresh=True)
            alone.run(*search.order)
            return alone.best

        search.budget.spend()
        search.offer(search.backend.improve_each(search.point, search_anew))
