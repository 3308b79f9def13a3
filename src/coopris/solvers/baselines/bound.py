"""A sum rate that no design exceeds, without a surface or with the ideal diagonal one.

It leaves out all interference, and relaxes the phases. Each station may then have the surfaces
that it reaches to itself. Stations that serve users together pool their budgets.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from coopris.model.arrays import Array
from coopris.model.design import SLACK
from coopris.model.instance import Instance
from coopris.solvers.baselines import require_ideal_diagonal
from coopris.solvers.baselines.parallel_links import relax, water_filled_rate
from coopris.solvers.baselines.relaxation import affine_channels
from coopris.solvers.scope import Setup


def _nats(problem: Instance, stations: Array) -> float:
    """Return the limit for the users of stations with one budget, summed over the subcarriers."""
    channels = problem.channels
    users = np.flatnonzero(channels.serves[stations].any(axis=0))
    matrix, surfaces = affine_channels(problem, stations, users)
    matrix *= np.sqrt(problem.power_w[stations].sum() * (1 + SLACK))
    weight = channels.weight[users].repeat(channels.sizes.subcarrier)
    streams = min(problem.streams_per_user, matrix.shape[3])
    if not surfaces:  # each eigenmode is a link of its own
        modes = np.linalg.svd(matrix[..., 0], compute_uv=False)[..., :streams]
        return water_filled_rate(modes.ravel() ** 2, weight.repeat(streams))
    # D streams with the gain G and the power p among them carry at most D ln(1 + p G / D).
    links = matrix.reshape(len(weight), -1, matrix.shape[-1]) / np.sqrt(streams)
    return relax(links, streams * weight).limit


def upper_bound(problem: Instance) -> float:
    """Return the bound on the weighted sum rate, in bit/s/Hz."""
    require_ideal_diagonal("the upper bound", Setup.of(problem))
    channels = problem.channels
    senders = np.flatnonzero(channels.serves.any(axis=1))
    pools = [senders] if channels.is_joint else np.split(senders, len(senders))
    with threadpool_limits(1):  # so that it does not depend on the core count
        nats = sum(_nats(problem, stations) for stations in pools)
    return float(nats / (channels.sizes.subcarrier * np.log(2)))
