"""The start point that all methods share."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals import log_det
from coopris.model.signals.amplification import within_budget
from coopris.model.signals.beamforming import steered_beams
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import composite


def matched_filters(problem: Problem, rows: Array) -> Array:
    """Return w = √(P / (L K)) f / ‖f‖, (ue, subcarrier, antenna), or 0 where f is 0.

    ``rows`` is fᴴ, (bs, ue, subcarrier, antenna), and L counts the users of the serving station.
    """
    serving = problem.channels._cells
    beams = steered_beams(rows[serving, np.arange(len(serving))], rows, np.zeros(()))
    is_user = ~problem.channels._is_listener
    crowd = np.bincount(serving, is_user)[serving] * beams.shape[1]
    share = is_user * problem.power_w[serving] / crowd
    return np.asarray(np.sqrt(share)[:, None, None] * beams)


def eigenbeams(problem: Problem, rows: Array) -> Array:
    """Return each user's strongest eigenbeams from its stations, in the extended layout.

    All have one power, and then each limit's antennas are scaled to meet it.
    """
    channels, (stations, users, subcarriers, antennas, _) = problem.channels, problem.channels.sizes
    own = log_det.rows_by_user(rows, users)
    serves = channels._serves.T.repeat(antennas, axis=1)[:, None]
    _, gains, directions = np.linalg.svd(own * serves, full_matrices=False)
    beams = np.zeros((subcarriers, users, problem._most_streams, own.shape[-1]), complex)
    usable = directions.conj() * serves * (gains > 1e-12 * gains[..., :1])[..., None]
    beams[:, :, : usable.shape[2]] = usable[:, :, : beams.shape[2]]
    stacked = beams.reshape(subcarriers, -1, own.shape[-1]).swapaxes(1, 2)
    return log_det.unstacked_precoder(stacked, stations, users)


def start_precoders(problem: Problem, rows: Array) -> Array:
    """Return matched filters or eigenbeams, with each limit's antennas scaled to meet it."""
    channels = problem.channels
    precoder = (eigenbeams if channels._is_extended else matched_filters)(problem, rows)
    if channels._is_extended or problem.power_limit != "station":
        loads = limit_loads(channels, precoder, problem.power_w, problem.power_limit)
        scale = np.where(loads > 0, loads, 1) ** -0.5
        precoder *= (
            scale[:, None, None, None] if channels._is_extended else scale[channels._cells, None]
        )
    return precoder


def start_design(problem: Problem) -> tuple[Design, Array]:
    """Return the start point and its composite channels fᴴ."""
    channels = problem.channels
    design = Design(np.zeros(0), *problem.ris.start(channels))
    rows = composite(problem, design)
    design = replace(design, precoder=start_precoders(problem, rows))
    design = within_budget(problem.ris, channels, design)
    return design, composite(problem, design) if problem.ris.amplifies else rows
