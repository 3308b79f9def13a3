"""The start point that all methods share."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array, unit_length
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.amplification import within_budget
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import composite
from coopris.model.signals.reception import rows_by_user
from coopris.model.signals.streams import at_stations, unstacked_precoder


def matched_filters(problem: Instance, rows: Array) -> Array:
    """Return w = √(P / (L K)) f / ‖f‖ for users with one antenna and one station, or 0 if f is.

    ``rows`` is fᴴ, (bs, ue, subcarrier, antenna), and L counts the users of the serving station.
    """
    serves, serving = problem.channels.serves, problem.channels.serving_bs
    beams = unit_length(rows[serving, np.arange(len(serving))].conj())
    crowd = np.maximum(serves.sum(axis=1), 1)[serving] * beams.shape[1]
    share = serves.any(axis=0) * problem.power_w[serving] / crowd
    return at_stations(np.sqrt(share)[:, None, None] * beams, serving, len(serves))


def eigenbeams(problem: Instance, rows: Array) -> Array:
    """Return each user's strongest eigenbeams from its stations, all with a power of 1 W."""
    channels, (stations, users, subcarriers, antennas, _) = problem.channels, problem.channels.sizes
    own = rows_by_user(rows, users)
    serves = channels.serves.T.repeat(antennas, axis=1)[:, None]
    _, gains, directions = np.linalg.svd(own * serves, full_matrices=False)
    beams = np.zeros((subcarriers, users, problem.streams_per_user, own.shape[-1]), complex)
    usable = directions.conj() * serves * (gains > 1e-12 * gains[..., :1])[..., None]
    beams[:, :, : usable.shape[2]] = usable[:, :, : beams.shape[2]]
    stacked = beams.reshape(subcarriers, -1, own.shape[-1]).swapaxes(1, 2)
    return unstacked_precoder(stacked, stations)


def along_channels(problem: Instance, rows: Array) -> Array:
    """Return whichever of the two fits the users."""
    return (matched_filters if problem.channels.is_miso else eigenbeams)(problem, rows)


def start_precoders(problem: Instance, rows: Array) -> Array:
    """Return those, with each limit's antennas scaled to meet it. Other streams are silent."""
    precoder = problem.streams.joined(along_channels(problem, rows))
    loads = limit_loads(problem, precoder)
    return np.asarray(precoder * np.where(loads > 0, loads, 1)[:, None, None] ** -0.5)


def start_design(problem: Instance) -> Design:
    """Return the start point."""
    surfaces = problem.start_surfaces()
    precoder = start_precoders(problem, composite(problem, surfaces))
    return within_budget(problem, replace(surfaces, precoder=precoder))
