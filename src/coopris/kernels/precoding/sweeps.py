"""Rounds of precoder updates over the whole network."""

from typing import NamedTuple

from coopris.kernels.measuring import (
    Feedback,
    Signals,
    Users,
    listen,
    measure,
    nats,
    transmit,
    weigh_rates,
)
from coopris.kernels.precoding.replies import ReplyScratch, best_reply, price_errors, wmmse_step
from coopris.kernels.runtime.jit import kernel
from coopris.kernels.runtime.lanes import abs2, lane, load, real_zero
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array


class Sweep(NamedTuple):
    """What a round works on. It changes ``signals``, and the two plain arrays after it.

    ``budget`` is each station's, in watts, and ``multiplier`` its λ. ``rate`` is each user's share
    of R.
    """

    users: Users
    budget: Array
    scratch: ReplyScratch
    signals: Signals
    rate: Array
    multiplier: Array


@kernel
def blend(start: Array, end: Array, share: float, out: Array) -> None:
    """Write start + share (end - start), for contiguous arrays of one shape."""
    for i in range(out.size):
        out.flat[i] = start.flat[i] + share * (end.flat[i] - start.flat[i])


@kernel
def wmmse_sweep(sweep: Sweep) -> float:
    """Take one WMMSE step at every station at once, which cannot lower R; return R."""
    users, budget, scratch, signals, rate, multiplier = sweep
    for q in range(len(budget)):
        price_errors(users.error, q, signals.feedback.price, scratch)
        multiplier[q] = wmmse_step(
            signals.rows[q],
            signals.received,
            signals.feedback,
            users.first[q],
            users.weight,
            budget[q],
            multiplier[q],
            scratch,
            signals.precoder[users.first[q] : users.first[q + 1]],
        )
    return measure(users, signals, rate)


@kernel
def reply_sweep(sweep: Sweep, feedback: Feedback, in_turn: bool, hold: bool) -> float:
    """Let every station reply to ``feedback``, then measure, and return R.

    ``in_turn`` measures after each station. With ``hold`` the multipliers stay as they are.
    """
    users, budget, scratch, signals, rate, multiplier = sweep
    for q in range(len(budget)):
        own, rows = slice(users.first[q], users.first[q + 1]), signals.rows[q]
        price_errors(users.error, q, feedback.price, scratch)
        multiplier[q] = best_reply(
            rows,
            feedback,
            users.first[q],
            users.weight,
            budget[q],
            multiplier[q],
            hold,
            scratch,
            signals.precoder[own],
        )
        transmit(rows, signals.precoder[own], signals.received[own])
        if in_turn or q == len(budget) - 1:
            listen(signals.precoder, signals.received, users, signals.feedback)
    return weigh_rates(signals.feedback, users.weight, rate)


@kernel
def refit(sweep: Sweep, value: float, sweeps: int, tolerance: float) -> float:
    """Raise R from ``value`` by best replies, until a sweep gains under ``tolerance`` of it.

    A sweep that would lower R is halved, and if that fails too, a WMMSE step replaces it.
    """
    users, _, scratch, signals, rate, _ = sweep
    precoder, saved = signals.precoder, scratch.saved
    in_turn, hold = sweeps > 0, sweeps < 0  # computed, so that one compiled version serves all
    for _ in range(sweeps):
        blend(precoder, precoder, 0.0, saved)
        reached = reply_sweep(sweep, signals.feedback, in_turn, hold)
        if not reached >= value:
            blend(saved, precoder, 0.5, precoder)
            reached = measure(users, signals, rate)
        if not reached >= value:
            blend(saved, saved, 0.0, precoder)
            measure(users, signals, rate)
            reached = wmmse_sweep(sweep)
        if not reached >= value:
            blend(saved, saved, 0.0, precoder)
            return measure(users, signals, rate)
        gained, value = reached - value, reached
        if gained <= tolerance * value:
            break
    return value


@kernel
def keep_better_subcarriers(sweep: Sweep, best_value: Array, best_precoder: Array) -> None:
    """Copy the subcarriers whose Lagrangian R_k - Σ_q λ_q power_qk beats ``best_value``, (B,)."""
    users, precoder = sweep.users, sweep.signals.precoder
    streams, blocks, antennas = precoder.shape[:3]
    for b in range(blocks):
        value = real_zero(precoder)
        for u in range(len(users.weight)):
            value += nats(sweep.signals.feedback, u, b, blocks) * users.weight[u]
        for q in range(len(sweep.multiplier)):
            for n in range(users.first[q], users.first[q + 1]):
                for a in range(antennas):
                    value -= abs2(load(precoder, (n, b, a))) * sweep.multiplier[q]
        for k in range(LANES):
            if lane(value, k) > best_value[b, k]:
                best_value[b, k] = lane(value, k)
                for n in range(streams):
                    for a in range(antennas):
                        best_precoder[n, b, a, 0, k] = precoder[n, b, a, 0, k]
                        best_precoder[n, b, a, 1, k] = precoder[n, b, a, 1, k]
