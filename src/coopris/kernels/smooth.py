"""The rate as a smooth function of few numbers per user, and its exact gradient.

Every stationary precoder is w_n = α_n v_n / ‖v_n‖ with v_n = (I + Σ_u λ_u f_u f_uᴴ)⁻¹ f_n.
With noise and budgets scaled to 1, a station's α_n = a_n / √(Σ a² + s²) and
λ_u = (a_u ρ_u)² ``regular``. Since the beams follow the channels, a move of a surface does not
break their nulls, and a climb in a, s, ρ and the surfaces stays well conditioned at any power.

``beams`` is (level a, (U, B); slack s, (Q,); nulling ρ, (Q, U, B)). The level of a
bystander of ``links.listen`` only scales its λ.
"""

import math
from typing import Any

from coopris.kernels.beams import factorise, solve_in_place, whiten
from coopris.kernels.jit import helper, kernel
from coopris.kernels.lanes import (
    abs2,
    complex_zero,
    conj,
    if_positive,
    lane,
    load,
    real,
    real_zero,
    sqrt,
    store,
    total,
)
from coopris.kernels.layout import LANES
from coopris.kernels.lbfgs import fold
from coopris.kernels.links import INTERFERENCE, PRICE, SIGNAL, listen, transmit
from coopris.model.arrays import Array

Arrays = tuple[Array, ...]


@helper
def _dot(rows: Array, b: int, u: int, vectors: Array, index: Any) -> Any:
    z = complex_zero(rows)
    for a in range(rows.shape[2]):
        z += load(rows, (b, u, a)) * load(vectors, (*index, a))
    return z


@helper
def _steer(q: int, rows: Array, fixed: Arrays, beams: Arrays, work: Arrays, tied: bool) -> None:
    """Write station q's unit beams, their lengths before scaling, and its precoders."""
    first, _, _, regular = fixed
    level, slack, nulling = beams
    precoder, _, _, unit, inverse, scale, prices, factors, _ = work
    blocks, users, antennas = rows.shape[:3]
    spent = real_zero(rows)
    for n in range(first[q], first[q + 1]):
        for b in range(blocks):
            spent += load(level, (n, b)) * load(level, (n, b))
    spent = fold(spent, tied, rows) + load(slack, (q,)) * load(slack, (q,))
    gain = if_positive(spent, 1.0 / sqrt(spent))
    store(scale, (q,), gain)
    for b in range(blocks):
        for u in range(users):
            root = load(level, (u, b)) * load(nulling, (q, u, b))
            store(prices, (PRICE, u, b), root * root * regular[q])
        matrix = factors[q, b]
        factorise(rows, prices, b, 1.0, matrix)
        for n in range(first[q], first[q + 1]):
            whiten(rows, b, n, matrix)
            norm = real_zero(rows)
            for a in range(antennas):
                norm += abs2(load(matrix, (antennas, a)))
            shrink = if_positive(norm - 1e-200, 1.0 / sqrt(norm))
            store(inverse, (n, b), shrink)
            for a in range(antennas):
                entry = load(matrix, (antennas, a)) * shrink
                store(unit, (n, b, a), entry)
                store(precoder, (n, b, a), entry * (load(level, (n, b)) * gain))


@helper
def _value(report: Array, worth: Array, out: Array) -> None:
    """Write each lane's weighted rate into the plain ``out``."""
    users, blocks = report.shape[1:3]
    for k in range(LANES):
        out[k] = 0.0
    for u in range(users):
        merged = real_zero(report)
        for b in range(blocks):
            sinr = load(report, (SIGNAL, u, b)) / load(report, (INTERFERENCE, u, b))
            merged += sinr + merged * sinr
            if b == blocks - 1 or total(merged) > 1e100:
                for k in range(LANES):
                    out[k] += worth[u] * math.log1p(lane(merged, k))
                merged = real_zero(report)


@helper
def _reverse(
    q: int, rows: Array, fixed: Arrays, beams: Arrays, work: Arrays, tied: bool, out: Arrays
) -> None:
    """Add station q's share of the gradient to ``out``, and write its ∂R/∂fᴴ."""
    first, _, worth, regular = fixed
    level, slack, nulling = beams
    by_level, by_slack, by_nulling = out
    _, amplitude, report, unit, inverse, scale, _, factors, by_rows = work
    blocks, users, antennas = rows.shape[:3]
    gain, radial = load(scale, (q,)), real_zero(rows)
    for b in range(blocks):
        matrix = factors[q, b]
        for u in range(users):
            store(by_nulling, (q, u, b), 0.0)
            for a in range(antennas):
                store(by_rows, (q, b, u, a), complex_zero(rows))
        for n in range(first[q], first[q + 1]):
            alpha = load(level, (n, b)) * gain
            heard = load(report, (SIGNAL, n, b)) + load(report, (INTERFERENCE, n, b))
            for u in range(users):  # 2E, in place of z
                factor = 2.0 * worth[n] / heard if u == n else load(report, (PRICE, u, b)) * -2.0
                store(amplitude, (n, b, u), conj(load(amplitude, (n, b, u))) * factor)
            by_alpha = real_zero(rows)
            for a in range(antennas):
                pull = complex_zero(rows)
                for u in range(users):
                    pull += load(amplitude, (n, b, u)) * load(rows, (b, u, a))
                by_alpha += real(pull * load(unit, (n, b, a)))
                store(matrix, (antennas, a), conj(pull))
            store(by_level, (n, b), load(by_level, (n, b)) + by_alpha * gain)
            radial += by_alpha * alpha
            for a in range(antennas):
                across = load(matrix, (antennas, a)) - load(unit, (n, b, a)) * by_alpha
                store(matrix, (antennas, a), across * alpha)
            solve_in_place(matrix)
            for u in range(users):
                root = load(level, (u, b)) * load(nulling, (q, u, b))
                price = root * root * regular[q]
                back, forth = _dot(rows, b, u, matrix, (antennas,)), _dot(rows, b, u, unit, (n, b))
                store(by_nulling, (q, u, b), load(by_nulling, (q, u, b)) - real(conj(back) * forth))
                of_unit = load(amplitude, (n, b, u)) * alpha - conj(back) * price
                of_back = conj(forth) * price
                if u == n:
                    of_back -= load(inverse, (n, b))
                for a in range(antennas):
                    change = load(unit, (n, b, a)) * of_unit - load(matrix, (antennas, a)) * of_back
                    store(by_rows, (q, b, u, a), load(by_rows, (q, b, u, a)) + change)
        for u in range(users):
            a_u, rho = load(level, (u, b)), load(nulling, (q, u, b))
            by_root = load(by_nulling, (q, u, b)) * a_u * rho * (2.0 * regular[q])
            store(by_nulling, (q, u, b), by_root * a_u)
            store(by_level, (u, b), load(by_level, (u, b)) + by_root * rho)
    radial = fold(radial, tied, rows) * gain * gain
    for n in range(first[q], first[q + 1]):
        for b in range(blocks):
            store(by_level, (n, b), load(by_level, (n, b)) - radial * load(level, (n, b)))
    store(by_slack, (q,), radial * load(slack, (q,)) * (-1.0 / LANES if tied else -1.0))


@kernel
def smooth_rate(
    rows: Array, fixed: Arrays, beams: Arrays, work: Arrays, tied: bool, value: Array, out: Arrays
) -> None:
    """Write R into the plain ``value``, (LANES,), and its gradient in ``beams`` into ``out``.

    ``rows`` is (Q, B, U, N), and ``fixed`` is (first, noise, worth, regular). The last array of
    ``work`` receives D, shaped like ``rows``, with dR = Re Σ D dfᴴ. If the lanes are ``tied``,
    each holds the whole R, and an equal share of the gradient of a slack.
    """
    first, noise, worth, _ = fixed
    precoder, amplitude, report = work[:3]
    for q in range(len(rows)):
        own = slice(first[q], first[q + 1])
        _steer(q, rows[q], fixed, beams, work, tied)
        transmit(rows[q], precoder[own], amplitude[own])
    listen(amplitude, noise, worth, report)
    _value(report, worth, value)
    if tied:
        whole = total(load(value.reshape(1, LANES), (0,)))
        for k in range(LANES):
            value[k] = whole
    for u in range(out[0].shape[0]):
        for b in range(out[0].shape[1]):
            store(out[0], (u, b), 0.0)
    for q in range(len(rows)):
        _reverse(q, rows[q], fixed, beams, work, tied, out)
