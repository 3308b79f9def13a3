"""A reduction that the package does not know: beams need only the span of the users' channels."""

from dataclasses import replace

import numpy as np

from coopris.solvers.reductions.base import Reduction


def basis(problem):
    """Return orthonormal rows that span each station's channels, (bs, subcarrier, row, antenna)."""
    channels = problem.channels
    return np.linalg.svd(channels.by_antenna(channels.direct).swapaxes(1, 2), full_matrices=False)[
        2
    ]


class ChannelSpan(Reduction):
    def accepts(self, problem):
        sizes = problem.channels.load
        return sizes.antenna > sizes.ue and not sizes.element and problem.power_limit == "station"

    def apply(self, problem):
        direct = np.einsum("qukia,qkra->qukir", problem.channels.direct, basis(problem).conj())
        return problem.with_channels(direct=direct)

    def reduce(self, problem, design):
        precoder = np.einsum("qska,qkra->qskr", design.precoder, basis(problem).conj())
        return replace(design, precoder=precoder)

    def invert(self, problem, design):
        return replace(
            design, precoder=np.einsum("qskr,qkra->qska", design.precoder, basis(problem))
        )
