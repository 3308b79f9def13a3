"""Tune the elements of one surface in turn, for the sum rate under fixed precoders."""

import math
from typing import NamedTuple

from coopris.kernels.runtime.jit import helper, kernel
from coopris.model.arrays import Array

_COARSE_LEVELS = 16
_LARGEST_PRODUCT = 1e100


class Elements(NamedTuple):
    """Plain arrays, in units of each user's noise. Element m adds φ ḡ x to z.

    Attributes:
        outgoing: ḡ, (M, U, K).
        waves: x = H w, (M, U, K), with the streams for U.
        received: z, (U, U, K), for each user and stream.
        coefficient: each element's present φ, (M, K).
        responses: φ at each allowed level, (level, K), in the order of the settings.
        is_periodic: whether the last level is followed by the first.
        weight: (U,).
        terms: room for the powers as functions of one φ, (6, U, K), complex.
    """

    outgoing: Array
    waves: Array
    received: Array
    coefficient: Array
    responses: Array
    is_periodic: bool
    weight: Array
    terms: Array


@helper
def _add_path(elements: Elements, m: int, sign: float) -> None:
    users, _, subcarriers = elements.received.shape
    for u in range(users):
        for k in range(subcarriers):
            leaving = sign * elements.coefficient[m, k] * elements.outgoing[m, u, k]
            for n in range(users):
                elements.received[u, n, k] += leaving * elements.waves[m, n, k]


@helper
def _expand(elements: Elements, m: int) -> None:
    """Write a, b and c of a + Re(b φ) + c |φ|², for the interference and then for the signal."""
    terms, (users, _, subcarriers) = elements.terms, elements.received.shape
    for u in range(users):
        for k in range(subcarriers):
            for term in range(6):
                terms[term, u, k] = 0
            terms[0, u, k] = 1
            for n in range(users):
                rest = elements.received[u, n, k]
                path = elements.outgoing[m, u, k] * elements.waves[m, n, k]
                first = 3 if n == u else 0
                terms[first, u, k] += rest.real**2 + rest.imag**2
                terms[first + 1, u, k] += 2 * rest.conjugate() * path
                terms[first + 2, u, k] += path.real**2 + path.imag**2


@helper
def _sum_rate(elements: Elements, phi: Array) -> float:
    """Return Σ weight ln(1 + SINR) if the expanded element has the response ``phi``, (K,)."""
    terms, total = elements.terms, 0.0
    for u in range(len(elements.weight)):
        product, nats = 1.0, 0.0  # one logarithm serves many subcarriers
        for k in range(len(phi)):
            size = phi[k].real ** 2 + phi[k].imag ** 2
            other = (
                terms[0, u, k].real + (terms[1, u, k] * phi[k]).real + terms[2, u, k].real * size
            )
            own = terms[3, u, k].real + (terms[4, u, k] * phi[k]).real + terms[5, u, k].real * size
            product *= 1 + max(own, 0.0) / max(other, 1.0)
            if product > _LARGEST_PRODUCT:
                product, nats = 1.0, nats + math.log(product)
        total += elements.weight[u] * (nats + math.log(product))
    return total


@helper
def _best_level(elements: Elements) -> tuple[int, float]:
    """Try evenly spread levels, and then halve the step around the best."""
    count = len(elements.responses)
    step = max(count // _COARSE_LEVELS, 1)
    best, highest = 0, -1.0
    for level in range(0, count, step):
        value = _sum_rate(elements, elements.responses[level])
        if value > highest:
            best, highest = level, value
    while step > 1:
        step, centre = step // 2, best
        for near in range(centre - step, centre + step + 1, 2 * step):
            level = near % count if elements.is_periodic else min(max(near, 0), count - 1)
            value = _sum_rate(elements, elements.responses[level])
            if value > highest:
                best, highest = level, value
    return best, highest


@kernel
def tune_in_turn(elements: Elements, chosen: Array) -> None:
    """Give each element its best level, and write that to ``chosen``, (M,), or -1 if it stays."""
    for m in range(len(chosen)):
        _add_path(elements, m, -1.0)
        _expand(elements, m)
        level, value = _best_level(elements)
        chosen[m] = level if value > _sum_rate(elements, elements.coefficient[m]) else -1
        if chosen[m] >= 0:
            for k in range(elements.coefficient.shape[1]):
                elements.coefficient[m, k] = elements.responses[level, k]
        _add_path(elements, m, 1.0)
