"""Starts at which the surfaces point at some streams alone.

A strong surface makes the user that it favours worth serving, so no local move leaves that user.
"""

from dataclasses import dataclass

import numpy as np

from coopris.model.arrays import Array
from coopris.solvers.network.network import State
from coopris.solvers.network.schedules import ON_SHARE, random_schedule
from coopris.solvers.search.search import Move, Search

_POINTING_STEPS = 3
_SWEEPS = 30


def _favour(search: Search, state: State, is_favoured: Array) -> None:
    """Point the surfaces at a mask of streams as if no others existed, serve all, and go there."""
    network, assignment = search.replies.network, search.replies.assignment
    for _ in range(_POINTING_STEPS):
        network.reply(state, is_favoured)
        assignment.linearise(state)
        assignment.propose(network.copy_of(state), 0, state)
        network.compose(state)
    network.follow(state, _SWEEPS, is_favoured)
    search.budget.spend()
    search.give_up_point()
    search.offer(search.replies.point_at(state))


@dataclass(frozen=True)
class SingleUserStarts(Move):
    """Each surface favours up to ``most_users`` of its cell in turn, and ``then`` follows."""

    then: Move
    most_users: int = 4

    def applies(self, search: Search) -> bool:
        """It needs a cell with several streams."""
        most_streams = np.diff(search.backend.streams.first).max()
        return search.structure.has_elements and most_streams > 1

    def __call__(self, search: Search) -> None:
        """Go on from the best of the starts."""
        cells, best = np.diff(search.backend.streams.first), search.point
        place = np.concatenate([search.generator.permutation(size) for size in cells])
        for turn in range(min(cells.max(), self.most_users)):
            if search.budget.exhausted:
                break
            is_favoured = place == turn % np.repeat(cells, cells)
            _favour(search, search.replies.state_at(search.point), is_favoured[:, None, None])
            search.run(self.then)
            best = max(best, search.point, key=lambda point: point.rank)
        search.offer(best)


@dataclass(frozen=True)
class RandomSurfaces(Move):
    """Every start after the first begins at random surfaces that favour random streams."""

    def applies(self, search: Search) -> bool:
        """It needs elements."""
        return search.start_index > 0 and search.structure.has_elements

    def __call__(self, search: Search) -> None:
        """Go there, although it is worse."""
        replies, generator = search.replies, search.generator
        state = replies.state_at(search.point)
        replies.assignment.randomise(state, generator)
        replies.network.compose(state)
        is_on = generator.random((search.structure.streams, 1, 1)) < ON_SHARE
        _favour(search, state, is_on & random_schedule(replies.network, generator))
