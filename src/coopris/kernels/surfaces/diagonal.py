"""The chain's first links for any diagonal Θ = diag(φ), with their adjoints.

R counts surfaces and P the paths from a station to a surface. All but the composite channels and
the angles have the precision of the surface paths.
"""

from typing import NamedTuple

from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.runtime.buffers import clear
from coopris.kernels.runtime.jit import helper, kernel
from coopris.kernels.runtime.lanes import (
    abs2,
    conj,
    join,
    load,
    real,
    real_zero,
    store,
    widen,
)
from coopris.kernels.runtime.layout import LANES
from coopris.kernels.runtime.series import phasor
from coopris.kernels.surfaces.paths import add_paths
from coopris.model.arrays import Array


class Mobius(NamedTuple):
    """Elements with φ = (a + b e) / (c + d e) and e = exp(jθ), as the circuit and the ideal are.

    Attributes:
        constants: a, b, c and d, (B, 4).
        angle, by_angle: θ and its gradient, (R, M).
        slope: ∂φ/∂θ, (R, B, M).
        phasors: scratch, (M,).
    """

    constants: Array
    angle: Array
    by_angle: Array
    slope: Array
    phasors: Array


class Paths(NamedTuple):
    """All paths through diagonal surfaces.

    Attributes:
        direct: h̄, (Q, B, U, N).
        incident: H, (P, B, N, M).
        outgoing: ḡ with any routes applied, (R, B, U, M).
        ends: each path's station and surface, plain, (P, 2).
        straight: the plain numbers 0 to M - 1.
        coefficient, by_coefficient: φ and its slope, (R, B, M).
        leaving, by_row: scratch, (2, M) and (U, N).
    """

    direct: Array
    incident: Array
    outgoing: Array
    ends: Array
    straight: Array
    coefficient: Array
    by_coefficient: Array
    leaving: Array
    by_row: Array


@kernel
def reflect(element: Mobius, coefficient: Array) -> None:
    """Write φ, and keep ∂φ/∂θ = j e (b c - a d) / (c + d e)²."""
    surfaces, blocks, elements = coefficient.shape[:3]
    for r in range(surfaces):
        for m in range(elements):
            store(element.phasors, (m,), phasor(load(element.angle, (r, m))))
        for k in range(blocks):
            a, b = load(element.constants, (k, 0)), load(element.constants, (k, 1))
            c, d = load(element.constants, (k, 2)), load(element.constants, (k, 3))
            turning = (b * c - a * d) * join(real_zero(coefficient), 1.0)
            for m in range(elements):
                e = load(element.phasors, (m,))
                below = c + d * e
                inverse = conj(below) * (1.0 / abs2(below))
                store(coefficient, (r, k, m), (a + b * e) * inverse)
                store(element.slope, (r, k, m), turning * e * inverse * inverse)


@kernel
def reflect_adjoint(element: Mobius, by_coefficient: Array, tied: bool) -> None:
    """Write ∂R/∂θ = Re Σ_k by_φ ∂φ/∂θ. Tied lanes hold copies of θ, and share its gradient."""
    surfaces, blocks, elements = by_coefficient.shape[:3]
    for r in range(surfaces):
        for m in range(elements):
            slope = real_zero(element.angle)
            for b in range(blocks):
                slope += widen(
                    real(load(by_coefficient, (r, b, m)) * load(element.slope, (r, b, m)))
                )
            store(element.by_angle, (r, m), sum_if_tied(slope, tied) * (1 / LANES if tied else 1.0))


@helper
def _copy(source: Array, target: Array) -> None:
    for i in range(target.size):
        target.flat[i] = source.flat[i]


@kernel
def compose(paths: Paths, rows: Array) -> None:
    """Write fᴴ = hᴴ + Σ_paths Σ_m ḡ[m] φ[m] H[m] into ``rows``, (Q, B, U, N)."""
    _copy(paths.direct, rows)
    for p in range(len(paths.ends)):
        q, r = paths.ends[p, 0], paths.ends[p, 1]
        for b in range(rows.shape[1]):
            outgoing, coefficient = paths.outgoing[r, b], paths.coefficient[r, b]
            add_paths(
                paths.incident[p, b],
                outgoing,
                paths.straight,
                coefficient,
                paths.leaving,
                rows[q, b],
            )


@kernel
def compose_adjoint(paths: Paths, by_rows: Array) -> None:
    """Write by_φ[m] = Σ_paths Σ_u ḡ[u, m] Σ_a by_rows[u, a] H[a, m], two elements to a pass."""
    incident, outgoing, by_row, out = (
        paths.incident,
        paths.outgoing,
        paths.by_row,
        paths.by_coefficient,
    )
    blocks, users, antennas = by_rows.shape[1:4]
    elements = out.shape[2]
    clear(out)
    for p in range(len(paths.ends)):
        q, r = paths.ends[p, 0], paths.ends[p, 1]
        for b in range(blocks):
            for u in range(users):
                for a in range(antennas):
                    store(by_row, (u, a), load(by_rows, (q, b, u, a)))
            for m in range(0, elements, 2):
                n = min(m + 1, elements - 1)
                at_m, at_n = load(out, (r, b, m)), load(out, (r, b, n))
                for u in range(users):
                    to_m = load(by_row, (u, 0)) * load(incident, (p, b, 0, m))
                    to_n = load(by_row, (u, 0)) * load(incident, (p, b, 0, n))
                    for a in range(1, antennas):
                        to_m += load(by_row, (u, a)) * load(incident, (p, b, a, m))
                        to_n += load(by_row, (u, a)) * load(incident, (p, b, a, n))
                    at_m += to_m * load(outgoing, (r, b, u, m))
                    at_n += to_n * load(outgoing, (r, b, u, n))
                store(out, (r, b, m), at_m)
                store(out, (r, b, n), at_n)
