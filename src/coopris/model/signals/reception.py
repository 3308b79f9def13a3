"""What the receivers get of the streams, the rate of each decoding, and its adjoint.

With S the received streams that a decoding wants, and N the covariance of those that disturb it and
of the noise, its rate on a subcarrier is log₂ det(I + Sᴴ N⁻¹ S). ``rows`` is fᴴ, (bs, receiving
antenna, subcarrier, antenna).
"""

from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.signals.decodings import Decodings
from coopris.model.signals.streams import Streams, stacked_precoder


class Reception(NamedTuple):
    """What each decoding meets, over (subcarrier, decoding, ue_antenna, ...).

    Attributes:
        wanted: S, (..., stream of that message), in √W.
        disturbing: all streams, with zeros for those that do not disturb it, (..., stream).
        covariance: N, (..., ue_antenna), in watts.
    """

    wanted: Array
    disturbing: Array
    covariance: Array


def rows_by_user(rows: Array, users: int) -> Array:
    """Return each user's matrix from all stations, (subcarrier, ue, ue_antenna, bs · antenna)."""
    stations, _, subcarriers, antennas = rows.shape
    return rows.transpose(2, 1, 0, 3).reshape(subcarriers, users, -1, stations * antennas)


def received(streams: Streams, rows: Array, precoder: Array) -> Array:
    """Return z = Σ fᴴw over the stations, (subcarrier, ue, ue_antenna, stream), in √W."""
    z = rows_by_user(rows, 1)[:, 0] @ stacked_precoder(precoder)
    return np.asarray(z.reshape(len(z), streams.users, -1, z.shape[2]))


def received_adjoint(
    streams: Streams, rows: Array, precoder: Array, by_received: Array
) -> tuple[Array, Array]:
    """Return the slopes in fᴴ and in w, given that in z. Each is meant as dR = Re Σ by_x dx."""
    by_z = by_received.reshape(len(by_received), -1, by_received.shape[3])
    by_rows = np.einsum("krs,qska->qrka", by_z, precoder, optimize=True)
    by_precoder = np.einsum("krs,qrka->qska", by_z, rows, optimize=True)
    return by_rows, by_precoder * streams.senders[..., None, None]


def received_power(z: Array) -> Array:
    """Return Σ |z|² over all streams and a receiver's antennas, (subcarrier, ue), in watts."""
    return np.asarray((abs(z) ** 2).sum(axis=(2, 3)))


def received_covariance(z: Array) -> Array:
    """Return z zᴴ over all streams, (..., ue_antenna, ue_antenna), in watts."""
    return np.asarray(z @ adjoint(z))


def _outer(z: Array) -> Array:
    """Return z zᴴ. For one antenna that is a sum, which is far quicker than a product."""
    if z.shape[-2] == 1:
        return np.asarray((z.real**2 + z.imag**2).sum(axis=-1, keepdims=True))
    return received_covariance(z)


def _inverse(covariance: Array) -> Array:
    return np.asarray(1 / covariance if covariance.shape[-1] == 1 else np.linalg.inv(covariance))


def reception(streams: Streams, decodings: Decodings, z: Array, noise: Array) -> Reception:
    """Sort z by the decodings. ``noise`` is a covariance, (subcarrier, ue, ue_antenna, same)."""
    by_message = z[..., : decodings.messages * streams.per_user]
    by_message = by_message.reshape(*z.shape[:3], -1, streams.per_user)
    wanted = by_message[:, decodings.receiver, :, decodings.wanted].swapaxes(0, 1)
    disturbing = z[:, decodings.receiver] * decodings.disturbed_by(streams.owner)[:, None]
    return Reception(wanted, disturbing, _outer(disturbing) + noise[:, decodings.receiver])


def stream_sinrs(wanted: Array, disturbing: Array, noise_w: float) -> Array:
    """Return the eigenvalues of Sᴴ N⁻¹ S in white noise, (..., stream)."""
    return _sinrs(wanted, _outer(disturbing) + noise_w * np.eye(wanted.shape[-2]))


def _sinrs(wanted: Array, covariance: Array) -> Array:
    if wanted.shape[-2] == 1:
        return np.asarray(_outer(wanted) / covariance.real)[..., 0]
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), wanted)
    return np.asarray(np.linalg.svd(whitened, compute_uv=False) ** 2)


def rates(heard: Reception) -> Array:
    """Return the rates, (subcarrier, decoding), in bit/s/Hz."""
    return np.asarray(np.log1p(_sinrs(heard.wanted, heard.covariance)).sum(axis=-1) / np.log(2))


def rates_adjoint(
    streams: Streams, decodings: Decodings, heard: Reception, by_rate: Array
) -> tuple[Array, Array]:
    """Return the slopes of Σ by_rate · rate in z and in the noise, for the means over the band.

    With T = N + S Sᴴ a rate is ln det T - ln det N, and d ln det T = 2 Re Σ (T⁻¹z)ᴴ dz + tr(T⁻¹ dN)
    over the streams z in T. The second result is meant as dR = Σ tr(by_noise dN).
    """
    scale = (by_rate / len(heard.wanted) / np.log(2))[:, None, None]
    of_total = _inverse(heard.covariance + _outer(heard.wanted)) * scale
    by_noise = of_total - _inverse(heard.covariance) * scale
    slope = by_noise @ heard.disturbing
    own = decodings.wanted[:, None] * streams.per_user + np.arange(streams.per_user)
    np.put_along_axis(slope, own[None, :, None], of_total @ heard.wanted, axis=3)
    if not decodings.has_further_rows:
        return 2 * slope.conj(), by_noise
    at_receiver = np.eye(decodings.users)[decodings.receiver]
    by_z, by_noise = (np.einsum("du,kd...->ku...", at_receiver, x) for x in (slope, by_noise))
    return 2 * by_z.conj(), by_noise
