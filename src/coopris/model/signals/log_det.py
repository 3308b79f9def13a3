"""The rate of users with several antennas, or several serving stations, and its adjoint.

With S a user's own received streams and N the covariance of all else, its rate on a subcarrier is
log₂ det(I + Sᴴ N⁻¹ S). ``rows`` is fᴴ for each antenna of each user, (bs, receiver, subcarrier,
antenna), and ``precoder`` is (bs, ue, subcarrier, stream, antenna).
"""

from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array, adjoint


class Reception(NamedTuple):
    """What the users receive, each over (subcarrier, ue, ...).

    Attributes:
        own: S, (..., ue_antenna, stream), in √W.
        foreign: all streams of the network, with zeros for the own, (..., ue_antenna, ue · stream).
        covariance: N, (..., ue_antenna, ue_antenna), in watts.
    """

    own: Array
    foreign: Array
    covariance: Array


def stacked_rows(rows: Array) -> Array:
    """Return fᴴ from all stations as one long array, (subcarrier, receiver, bs · antenna)."""
    return rows.transpose(2, 1, 0, 3).reshape(*rows.shape[2:0:-1], -1)


def rows_by_user(rows: Array, users: int) -> Array:
    """Return each user's matrix of those rows, (subcarrier, ue, ue_antenna, bs · antenna)."""
    stacked = stacked_rows(rows)
    return stacked.reshape(len(stacked), users, -1, stacked.shape[-1])


def stacked_precoder(precoder: Array) -> Array:
    """Return w on that array, (subcarrier, bs · antenna, ue · stream)."""
    stations, _, subcarriers, _, antennas = precoder.shape
    return precoder.transpose(2, 0, 4, 1, 3).reshape(subcarriers, stations * antennas, -1)


def unstacked_precoder(stacked: Array, stations: int, users: int) -> Array:
    """Invert ``stacked_precoder``."""
    subcarriers, length, _ = stacked.shape
    split = stacked.reshape(subcarriers, stations, length // stations, users, -1)
    return np.ascontiguousarray(split.transpose(1, 3, 0, 4, 2))


def noise_covariance(noise_w: Array, antennas: int, added: Array | None) -> Array:
    """Return N without any stream, (subcarrier, ue, ue_antenna, ue_antenna)."""
    white = noise_w.T[..., None, None] * np.eye(antennas)
    return np.asarray(white if added is None else white + added)


def reception(
    rows: Array, precoder: Array, noise_w: Array, added: Array | None = None
) -> Reception:
    """Return what arrives; ``noise_w`` is each antenna's, (ue, subcarrier).

    ``added`` is a further covariance of noise, shaped like N.
    """
    _, users, subcarriers, streams, _ = precoder.shape
    received = stacked_rows(rows) @ stacked_precoder(precoder)
    received, each = received.reshape(subcarriers, users, -1, users, streams), np.arange(users)
    own = received[:, each, :, each].swapaxes(0, 1)
    received[:, each, :, each] = 0
    foreign = received.reshape(*received.shape[:3], -1)
    noise = noise_covariance(noise_w, foreign.shape[2], added)
    return Reception(own, foreign, foreign @ adjoint(foreign) + noise)


def stream_sinrs(heard: Reception) -> Array:
    """Return the eigenvalues of Sᴴ N⁻¹ S, (..., stream), whose rates add up to the user's."""
    whitened = np.linalg.solve(np.linalg.cholesky(heard.covariance), heard.own)
    return np.asarray(np.linalg.svd(whitened, compute_uv=False) ** 2)


def rates(heard: Reception) -> Array:
    """Return the rates, (ue, subcarrier), in bit/s/Hz."""
    return np.asarray(np.log1p(stream_sinrs(heard)).sum(axis=-1).T / np.log(2))


def covariance_adjoint(heard: Reception, by_rate: Array) -> Array:
    """Return the slope of Σ by_rate · rate in N, (T⁻¹ - N⁻¹) by_rate / (K ln 2)."""
    total = heard.covariance + heard.own @ adjoint(heard.own)
    scale = (by_rate / len(total) / np.log(2))[:, None, None]
    return np.asarray((np.linalg.inv(total) - np.linalg.inv(heard.covariance)) * scale)


def noise_adjoint(heard: Reception, by_rate: Array) -> Array:
    """Return the slope of Σ by_rate · rate in each user's noise power, (ue, subcarrier)."""
    return np.asarray(np.einsum("kuii->uk", covariance_adjoint(heard, by_rate)).real)


def rates_adjoint(
    rows: Array, precoder: Array, heard: Reception, by_rate: Array
) -> tuple[Array, Array]:
    """Return the slopes of Σ by_rate · rate in fᴴ and in w, in the sense dR = Re Σ by_x dx.

    With T = N + S Sᴴ the rate is ln det T - ln det N, and d ln det T = 2 Re Σ (T⁻¹z)ᴴ dz over the
    received streams z. N holds only the foreign ones.
    """
    stations, users, subcarriers, streams, antennas = precoder.shape
    inverse = np.linalg.inv(heard.covariance + heard.own @ adjoint(heard.own))
    slope = (inverse - np.linalg.inv(heard.covariance)) @ heard.foreign
    slope, each = slope.reshape(subcarriers, users, -1, users, streams), np.arange(users)
    slope[:, each, :, each] = (inverse @ heard.own).swapaxes(0, 1)
    slope = slope.conj() * (2 * by_rate / subcarriers / np.log(2))[:, None, None, None]
    slope = slope.reshape(subcarriers, -1, users * streams)
    by_rows = slope @ stacked_precoder(precoder).swapaxes(1, 2)
    by_precoder = stacked_rows(rows).swapaxes(1, 2) @ slope
    return (
        by_rows.reshape(subcarriers, -1, stations, antennas).transpose(2, 1, 0, 3),
        unstacked_precoder(by_precoder, stations, users),
    )
