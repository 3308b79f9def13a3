"""The middle of the chain for users with several antennas, and for joint transmission.

A stream behind its combiner c is a single-antenna user with the row cᴴF, and the stations that
serve a user are one long array, a transmitter. ``beamforming`` sees just those. The combiners only
shape the beams: the rate is the twin of ``model.log_det``, which assumes the best receiver.

S counts the streams, sorted by transmitter, and A the antennas of a user.
"""

from typing import Any, NamedTuple

from coopris.kernels.chain import Downlink
from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.precoding import cholesky
from coopris.kernels.precoding.beamforming import add_to, beamform, beamform_adjoint
from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import (
    abs2,
    add_product,
    complex_zero,
    conj,
    if_positive,
    load,
    real,
    real_zero,
    sqrt,
    store,
)
from coopris.kernels.runtime.series import log1p
from coopris.model.arrays import Array


class Mimo(NamedTuple):
    """``inner`` holds the transmitters' rows, precoders and slopes, but each user's rate.

    Attributes:
        rows, by_rows: fᴴ of every antenna of every user, and its slope, (Q, B, U A, N).
        station, antenna: which antenna stands at each place of a transmitter; plain, (T, longest).
        length: each transmitter's antennas, plain, (T,).
        user: of each stream, plain, (S,).
        combiner: c / ‖c‖, (S, B, A).
        received: z, (U, B, S, A). The backward pass turns it into its slope.
        further_slope: what the adjoint adds to that slope; its first axis is empty if nothing.
        foreign: 1 for the streams of the other users and else 0, (U + 1, S, B). The last is all 1.
        factors: those of the conjugates of N and T, (2, U, B, A + 1, A).
        noise: at each antenna of a user, (A,).
        error: ε, (Q, U, B). For exact channels, its first axis is empty.
        sent: each station's power, (Q, B), if there is an error. The backward pass overwrites it.
        effective_noise, scratch: (A,) and (longest,).
    """

    inner: Downlink
    rows: Array
    by_rows: Array
    station: Array
    antenna: Array
    length: Array
    user: Array
    combiner: Array
    received: Array
    further_slope: Array
    foreign: Array
    factors: Array
    noise: Array
    error: Array
    sent: Array
    effective_noise: Array
    scratch: Array


@helper
def _inverse_norm(vectors: Array, s: int, b: int) -> Any:
    norm = real_zero(vectors)
    for i in range(vectors.shape[2]):
        norm += abs2(load(vectors, (s, b, i)))
    return if_positive(norm - 1e-200, 1.0 / sqrt(norm))


@helper
def _combine(link: Mimo) -> None:
    """Write every stream's row cᴴF from every transmitter."""
    given, combined = link.inner.beams.combiner, link.inner.signals.rows
    streams, blocks, count = given.shape[:3]
    for s in range(streams):
        for b in range(blocks):
            inverse = _inverse_norm(given, s, b)
            for i in range(count):
                store(link.combiner, (s, b, i), load(given, (s, b, i)) * inverse)
    for t in range(len(combined)):
        for b in range(blocks):
            for s in range(streams):
                for j in range(link.length[t]):
                    q, a, row = link.station[t, j], link.antenna[t, j], complex_zero(combined)
                    for i in range(count):
                        entry = load(link.rows, (q, b, link.user[s] * count + i, a))
                        row = add_product(row, conj(load(link.combiner, (s, b, i))), entry)
                    store(combined, (t, b, s, j), row)


@helper
def _combine_adjoint(link: Mimo) -> None:
    """Add to ``by_rows``, and write the gradient in c, which has no part along c."""
    given, by_given, by_combined = (
        link.inner.beams.combiner,
        link.inner.by_beams.combiner,
        link.inner.by_rows,
    )
    streams, blocks, count = given.shape[:3]
    for b in range(blocks):
        for s in range(streams):
            outward = real_zero(given)
            for i in range(count):
                receiver, slope = link.user[s] * count + i, complex_zero(given)
                weight = conj(load(link.combiner, (s, b, i)))
                for t in range(len(by_combined)):
                    for j in range(link.length[t]):
                        at = link.station[t, j], b, receiver, link.antenna[t, j]
                        by_row = load(by_combined, (t, b, s, j))
                        slope = add_product(slope, by_row, load(link.rows, at))
                        store(link.by_rows, at, add_product(load(link.by_rows, at), by_row, weight))
                store(by_given, (s, b, i), slope)
                outward += real(slope * weight)
            inverse = _inverse_norm(given, s, b)
            for i in range(count):
                across = load(by_given, (s, b, i)) - load(link.combiner, (s, b, i)) * outward
                store(by_given, (s, b, i), across * inverse)


@helper
def _deliver(link: Mimo) -> None:
    """Write what every antenna of every user receives of every stream."""
    first, precoder = link.inner.beamformer.first, link.inner.signals.precoder
    users, blocks, _, count = link.received.shape[:4]
    for t in range(len(link.length)):
        for b in range(blocks):
            for r in range(users * count):
                for j in range(link.length[t]):
                    store(
                        link.scratch,
                        (j,),
                        load(link.rows, (link.station[t, j], b, r, link.antenna[t, j])),
                    )
                for s in range(first[t], first[t + 1]):
                    z = complex_zero(precoder)
                    for j in range(link.length[t]):
                        z += load(link.scratch, (j,)) * load(precoder, (s, b, j))
                    store(link.received, (r // count, b, s, r % count), z)


@helper
def _deliver_adjoint(link: Mimo) -> None:
    """Write ``by_rows`` and the slope in the precoders, from the slopes in ``received``."""
    inner = link.inner
    first, precoder = inner.beamformer.first, inner.signals.precoder
    users, blocks, _, count = link.received.shape[:4]
    link.by_rows.reshape(-1)[:] = 0
    inner.by_precoder.reshape(-1)[:] = 0
    for t in range(len(link.length)):
        for b in range(blocks):
            for r in range(users * count):
                u, i = r // count, r % count
                for j in range(link.length[t]):
                    at = link.station[t, j], b, r, link.antenna[t, j]
                    row, by_row = load(link.rows, at), load(link.by_rows, at)
                    for s in range(first[t], first[t + 1]):
                        slope = load(link.received, (u, b, s, i))
                        by_row += slope * load(precoder, (s, b, j))
                        add_to(inner.by_precoder, (s, b, j), slope * row)
                    store(link.by_rows, at, by_row)


@helper
def _measure_sent(link: Mimo) -> None:
    """Write each station's power in each block."""
    first, precoder = link.inner.beamformer.first, link.inner.signals.precoder
    link.sent.reshape(-1)[:] = 0
    for t in range(len(link.length)):
        for s in range(first[t], first[t + 1]):
            for b in range(precoder.shape[1]):
                for j in range(link.length[t]):
                    add_to(link.sent, (link.station[t, j], b), abs2(load(precoder, (s, b, j))))


@helper
def _load_effective_noise(link: Mimo, u: int, b: int) -> None:
    """Write σ² + Σ_q ε P for each antenna of user ``u``."""
    of_error = real_zero(link.noise)
    for q in range(len(link.error)):
        of_error += load(link.error, (q, u, b)) * load(link.sent, (q, b))
    for i in range(len(link.noise)):
        store(link.effective_noise, (i,), load(link.noise, (i,)) + of_error)


@helper
def _error_noise_adjoint(link: Mimo) -> None:
    """Add to the slope in w what passes through the noise, in which a rate's is tr(T⁻¹ - N⁻¹)."""
    inner, (_, users, blocks) = link.inner, link.error.shape[:3]
    first, precoder = inner.beamformer.first, inner.signals.precoder
    link.sent.reshape(-1)[:] = 0
    for u in range(users):
        for b in range(blocks):
            rest, everything = link.factors[0, u, b], link.factors[1, u, b]
            by_noise = cholesky.trace_of_inverse(everything) - cholesky.trace_of_inverse(rest)
            twice = by_noise * load(inner.by_rate, (u, b % inner.by_rate.shape[1])) * 2.0
            for q in range(len(link.error)):
                add_to(link.sent, (q, b), twice * load(link.error, (q, u, b)))
    for t in range(len(link.length)):
        for s in range(first[t], first[t + 1]):
            for b in range(blocks):
                for j in range(link.length[t]):
                    slope = load(link.sent, (link.station[t, j], b))
                    add_to(inner.by_precoder, (s, b, j), conj(load(precoder, (s, b, j))) * slope)


@helper
def decodable_nats(link: Mimo, receiver: int, user: int, b: int, rest: Array) -> Any:
    """Return ln det T - ln det N at a receiver whose T is factorised, for the streams of a user.

    The factor of N goes into ``rest``.
    """
    everything, noise = link.factors[1, receiver, b], link.effective_noise
    _load_effective_noise(link, receiver, b)
    cholesky.factorise(link.received[receiver], link.foreign[user], b, noise, rest)
    ratio = real_zero(noise) + 1.0
    for i in range(len(noise)):  # the factors' diagonals are inverted
        ratio = ratio * real(load(rest, (i, i))) / real(load(everything, (i, i)))
    return log1p(ratio * ratio - 1.0)


@helper
def _nats(link: Mimo, u: int, b: int) -> Any:
    """Factorise a user's T and N in one block, and return its rate."""
    _load_effective_noise(link, u, b)
    everyone = link.foreign[len(link.received)]
    cholesky.factorise(link.received[u], everyone, b, link.effective_noise, link.factors[1, u, b])
    return decodable_nats(link, u, u, b, link.factors[0, u, b])


@kernel
def forward(link: Mimo) -> None:
    """Form the precoders, and write each user's rate and the powers."""
    inner = link.inner
    _combine(link)
    beamform(inner.signals.rows, inner.beams, inner.beamformer, inner.signals.precoder)
    _deliver(link)
    if len(link.error):
        _measure_sent(link)
    users, groups = inner.rate.shape[:2]
    for u in range(users):
        for group in range(groups):
            rate = real_zero(link.noise)
            for b in range(group, link.received.shape[1], groups):
                rate += _nats(link, u, b)
            store(inner.rate, (u, group), sum_if_tied(rate, inner.beamformer.tied))


@kernel
def measure_adjoint(link: Mimo) -> None:
    """Pass the rates' slopes to fᴴ and w, beginning with 2 conj(T⁻¹z - [z is foreign] N⁻¹z)."""
    inner, received = link.inner, link.received
    users, blocks, streams, count = received.shape[:4]
    for u in range(users):
        for b in range(blocks):
            twice = load(inner.by_rate, (u, b % inner.by_rate.shape[1])) * 2.0
            rest, everything = link.factors[0, u, b], link.factors[1, u, b]
            for s in range(streams):
                cholesky.solve_for_channel(received[u], b, s, everything)
                cholesky.solve_for_channel(received[u], b, s, rest)
                for i in range(count):
                    harm = load(rest, (count, i)) * load(link.foreign, (u, s, b))
                    slope = (load(everything, (count, i)) - harm) * twice
                    if len(link.further_slope):
                        slope += load(link.further_slope, (u, b, s, i))
                    store(received, (u, b, s, i), slope)
    _deliver_adjoint(link)
    if len(link.error):
        _error_noise_adjoint(link)


@kernel
def steer_adjoint(link: Mimo) -> None:
    """Pass the slopes in the precoders and the powers to the beams' variables, and on to fᴴ."""
    inner = link.inner
    inner.by_rows.reshape(-1)[:] = 0
    beamform_adjoint(
        inner.signals.rows,
        inner.beams,
        inner.beamformer,
        inner.signals.precoder,
        inner.by_precoder,
        inner.by_power,
        inner.by_beams,
        inner.by_rows,
    )
    _combine_adjoint(link)


@kernel
def backward(link: Mimo) -> None:
    """Pass the objective's slopes all the way back."""
    measure_adjoint(link)
    steer_adjoint(link)


@kernel
def renew_combiners(link: Mimo) -> None:
    """After a forward pass, make every combiner its stream's MMSE receiver T⁻¹z."""
    given = link.inner.beams.combiner
    streams, blocks, count = given.shape[:3]
    for s in range(streams):
        for b in range(blocks):
            everything = link.factors[1, link.user[s], b]
            cholesky.solve_for_channel(link.received[link.user[s]], b, s, everything)
            for i in range(count):  # the old one breaks the tie for a stream that does not arrive
                store(
                    given,
                    (s, b, i),
                    conj(load(everything, (count, i))) + load(link.combiner, (s, b, i)) * 1e-30,
                )
            inverse = _inverse_norm(given, s, b)
            for i in range(count):
                store(given, (s, b, i), load(given, (s, b, i)) * inverse)
