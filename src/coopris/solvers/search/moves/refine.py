"""An ascent from the present point, on the surfaces and the precoders together."""

from dataclasses import dataclass

from coopris.solvers.search.moves.perturb import perturb_starts
from coopris.solvers.search.point import Effort
from coopris.solvers.search.search import Move, Search

_SHARE_OF_CYCLE_TOLERANCE = 0.1


@dataclass(frozen=True)
class Refine(Move):
    """Ascend with this ``effort``: by default the backend's, and more finely than cycles stop."""

    effort: Effort | None = None

    def _effort(self, search: Search) -> Effort:
        tolerance = _SHARE_OF_CYCLE_TOLERANCE * search.options.cycle_tolerance
        return self.effort or Effort(search.backend.efforts.refining_evaluations, tolerance)

    def applies(self, search: Search) -> bool:
        """Leave out a point that has settled already, and one that best replies finish alone."""
        structure = search.structure
        is_continuous = structure.has_surface and not structure.has_levels
        is_settled = search.point.settled_to <= self._effort(search).tolerance
        return not is_settled and (is_continuous or not search.has_best_replies)

    def __call__(self, search: Search) -> None:
        """Ascend. Where a short ascent can judge them, spare starts turn one stream on or off."""
        backend = search.backend
        backend.begin_at(search.point)
        if search.has_best_replies:
            perturb_starts(backend.variables, search.generator, first=1)
        search.ascend(self._effort(search), hold_surfaces=search.structure.has_levels)
