"""Solves with D + Σ_u λ_u f_u f_uᴴ, the matrix that steers every beam.

``matrix`` is complex, (N + 1, N). Its first N rows hold the Cholesky factor with its diagonal
inverted, and its last row is the vector that is solved for in place.
"""

from typing import Any

from coopris.kernels.runtime.jit import helper
from coopris.kernels.runtime.lanes import (
    abs2,
    complex_zero,
    conj,
    if_positive,
    load,
    real,
    real_zero,
    sqrt,
    store,
)
from coopris.model.arrays import Array


@helper
def _eliminate(matrix: Array, i: int, j: int, entry: Any, diagonal: Any) -> None:
    """Write the factor's (i, j), from that ``entry`` of the matrix without its ``diagonal``."""
    ridge = real(entry) * 1e-14 + diagonal  # above the pivot's rounding error
    for k in range(j):
        entry -= load(matrix, (i, k)) * conj(load(matrix, (j, k)))
    if j < i:
        store(matrix, (i, j), entry * real(load(matrix, (j, j))))
    else:
        pivot = if_positive(real(entry), real(entry)) + ridge
        store(matrix, (i, i), complex_zero(matrix) + 1.0 / sqrt(pivot))


@helper
def factorise(rows: Array, power: Array, b: int, diagonal: Array, matrix: Array) -> None:
    """Factorise block ``b``; ``power`` is λ, (U, B), and ``diagonal`` is D, (N,)."""
    users, antennas = rows.shape[1:3]
    for i in range(antennas):
        for j in range(i + 1):
            entry = complex_zero(rows)
            for u in range(users):
                entry += conj(load(rows, (b, u, i))) * load(rows, (b, u, j)) * load(power, (u, b))
            _eliminate(matrix, i, j, entry, load(diagonal, (i,)))


@helper
def solve_lower(matrix: Array) -> None:
    """Solve with the lower factor alone."""
    size = matrix.shape[1]
    for i in range(size):
        entry = load(matrix, (size, i))
        for k in range(i):
            entry -= load(matrix, (i, k)) * load(matrix, (size, k))
        store(matrix, (size, i), entry * real(load(matrix, (i, i))))


@helper
def solve(matrix: Array) -> None:
    """Solve with both factors."""
    size = matrix.shape[1]
    solve_lower(matrix)
    for i in range(size - 1, -1, -1):
        entry = load(matrix, (size, i))
        for k in range(i + 1, size):
            entry -= conj(load(matrix, (k, i))) * load(matrix, (size, k))
        store(matrix, (size, i), entry * real(load(matrix, (i, i))))


@helper
def solve_for_channel(rows: Array, b: int, user: int, matrix: Array) -> None:
    """Solve for a user's f, which gives the direction of its beam."""
    size = matrix.shape[1]
    for a in range(size):
        store(matrix, (size, a), conj(load(rows, (b, user, a))))
    solve(matrix)


@helper
def trace_of_inverse(matrix: Array) -> Any:
    """Return the trace of the inverse, which is the squared norm of the lower factor's inverse."""
    size, trace = matrix.shape[1], real_zero(matrix)
    for column in range(size):
        for a in range(size):
            store(matrix, (size, a), complex_zero(matrix) + (1.0 if a == column else 0.0))
        solve_lower(matrix)
        for a in range(size):
            trace += abs2(load(matrix, (size, a)))
    return trace


@helper
def factorise_wide(rows: Array, power: Array, b: int, diagonal: Array, matrix: Array) -> None:
    """With fewer users than antennas, factorise I + Λ^½ Fᴴ D⁻¹ F Λ^½ into ``matrix``, (U + 1, U).

    ``diagonal`` is D⁻¹ here.
    """
    users, antennas = rows.shape[1:3]
    for i in range(users):
        for j in range(i + 1):
            entry = complex_zero(rows)
            for a in range(antennas):
                entry += load(rows, (b, i, a)) * conj(load(rows, (b, j, a))) * load(diagonal, (a,))
            entry = entry * sqrt(load(power, (i, b)) * load(power, (j, b)))
            _eliminate(matrix, i, j, entry, real_zero(rows) + 1.0)


@helper
def solve_wide(
    rows: Array, power: Array, b: int, diagonal: Array, matrix: Array, vector: Array
) -> None:
    """Solve for ``vector``, (N,), in place, by the Woodbury identity and ``factorise_wide``."""
    users, antennas = rows.shape[1:3]
    for a in range(antennas):
        store(vector, (a,), load(vector, (a,)) * load(diagonal, (a,)))
    for u in range(users):
        entry = complex_zero(rows)
        for a in range(antennas):
            entry += load(rows, (b, u, a)) * load(vector, (a,))
        store(matrix, (users, u), entry * sqrt(load(power, (u, b))))
    solve(matrix)
    for u in range(users):
        store(matrix, (users, u), load(matrix, (users, u)) * sqrt(load(power, (u, b))))
    for a in range(antennas):
        entry = complex_zero(rows)
        for u in range(users):
            entry += conj(load(rows, (b, u, a))) * load(matrix, (users, u))
        store(vector, (a,), load(vector, (a,)) - entry * load(diagonal, (a,)))
