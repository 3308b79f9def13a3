"""Kernels for what the users receive and report.

``report``, real (3, U, B), holds each user's wanted power (W), its interference plus noise (W),
and its price -∂R/∂MUI (per W). ``first``, (Q + 1,), holds each station's first user.
"""

import math

from coopris.kernels.jit import kernel
from coopris.kernels.lanes import abs2, complex_zero, conj, lane, load, real_zero, store, total
from coopris.kernels.layout import LANES
from coopris.model.arrays import Array

SIGNAL, INTERFERENCE, PRICE = range(3)


@kernel
def transmit(rows: Array, precoder: Array, amplitude: Array) -> None:
    """Write z = fᴴw for one station: (B, U, N) and (L, B, N) give ``amplitude``, (L, B, U)."""
    blocks, users, antennas = rows.shape[:3]
    for n in range(len(precoder)):
        for b in range(blocks):
            for u in range(users):
                z = complex_zero(amplitude)
                for a in range(antennas):
                    z += load(rows, (b, u, a)) * load(precoder, (n, b, a))
                store(amplitude, (n, b, u), z)


@kernel
def listen(amplitude: Array, noise: Array, worth: Array, report: Array) -> None:
    """Fill ``report`` from all streams' ``amplitude``, (streams, B, U), and ``noise``, (U, B).

    Users past the last stream are bystanders, served by others: their wanted power stays.
    """
    streams, blocks, users = amplitude.shape[:3]
    for b in range(blocks):
        for u in range(users):
            interference = load(noise, (u, b))
            for n in range(streams):
                if n != u:
                    interference += abs2(load(amplitude, (n, b, u)))
            signal = (
                abs2(load(amplitude, (u, b, u))) if u < streams else load(report, (SIGNAL, u, b))
            )
            price = signal / (signal + interference) * worth[u] / interference
            store(report, (SIGNAL, u, b), signal)
            store(report, (INTERFERENCE, u, b), interference)
            store(report, (PRICE, u, b), price)


@kernel
def tally(report: Array, worth: Array, rate: Array) -> float:
    """Write worth Σ_k ln(1 + SINR) into ``rate``, (U,), and return the sum.

    (1 + a)(1 + b) = 1 + (a + b + ab) merges blocks under one logarithm at no loss of precision.
    """
    users, blocks = report.shape[1:3]
    result = 0.0
    for u in range(users):
        merged, nats = real_zero(report), 0.0
        for b in range(blocks):
            sinr = load(report, (SIGNAL, u, b)) / load(report, (INTERFERENCE, u, b))
            merged += sinr + merged * sinr
            if b == blocks - 1 or total(merged) > 1e100:
                for k in range(LANES):
                    nats += math.log1p(lane(merged, k))
                merged = real_zero(report)
        rate[u] = worth[u] * nats
        result += rate[u]
    return result


@kernel
def measure(
    rows: Array,
    precoder: Array,
    first: Array,
    noise: Array,
    worth: Array,
    amplitude: Array,
    report: Array,
    rate: Array,
) -> float:
    """Let all stations, (Q, B, U, N), transmit and all users listen; return the sum rate R."""
    for q in range(len(rows)):
        own = slice(first[q], first[q + 1])
        transmit(rows[q], precoder[own], amplitude[own])
    listen(amplitude, noise, worth, report)
    return tally(report, worth, rate)


@kernel
def slopes(
    amplitude: Array, first: int, worth: Array, interference: Array, price: Array, out: Array
) -> None:
    """Write E = ∂R/∂z, (L, B, U), for one station whose users start at ``first``.

    E = z̄ worth / T for the stream's own user and -z̄ price for any other. ``worth`` (L,) and
    ``interference`` (L, B) are the own users'; ``price`` is (U, B).
    """
    streams, blocks, users = amplitude.shape[:3]
    for n in range(streams):
        for b in range(blocks):
            for u in range(users):
                z = load(amplitude, (n, b, u))
                if u == first + n:
                    factor = worth[n] / (load(interference, (n, b)) + abs2(z))
                else:
                    factor = load(price, (u, b)) * -1.0
                store(out, (n, b, u), conj(z) * factor)
