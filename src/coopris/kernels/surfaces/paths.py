"""Kernels that pass over the paths from one station through one surface Θ = S Φ.

``incident`` is H, (B, N, M), and ``outgoing`` is ḡ, (B, U, M). They share one precision, single or
double, with the element's description and the scratch arrays. All other arrays are double.
"""

from typing import NamedTuple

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
    store,
    total,
    widen,
)
from coopris.model.arrays import Array

OFF_POWER_W = 1e-24
"""A stream below this counts as off, since products of subnormal numbers are slow."""


class Tuning(NamedTuple):
    """One surface's plain ``setting`` and ``route``, each (M,), and what its elements make of them.

    ``fraction``, (B, 3), holds a circuit's offset, residue and pole. For any other element it is
    empty, and ``table``, (B or 1, M, 2), holds φ and, if needed, its derivative.
    """

    fraction: Array
    table: Array
    setting: Array
    route: Array


class PathScratch(NamedTuple):
    """Room for one block of one surface.

    Attributes:
        phi, turning: φ and ∂φ/∂setting, (M,).
        arriving, returning: x = H w and y = Σ_u E ḡ, (M,).
        pair: two further rows, (2, M).
        factors: the coefficients of a sum of links, (max(U, N),).
        sums: real, (3, M).
    """

    phi: Array
    turning: Array
    arriving: Array
    returning: Array
    pair: Array
    factors: Array
    sums: Array


@helper
def respond(tuning: Tuning, b: int, with_slope: bool, scratch: PathScratch) -> None:
    """Write ``phi`` of block ``b`` and, ``with_slope``, ``turning``."""
    fraction, table, setting, _ = tuning
    if len(fraction):
        offset, residue, pole = (
            load(fraction, (b, 0)),
            load(fraction, (b, 1)),
            load(fraction, (b, 2)),
        )
        for m in range(len(setting)):
            gap = pole - setting[m]
            inverse = conj(gap) * (1.0 / abs2(gap))
            term = residue * inverse
            store(scratch.phi, (m,), offset - term)
            if with_slope:
                store(scratch.turning, (m,), term * inverse * -1.0)
    else:
        row = min(b, len(table) - 1)
        for m in range(len(setting)):
            store(scratch.phi, (m,), load(table, (row, m, 0)))
            if with_slope:
                store(scratch.turning, (m,), load(table, (row, m, 1)))


@helper
def add_paths(
    incident: Array, outgoing: Array, route: Array, phi: Array, pair: Array, rows: Array
) -> None:
    """Add Σ_m ḡ[route[m]] φ[m] H[m] to one block of ``rows``, (U, N).

    Users and antennas go in pairs, so that four loads feed four products. An odd last one is
    paired with itself, so all four sums are read before any is written.
    """
    users, antennas = rows.shape[:2]
    for u in range(0, users, 2):
        v = min(u + 1, users - 1)
        for m in range(len(route)):
            store(pair, (0, m), load(outgoing, (u, route[m])) * load(phi, (m,)))
            store(pair, (1, m), load(outgoing, (v, route[m])) * load(phi, (m,)))
        for a in range(0, antennas, 2):
            c = min(a + 1, antennas - 1)
            ua = uc = va = vc = complex_zero(pair)
            for m in range(len(route)):
                from_a, from_c = load(incident, (a, m)), load(incident, (c, m))
                to_u = load(pair, (0, m))
                ua, uc = add_product(ua, to_u, from_a), add_product(uc, to_u, from_c)
                to_v = load(pair, (1, m))
                va, vc = add_product(va, to_v, from_a), add_product(vc, to_v, from_c)
            sum_ua, sum_uc = load(rows, (u, a)) + widen(ua), load(rows, (u, c)) + widen(uc)
            sum_va, sum_vc = load(rows, (v, a)) + widen(va), load(rows, (v, c)) + widen(vc)
            store(rows, (u, a), sum_ua)
            store(rows, (u, c), sum_uc)
            store(rows, (v, a), sum_va)
            store(rows, (v, c), sum_vc)


@kernel
def add_surface(
    incident: Array, outgoing: Array, tuning: Tuning, scratch: PathScratch, rows: Array
) -> None:
    """Add gᴴ S Φ H to one station's ``rows``, (B, U, N)."""
    for b in range(len(rows)):
        respond(tuning, b, False, scratch)
        add_paths(incident[b], outgoing[b], tuning.route, scratch.phi, scratch.pair, rows[b])


@helper
def sum_links(links: Array, b: int, start: int, stop: int, factors: Array, out: Array) -> None:
    """Write Σ_j factors[j] links[b, j] over ``start:stop`` into ``out``, four terms to a pass."""
    elements = links.shape[2]
    if stop - start == 1:
        only = load(factors, (start,))
        for m in range(elements):
            store(out, (m,), only * load(links, (b, start, m)))
        return
    for i in range(start, stop, 4):
        j, k, n = min(i + 1, stop - 1), min(i + 2, stop - 1), min(i + 3, stop - 1)
        wi, wj = load(factors, (i,)), load(factors, (j,)) * (j - i)
        wk, wn = load(factors, (k,)) * (k - j), load(factors, (n,)) * (n - k)
        for m in range(elements):
            part = add_product(wi * load(links, (b, i, m)), wj, load(links, (b, j, m)))
            part = add_product(part, wk, load(links, (b, k, m)))
            part = add_product(part, wn, load(links, (b, n, m)))
            store(out, (m,), part + load(out, (m,)) if i > start else part)


@kernel
def linearise(
    incident: Array,
    outgoing: Array,
    tuning: Tuning,
    precoder: Array,
    slope: Array,
    scratch: PathScratch,
    waves: Array,
    first: int,
    gain: Array,
) -> None:
    """Linearise R in the surface, from one station's ``precoder``, (L, B, N), and E, (L, B, U).

    With x = H w and y = Σ_u E ḡ, a path from element m to port i with the coefficient φ adds
    2 Re Σ y[i] x[m] φ to R. ``waves``, (2, M, streams, B), receives x and 2ȳ from stream ``first``
    on, and the plain ``gain``, (M,), grows by what each element's present path adds.
    """
    streams, blocks, antennas = precoder.shape[:3]
    users, elements = outgoing.shape[1:3]
    factors, x, y, sums = scratch.factors, scratch.arriving, scratch.returning, scratch.sums
    for m in range(elements):
        store(sums, (0, m), 0.0)
    for b in range(blocks):
        respond(tuning, b, False, scratch)
        for n in range(streams):
            is_on = real_zero(precoder) - OFF_POWER_W
            for a in range(antennas):
                is_on += abs2(load(precoder, (n, b, a)))
            for a in range(antennas):
                store(factors, (a,), if_positive(is_on, load(precoder, (n, b, a))))
            sum_links(incident, b, 0, antennas, factors, x)
            for u in range(users):
                store(factors, (u,), if_positive(is_on, load(slope, (n, b, u)) * 2.0))
            sum_links(outgoing, b, 0, users, factors, y)
            for m in range(elements):
                path = load(x, (m,)) * load(y, (tuning.route[m],)) * load(scratch.phi, (m,))
                store(sums, (0, m), load(sums, (0, m)) + real(path))
                store(waves, (0, m, first + n, b), load(x, (m,)))
                store(waves, (1, m, first + n, b), conj(load(y, (m,))))
    for m in range(elements):
        gain[m] += total(load(sums, (0, m)))
