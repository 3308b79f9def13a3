"""Kernels that follow one station's streams through its surface, without forming fᴴ.

For each element and subcarrier, the composite channels cost U N products and a stream's
amplitudes only U + N. ``surface`` holds incident, outgoing, mobius, table, setting and route, as
in the module of that name, and ``work`` is (6, M). A stream passes the surface at unit power, so
that a fading one meets no subnormal numbers, which are slow.
"""

from typing import Any

from coopris.kernels.jit import helper
from coopris.kernels.lanes import (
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
    total,
    widen,
)
from coopris.kernels.surface import reflect
from coopris.model.arrays import Array

_PHI, _TURN, _X, _Y, _OWN, _ALL = range(6)
"""The rows of ``work``: φ, ∂φ/∂setting, x, y, and φ times the own user's ḡ and times y."""


@helper
def _size(precoder: Array, n: int, b: int) -> Any:
    """Return ‖w‖ and its inverse, or two zeros."""
    power = real_zero(precoder)
    for a in range(precoder.shape[2]):
        power += abs2(load(precoder, (n, b, a)))
    return sqrt(power), if_positive(power, 1.0 / sqrt(power))


@helper
def _mix(links: Array, b: int, start: int, stop: int, weights: Array, out: Array) -> None:
    """Write Σ_j weights[j] links[b, j] over ``start:stop`` into ``out``, four terms to a pass."""
    elements = links.shape[2]
    for i in range(start, stop, 4):
        j, k, n = min(i + 1, stop - 1), min(i + 2, stop - 1), min(i + 3, stop - 1)
        wi, wj = load(weights, (i,)), load(weights, (j,)) * (j - i)
        wk, wn = load(weights, (k,)) * (k - j), load(weights, (n,)) * (n - k)
        for m in range(elements):
            part = add_product(wi * load(links, (b, i, m)), wj, load(links, (b, j, m)))
            part = add_product(part, wk, load(links, (b, k, m)))
            part = add_product(part, wn, load(links, (b, n, m)))
            store(out, (m,), part + load(out, (m,)) if i > start else part)


@helper
def radiate(
    surface: tuple[Array, ...], precoder: Array, weights: Array, work: Array, amplitude: Array
) -> None:
    """Add Σ_m ḡ[route[m]] φ[m] x[m] to ``amplitude``, (L, B, U), with x = H w."""
    incident, outgoing, mobius, table, setting, route = surface
    streams, blocks, antennas = precoder.shape[:3]
    users, elements = outgoing.shape[1:3]
    for b in range(blocks):
        reflect(mobius, table, setting, b, False, work)
        for n in range(streams):
            size, inverse = _size(precoder, n, b)
            for a in range(antennas):
                store(weights, (a,), load(precoder, (n, b, a)) * inverse)
            _mix(incident, b, 0, antennas, weights, work[_X])
            for m in range(elements):
                store(work, (_Y, route[m]), load(work, (_X, m)) * load(work, (_PHI, m)))
            for u in range(0, users, 4):
                v, s, t = min(u + 1, users - 1), min(u + 2, users - 1), min(u + 3, users - 1)
                zu = zv = zs = zt = complex_zero(work)
                for i in range(elements):
                    leaving = load(work, (_Y, i))
                    zu = add_product(zu, leaving, load(outgoing, (b, u, i)))
                    zv = add_product(zv, leaving, load(outgoing, (b, v, i)))
                    zs = add_product(zs, leaving, load(outgoing, (b, s, i)))
                    zt = add_product(zt, leaving, load(outgoing, (b, t, i)))
                for j, z in enumerate((zu, zv, zs, zt)):
                    if u + j < users:
                        at = n, b, u + j
                        store(amplitude, at, load(amplitude, at) + widen(z) * size)


@helper
def trace_back(
    surface: tuple[Array, ...],
    precoder: Array,
    first: int,
    heard: tuple[int, int],
    slope: Array,
    scratch: tuple[Array, ...],
    sight: Array,
    factors: Array,
    out: Array,
) -> None:
    """Add the surface's share to the ``sight`` of ``proximal.look``, and differentiate the rate.

    ``out`` and ``factors`` are filled as by ``surface.differentiate`` with ``tuned``, but the
    paths' gains only if ``factors`` is not empty. ``sums`` is real (3, M).
    """
    incident, outgoing, mobius, table, setting, route = surface
    weights, work, sums = scratch
    streams, blocks, antennas = precoder.shape[:3]
    users, elements = outgoing.shape[1:3]
    for m in range(elements):
        store(sums, (0, m), 0.0)
        store(sums, (1, m), 0.0)
    for b in range(blocks):
        reflect(mobius, table, setting, b, True, work)
        for n in range(streams):
            size, inverse = _size(precoder, n, b)
            for u in range(users):
                store(weights, (u,), load(slope, (n, b, u)) * inverse)
            _mix(outgoing, b, heard[0], heard[1], weights, work[_Y])
            for m in range(elements):
                phi, port = load(work, (_PHI, m)), route[m]
                store(work, (_OWN, m), load(outgoing, (b, first + n, port)) * phi)
                store(work, (_ALL, m), load(work, (_Y, port)) * phi)

            alive = size - 1e-12
            for a in range(antennas):
                store(weights, (a,), if_positive(alive, load(precoder, (n, b, a))))
            _mix(incident, b, 0, antennas, weights, work[_X])
            for a in range(0, antennas, 2):
                c = min(a + 1, antennas - 1)
                own_a = own_c = all_a = all_c = complex_zero(work)
                for m in range(elements):
                    from_a, from_c = load(incident, (b, a, m)), load(incident, (b, c, m))
                    to_own = load(work, (_OWN, m))
                    own_a = add_product(own_a, to_own, from_a)
                    own_c = add_product(own_c, to_own, from_c)
                    to_all = load(work, (_ALL, m))
                    all_a = add_product(all_a, to_all, from_a)
                    all_c = add_product(all_c, to_all, from_c)
                for j, (own, every) in enumerate(((own_a, all_a), (own_c, all_c))):
                    if a + j < antennas:
                        row, pull = (0, n, b, a + j), (1, n, b, a + j)
                        store(sight, row, load(sight, row) + widen(own))
                        store(sight, pull, load(sight, pull) + widen(every) * size)

            store(sums, (2, 0), if_positive(alive, size * 2.0))  # to the paths' precision
            twice = load(sums, (2, 0))
            for m in range(elements):
                x, y = load(work, (_X, m)), load(work, (_Y, route[m])) * twice
                path = x * y
                store(sums, (0, m), load(sums, (0, m)) + real(path * load(work, (_TURN, m))))
                if len(factors):
                    phi = load(work, (_PHI, m))
                    store(sums, (1, m), load(sums, (1, m)) + real(path * phi))
                    store(factors, (0, m, n, b), x * phi)
                    store(factors, (1, route[m], n, b), conj(y))
    for m in range(elements):
        out[0, m] = total(load(sums, (0, m)))
        out[1, m] = total(load(sums, (1, m)))
