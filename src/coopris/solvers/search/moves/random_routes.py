"""Ascents on random routes, for a switched surface so small that its steps linearise badly."""

from dataclasses import dataclass

from coopris.solvers.search.search import Move, Search


@dataclass(frozen=True)
class RandomRoutes(Move):
    """A surface of M elements gets ⌊``elements`` / M⌋ ascents."""

    elements: int = 64

    def applies(self, search: Search) -> bool:
        """It needs switches."""
        structure = search.structure
        return structure.has_switches and structure.elements <= self.elements

    def __call__(self, search: Search) -> None:
        """Make the ascents. Every second one keeps the angles within their ranges throughout."""
        backend, variables = search.backend, search.backend.variables
        effort = backend.efforts.from_random
        for index in range(self.elements // search.structure.elements):
            if search.budget.exhausted:
                return
            backend.begin_at_random(search.point, search.generator, is_first=False)
            assert variables.route is not None
            straight = variables.route.repeat(backend.chain.starts, axis=2)
            variables.reroute(search.generator.permuted(straight, axis=1))
            backend.prepare_random_starts(search.budget)
            search.ascend(effort._replace(gap_evaluations=0) if index % 2 else effort)
