"""Assignment steps that are all taken, while a rising inertia freezes the surfaces.

Precoders fitted to one surface favour that surface's paths, which traps a local search. A running
average over the steps weakens that bias. The inertia starts negative, which cancels what is left
of it, and ends positive.
"""

from dataclasses import dataclass

import numpy as np

from coopris.solvers.search.backends.base import Walk
from coopris.solvers.search.search import Move, Search

_FIRST_INERTIA, _LAST_INERTIA = -0.1, 0.15
_NEWEST_SHARE = 0.35
"""The weight of the newest surfaces in the running average."""


@dataclass(frozen=True)
class Anneal(Move):
    """Take this ``share`` of ``solver.anneal_rounds`` steps."""

    share: float = 1

    def applies(self, search: Search) -> bool:
        """It needs elements, and steps to take."""
        return search.structure.has_elements and step_count(search, self.share) > 0

    def __call__(self, search: Search) -> None:
        """Offer the end of the steps."""
        walk = search.backend.walk_from(search.point, search.generator)
        anneal(search, walk, self.share)
        search.offer(walk.end(search.budget))


def step_count(search: Search, share: float) -> int:
    """Return a ``share`` of ``solver.anneal_rounds``, as far as the budget allows."""
    return min(int(share * search.options.anneal_rounds), search.budget.remaining)


def anneal(search: Search, walk: Walk, share: float) -> None:
    """Take the steps of a walk, at a rising inertia."""
    steps = step_count(search, share)
    for done, inertia in enumerate(np.linspace(_FIRST_INERTIA, _LAST_INERTIA, steps), start=1):
        walk.step(inertia, _NEWEST_SHARE, steps - done)
        search.budget.spend()
