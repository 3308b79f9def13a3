"""Precoders from which the weighted MMSE iteration may start."""

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.instance import Instance
from coopris.model.signals.reception import rows_by_user
from coopris.model.signals.streams import unstacked_precoder
from coopris.solvers.baselines import mrt, rzf, zf
from coopris.solvers.baselines.closed_form import scaled_to_limits
from coopris.solvers.common_start import start_precoders


def _least_leakage(problem: Instance, rows: Array) -> Array:
    """Return the beams with the best ratio of signal to leakage and noise, at equal powers.

    They shun the users of all cells (Sadek, Tarighat and Sayed, IEEE Trans. Wireless Commun.,
    2007). Those are taken to listen along their strongest eigenmodes.
    """
    channels, (stations, users, subcarriers, antennas, _) = problem.channels, problem.channels.sizes
    streams, is_own = problem.streams_per_user, channels.serves.T.repeat(antennas, axis=1)
    by_user = rows_by_user(rows, users)
    by_user = by_user / np.sqrt(channels.noise_power_w.T[..., None, None])
    heard = adjoint(np.linalg.svd(by_user * is_own[:, None])[0][..., :streams]) @ by_user
    stream_power_w = (
        problem.power_w / np.maximum(channels.serves.sum(axis=1), 1) / (streams * subcarriers)
    )
    stacked = np.zeros((subcarriers, stations * antennas, users, streams), complex)
    for user, own in enumerate(is_own):
        others = np.delete(heard, user, axis=1)[..., own].reshape(subcarriers, -1, own.sum())
        noise = np.eye(own.sum()) / np.sqrt(stream_power_w @ channels.serves[:, user])
        harm = np.concatenate([others, np.broadcast_to(noise, (subcarriers, *noise.shape))], axis=1)
        whitening = np.linalg.inv(np.linalg.qr(harm, mode="r"))
        directions = np.linalg.svd(heard[:, user][..., own] @ whitening, full_matrices=False)[2]
        beams = whitening @ adjoint(directions)
        stacked[:, :, user][:, own, : beams.shape[2]] = beams / np.linalg.norm(
            beams, axis=1, keepdims=True
        )
    flat = stacked.reshape(subcarriers, stations * antennas, -1)
    return unstacked_precoder(flat, stations)


def linear_starts(problem: Instance, rows: Array) -> list[Array]:
    """Return the precoders of each closed form that takes the problem, at full power.

    From matched filters alone, the iteration crawls at a high SNR.
    """
    rules = [start_precoders, _least_leakage]
    if problem.power_limit == "antenna":
        rules.append(mrt.precoders)
    if problem.channels.is_miso:
        rules += [zf.precoders, rzf.precoders]
    return [scaled_to_limits(problem, rule(problem, rows)) for rule in rules]
