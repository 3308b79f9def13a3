"""Annealing under so much more noise that a typical SINR is near 1.

Against sharp nulls every step of a surface looks harmful, so annealing finds little gain there.
"""

from dataclasses import dataclass

import numpy as np

from coopris.solvers.search.backends.best_replies import ALL_STREAMS, ReplyingWalk
from coopris.solvers.search.moves.anneal import anneal, step_count
from coopris.solvers.search.search import Move, Search

_SWEEPS_BEFORE, _SWEEPS_AFTER = 5, 10


@dataclass(frozen=True)
class NoiseContinuation(Move):
    """Take a ``share`` of the annealing's steps, under up to ``most_noise`` times the noise."""

    share: float = 1 / 4
    most_noise: float = 10

    def applies(self, search: Search) -> bool:
        """It needs elements, best replies, and steps to take."""
        structure = search.structure
        return (
            structure.has_elements
            and structure.has_linear_view
            and step_count(search, self.share) > 0
        )

    def __call__(self, search: Search) -> None:
        """Anneal, and take the noise away. With an antenna for every stream, none is dropped."""
        replies, network = search.replies, search.replies.network
        state, users = replies.state_at(search.point), network.users
        mean_nats = network.sum_rate(state) / (users.weight.sum() or 1)
        factor = np.expm1(np.clip(mean_nats, np.log(2), np.log1p(self.most_noise)))
        serve_all = mean_nats > np.log(2) and not search.structure.is_crowded
        true_noise = users.noise.copy()
        users.noise[...] *= factor
        network.measure(state)
        network.refit(state, _SWEEPS_BEFORE)
        walk = ReplyingWalk(replies, state, search.generator, serve_all)
        anneal(search, walk, self.share)
        users.noise[...] = true_noise
        network.measure(walk.state)
        network.follow(walk.state, _SWEEPS_AFTER, ALL_STREAMS if serve_all else None)
        search.offer(walk.end(search.budget))
