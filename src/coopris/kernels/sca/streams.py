"""Kernels that follow one station's streams through its surface, without forming fᴴ.

For each element and subcarrier, the composite channels cost U N products and a stream's
amplitudes only U + N. The arrays are those of ``surfaces.paths``. A stream passes the surface at
unit power, so that a fading one meets no subnormal numbers, which are slow.
"""

from typing import Any

from coopris.kernels.runtime.jit import helper
from coopris.kernels.runtime.lanes import (
    abs2,
    add_product,
    complex_zero,
    conj,
    everywhere,
    if_positive,
    load,
    real,
    real_zero,
    sqrt,
    store,
    total,
    widen,
)
from coopris.kernels.sca.proximal import StreamView
from coopris.kernels.surfaces.paths import OFF_POWER_W, PathScratch, Tuning, respond, sum_links
from coopris.model.arrays import Array


@helper
def _size(precoder: Array, n: int, b: int) -> Any:
    """Return ‖w‖ and its inverse, or two zeros."""
    power = real_zero(precoder)
    for a in range(precoder.shape[2]):
        power += abs2(load(precoder, (n, b, a)))
    return sqrt(power), if_positive(power, 1.0 / sqrt(power))


@helper
def _add_dots(links: Array, b: int, wave: Array, size: Any, out: Array, n: int) -> None:
    """Add ``size`` Σ_m wave[m] links[b, j, m] to ``out[n, b, j]``, four j to a pass."""
    count, elements = links.shape[1:3]
    for i in range(0, count, 4):
        j, k, last = min(i + 1, count - 1), min(i + 2, count - 1), min(i + 3, count - 1)
        at_i = at_j = at_k = at_last = complex_zero(wave)
        for m in range(elements):
            passing = load(wave, (m,))
            at_i = add_product(at_i, passing, load(links, (b, i, m)))
            at_j = add_product(at_j, passing, load(links, (b, j, m)))
            at_k = add_product(at_k, passing, load(links, (b, k, m)))
            at_last = add_product(at_last, passing, load(links, (b, last, m)))
        for offset, dot in enumerate((at_i, at_j, at_k, at_last)):
            if i + offset < count:
                at = n, b, i + offset
                store(out, at, load(out, at) + widen(dot) * size)


@helper
def radiate(
    incident: Array,
    outgoing: Array,
    tuning: Tuning,
    precoder: Array,
    scratch: PathScratch,
    received: Array,
) -> None:
    """Add Σ_m ḡ[route[m]] φ[m] x[m] to ``received``, (L, B, U), with x = H w."""
    route, factors = tuning.route, scratch.factors
    streams, blocks, antennas = precoder.shape[:3]
    for b in range(blocks):
        respond(tuning, b, False, scratch)
        for n in range(streams):
            size, inverse = _size(precoder, n, b)
            for a in range(antennas):
                store(factors, (a,), load(precoder, (n, b, a)) * inverse)
            sum_links(incident, b, 0, antennas, factors, scratch.arriving)
            for m in range(len(route)):
                store(
                    scratch.returning,
                    (route[m],),
                    load(scratch.arriving, (m,)) * load(scratch.phi, (m,)),
                )
            _add_dots(outgoing, b, scratch.returning, size, received, n)


@helper
def trace_back(
    incident: Array,
    outgoing: Array,
    tuning: Tuning,
    precoder: Array,
    first: int,
    priced: tuple[int, int],
    slope: Array,
    scratch: PathScratch,
    view: StreamView,
    waves: Array,
    by_setting: Array,
    gain: Array,
) -> None:
    """Add the surface's share to ``view``, and differentiate R by the surface.

    With x = H w and y = Σ_u E ḡ over the ``priced`` users, ``by_setting``, (M,), receives
    2 Re Σ y x φ'. Unless ``waves``, (2, M, L, B), is empty, it receives x φ and 2ȳ, whose real
    matrix product is ∂R/∂S, and ``gain`` receives ∂R/∂S on the present paths.
    """
    route, factors, reflected, sums = tuning.route, scratch.factors, scratch.pair[0], scratch.sums
    streams, blocks, antennas = precoder.shape[:3]
    users, elements = outgoing.shape[1:3]
    for m in range(elements):
        store(sums, (0, m), 0.0)
        store(sums, (1, m), 0.0)
    for b in range(blocks):
        respond(tuning, b, True, scratch)
        for n in range(streams):
            size, inverse = _size(precoder, n, b)
            for u in range(users):
                store(factors, (u,), load(slope, (n, b, u)) * inverse)
            sum_links(outgoing, b, priced[0], priced[1], factors, scratch.returning)
            for m in range(elements):
                own = load(outgoing, (b, first + n, route[m]))
                store(reflected, (m,), own * load(scratch.phi, (m,)))
            _add_dots(incident, b, reflected, everywhere(1.0), view.own_row, n)
            if priced[1] - priced[0] == 1:  # the own user alone, so the sum is E fᴴ
                for a in range(antennas):
                    row = load(view.own_row, (n, b, a))
                    store(view.gradient, (n, b, a), load(slope, (n, b, first)) * row)
            else:
                for m in range(elements):
                    every = load(scratch.returning, (route[m],))
                    store(reflected, (m,), every * load(scratch.phi, (m,)))
                _add_dots(incident, b, reflected, size, view.gradient, n)

            is_on = size - OFF_POWER_W**0.5
            for a in range(antennas):
                store(factors, (a,), if_positive(is_on, load(precoder, (n, b, a))))
            sum_links(incident, b, 0, antennas, factors, scratch.arriving)
            store(sums, (2, 0), if_positive(is_on, size * 2.0))  # to the paths' precision
            twice = load(sums, (2, 0))
            for m in range(elements):
                x, y = load(scratch.arriving, (m,)), load(scratch.returning, (route[m],)) * twice
                path = x * y
                store(sums, (0, m), load(sums, (0, m)) + real(path * load(scratch.turning, (m,))))
                if len(waves):
                    phi = load(scratch.phi, (m,))
                    store(sums, (1, m), load(sums, (1, m)) + real(path * phi))
                    store(waves, (0, m, n, b), x * phi)
                    store(waves, (1, route[m], n, b), conj(y))
    for m in range(elements):
        by_setting[m] = total(load(sums, (0, m)))
        gain[m] = total(load(sums, (1, m)))
