"""The semidefinite relaxation of ideal phases, solved in a low-rank factor.

With v = (1, φ_1, φ_2, …), a user's channel on one subcarrier is A v, and its gain is G = ‖A v‖².
The relaxation puts any V ⪰ 0 with a unit diagonal in the place of v vᴴ. Here V = R Rᴴ, where the
factor R has rows of unit length (Burer and Monteiro, 2003), so G = ‖A R‖².
"""

import math

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.channels.sizes import require_memory
from coopris.model.instance import Instance

_MOST_STEPS, _STEPS_PER_CHECK = 2000, 10


def affine_channels(problem: Instance, stations: Array, users: Array) -> tuple[Array, list[int]]:
    """Return A from these stations to each of these users, in units of the noise's amplitude.

    It is (user, subcarrier, ue_antenna, station · antenna, 1 + surface · element), and is zero from
    a station that does not serve the user. The list names the surfaces that these stations reach.
    """
    channels, (_, _, subcarriers, antennas, elements) = problem.channels, problem.channels.sizes
    paths = [path for path in channels.paths if path.station in stations]
    surfaces = sorted({path.surface for path in paths})
    shape = len(stations), len(users), channels.ue_antennas, subcarriers, antennas
    require_memory("the relaxation", 64 * math.prod(shape) * (1 + len(surfaces) * elements))
    matrix = np.zeros((*shape, 1 + len(surfaces) * elements), complex)
    receivers = (users[:, None] * channels.ue_antennas + np.arange(channels.ue_antennas)).ravel()
    matrix[..., 0] = (
        channels.by_antenna(channels.direct)[stations][:, receivers].conj().reshape(shape)
    )
    for station, surface, incident in paths:
        outgoing = problem.ris.outgoing(channels)[surface][:, receivers]
        first = 1 + surfaces.index(surface) * elements
        through = np.einsum("krm,kma->rkam", outgoing, incident).reshape(*shape[1:], elements)
        matrix[stations.tolist().index(station), ..., first : first + elements] = through
    matrix *= channels.serves[stations][:, users, None, None, None, None]
    matrix /= np.sqrt(channels.noise_power_w[users, None, :, None, None])
    by_user = matrix.transpose(1, 3, 2, 0, 4, 5)
    return by_user.reshape(*by_user.shape[:3], -1, by_user.shape[-1]), surfaces


def with_unit_rows(factor: Array) -> Array:
    """Return the nearest factor whose rows have unit length; a row of zeros may be any."""
    length = np.linalg.norm(factor, axis=-1, keepdims=True)
    return np.where(length > 0, factor / np.where(length > 0, length, 1), factor.shape[-1] ** -0.5)


def first_factor(rows: int, columns: int) -> Array:
    """Return a start of enough rank for a matrix A of this size, the same on every call."""
    rank = min(rows, math.isqrt(columns) + 2)
    return with_unit_rows(np.random.default_rng(0).normal(size=(columns, 2 * rank)).view(complex))


def gains(matrix: Array, factor: Array) -> Array:
    """Return ‖A R‖² for each A, (..., rows, columns)."""
    return np.asarray((abs(matrix @ factor) ** 2).sum(axis=(-2, -1)))


def _proven_limit(matrix: Array, factor: Array) -> Array:
    """Return a gain that no V exceeds, from any factor. At the best factor it is that one's gain.

    For any y with diag(y) ⪰ AᴴA, tr(AᴴA V) ≤ Σ y. The lengths of the rows of AᴴA R are such a y,
    once they are multiplied by the largest eigenvalue of A diag(y)⁻¹ Aᴴ.
    """
    prices = np.linalg.norm(adjoint(matrix) @ (matrix @ factor), axis=-1)
    prices = np.maximum(prices, 1e-12 * (abs(matrix) ** 2).sum(axis=-2))
    scaled = matrix / np.sqrt(np.where(prices > 0, prices, 1))[..., None, :]
    return np.asarray(np.linalg.eigvalsh(scaled @ adjoint(scaled))[..., -1] * prices.sum(axis=-1))


def largest_gain(
    matrix: Array, tolerance: float, factor: Array | None = None
) -> tuple[Array, Array]:
    """Return a gain that no phases exceed for each A, and the factor that comes nearest to it.

    The steps R ← rows of AᴴA R at unit length never lower the gain. They end once it is within
    ``tolerance`` of the limit, which holds wherever they end.
    """
    if matrix.shape[-2] > matrix.shape[-1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    factor = first_factor(*matrix.shape[-2:]) if factor is None else factor
    limit, back = _proven_limit(matrix, factor), np.ascontiguousarray(adjoint(matrix))
    for _ in range(_MOST_STEPS // _STEPS_PER_CHECK):
        if (gains(matrix, factor) >= limit * (1 - tolerance)).all():
            break
        for _ in range(_STEPS_PER_CHECK):
            factor = with_unit_rows(back @ (matrix @ factor))
        limit = np.minimum(limit, _proven_limit(matrix, factor))
    return limit, factor
