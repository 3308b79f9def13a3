"""Kernels that pass over one station's surface channels.

``incident`` is H, (B, N, M), and ``outgoing`` is ḡ, (B, U, M). The element is described by
``mobius``, (B, 3), which holds a circuit's offset, residue and pole, or else by ``table``,
(B or 1, M, 2), which holds φ and its derivative. The unused one is empty. These arrays and
the scratch arrays share one precision, single or double; all the others are double.
"""

from coopris.kernels.jit import helper, kernel
from coopris.kernels.lanes import (
    abs2,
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


@helper
def reflect(mobius: Array, table: Array, setting: Array, b: int, slope: bool, out: Array) -> None:
    """Write φ of block ``b`` into ``out[0]`` and, with ``slope``, ∂φ/∂setting into ``out[1]``."""
    if len(mobius):
        offset, residue, pole = load(mobius, (b, 0)), load(mobius, (b, 1)), load(mobius, (b, 2))
        for m in range(len(setting)):
            gap = pole - setting[m]
            inverse = conj(gap) * (1.0 / abs2(gap))
            term = residue * inverse
            store(out, (0, m), offset - term)
            if slope:
                store(out, (1, m), term * inverse * -1.0)
    else:
        row = min(b, len(table) - 1)
        for m in range(len(setting)):
            store(out, (0, m), load(table, (row, m, 0)))
            store(out, (1, m), load(table, (row, m, 1)))


@kernel
def compose(
    direct: Array,
    incident: Array,
    outgoing: Array,
    mobius: Array,
    table: Array,
    setting: Array,
    route: Array,
    work: Array,
    rows: Array,
) -> None:
    """Write fᴴ = hᴴ + Σ_m ḡ[route[m]] φ[m] H[m] into ``rows``, (B, U, N).

    ``direct`` is h̄, shaped like ``rows``, and ``work`` is (3, M). Users and antennas go in
    pairs, so that four loads feed four products; an odd last one is paired with itself.
    """
    blocks, users, antennas = rows.shape[:3]
    elements = len(setting)
    for b in range(blocks):
        reflect(mobius, table, setting, b, False, work)
        for u in range(0, users, 2):
            v = min(u + 1, users - 1)
            for m in range(elements):
                phi, port = load(work, (0, m)), route[m]
                store(work, (1, m), load(outgoing, (b, u, port)) * phi)
                store(work, (2, m), load(outgoing, (b, v, port)) * phi)
            for a in range(0, antennas, 2):
                c = min(a + 1, antennas - 1)
                ua = uc = va = vc = complex_zero(work)
                for m in range(elements):
                    from_a, from_c = load(incident, (b, a, m)), load(incident, (b, c, m))
                    to_u = load(work, (1, m))
                    ua, uc = ua + to_u * from_a, uc + to_u * from_c
                    to_v = load(work, (2, m))
                    va, vc = va + to_v * from_a, vc + to_v * from_c
                store(rows, (b, u, a), load(direct, (b, u, a)) + widen(ua))
                store(rows, (b, u, c), load(direct, (b, u, c)) + widen(uc))
                store(rows, (b, v, a), load(direct, (b, v, a)) + widen(va))
                store(rows, (b, v, c), load(direct, (b, v, c)) + widen(vc))


@helper
def _combine(links: Array, b: int, weights: Array, out: Array, row: int) -> None:
    """Write Σ_j weights[j] links[b, j] into ``out[row]``, two terms to a pass."""
    terms, elements = links.shape[1:3]
    for j in range(0, terms, 2):
        k = min(j + 1, terms - 1)
        first, second = load(weights, (j,)), load(weights, (k,)) * (k - j)
        for m in range(elements):
            pair = first * load(links, (b, j, m)) + second * load(links, (b, k, m))
            store(out, (row, m), pair + load(out, (row, m)) if j else pair)


@kernel
def differentiate(
    incident: Array,
    outgoing: Array,
    mobius: Array,
    table: Array,
    setting: Array,
    route: Array,
    precoder: Array,
    slope: Array,
    tuned: bool,
    weights: Array,
    work: Array,
    sums: Array,
    factors: Array,
    out: Array,
) -> None:
    """Differentiate the rate in one pass, from ``precoder`` (L, B, N) and E (L, B, U).

    With x = H w and y = Σ_u E ḡ, ``out`` (2, M) receives ∂R/∂setting = 2 Re Σ y x φ' and the
    present paths' gain ∂R/∂S[route[m], m] = 2 Re Σ y x φ. Unless it is empty, ``factors``
    (2, M, L, B) receives x (times φ if ``tuned``) and 2ȳ, so that a real matrix product of the
    two gives ∂R/∂S. Scratch: complex ``weights`` (max(U, N),) and ``work`` (4, M), real ``sums``
    (2, M). Streams below 1e-24 W count as off, since subnormal products are slow.
    """
    streams, blocks, antennas = precoder.shape[:3]
    users, elements = outgoing.shape[1:3]
    for m in range(elements):
        store(sums, (0, m), 0.0)
        store(sums, (1, m), 0.0)
    for b in range(blocks):
        reflect(mobius, table, setting, b, True, work)
        for n in range(streams):
            alive = real_zero(precoder) - 1e-24
            for a in range(antennas):
                alive += abs2(load(precoder, (n, b, a)))
            for a in range(antennas):
                store(weights, (a,), if_positive(alive, load(precoder, (n, b, a))))
            _combine(incident, b, weights, work, 2)
            for u in range(users):
                store(weights, (u,), if_positive(alive, load(slope, (n, b, u)) * 2.0))
            _combine(outgoing, b, weights, work, 3)
            for m in range(elements):
                x, phi = load(work, (2, m)), load(work, (0, m))
                path = x * load(work, (3, route[m]))
                store(sums, (0, m), load(sums, (0, m)) + real(path * load(work, (1, m))))
                store(sums, (1, m), load(sums, (1, m)) + real(path * phi))
                if len(factors):
                    store(factors, (0, m, n, b), x * phi if tuned else x)
                    store(factors, (1, m, n, b), conj(load(work, (3, m))))
    for m in range(elements):
        out[0, m] = total(load(sums, (0, m)))
        out[1, m] = total(load(sums, (1, m)))


@kernel
def switches_are_settled(factors: Array, gain: Array, tau: float) -> bool:
    """Prove, without forming ∂R/∂S, that no element gains more than τ by another route.

    By Cauchy-Schwarz, ∂R/∂S[i, m] ≤ ‖x[m] φ[m]‖ ‖2y[i]‖. False means "not proved".
    """
    elements, streams, blocks = factors.shape[1:4]
    largest = 0.0
    for side in (1, 0):
        for m in range(elements):
            energy = real_zero(factors)
            for n in range(streams):
                for b in range(blocks):
                    energy += abs2(load(factors, (side, m, n, b)))
            norm = total(energy) ** 0.5
            if side == 1:
                largest = max(largest, norm)
            elif norm * largest > gain[m] + tau:
                return False
    return True


@kernel
def modulate(factors: Array, basis: Array, out: Array) -> None:
    """Write x times each trial response in ``basis``, (R, B), into ``out``, (R, M, L, B)."""
    ranks, elements, streams, blocks = out.shape[:4]
    for r in range(ranks):
        for m in range(elements):
            for n in range(streams):
                for b in range(blocks):
                    store(out, (r, m, n, b), load(factors, (0, m, n, b)) * load(basis, (r, b)))


@kernel
def path_slopes(factors: Array, route: Array, out: Array) -> None:
    """Write conj(2 Σ_n y[route[m]] x[m]) into ``out``, (M, B): dot it with φ for the gain."""
    elements, streams, blocks = factors.shape[1:4]
    for m in range(elements):
        for b in range(blocks):
            path = complex_zero(factors)
            for n in range(streams):
                path += conj(load(factors, (0, m, n, b))) * load(factors, (1, route[m], n, b))
            store(out, (m, b), path)
