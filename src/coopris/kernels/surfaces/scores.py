"""Kernels that score new settings and routes from the ``waves`` of ``paths.linearise``."""

import numpy as np

from coopris.kernels.runtime.jit import kernel
from coopris.kernels.runtime.lanes import complex_zero, conj, lane, larger, load, real_zero, store
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array


@kernel
def best_mixture(mix: Array, products: Array, out: Array, highest: Array) -> None:
    """Write max_g Σ_r mix[g, r] products[r, m, i] into ``out``, and its maximum over i.

    The lanes hold the ports i: ``products`` is real, (R, M, P), and ``out`` is (M, P). ``mix``,
    (G, R), and ``highest``, (M,), are plain. Two blocks of ports share each pass over ``mix``.
    """
    ranks, elements, blocks = products.shape[:3]
    lowest = real_zero(out) - np.inf
    for m in range(elements):
        best_of_all = lowest
        for p in range(0, blocks, 2):
            q = min(p + 1, blocks - 1)
            best_p = best_q = lowest
            for g in range(len(mix)):
                at_p, at_q = real_zero(out), real_zero(out)
                for r in range(ranks):
                    at_p += load(products, (r, m, p)) * mix[g, r]
                    at_q += load(products, (r, m, q)) * mix[g, r]
                best_p, best_q = larger(at_p, best_p), larger(at_q, best_q)
            store(out, (m, p), best_p)
            store(out, (m, q), best_q)
            best_of_all = larger(larger(best_p, best_q), best_of_all)
        highest[m] = lane(best_of_all, 0)
        for i in range(1, LANES):
            highest[m] = max(highest[m], lane(best_of_all, i))


@kernel
def best_on_grid(
    scores: Array, grid: Array, response: Array, present: Array, penalty: Array, out: Array
) -> None:
    """Write each element's best setting, and its score less penalty |φ - present|² / 2, as (2, M).

    ``scores`` is (M, G); ``grid`` and its ``response`` at the carrier are (G,).
    """
    for m in range(len(scores)):
        for g in range(len(grid)):
            change = response[g] - present[m]
            score = scores[m, g] - penalty[m] / 2 * (change.real**2 + change.imag**2)
            if g == 0 or score > out[1, m]:
                out[0, m], out[1, m] = grid[g], score


@kernel
def modulate(waves: Array, basis: Array, out: Array) -> None:
    """Write x times each trial response in ``basis``, (R, B), into ``out``, (R, M, L, B)."""
    ranks, elements, streams, blocks = out.shape[:4]
    for r in range(ranks):
        for m in range(elements):
            for n in range(streams):
                for b in range(blocks):
                    store(out, (r, m, n, b), load(waves, (0, m, n, b)) * load(basis, (r, b)))


@kernel
def path_slopes(waves: Array, route: Array, out: Array) -> None:
    """Write conj(2 Σ_n y[route[m]] x[m]) into ``out``, (M, B): dot it with φ for the gain."""
    elements, streams, blocks = waves.shape[1:4]
    for m in range(elements):
        for b in range(blocks):
            path = complex_zero(waves)
            for n in range(streams):
                path += conj(load(waves, (0, m, n, b))) * load(waves, (1, route[m], n, b))
            store(out, (m, b), path)
