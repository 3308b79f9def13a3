"""The chain's variables that give a design's precoders, where prices do not describe those.

With its steering, a beam reaches any direction in the span of D⁻¹ f over the steering rows. So the
loadings D are fitted first, and then the steering.
"""

import numpy as np

from coopris.model.arrays import Array, adjoint, unit_length
from coopris.solvers.chain.chain import Chain

_WEAKEST_DIRECTION = 1e-7
"""A direction whose singular value is below this share of the largest is not used."""
_PULL_TO_EQUAL, _LEAST_LOADING = 1e-6, 1e-2


def _fitted_loadings(chain: Chain, beams: Array) -> Array:
    """Return the D, (limit,), for which D w lies most nearly in the span of the f."""
    streams, rows = chain.streams, chain.packing.unpacked(chain.downlink.signals.rows, 1)[..., 0]
    rows = rows[:, streams.count :][:, : chain.beams.steering.shape[2]].transpose(0, 3, 1, 2)
    outside = np.eye(rows.shape[3]) - np.linalg.pinv(rows, _WEAKEST_DIRECTION) @ rows
    of_limits = (
        beams[..., None] * np.eye(len(chain.beams.loading))[streams.limit[streams.serving]][:, None]
    )
    missed = (outside[streams.serving] @ of_limits)[streams.is_private]
    misfit = (adjoint(missed) @ missed).real.sum(axis=(0, 1)) / missed[..., 0, 0].size
    loading = np.linalg.inv(misfit + _PULL_TO_EQUAL * np.eye(len(misfit))).sum(axis=1)
    return np.maximum(loading / np.median(abs(loading)), _LEAST_LOADING)


def fit_steering(chain: Chain, precoder: Array) -> None:
    """Turn the beams, once their other variables are placed, along the streams' ``precoder``."""
    streams, unpacked = chain.streams, chain.packing.unpacked
    wanted = unit_length(streams.beams(precoder).swapaxes(1, 2))
    chain.measure()
    if chain.beams.loading.size:
        chain.beams.loading[...] = np.sqrt(_fitted_loadings(chain, wanted))[:, None]
        chain.measure(hold_surfaces=True)
    kept = chain.downlink.beamformer.steering
    straight = unpacked(kept.straight, 1)[..., 0].swapaxes(1, 2)
    toward = unpacked(kept.toward, 1)[..., 0].transpose(0, 3, 2, 1)
    phase = np.exp(1j * np.angle((wanted.conj() * straight).sum(axis=2, keepdims=True)))
    turn = (wanted * phase - straight) * wanted.any(axis=2, keepdims=True)
    steering = np.linalg.pinv(toward, _WEAKEST_DIRECTION)[streams.serving] @ turn[..., None]
    chain.beams.steering[...] = chain.packing.packed(steering.swapaxes(1, 2), 1)
