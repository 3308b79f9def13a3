"""The start point that all methods share."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.rates import composite


def matched_filters(problem: Problem, rows: Array) -> Array:
    """Return w = √(P / (L K)) f / ‖f‖, (ue, subcarrier, antenna), or 0 where f is 0.

    ``rows`` is fᴴ, (bs, ue, subcarrier, antenna), and L counts the users of the serving station.
    """
    serving = problem.channels.serving_bs
    own = rows[serving, np.arange(len(serving))].conj()
    norm = np.linalg.norm(own, axis=-1, keepdims=True)
    share = problem.power_w[serving] / (np.bincount(serving)[serving] * own.shape[1])
    return np.asarray(np.sqrt(share)[:, None, None] * own / np.where(norm > 0, norm, 1))


def start_design(problem: Problem) -> tuple[Design, Array]:
    """Return the start point and its composite channels fᴴ."""
    design = Design(np.zeros(0), *problem.hardware.start(problem.channels))
    rows = composite(problem, design)
    return replace(design, precoder=matched_filters(problem, rows)), rows
