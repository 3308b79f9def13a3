"""Rounds of precoder updates over the whole network.

``fixed`` is (rows, first, noise, worth, budget), ``moving`` is (precoder, amplitude, report,
rate, multiplier), and ``scratch`` is (matrix, work, saved): see ``links`` and ``beams`` for the
shapes. ``saved`` is a spare precoder array.
"""

import math

from coopris.kernels.beams import best_reply, wmmse_step
from coopris.kernels.jit import helper, kernel
from coopris.kernels.lanes import abs2, lane, load, real_zero
from coopris.kernels.layout import LANES
from coopris.kernels.links import INTERFERENCE, SIGNAL, listen, measure, tally, transmit
from coopris.model.arrays import Array

Arrays = tuple[Array, ...]


@kernel
def blend(start: Array, end: Array, share: float, out: Array) -> None:
    """Write start + share (end - start), for contiguous arrays of one shape."""
    a, b, result = start.reshape(-1), end.reshape(-1), out.reshape(-1)
    for i in range(len(result)):
        result[i] = a[i] + share * (b[i] - a[i])


@helper
def _measure(fixed: Arrays, moving: Arrays) -> float:
    rows, first, noise, worth, _ = fixed
    precoder, amplitude, report, rate, _ = moving
    return measure(rows, precoder, first, noise, worth, amplitude, report, rate)


@kernel
def wmmse_sweep(fixed: Arrays, moving: Arrays, scratch: Arrays) -> float:
    """Take one WMMSE step at every station at once, which cannot lower R; return R."""
    rows, first, _, worth, budget = fixed
    precoder, amplitude, report, _, multiplier = moving
    for q in range(len(rows)):
        own = precoder[first[q] : first[q + 1]]
        multiplier[q] = wmmse_step(
            rows[q], amplitude, report, first[q], worth, budget[q], multiplier[q], scratch[0], own
        )
    return _measure(fixed, moving)


@kernel
def reply_sweep(fixed: Arrays, moving: Arrays, scratch: Arrays, in_turn: bool, hold: bool) -> float:
    """Let every station reply and return R. ``in_turn`` renews the prices after each one."""
    rows, first, noise, worth, budget = fixed
    precoder, amplitude, report, rate, multiplier = moving
    matrix, work, _ = scratch
    for q in range(len(rows)):
        own = slice(first[q], first[q + 1])
        multiplier[q] = best_reply(
            rows[q],
            report,
            first[q],
            worth,
            budget[q],
            multiplier[q],
            hold,
            matrix,
            work,
            precoder[own],
        )
        transmit(rows[q], precoder[own], amplitude[own])
        if in_turn or q == len(rows) - 1:
            listen(amplitude, noise, worth, report)
    return tally(report, worth, rate)


@kernel
def refit(
    fixed: Arrays, moving: Arrays, scratch: Arrays, value: float, sweeps: int, tolerance: float
) -> float:
    """Raise R from ``value`` by best replies, until a sweep gains under ``tolerance`` of it.

    A sweep that would lower R is halved, and if that fails too, a WMMSE step replaces it.
    """
    precoder, saved = moving[0], scratch[2]
    in_turn, hold = sweeps > 0, sweeps < 0  # computed, so that one compiled version serves all
    for _ in range(sweeps):
        blend(precoder, precoder, 0.0, saved)
        reached = reply_sweep(fixed, moving, scratch, in_turn, hold)
        if not reached >= value:
            blend(saved, precoder, 0.5, precoder)
            reached = _measure(fixed, moving)
        if not reached >= value:
            blend(saved, saved, 0.0, precoder)
            _measure(fixed, moving)
            reached = wmmse_sweep(fixed, moving, scratch)
        if not reached >= value:
            blend(saved, saved, 0.0, precoder)
            return _measure(fixed, moving)
        gained, value = reached - value, reached
        if gained <= tolerance * value:
            break
    return value


@kernel
def keep_better_subcarriers(
    fixed: Arrays, moving: Arrays, best_value: Array, best_precoder: Array
) -> None:
    """Copy the subcarriers whose Lagrangian R_k - Σ_q λ_q power_qk beats ``best_value``, (B,)."""
    _, first, _, worth, _ = fixed
    precoder, _, report, _, multiplier = moving
    streams, blocks, antennas = precoder.shape[:3]
    for b in range(blocks):
        cost = real_zero(precoder)
        for q in range(len(multiplier)):
            for n in range(first[q], first[q + 1]):
                for a in range(antennas):
                    cost += abs2(load(precoder, (n, b, a))) * multiplier[q]
        for k in range(LANES):
            value = -lane(cost, k)
            for u in range(len(worth)):
                value += worth[u] * math.log1p(
                    report[SIGNAL, u, b, k] / report[INTERFERENCE, u, b, k]
                )
            if value > best_value[b, k]:
                best_value[b, k] = value
                for n in range(streams):
                    for a in range(antennas):
                        best_precoder[n, b, a, 0, k] = precoder[n, b, a, 0, k]
                        best_precoder[n, b, a, 1, k] = precoder[n, b, a, 1, k]
