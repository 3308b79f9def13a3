"""The middle of the chain for any users and any table of decodings.

A stream behind its combiner c is a single-antenna user with the row cᴴF, and the stations that
serve a user are one long array, a transmitter. ``beamforming`` sees just those. The combiners only
shape the beams: the rate is the twin of ``signals.reception``, which assumes the best receiver.

S counts the streams, sorted by transmitter, and A the antennas of a user.
"""

from typing import Any, NamedTuple

from coopris.kernels.chain import Downlink
from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.precoding import cholesky
from coopris.kernels.precoding.beamforming import beamform, beamform_adjoint
from coopris.kernels.runtime.buffers import add_to, clear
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


class Covariances(NamedTuple):
    """The C distinct covariances that the decodings need, sorted by their receiver.

    A decoding's rate is ln det of one, ``whole``, less ln det of another, ``rest``.

    Attributes:
        first: each receiver's first covariance, plain, (U + 1,).
        is_counted, counted: whether each holds each stream, plain, (C, S); and that as 1 or 0,
            (C, S, B).
        whole, rest: of each decoding, plain.
        factors: those of their conjugates, (C, B, A + 1, A).
        by_log_det: the objective's slope in ln det of each, (C, B).
        slope: scratch, (S, A).
    """

    first: Array
    is_counted: Array
    counted: Array
    whole: Array
    rest: Array
    factors: Array
    by_log_det: Array
    slope: Array


class ReceivedPower(NamedTuple):
    """The first axes are empty unless the question needs it.

    Attributes:
        noise_w: what a received power of 1 is in watts, (U, B).
        watts, by_watts: the power of all streams at each receiver, and its slope, (U, G).
    """

    noise_w: Array
    watts: Array
    by_watts: Array


class InBlocks(NamedTuple):
    """What an objective needs of single subcarriers. A slope is empty unless it has one.

    Attributes:
        nats, by_nats: each decoding's rate, and a slope besides that in its sum, (decoding, B).
        by_received: a further slope in z, shaped like it.
    """

    nats: Array
    by_nats: Array
    by_received: Array


class Mimo(NamedTuple):
    """``inner`` holds the transmitters' rows, precoders and slopes, but each decoding's rate.

    Attributes:
        rows, by_rows: fᴴ of every antenna of every user, and its slope, (Q, B, U A, N).
        station, antenna: which antenna stands at each place of a transmitter; plain, (T, longest).
        length: each transmitter's antennas, plain, (T,).
        user: the receiver at which each stream is aimed, plain, (S,).
        combiner: c / ‖c‖, (S, B, A).
        received: z, (U, B, S, A). The backward pass turns it into its slope.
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
    covariances: Covariances
    power: ReceivedPower
    in_blocks: InBlocks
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
    clear(link.by_rows)
    clear(inner.by_precoder)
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
    clear(link.sent)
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
    """Add to the slope in w what passes through the noise, in which that of ln det C is tr C⁻¹."""
    inner, table, (_, users, blocks) = link.inner, link.covariances, link.error.shape[:3]
    first, precoder = inner.beamformer.first, inner.signals.precoder
    clear(link.sent)
    for u in range(users):
        for b in range(blocks):
            twice = real_zero(link.noise)
            for c in range(table.first[u], table.first[u + 1]):
                by_log_det = load(table.by_log_det, (c, b))
                twice += cholesky.trace_of_inverse(table.factors[c, b]) * by_log_det * 2.0
            for q in range(len(link.error)):
                add_to(link.sent, (q, b), twice * load(link.error, (q, u, b)))
    for t in range(len(link.length)):
        for s in range(first[t], first[t + 1]):
            for b in range(blocks):
                for j in range(link.length[t]):
                    slope = load(link.sent, (link.station[t, j], b))
                    add_to(inner.by_precoder, (s, b, j), conj(load(precoder, (s, b, j))) * slope)


@helper
def _factorise(link: Mimo) -> None:
    table = link.covariances
    for u in range(len(link.received)):
        heard = link.received[u]
        for b in range(heard.shape[0]):
            _load_effective_noise(link, u, b)
            for c in range(table.first[u], table.first[u + 1]):
                factor = table.factors[c, b]
                cholesky.factorise(heard, table.counted[c], b, link.effective_noise, factor)


@helper
def _nats(table: Covariances, decoding: int, b: int) -> Any:
    """Return a decoding's rate in one block."""
    whole, rest, ratio = table.whole[decoding], table.rest[decoding], real_zero(table.slope) + 1.0
    for i in range(table.factors.shape[3]):  # the factors' diagonals are inverted
        of_whole = real(load(table.factors, (whole, b, i, i)))
        ratio = ratio * real(load(table.factors, (rest, b, i, i))) / of_whole
    return log1p(ratio * ratio - 1.0)


@helper
def _measure_received(link: Mimo) -> None:
    power, (_, blocks, _, count) = link.power, link.received.shape[:4]
    users, groups = power.watts.shape[:2]
    for u in range(users):
        for group in range(groups):
            watts = real_zero(link.noise)
            for b in range(group, blocks, groups):
                in_block = real_zero(link.noise)
                for s in range(len(link.user)):
                    for i in range(count):
                        in_block += abs2(load(link.received, (u, b, s, i)))
                watts += in_block * load(power.noise_w, (u, b))
            store(power.watts, (u, group), sum_if_tied(watts, link.inner.beamformer.tied))


@kernel
def forward(link: Mimo) -> None:
    """Form the precoders, and write each decoding's rate and the powers."""
    inner = link.inner
    _combine(link)
    beamform(inner.signals.rows, inner.beams, inner.beamformer, inner.signals.precoder)
    _deliver(link)
    if len(link.error):
        _measure_sent(link)
    _factorise(link)
    decodings, groups = inner.rate.shape[:2]
    for d in range(decodings):
        for group in range(groups):
            rate = real_zero(link.noise)
            for b in range(group, link.received.shape[1], groups):
                nats = _nats(link.covariances, d, b)
                store(link.in_blocks.nats, (d, b), nats)
                rate += nats
            store(inner.rate, (d, group), sum_if_tied(rate, inner.beamformer.tied))
    _measure_received(link)


@helper
def _received_adjoint(link: Mimo, u: int, b: int) -> None:
    """Turn a receiver's z into its slope: 2 conj(C⁻¹z) for each ln det C, and 2 z̄ for a power."""
    table, heard, power = link.covariances, link.received[u], link.power
    streams, count = heard.shape[1:3]
    twice = real_zero(link.noise)
    if len(power.watts):
        group = b % power.watts.shape[1]
        twice = load(power.by_watts, (u, group)) * load(power.noise_w, (u, b)) * 2.0
    for s in range(streams):
        by_power = twice * (1.0 if s < len(link.user) else 0.0)  # the others are noise
        for i in range(count):
            store(table.slope, (s, i), conj(load(heard, (b, s, i))) * by_power)
            if len(link.in_blocks.by_received):
                add_to(table.slope, (s, i), load(link.in_blocks.by_received, (u, b, s, i)))
    for c in range(table.first[u], table.first[u + 1]):
        factor, twice = table.factors[c, b], load(table.by_log_det, (c, b)) * 2.0
        for s in range(streams):
            if table.is_counted[c, s]:
                cholesky.solve_for_channel(heard, b, s, factor)
                for i in range(count):
                    add_to(table.slope, (s, i), load(factor, (count, i)) * twice)
    for s in range(streams):
        for i in range(count):
            store(heard, (b, s, i), load(table.slope, (s, i)))


@kernel
def measure_adjoint(link: Mimo) -> None:
    """Pass the slopes in the rates and in the received powers to fᴴ and w."""
    table, by_rate = link.covariances, link.inner.by_rate
    clear(table.by_log_det)
    for d in range(len(by_rate)):
        for b in range(table.by_log_det.shape[1]):
            slope = load(by_rate, (d, b % by_rate.shape[1]))
            if len(link.in_blocks.by_nats):
                slope += load(link.in_blocks.by_nats, (d, b))
            add_to(table.by_log_det, (table.whole[d], b), slope)
            add_to(table.by_log_det, (table.rest[d], b), slope * -1.0)
    for u in range(len(link.received)):
        for b in range(link.received.shape[1]):
            _received_adjoint(link, u, b)
    _deliver_adjoint(link)
    if len(link.error):
        _error_noise_adjoint(link)


@kernel
def steer_adjoint(link: Mimo) -> None:
    """Pass the slopes in the precoders and the powers to the beams' variables, and on to fᴴ."""
    inner = link.inner
    clear(inner.by_rows)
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
            everything = link.covariances.factors[link.covariances.whole[link.user[s]], b]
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
