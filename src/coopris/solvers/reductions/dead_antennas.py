"""Leave out the users' antennas that no path reaches, such as those that only pad an array."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import composite, reception_of
from coopris.model.signals.streams import from_users
from coopris.solvers.reductions.base import Reduction


def _most_live(problem: Instance) -> int:
    return max(int(problem.live_antennas.sum(axis=1).max()), 1)


class DeadAntennas(Reduction):
    """Each user's live antennas come first, and the most that any has also limits the streams."""

    def accepts(self, problem: Instance) -> bool:
        """It needs a dead one among several, and an objective that does not see single antennas."""
        if "covariance" in problem.objective._further:
            return False
        return problem.channels.ue_antennas > 1 and not problem.live_antennas.all()

    def apply(self, problem: Instance) -> Instance:
        """Take those antennas from h and g."""
        antennas = _most_live(problem)
        live_first = np.argsort(~problem.live_antennas, axis=1, kind="stable")[:, :antennas]

        def gathered(link: Array, place: int) -> Array:
            return np.take_along_axis(link, live_first[None, :, None, :, None], place)

        return replace(
            problem,
            channels=problem.channels.along("ue_antenna", gathered),
            streams_per_user=min(problem.streams_per_user, antennas),
        )

    def reduce(self, problem: Instance, design: Design) -> Design:
        """Keep each user's strongest streams. It receives no more dimensions, so no rate falls."""
        if (count := _most_live(problem)) >= problem.streams_per_user:
            return design
        heard = reception_of(problem, composite(problem, design), design.precoder)
        turn = np.linalg.svd(heard.wanted[:, : problem.decodings.users])[2].conj().swapaxes(0, 1)
        strongest = turn[:, :, :count] @ problem.streams.by_user(design.precoder)
        further = problem.streams.further(design.precoder)
        fewer = self.apply(problem).streams
        return replace(design, precoder=fewer.joined(from_users(strongest), *further))

    def invert(self, problem: Instance, design: Design) -> Design:
        """Send nothing in the further streams."""
        precoder, streams = problem.silence(), problem.streams
        is_kept = np.arange(precoder.shape[1]) % streams.per_user < _most_live(problem)
        is_kept[streams.extra] = True
        precoder[:, is_kept] = design.precoder
        return replace(design, precoder=precoder)
