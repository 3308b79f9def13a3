"""The paper's precoder and capacitance subproblems for one station."""

from coopris.kernels.jit import helper
from coopris.kernels.lanes import (
    abs2,
    complex_zero,
    conj,
    if_positive,
    load,
    real_zero,
    store,
    total,
)
from coopris.kernels.links import slopes
from coopris.model.arrays import Array


@helper
def proximal_setting(
    setting: Array, gradient: Array, step: float, low: float, high: float, out: Array
) -> None:
    """Write clip(setting + step gradient, low, high); all arrays are (M,)."""
    for m in range(len(setting)):
        out[m] = min(max(setting[m] + step * gradient[m], low), high)


@helper
def look(
    rows: Array,
    amplitude: Array,
    first: int,
    heard: tuple[int, int],
    feedback: tuple[Array, Array],
    price: Array,
    slope: Array,
    sight: Array,
) -> None:
    """Write E into ``slope``, and into ``sight`` all that the precoders need of the channels.

    ``sight``, (2, L, B, N), receives each stream's own fᴴ and Σ_u E fᴴ. Both are linear in
    ``rows``, (B, U, N). The sum runs over the range of users whose prices are ``heard``.
    ``feedback`` is the worth and the interference of ``links.slopes``.
    """
    slopes(amplitude, first, feedback[0], feedback[1], price, slope)
    blocks, _, antennas = rows.shape[:3]
    for n in range(len(amplitude)):
        for b in range(blocks):
            for a in range(antennas):
                pull = complex_zero(rows)
                for u in range(heard[0], heard[1]):
                    pull += load(slope, (n, b, u)) * load(rows, (b, u, a))
                store(sight, (0, n, b, a), load(rows, (b, first + n, a)))
                store(sight, (1, n, b, a), pull)


@helper
def proximal_precoder(
    sight: Array,
    precoder: Array,
    price: Array,
    tau: float,
    budget: float,
    work: Array,
    out: Array,
) -> None:
    """Write ½ (a f fᴴ + μ I)⁻¹ v into ``out``, (L, B, N), with μ = τ/2 + λ.

    a is the own user's price and v = ∇R + 2 a f fᴴw + τ w. The matrix has the eigenvalue
    a‖f‖² + μ along f and μ across it, so the power is a sum of terms c / (d + μ)². Newton's
    method on power^(-1/2), which is concave in μ, climbs to the multiplier from λ = 0.
    ``sight`` comes from ``look``, ``price`` (L, B) is the own users', and ``work`` real (2, L, B).
    """
    streams, blocks, antennas = precoder.shape[:3]
    across = real_zero(sight)
    for n in range(streams):
        for b in range(blocks):
            z, along, norm, length = (
                complex_zero(sight),
                complex_zero(sight),
                real_zero(sight),
                real_zero(sight),
            )
            for a in range(antennas):
                z += load(sight, (0, n, b, a)) * load(precoder, (n, b, a))
            curvature = load(price, (n, b))
            for a in range(antennas):
                row = load(sight, (0, n, b, a))
                half = conj(row) * z * curvature + load(precoder, (n, b, a)) * (tau / 2)
                half += conj(load(sight, (1, n, b, a)))
                store(out, (n, b, a), half)
                along += row * half
                norm += abs2(row)
            along = if_positive(norm, along / norm)
            for a in range(antennas):
                length += abs2(load(out, (n, b, a)) - conj(load(sight, (0, n, b, a))) * along)
            store(work, (0, n, b), abs2(along) * norm)
            store(work, (1, n, b), curvature * norm)
            across += length

    mu, power = tau / 2, 0.0
    for _ in range(100):
        second, third = across / mu**2, across / mu**3
        for n in range(streams):
            for b in range(blocks):
                inverse = 1.0 / (load(work, (1, n, b)) + mu)
                term = load(work, (0, n, b)) * inverse * inverse
                second += term
                third += term * inverse
        power = total(second)
        if power <= budget * (1 + 1e-13):
            break
        mu += power / total(third) * ((power / budget) ** 0.5 - 1)

    for n in range(streams):
        for b in range(blocks):
            along, norm = complex_zero(sight), real_zero(sight)
            for a in range(antennas):
                along += load(sight, (0, n, b, a)) * load(out, (n, b, a))
                norm += abs2(load(sight, (0, n, b, a)))
            along = if_positive(norm, along / norm)
            damping = 1.0 / (load(work, (1, n, b)) + mu)
            for a in range(antennas):
                parallel = conj(load(sight, (0, n, b, a))) * along
                store(out, (n, b, a), (load(out, (n, b, a)) - parallel) / mu + parallel * damping)
