"""Continuation in the interference between cells.

Against sharp nulls every step of a surface looks harmful, and so does serving one more stream than
the antennas can separate. Yet a surface with many elements can often null that stream too. So begin
with the cells nearly apart and in raised noise, and let the true problem come on in steps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coopris.model.instance import Instance
from coopris.solvers.search.control import Group, Linearised
from coopris.solvers.search.moves.assign import Assign
from coopris.solvers.search.moves.refine import Refine
from coopris.solvers.search.moves.refit import Refit
from coopris.solvers.search.moves.short_search import SHORT_SEARCH
from coopris.solvers.search.point import Effort
from coopris.solvers.search.search import Move, Search


class Easing(NamedTuple):
    """The factors on the power that reaches other cells' users, and on the noise."""

    leakage: float
    noise: float


_FIRST_STEPS = Group(Refit(sweeps=5), Assign(steps=4))
_SHARPEN_NULLS = Refine(Effort(100, 1e-5))
"""The design that a reheating has to beat has had a whole search to sharpen its nulls."""


def eased(problem: Instance, easing: Easing, share: float) -> Instance:
    """Return the problem with a ``share`` of the easing, in decibels."""
    channels = problem.channels
    gain = np.where(channels.serves, 1, easing.leakage ** (share / 2))
    variance = channels.error_variance
    if variance is not None:
        variance = variance * gain[..., None] ** 2
    return problem.with_channels(
        direct=channels.direct * gain[..., None, None, None],
        ris_ue=channels.ris_ue * gain[..., None, None, None],
        noise_power_w=channels.noise_power_w * easing.noise**share,
        error_variance=variance,
    )


@dataclass(frozen=True)
class Continuation(Move):
    """Follow one ``easing`` to the true problem in so many ``steps``.

    It begins at the present design if it ``reheats``, and else at the common start.
    """

    easing: Easing
    steps: int
    reheats: bool = False

    def __call__(self, search: Search) -> None:
        """Make a short search at each step, and offer the end."""
        point = search.point if self.reheats else None
        for share in np.linspace(1, 0, self.steps):
            problem = eased(search.problem, self.easing, share)
            with search.child(problem, point and point.design, like=point) as step:
                if point is None:
                    step.run(_FIRST_STEPS)
                step.run(SHORT_SEARCH)
                if self.reheats and share == 0:
                    step.run(_SHARPEN_NULLS)
            point = step.point
            if search.budget.exhausted:
                break
        assert point is not None
        search.offer(search.backend.load(point.design, like=point))


@dataclass(frozen=True)
class InterferenceContinuation(Move):
    """Follow the easings that fit an allowance of ``work``, and one more on a crowded problem.

    How far apart the cells begin decides how many streams are served in the end.
    """

    steps: int = 6
    easings: tuple[Easing, ...] = (Easing(0.01, 1), Easing(0.003, 10), Easing(0.1, 3))
    crowded_easings: tuple[Easing, ...] = (
        Easing(0.2, 11),
        Easing(0.4, 16),
        Easing(0.1, 50),
        Easing(0.1, 3),
    )
    work: float = 3.5e5
    crowded_work: float = 6e5

    def applies(self, search: Search) -> bool:
        """It needs several cells, with a surface each."""
        return search.is_fresh and search.structure.has_cells

    def __call__(self, search: Search) -> None:
        """Follow each easing. Later starts take random ones nearby."""
        structure = search.structure
        easings, count = self.easings, structure.affordable(self.work, len(self.easings))
        if structure.is_crowded:
            easings = self.crowded_easings
            count = 1 + structure.affordable(self.crowded_work, len(easings))
        for leakage, noise in easings[:count]:
            if search.budget.exhausted:
                return
            shift = np.exp(search.generator.uniform(-1, 1, 2)) if search.start_index else (1, 1)
            easing = Easing(min(leakage * shift[0], 1), max(noise * shift[1], 1))
            search.run(Linearised(Continuation(easing, self.steps), always_ascend=True))
