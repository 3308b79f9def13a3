"""Regularised zero forcing (Peel, Hochwald and Swindlehurst, IEEE Trans. Commun., 2005)."""

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.solvers.baselines.closed_form import cells, scaled_to_limits, with_rule
from coopris.solvers.options import Options
from coopris.solvers.progress import Run


def _regularised_inverse(matrix: Array, regulariser: float) -> Array:
    """Return (FᴴF + regulariser I)⁻¹ Fᴴ, by singular values so that it holds at any SNR."""
    left, gains, right = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(
        adjoint(right) * (gains / (gains**2 + regulariser))[..., None, :] @ adjoint(left)
    )


def precoders(problem: Instance, rows: Array) -> Array:
    """Return W = (FᴴF + U K σ² / P · I)⁻¹ Fᴴ for each cell, scaled to P / K on each subcarrier.

    The rows of F are the channels fᴴ of the station's own U users.
    """
    precoder = problem.silence()
    for station, users, matrix in cells(problem, rows):
        power_w = problem.power_w[station] / len(matrix)
        beams = _regularised_inverse(matrix, len(users) / power_w)
        norm = np.linalg.norm(beams, axis=(1, 2), keepdims=True)
        beams = beams * np.sqrt(power_w) / np.where(norm > 0, norm, 1)
        precoder[station, users] = beams.transpose(2, 0, 1)
    return scaled_to_limits(problem, precoder)


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Return these precoders, with the surfaces as they are."""
    return with_rule(problem, start, precoders)
