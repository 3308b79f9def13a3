"""The chain's variables that have a design's powers, combiners and prices.

They give the design's very precoders if those are stationary, and otherwise the best replies to it.
"""

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.model.arrays import Array
from coopris.solvers.chain.variables import FIRST_UPLINK, OFF, Variables
from coopris.solvers.search.effective_streams import EffectiveStreams

_UNUSED = 1e-12
"""A stream with less than this share of the mean power is off."""
_LEAST_SPARE = 1e-8
_LEAST_OWN_PRICE = 1e-2
"""The least share of a limit's price that is not the error's. A loading of zero has no slope."""
_FIRST_REGULARISER = 0.1
"""Rows of zero would have no slope."""
_LEAST_CLAIM = 1e-4


def implied_beams(
    effective: EffectiveStreams, variables: Variables, common_share: Array | None = None
) -> Beams:
    """Return one start's variables, as ``Variables.place_beams`` takes them.

    A beam lies along (D + Σ λ f fᴴ)⁻¹ f, with the limits' prices in D and the streams' in λ. Both
    are divided by one price: each transmitter's own, or a common one where there are loadings.
    """
    chain, streams = variables.chain, variables.chain.streams
    limits, limit_of_transmitter = len(streams.limit_station), streams.limit[:, 0]
    load = effective.power_w / streams.limit_w[:, None, None, None]
    spare = 1 - load.sum(axis=(1, 2)).reshape(limits, -1).sum(axis=1)
    limit_w = streams.limit_w[streams.limit_station]
    limit_price = effective.power_price.reshape(limits, -1)[:, 0] * limit_w
    scale, unit_price = variables.full_slack[:, 0], limit_price
    if chain.beams.loading.size:
        is_used = scale > 0
        scale = np.full(limits, np.median(scale[is_used]))
        unit_price = np.full(limits, np.median(limit_price[is_used]))
        of_error = effective.error_price.reshape(limits, -1)[:, 0] * limit_w  # D adds it by itself
        limit_price = np.maximum(limit_price - of_error, _LEAST_OWN_PRICE * limit_price)

    stream_load = load.sum(axis=(0, 3))
    amplitude = np.sqrt(stream_load) * scale[limit_of_transmitter[streams.serving], None]
    is_off = stream_load <= _UNUSED * stream_load.mean()
    amplitude[is_off] = OFF * (np.sqrt(np.mean(amplitude**2)) or 1)
    dual_power = effective.price / unit_price[limit_of_transmitter, None, None]
    uplink = np.sqrt(dual_power / chain.share[:, None, None]) / amplitude
    first_depth = chain.steering.first_depth if chain.steering else np.zeros(0)
    decodings = chain.problem.decodings
    shares, crowd = decodings.shares(common_share), decodings.has_same_common.sum(axis=0)
    return Beams(
        amplitude=amplitude,
        slack=scale * np.sqrt(np.maximum(spare, _LEAST_SPARE)),
        uplink=np.where(is_off, FIRST_UPLINK, uplink),
        loading=np.sqrt(limit_price / unit_price)[: len(chain.beams.loading)],
        combiner=effective.combiner.swapaxes(1, 2)[: len(chain.beams.combiner)],
        regulariser=_first_regulariser(variables),
        null_depth=np.broadcast_to(first_depth[:, None], variables.null_depth.shape[:3]),
        steering=np.zeros((streams.count, len(first_depth), chain.packing.subcarriers), complex),
        claim=np.sqrt(shares * crowd + _LEAST_CLAIM)[: len(chain.beams.claim)],
    )


def _first_regulariser(variables: Variables) -> Array:
    transmitters, _, rows, antennas = variables.chain.beams.regulariser.shape[:4]
    shape = transmitters, rows, antennas, variables.chain.packing.subcarriers
    return np.broadcast_to(
        _FIRST_REGULARISER * np.eye(rows, antennas, dtype=complex)[..., None], shape
    )
