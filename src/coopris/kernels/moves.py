"""Kernels that turn linearised gains into a move of one surface."""

from coopris.kernels.jit import kernel
from coopris.model.arrays import Array

_CHUNK = 512


@kernel
def best_mixture(mix: Array, products: Array, out: Array) -> None:
    """Write max_g Σ_r mix[g, r] products[r, i] into ``out[i]``; all arrays are plain."""
    gain = out[:_CHUNK].copy()
    for first in range(0, len(out), _CHUNK):
        best = out[first : first + _CHUNK]
        for g in range(len(mix)):
            for r in range(len(products)):
                share, terms = mix[g, r], products[r, first : first + _CHUNK]
                for i in range(len(best)):
                    gain[i] = share * terms[i] + gain[i] if r else share * terms[i]
            for i in range(len(best)):
                best[i] = gain[i] if g == 0 or gain[i] > best[i] else best[i]


@kernel
def best_on_grid(
    scores: Array, grid: Array, response: Array, present: Array, toll: Array, out: Array
) -> None:
    """Write each element's best setting, and its score less toll |φ - present|² / 2, as (2, M).

    ``scores`` is (M, G); ``grid`` and its ``response`` at the carrier are (G,).
    """
    for m in range(len(scores)):
        for g in range(len(grid)):
            change = response[g] - present[m]
            score = scores[m, g] - toll[m] / 2 * (change.real**2 + change.imag**2)
            if g == 0 or score > out[1, m]:
                out[0, m], out[1, m] = grid[g], score
