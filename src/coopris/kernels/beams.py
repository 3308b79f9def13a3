"""One station's precoders against quadratic prices: the WMMSE step and the best reply.

Both point stream n along (λ I + Σ_u price[u] f_u f_uᴴ)⁻¹ f_n and differ in the power they give
it. ``rows`` is (B, U, N), ``precoder`` (L, B, N), and the station's users start at ``first``.
``matrix`` is complex scratch, (N + 1, N).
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
    sqrt,
    store,
    total,
)
from coopris.kernels.links import INTERFERENCE, PRICE
from coopris.model.arrays import Array


@helper
def factorise(rows: Array, report: Array, b: int, multiplier: float, matrix: Array) -> None:
    """Write the Cholesky factor of λ I + Σ price f fᴴ, with its diagonal inverted."""
    users, antennas = rows.shape[1:3]
    for i in range(antennas):
        for j in range(i + 1):
            entry = complex_zero(rows)
            for u in range(users):
                entry += (
                    conj(load(rows, (b, u, i)))
                    * load(rows, (b, u, j))
                    * load(report, (PRICE, u, b))
                )
            ridge = real(entry) * 1e-14 + multiplier  # keeps the pivot above its rounding error
            for k in range(j):
                entry -= load(matrix, (i, k)) * conj(load(matrix, (j, k)))
            if j < i:
                store(matrix, (i, j), entry * real(load(matrix, (j, j))))
            else:
                pivot = if_positive(real(entry), real(entry)) + ridge
                store(matrix, (i, i), complex_zero(rows) + 1.0 / sqrt(pivot))


@helper
def _forward(matrix: Array) -> None:
    """Solve with the lower factor, in place on the last row of ``matrix``."""
    size = matrix.shape[1]
    for i in range(size):
        entry = load(matrix, (size, i))
        for k in range(i):
            entry -= load(matrix, (i, k)) * load(matrix, (size, k))
        store(matrix, (size, i), entry * real(load(matrix, (i, i))))


@helper
def whiten(rows: Array, b: int, user: int, matrix: Array) -> None:
    """Write (λ I + Σ price f fᴴ)⁻¹ f of ``user`` into the last row of the factorised ``matrix``."""
    size = matrix.shape[1]
    for a in range(size):
        store(matrix, (size, a), conj(load(rows, (b, user, a))))
    solve_in_place(matrix)


@helper
def solve_in_place(matrix: Array) -> None:
    """Solve with both factors, in place on the last row of ``matrix``."""
    size = matrix.shape[1]
    _forward(matrix)
    for i in range(size - 1, -1, -1):
        entry = load(matrix, (size, i))
        for k in range(i + 1, size):
            entry -= conj(load(matrix, (k, i))) * load(matrix, (size, k))
        store(matrix, (size, i), entry * real(load(matrix, (i, i))))


@kernel
def limit_power(precoder: Array, budget: float) -> None:
    """Scale a station's precoders down, if need be, to ``budget`` watts."""
    flat = precoder.reshape((-1, *precoder.shape[3:]))
    power = real_zero(flat)
    for i in range(len(flat)):
        power += abs2(load(flat, (i,)))
    if total(power) > budget:
        scale = (budget / total(power)) ** 0.5
        for i in range(len(flat)):
            store(flat, (i,), load(flat, (i,)) * scale)


@kernel
def wmmse_step(
    rows: Array,
    amplitude: Array,
    report: Array,
    first: int,
    worth: Array,
    budget: float,
    multiplier: float,
    matrix: Array,
    precoder: Array,
) -> float:
    """Write w = (λ I + Σ price f fᴴ)⁻¹ f worth z / MUI and return λ, searched from ``multiplier``.

    ``amplitude`` is all streams' z, (U, B, U). λ comes from Newton's method on power^(-1/2).
    """
    streams, blocks, antennas = precoder.shape[:3]
    floor = smallest_multiplier(rows, report, first, streams, worth, budget)
    multiplier = max(multiplier, floor)
    for _ in range(100):
        second, third = real_zero(rows), real_zero(rows)
        for b in range(blocks):
            factorise(rows, report, b, multiplier, matrix)
            for n in range(streams):
                own = first + n
                whiten(rows, b, own, matrix)
                scale = load(amplitude, (own, b, own)) * (
                    worth[own] / load(report, (INTERFERENCE, own, b))
                )
                for a in range(antennas):
                    entry = load(matrix, (antennas, a)) * scale
                    entry = if_positive(abs2(entry) - 1e-60 * budget, entry)  # no denormals
                    store(matrix, (antennas, a), entry)
                    store(precoder, (n, b, a), entry)
                    second += abs2(entry)
                _forward(matrix)
                for a in range(antennas):
                    third += abs2(load(matrix, (antennas, a)))
        excess = total(second) / budget
        if excess == 0 or abs(excess - 1) < 1e-11 or (excess < 1 and multiplier == floor):
            break
        multiplier = max(floor, multiplier + total(second) / total(third) * (excess**0.5 - 1))
    limit_power(precoder, budget)
    return multiplier


@helper
def smallest_multiplier(
    rows: Array, report: Array, first: int, streams: int, worth: Array, budget: float
) -> float:
    """Return a λ so far below any that binds the budget that it stands for zero."""
    scale = real_zero(rows)
    for own in range(first, first + streams):
        for b in range(rows.shape[0]):
            gain = real_zero(rows)
            for a in range(rows.shape[2]):
                gain += abs2(load(rows, (b, own, a)))
            scale += gain * worth[own] / (load(report, (INTERFERENCE, own, b)) + gain * budget)
    return max(1e-12 * total(scale), 1e-100)


@helper
def _fill(
    work: Array, first: int, streams: int, worth: Array, multiplier: float
) -> tuple[float, float]:
    """Write the water-filled powers into ``work[2]``; return their sum and minus its derivative."""
    power, slope = real_zero(work), real_zero(work)
    for own in range(first, first + streams):
        for b in range(work.shape[2]):
            inverse = 1.0 / (load(work, (1, own, b)) + multiplier)
            depth = inverse * worth[own] - load(work, (0, own, b))
            store(work, (2, own, b), if_positive(depth, depth))
            power += if_positive(depth, depth)
            slope += if_positive(depth, inverse * inverse * worth[own])
    return total(power), total(slope)


@kernel
def best_reply(
    rows: Array,
    report: Array,
    first: int,
    worth: Array,
    budget: float,
    multiplier: float,
    hold: bool,
    matrix: Array,
    work: Array,
    precoder: Array,
) -> float:
    """Write each stream's best reply to the prices and return the new λ.

    The unit beam d uses the given ``multiplier``. Its power is water-filled,
    p = max(0, worth / (λ + Σ_{u≠n} price |f_uᴴd|²) - MUI / |f_nᴴd|²), with λ set to meet
    ``budget``; at a fixed point the two multipliers agree. With ``hold``, λ stays as given and
    the budget is ignored, which uncouples the subcarriers. ``work`` is real (3, U, B).
    """
    streams, blocks, antennas = precoder.shape[:3]
    floor = smallest_multiplier(rows, report, first, streams, worth, budget)
    multiplier = max(multiplier, floor)
    for b in range(blocks):
        factorise(rows, report, b, multiplier, matrix)
        for n in range(streams):
            own = first + n
            whiten(rows, b, own, matrix)
            norm, cost = real_zero(rows), real_zero(rows)
            for a in range(antennas):
                norm += abs2(load(matrix, (antennas, a)))
            scale = if_positive(norm, 1.0 / sqrt(norm))
            for a in range(antennas):
                store(precoder, (n, b, a), load(matrix, (antennas, a)) * scale)
            for u in range(rows.shape[1]):
                z = complex_zero(rows)
                for a in range(antennas):
                    z += load(rows, (b, u, a)) * load(precoder, (n, b, a))
                if u == own:
                    store(work, (0, own, b), load(report, (INTERFERENCE, own, b)) / abs2(z))
                else:
                    cost += abs2(z) * load(report, (PRICE, u, b))
            store(work, (1, own, b), cost)

    for _ in range(200):
        power, slope = _fill(work, first, streams, worth, multiplier)
        if hold or abs(power / budget - 1) < 1e-12 or (power < budget and multiplier == floor):
            break
        newton = multiplier + (power - budget) / slope if slope > 0 else 0.0
        if newton == multiplier:
            break
        multiplier = max(newton, multiplier / 4, floor)
    for n in range(streams):
        for b in range(blocks):
            scale = sqrt(load(work, (2, first + n, b)))
            for a in range(antennas):
                store(precoder, (n, b, a), load(precoder, (n, b, a)) * scale)
    if not hold:
        limit_power(precoder, budget)
    return multiplier
