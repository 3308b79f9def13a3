"""The chain's link from a network's branches to gᴴΘ, and its adjoint.

Θ = 2A - I with A = (I + Y)⁻¹. The symmetric I + Y is factorised as L D Lᵀ from its last port to
its first, which fills in no entry outside the wiring. It needs no pivoting, as its Hermitian part
is at least I. E counts the branches of a surface.
"""

from typing import NamedTuple

from coopris.kernels.runtime.buffers import add_to, clear
from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import abs2, complex_zero, conj, load, store
from coopris.kernels.surfaces.diagonal import Paths
from coopris.model.arrays import Array


class Ports(NamedTuple):
    """All groups of a surface as one network. The first three are plain, (M,).

    Attributes:
        low, high: port m is joined to the ports low[m] to high[m] - 1.
        offset: its branch to such a port n has the number offset[m] + n, and that to ground the
            number offset[m] + high[m].
        admittance, by_admittance: y and its slope, (R, B, E).
        factor: L, with 1 / D in place of the branches to ground, (R, B, E).
        outgoing, voltage: ḡ and t = gᴴA, (R, B, U, M).
        by_row, back: scratch, (N,) and (M,).
    """

    low: Array
    high: Array
    offset: Array
    admittance: Array
    by_admittance: Array
    factor: Array
    outgoing: Array
    voltage: Array
    by_row: Array
    back: Array


@helper
def _factorise(ports: Ports, admittance: Array, factor: Array) -> None:
    low, high, offset = ports.low, ports.high, ports.offset
    for m in range(len(low)):
        total = load(admittance, (offset[m] + high[m],)) + 1.0
        for n in range(low[m], high[m]):
            branch = load(admittance, (offset[m] + n,))
            store(factor, (offset[m] + n,), branch * -1.0)
            add_to(factor, (offset[n] + high[n],), branch)
            total += branch
        store(factor, (offset[m] + high[m],), total)
    for m in range(len(low) - 1, -1, -1):
        pivot = load(factor, (offset[m] + high[m],))
        inverse = conj(pivot) * (1.0 / abs2(pivot))
        store(factor, (offset[m] + high[m],), inverse)
        for n in range(high[m] - 1, low[m] - 1, -1):
            ratio = load(factor, (offset[m] + n,)) * inverse
            for i in range(low[m], n + 1):
                entry = load(factor, (offset[n] + i,))
                store(factor, (offset[n] + i,), entry - ratio * load(factor, (offset[m] + i,)))
            store(factor, (offset[m] + n,), ratio)


@helper
def _solve(ports: Ports, factor: Array, vector: Array) -> None:
    """Multiply ``vector``, (M,), by A."""
    low, high, offset = ports.low, ports.high, ports.offset
    for m in range(len(low) - 1, -1, -1):
        entry = load(vector, (m,))
        for n in range(low[m], high[m]):
            store(vector, (n,), load(vector, (n,)) - load(factor, (offset[m] + n,)) * entry)
    for m in range(len(low)):
        entry = load(vector, (m,)) * load(factor, (offset[m] + high[m],))
        for n in range(low[m], high[m]):
            entry -= load(factor, (offset[m] + n,)) * load(vector, (n,))
        store(vector, (m,), entry)


@kernel
def scatter(ports: Ports, leaving: Array) -> None:
    """Write gᴴΘ = 2t - ḡ into ``leaving``, (R, B, U, M)."""
    surfaces, blocks, users, elements = leaving.shape[:4]
    for r in range(surfaces):
        for b in range(blocks):
            _factorise(ports, ports.admittance[r, b], ports.factor[r, b])
            for u in range(users):
                outgoing, voltage = ports.outgoing[r, b, u], ports.voltage[r, b, u]
                for m in range(elements):
                    store(voltage, (m,), load(outgoing, (m,)))
                _solve(ports, ports.factor[r, b], voltage)
                for m in range(elements):
                    store(leaving, (r, b, u, m), load(voltage, (m,)) * 2.0 - load(outgoing, (m,)))


@kernel
def scatter_adjoint(ports: Ports, paths: Paths, by_rows: Array) -> None:
    """Write the slope in each branch's y, from that in the composite channels.

    Since d(gᴴΘ) = -2 t dY A, let s = -2 A H by_rows. A branch between the ports m and n then has
    the slope Σ_u (t[m] - t[n]) (s[m] - s[n]), and one to ground Σ_u t[m] s[m].
    """
    low, high, offset, back = ports.low, ports.high, ports.offset, ports.back
    blocks, users, antennas = by_rows.shape[1:4]
    clear(ports.by_admittance)
    for p in range(len(paths.ends)):
        q, r = paths.ends[p, 0], paths.ends[p, 1]
        for b in range(blocks):
            out = ports.by_admittance[r, b]
            for u in range(users):
                voltage = ports.voltage[r, b, u]
                for a in range(antennas):
                    store(ports.by_row, (a,), load(by_rows, (q, b, u, a)) * -2.0)
                for m in range(len(low)):
                    entry = complex_zero(back)
                    for a in range(antennas):
                        entry += load(ports.by_row, (a,)) * load(paths.incident, (p, b, a, m))
                    store(back, (m,), entry)
                _solve(ports, ports.factor[r, b], back)
                for m in range(len(low)):
                    t, s = load(voltage, (m,)), load(back, (m,))
                    add_to(out, (offset[m] + high[m],), t * s)
                    for n in range(low[m], high[m]):
                        across = (t - load(voltage, (n,))) * (s - load(back, (n,)))
                        add_to(out, (offset[m] + n,), across)
