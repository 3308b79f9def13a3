"""Precoders as a function of the channels and of a few real numbers for each stream."""

import numpy as np

from coopris.model.arrays import Array, unit_length


def steered_beams(own_rows: Array, rows: Array, uplink_power: Array) -> Array:
    """Return the unit beams along (I + Σ_u λ_u f_u f_uᴴ)⁻¹ f_n, or 0 where f_n is 0.

    Every stationary precoder of the sum rate has this direction, for some dual uplink powers λ.
    With λ = 0 it is the matched filter, and as λ grows it tends to zero forcing. A search in λ
    keeps the beams' nulls while a surface moves, and so stays well conditioned at any power.

    ``own_rows`` is f_nᴴ, (stream, subcarrier, antenna). ``rows`` is f_uᴴ from the same station,
    (stream, ue, subcarrier, antenna), and ``uplink_power`` is λ, (stream, ue, subcarrier).
    """
    beams = own_rows.conj()
    if uplink_power.any():
        covariance = np.einsum("nuk,nuka,nukb->nkab", uplink_power, rows.conj(), rows)
        beams = np.linalg.solve(covariance + np.eye(rows.shape[-1]), beams[..., None])[..., 0]
    return unit_length(beams)
