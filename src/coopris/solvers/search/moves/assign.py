"""Assignment steps that are kept only if the refitted precoders give more rate."""

from dataclasses import dataclass

from coopris.solvers.search.search import Move, Search

_SWEEPS = 4
_FIRST_INERTIA = 0.1
_AFTER_GAIN, _AFTER_LOSS, _AFTER_NO_CHANGE = 0.6, 2, 1 / 3
"""The factors on the inertia."""
_NEGLIGIBLE_INERTIA, _LEAST_AFTER_LOSS = 1e-3, 0.02


@dataclass(frozen=True)
class Assign(Move):
    """Try so many ``steps``. The inertia falls after a gain and rises after a loss."""

    steps: int

    def applies(self, search: Search) -> bool:
        """It needs elements, and best replies."""
        return search.structure.has_elements and search.structure.has_linear_view

    def __call__(self, search: Search) -> None:
        """Take the steps, until no inertia is low enough to change anything."""
        replies, inertia = search.replies, _FIRST_INERTIA
        network, assignment = replies.network, replies.assignment
        state, has_moved = replies.state_at(search.point), True
        for _ in range(min(self.steps, search.budget.remaining)):
            if has_moved:
                assignment.linearise(state)
            trial = network.copy_of(state)
            while not assignment.propose(state, inertia, trial):
                if inertia == 0:
                    return
                inertia = inertia * _AFTER_NO_CHANGE if inertia > _NEGLIGIBLE_INERTIA else 0
            network.compose(trial)
            network.follow(trial, _SWEEPS)
            search.budget.spend()
            has_moved = trial.value > state.value
            if has_moved:
                state, inertia = trial, inertia * _AFTER_GAIN
                search.offer(replies.point_at(state))
            else:
                inertia = max(inertia * _AFTER_LOSS, _LEAST_AFTER_LOSS)
