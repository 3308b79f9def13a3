"""From channels and precoders to what the users receive, their rates and their prices."""

from typing import Any, NamedTuple

from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import abs2, complex_zero, conj, load, real_zero, store, total
from coopris.kernels.runtime.series import log1p
from coopris.model.arrays import Array


class Users(NamedTuple):
    """Each station's ``first`` user, (Q + 1,), the ``noise``, (U, B), and the weights, (U,).

    ``error`` is ε of ``signals.error_noise``, (Q, U, B). For exact channels, Q is 0.
    """

    first: Array
    noise: Array
    weight: Array
    error: Array


class Feedback(NamedTuple):
    """Each user's wanted power, its interference plus noise (MUI), and its price -∂R/∂MUI.

    All are real, (U, B). The first two are in watts, and the price is per watt.
    """

    signal: Array
    interference: Array
    price: Array


class Signals(NamedTuple):
    """``rows``, (Q, B, U, N), ``precoder``, (streams, B, N), and what follows from them.

    ``received`` is z = fᴴw, (streams, B, U). Stream n is meant for user n. Users past the last
    stream are served from outside this network, so their wanted power is given and stays.
    """

    rows: Array
    precoder: Array
    received: Array
    feedback: Feedback


@kernel
def transmit(rows: Array, precoder: Array, received: Array) -> None:
    """Write z = fᴴw for one station: (B, U, N) and (L, B, N) give ``received``, (L, B, U)."""
    blocks, users, antennas = rows.shape[:3]
    for n in range(len(precoder)):
        for b in range(blocks):
            for u in range(users):
                z = complex_zero(received)
                for a in range(antennas):
                    z += load(rows, (b, u, a)) * load(precoder, (n, b, a))
                store(received, (n, b, u), z)


@helper
def _effective_noise(precoder: Array, users: Users, b: int, out: Array) -> None:
    """Write σ² + Σ_q ε P of block ``b`` into ``out``, (U, B)."""
    for u in range(len(out)):
        store(out, (u, b), load(users.noise, (u, b)))
    for q in range(len(users.error)):
        power = real_zero(out)
        for n in range(users.first[q], users.first[q + 1]):
            for a in range(precoder.shape[2]):
                power += abs2(load(precoder, (n, b, a)))
        for u in range(len(out)):
            store(out, (u, b), load(out, (u, b)) + load(users.error, (q, u, b)) * power)


@helper
def listen(precoder: Array, received: Array, users: Users, feedback: Feedback) -> None:
    """Fill ``feedback`` from what every stream delivers."""
    streams, blocks, count = received.shape[:3]
    for b in range(blocks):
        _effective_noise(precoder, users, b, feedback.interference)
        for u in range(count):
            interference = load(feedback.interference, (u, b))
            for n in range(streams):
                if n != u:
                    interference += abs2(load(received, (n, b, u)))
            if u < streams:
                store(feedback.signal, (u, b), abs2(load(received, (u, b, u))))
            signal = load(feedback.signal, (u, b))
            price = signal / (signal + interference) * users.weight[u] / interference
            store(feedback.interference, (u, b), interference)
            store(feedback.price, (u, b), price)


@helper
def propagate(users: Users, signals: Signals) -> None:
    """Let all stations transmit and all users listen."""
    for q in range(len(signals.rows)):
        own = slice(users.first[q], users.first[q + 1])
        transmit(signals.rows[q], signals.precoder[own], signals.received[own])
    listen(signals.precoder, signals.received, users, signals.feedback)


@helper
def nats(feedback: Feedback, user: int, start: int, step: int) -> Any:
    """Return a user's Σ ln(1 + SINR) over the blocks ``start::step``, in each lane."""
    rate = real_zero(feedback.signal)
    for b in range(start, feedback.signal.shape[1], step):
        rate += log1p(load(feedback.signal, (user, b)) / load(feedback.interference, (user, b)))
    return rate


@helper
def weigh_rates(feedback: Feedback, weight: Array, rate: Array) -> float:
    """Write each user's share of R into the plain ``rate``, (U,), and return R."""
    result = 0.0
    for u in range(len(rate)):
        rate[u] = weight[u] * total(nats(feedback, u, 0, 1))
        result += rate[u]
    return result


@kernel
def measure(users: Users, signals: Signals, rate: Array) -> float:
    """Bring the feedback and each user's share ``rate`` up to date, and return R."""
    propagate(users, signals)
    return weigh_rates(signals.feedback, users.weight, rate)


@kernel
def slopes(received: Array, first: int, weight: Array, feedback: Feedback, out: Array) -> None:
    """Write E = ∂R/∂z, (L, B, U), for one station whose users start at ``first``.

    With T = MUI + |z|², the stream's own user has E = z̄ weight / T, and any other -z̄ price.
    Of the other users, this reads only the prices.
    """
    streams, blocks, users = received.shape[:3]
    for n in range(streams):
        for b in range(blocks):
            for u in range(users):
                z = load(received, (n, b, u))
                if u == first + n:
                    factor = weight[u] / (load(feedback.interference, (u, b)) + abs2(z))
                else:
                    factor = load(feedback.price, (u, b)) * -1.0
                store(out, (n, b, u), conj(z) * factor)


@helper
def measure_adjoint(
    users: Users, signals: Signals, by_rate: Array, by_rows: Array, by_precoder: Array
) -> None:
    """Turn ``by_rate``, (U, G), the objective's slopes in each lane, into those in fᴴ and in w.

    Since dR = 2 Re Σ E dz and z = fᴴw, by_rows[u] = Σ_n 2 E[n, u] w[n] and by_precoder[n] =
    Σ_u 2 E[n, u] fᴴ[u] - 2 w̄[n] Σ_u ε[u] price[u]. The slopes multiply the users' weights.
    ``received`` is overwritten by 2E.
    """
    rows, precoder, slope, feedback = signals
    blocks, count, antennas = rows.shape[1:4]
    for q in range(len(rows)):
        start, stop = users.first[q], users.first[q + 1]
        slopes(slope[start:stop], start, users.weight, feedback, slope[start:stop])
        for b in range(blocks):
            by_error, group = real_zero(rows), b % by_rate.shape[1]
            for u in range(count):
                twice = load(by_rate, (u, group)) * 2.0
                if len(users.error):
                    by_error -= twice * load(feedback.price, (u, b)) * load(users.error, (q, u, b))
                for n in range(start, stop):
                    store(slope, (n, b, u), load(slope, (n, b, u)) * twice)
                for a in range(antennas):
                    change = complex_zero(rows)
                    for n in range(start, stop):
                        change += load(slope, (n, b, u)) * load(precoder, (n, b, a))
                    store(by_rows, (q, b, u, a), change)
            for n in range(start, stop):
                for a in range(antennas):
                    change = conj(load(precoder, (n, b, a))) * by_error
                    for u in range(count):
                        change += load(slope, (n, b, u)) * load(rows, (q, b, u, a))
                    store(by_precoder, (n, b, a), change)
