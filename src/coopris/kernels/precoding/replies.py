"""One station's precoders against quadratic prices: the WMMSE step and the best reply.

Both point stream n along ((λ + c) I + Σ_u price[u] f_u f_uᴴ)⁻¹ f_n and differ in the power they
give it. The ``error_price`` c = Σ_u price[u] ε[u] is zero for exact channels. ``rows`` is
(B, U, N), ``precoder`` (L, B, N), and the station's users start at ``first``.
"""

from typing import NamedTuple

from coopris.kernels.measuring import Feedback
from coopris.kernels.precoding import cholesky
from coopris.kernels.runtime.jit import helper
from coopris.kernels.runtime.lanes import (
    abs2,
    complex_zero,
    if_positive,
    load,
    real_zero,
    sqrt,
    store,
    total,
)
from coopris.model.arrays import Array


class ReplyScratch(NamedTuple):
    """Room for one station's reply.

    Attributes:
        matrix, diagonal: as in ``cholesky``.
        floor, cost, power: for each stream, MUI / |fᴴd|², the price of its leakage per watt, and
            its water-filled power. All are real, (U, B).
        error_price: c, which ``price_errors`` writes before a reply, (B,).
        saved: a copy of all precoders, (streams, B, N).
    """

    matrix: Array
    diagonal: Array
    floor: Array
    cost: Array
    power: Array
    error_price: Array
    saved: Array


@helper
def price_errors(error: Array, station: int, price: Array, scratch: ReplyScratch) -> None:
    """Write a station's c from ε, (Q, U, B), unless that is empty."""
    for b in range(price.shape[1] if len(error) else 0):
        cost = real_zero(price)
        for u in range(len(price)):
            cost += load(price, (u, b)) * load(error, (station, u, b))
        store(scratch.error_price, (b,), cost)


@helper
def _factorise(rows: Array, price: Array, b: int, multiplier: float, scratch: ReplyScratch) -> None:
    for a in range(len(scratch.diagonal)):
        store(scratch.diagonal, (a,), load(scratch.error_price, (b,)) + multiplier)
    cholesky.factorise(rows, price, b, scratch.diagonal, scratch.matrix)


@helper
def _limit_power(precoder: Array, budget: float) -> None:
    """Scale a station's precoders down, if need be, to ``budget`` watts."""
    streams, blocks, antennas = precoder.shape[:3]
    power = real_zero(precoder)
    for n in range(streams):
        for b in range(blocks):
            for a in range(antennas):
                power += abs2(load(precoder, (n, b, a)))
    if total(power) > budget:
        scale = (budget / total(power)) ** 0.5
        for i in range(precoder.size):
            precoder.flat[i] *= scale


@helper
def wmmse_step(
    rows: Array,
    received: Array,
    feedback: Feedback,
    first: int,
    weight: Array,
    budget: float,
    multiplier: float,
    scratch: ReplyScratch,
    precoder: Array,
) -> float:
    """Write w along that beam with the factor weight z / MUI; return λ, found from ``multiplier``.

    ``received`` is all streams' z, (U, B, U). λ comes from Newton's method on power^(-1/2).
    """
    streams, blocks, antennas = precoder.shape[:3]
    matrix = scratch.matrix
    least = _smallest_multiplier(rows, feedback, first, streams, weight, budget)
    multiplier = max(multiplier, least)
    for _ in range(100):
        second, third = real_zero(rows), real_zero(rows)
        for b in range(blocks):
            _factorise(rows, feedback.price, b, multiplier, scratch)
            for n in range(streams):
                own = first + n
                cholesky.solve_for_channel(rows, b, own, matrix)
                scale = load(received, (own, b, own)) * (
                    weight[own] / load(feedback.interference, (own, b))
                )
                for a in range(antennas):
                    entry = load(matrix, (antennas, a)) * scale
                    entry = if_positive(abs2(entry) - 1e-60 * budget, entry)  # no denormals
                    store(matrix, (antennas, a), entry)
                    store(precoder, (n, b, a), entry)
                    second += abs2(entry)
                cholesky.solve_lower(matrix)
                for a in range(antennas):
                    third += abs2(load(matrix, (antennas, a)))
        excess = total(second) / budget
        if excess == 0 or abs(excess - 1) < 1e-11 or (excess < 1 and multiplier == least):
            break
        multiplier = max(least, multiplier + total(second) / total(third) * (excess**0.5 - 1))
    _limit_power(precoder, budget)
    return multiplier


@helper
def _smallest_multiplier(
    rows: Array, feedback: Feedback, first: int, streams: int, weight: Array, budget: float
) -> float:
    """Return a λ so far below any that binds the budget that it stands for zero."""
    scale = real_zero(rows)
    for own in range(first, first + streams):
        for b in range(rows.shape[0]):
            gain = real_zero(rows)
            for a in range(rows.shape[2]):
                gain += abs2(load(rows, (b, own, a)))
            scale += gain * weight[own] / (load(feedback.interference, (own, b)) + gain * budget)
    return max(1e-12 * total(scale), 1e-100)


@helper
def _fill(
    scratch: ReplyScratch, first: int, streams: int, weight: Array, multiplier: float
) -> tuple[float, float]:
    """Write the water-filled powers; return their sum and minus its derivative."""
    power, slope = real_zero(scratch.power), real_zero(scratch.power)
    for own in range(first, first + streams):
        for b in range(scratch.power.shape[1]):
            inverse = 1.0 / (load(scratch.cost, (own, b)) + multiplier)
            depth = inverse * weight[own] - load(scratch.floor, (own, b))
            store(scratch.power, (own, b), if_positive(depth, depth))
            power += if_positive(depth, depth)
            slope += if_positive(depth, inverse * inverse * weight[own])
    return total(power), total(slope)


@helper
def best_reply(
    rows: Array,
    feedback: Feedback,
    first: int,
    weight: Array,
    budget: float,
    multiplier: float,
    hold: bool,
    scratch: ReplyScratch,
    precoder: Array,
) -> float:
    """Write each stream's best reply to the prices and return the new λ.

    The unit beam d uses the given ``multiplier``. Its power is water-filled,
    p = max(0, weight / (λ + c + Σ_{u≠n} price |f_uᴴd|²) - MUI / |f_nᴴd|²), with λ set to meet
    ``budget``; at a fixed point the two multipliers agree. With ``hold``, λ stays as given and
    the budget is ignored, which uncouples the subcarriers.
    """
    streams, blocks, antennas = precoder.shape[:3]
    matrix = scratch.matrix
    least = _smallest_multiplier(rows, feedback, first, streams, weight, budget)
    multiplier = max(multiplier, least)
    for b in range(blocks):
        _factorise(rows, feedback.price, b, multiplier, scratch)
        for n in range(streams):
            own = first + n
            cholesky.solve_for_channel(rows, b, own, matrix)
            norm, cost = real_zero(rows), load(scratch.error_price, (b,))
            for a in range(antennas):
                norm += abs2(load(matrix, (antennas, a)))
            scale = if_positive(norm, 1.0 / sqrt(norm))
            for a in range(antennas):
                store(precoder, (n, b, a), load(matrix, (antennas, a)) * scale)
            for u in range(rows.shape[1]):
                z = complex_zero(rows)
                for a in range(antennas):
                    z += load(rows, (b, u, a)) * load(precoder, (n, b, a))
                if u == own:
                    store(scratch.floor, (own, b), load(feedback.interference, (own, b)) / abs2(z))
                else:
                    cost += abs2(z) * load(feedback.price, (u, b))
            store(scratch.cost, (own, b), cost)

    for _ in range(200):
        power, slope = _fill(scratch, first, streams, weight, multiplier)
        if hold or abs(power / budget - 1) < 1e-12 or (power < budget and multiplier == least):
            break
        newton = multiplier + (power - budget) / slope if slope > 0 else 0.0
        if newton == multiplier:
            break
        multiplier = max(newton, multiplier / 4, least)
    for n in range(streams):
        for b in range(blocks):
            scale = sqrt(load(scratch.power, (first + n, b)))
            for a in range(antennas):
                store(precoder, (n, b, a), load(precoder, (n, b, a)) * scale)
    if not hold:
        _limit_power(precoder, budget)
    return multiplier
