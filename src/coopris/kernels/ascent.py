"""L-BFGS on the elements' angles and the beams of ``smooth`` together.

``links`` is (direct, incident, outgoing, paths): h̄ (Q, B, U, N), H (P, B, N, M), ḡ (R, B, U, M)
with its routes applied, and each path's (station, surface). ``table``, (R, B, M, 2), holds φ and
∂φ/∂θ. The last two and the scratch arrays have the precision of the surface paths.
"""

import math
from typing import Any

from coopris.kernels import lbfgs
from coopris.kernels.jit import helper, kernel
from coopris.kernels.lanes import (
    abs2,
    complex_zero,
    conj,
    join,
    load,
    real,
    real_zero,
    rint,
    store,
    total,
    widen,
)
from coopris.kernels.layout import LANES
from coopris.kernels.smooth import Arrays, smooth_rate
from coopris.model.arrays import Array

WINDOW = 12
"""The evaluations over which a lane's pace is measured."""
_PATIENCE = 8
"""For how many windows a trailing lane is trusted to keep its pace."""
_LONG = 40


@helper
def _turn(angle: Any) -> Any:
    """Return exp(jθ) to 1e-11, as the eighth power of a Taylor polynomial."""
    h = (angle - rint(angle * (0.5 / math.pi)) * (2 * math.pi)) * 0.125
    s = h * h
    cosine = 1.0 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720 - s * (1 / 40320 - s * (1 / 3628800)))))
    e = join(cosine, h * (1.0 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * (1 / 362880))))))
    e = e * e
    e = e * e
    return e * e


@helper
def _reflect(angle: Array, mobius: Array, turned: Array, table: Array) -> None:
    """Fill ``table`` from φ = (a + b e) / (c + d e), e = exp(jθ); ``mobius`` is (B, 4)."""
    for r in range(table.shape[0]):
        for m in range(table.shape[2]):
            store(turned, (0, m), _turn(load(angle, (r * table.shape[2] + m,))))
        for k in range(table.shape[1]):
            a, b = load(mobius, (k, 0)), load(mobius, (k, 1))
            c, d = load(mobius, (k, 2)), load(mobius, (k, 3))
            bend = (b * c - a * d) * join(real_zero(mobius), 1.0)
            for m in range(table.shape[2]):
                e = load(turned, (0, m))
                below = c + d * e
                inverse = conj(below) * (1.0 / abs2(below))
                store(table, (r, k, m, 0), (a + b * e) * inverse)
                store(table, (r, k, m, 1), bend * e * inverse * inverse)


@helper
def _compose(links: Arrays, table: Array, tuned: Array, rows: Array) -> None:
    """Write fᴴ = hᴴ + Σ_paths Σ_m ḡ[m] φ[m] H[m], two antennas to a pass."""
    direct, incident, outgoing, paths = links
    stations, blocks, users, antennas = rows.shape[:4]
    for q in range(stations):
        for b in range(blocks):
            for u in range(users):
                for a in range(antennas):
                    store(rows, (q, b, u, a), load(direct, (q, b, u, a)))
    for p in range(len(paths)):
        q, r = paths[p, 0], paths[p, 1]
        for b in range(blocks):
            for u in range(users):
                for m in range(table.shape[2]):
                    store(tuned, (0, m), load(outgoing, (r, b, u, m)) * load(table, (r, b, m, 0)))
                for a in range(0, antennas, 2):
                    c = min(a + 1, antennas - 1)
                    from_a = from_c = complex_zero(tuned)
                    for m in range(table.shape[2]):
                        from_a += load(tuned, (0, m)) * load(incident, (p, b, a, m))
                        from_c += load(tuned, (0, m)) * load(incident, (p, b, c, m))
                    sum_c = load(rows, (q, b, u, c)) + widen(from_c)
                    store(rows, (q, b, u, a), load(rows, (q, b, u, a)) + widen(from_a))
                    store(rows, (q, b, u, c), sum_c)


@helper
def _pull_back(links: Arrays, table: Array, by_rows: Array, weights: Array, out: Array) -> None:
    """Write ∂R/∂θ[m] = Re Σ φ'[m] ḡ[u, m] D[u, a] H[a, m] for each lane, (R M,)."""
    _, incident, outgoing, paths = links
    blocks, users, antennas = by_rows.shape[1:4]
    elements = table.shape[2]
    for i in range(len(out)):
        store(out, (i,), 0.0)
    for p in range(len(paths)):
        q, r = paths[p, 0], paths[p, 1]
        for b in range(blocks):
            for u in range(users):
                for a in range(antennas):
                    store(weights, (u, a), load(by_rows, (q, b, u, a)))
            for m in range(0, elements, 2):
                n = min(m + 1, elements - 1)
                at_m = at_n = complex_zero(weights)
                for u in range(users):
                    to_m = load(weights, (u, 0)) * load(incident, (p, b, 0, m))
                    to_n = load(weights, (u, 0)) * load(incident, (p, b, 0, n))
                    for a in range(1, antennas):
                        to_m += load(weights, (u, a)) * load(incident, (p, b, a, m))
                        to_n += load(weights, (u, a)) * load(incident, (p, b, a, n))
                    at_m += to_m * load(outgoing, (r, b, u, m))
                    at_n += to_n * load(outgoing, (r, b, u, n))
                i, j = r * elements + m, r * elements + n
                sum_n = load(out, (j,)) + widen(real(at_n * load(table, (r, b, n, 1))))
                store(out, (i,), load(out, (i,)) + widen(real(at_m * load(table, (r, b, m, 1)))))
                store(out, (j,), sum_n)


@kernel
def can_gain(trace: Array, count: int, tolerance: float) -> bool:
    """Tell whether some lane, at its recent pace, would still pass the best by ``tolerance``.

    The longer a climb has gone on, the more it must promise.
    """
    tolerance *= 1 + (count / _LONG) ** 2
    best = trace[count, 0]
    for k in range(LANES):
        best = max(best, trace[count, k])
    for k in range(LANES):
        now, before = trace[count, k], trace[count - WINDOW, k]
        if now + _PATIENCE * (now - before) > best + tolerance * abs(best):
            return True
    return False


@kernel
def ascend(
    links: Arrays,
    element: Arrays,
    rows: Array,
    model: tuple[Arrays, Arrays],
    variables: tuple[Array, Arrays, Array, Arrays],
    optimiser: Arrays,
    tied: bool,
    span: tuple[int, int],
    tolerance: float,
    trace: Array,
) -> int:
    """Make the evaluations in ``span``; return the count at which no lane gained, or else 0.

    ``element`` is (mobius, table, scratch (1, M), scratch (U, N)); with an empty ``mobius`` the
    caller fills the table. ``model`` is ``smooth_rate``'s fixed and work arrays. ``variables``
    views the trial's angles and beams, then their gradients, in ``optimiser``, which is
    (vectors, scalars, pairs, bounds). ``trace``, (evaluations, LANES), receives the values.
    """
    mobius, table, tuned, weights = element
    angle, beams, by_angle, by_beams = variables
    vectors, scalars, pairs, bounds = optimiser
    for count in range(span[0], span[1]):
        if len(mobius):
            _reflect(angle, mobius, tuned, table)
        _compose(links, table, tuned, rows)
        smooth_rate(rows, model[0], beams, model[1], tied, scalars[lbfgs.TRIAL_VALUE], by_beams)
        _pull_back(links, table, model[1][-1], weights, by_angle)
        for i in range(len(by_angle) if tied else 0):
            store(by_angle, (i,), total(load(by_angle, (i,))) / LANES)
        lbfgs.advance(vectors, scalars, pairs, count, bounds, tied)
        store(trace, (count,), load(scalars, (lbfgs.VALUE,)))
        if count >= WINDOW and not can_gain(trace, count, tolerance):
            return count + 1
    return 0
