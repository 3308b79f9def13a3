"""Leave out the receivers that cannot matter.

The search is random, so anything that changes its arrays' shapes changes its path. Taking idle
parts out first gives the same answer however a problem is posed, and gives it sooner.
"""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.limits import in_force
from coopris.solvers.reductions.base import Reduction


def _by_user(design: Design) -> dict[str, Any]:
    fields = {"order": design.order, "common_share": design.common_share}
    return {name: values for name, values in fields.items() if values is not None}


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
        is_kept = self.kept(problem)
        of_users = {name: values[is_kept] for name, values in _by_user(design).items()}
        precoder = design.precoder[:, problem.streams.of_users(is_kept, True)]
        return replace(design, precoder=precoder, **of_users)

    def invert(self, problem: Instance, design: Design) -> Design:
        is_kept, precoder, of_users = self.kept(problem), problem.silence(), _by_user(design)
        precoder[:, problem.streams.of_users(is_kept, True)] = design.precoder
        for name, values in _by_user(design).items():
            of_users[name] = np.zeros(len(is_kept), values.dtype)
            of_users[name][is_kept] = values
        return replace(design, precoder=precoder, **of_users)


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
        if {"received_w", "covariance"} & set(problem.objective._further):
            return np.ones(len(weight), bool)
        if problem.concerns_listeners:
            is_kept = problem.is_reachable | ((weight == 0) & ~has_floor)
        else:
            is_kept = problem.is_reachable & (problem.objective._counted(weight) | has_floor)
        is_sent = np.append(is_kept, problem.channels.serves @ is_kept)  # with any common messages
        is_kept[decodings.receiver[is_sent[decodings.wanted]]] = True  # who must decode those
        return np.asarray(is_kept)
