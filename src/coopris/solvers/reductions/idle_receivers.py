"""Leave out the receivers that cannot matter.

The search is random, so anything that changes its arrays' shapes changes its path. Taking idle
parts out first gives the same answer however a problem is posed, and gives it sooner.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.limits import in_force
from coopris.solvers.reductions.base import Reduction


class _FewerReceivers(Reduction):
    @abstractmethod
    def kept(self, problem: Instance) -> Array:
        """Tell which receivers stay, (ue,)."""

    def accepts(self, problem: Instance) -> bool:
        return not self.kept(problem).all()

    def apply(self, problem: Instance) -> Instance:
        channels, is_kept = problem.channels, self.kept(problem)
        return replace(
            problem,
            channels=channels.take("ue", np.flatnonzero(is_kept)),
            decodings=problem.decodings.among(is_kept),
            objective=problem.objective._among(is_kept, channels.weight),
            limits=in_force(each._replace(bound=each.bound[is_kept]) for each in problem.limits),
        )

    def reduce(self, problem: Instance, design: Design) -> Design:
        is_kept = self.kept(problem)[problem.streams.owner]
        return replace(design, precoder=design.precoder[:, is_kept])

    def invert(self, problem: Instance, design: Design) -> Design:
        precoder = problem.silence()
        precoder[:, self.kept(problem)[problem.streams.owner]] = design.precoder
        return replace(design, precoder=precoder)


class IdleListeners(_FewerReceivers):
    """Listeners whom the question does not concern."""

    def kept(self, problem: Instance) -> Array:
        """Keep the users."""
        return np.asarray(~problem.channels.listens | problem.concerns_listeners)


class IdleUsers(_FewerReceivers):
    """Users whom no path reaches, or who have no floor and do not count in the objective."""

    def kept(self, problem: Instance) -> Array:
        """Where listeners count, so does every stream, since it may jam or illuminate them."""
        weight, decodings, has_floor = (
            problem.channels.weight,
            problem.decodings,
            problem.min_rate > 0,
        )
        if "received_w" in problem.objective._further:
            return np.ones(len(weight), bool)
        if problem.concerns_listeners:
            is_kept = problem.is_reachable | ((weight == 0) & ~has_floor)
        else:
            is_kept = problem.is_reachable & (problem.objective._counted(weight) | has_floor)
        is_kept[decodings.receiver[is_kept[decodings.wanted]]] = True  # who must decode those
        return np.asarray(is_kept)
