"""The twin of ``model.beamforming``, and its adjoint.

With every noise power and every power limit scaled to 1, stream n has

    v = A⁻¹ f_n,   A = D + Σ_u λ_u f_u f_uᴴ,   λ_u = (a_u ρ_u)² share,
    w = g a_n v / ‖v‖,   g = (p + s²)^(-1/2),

where p is the power that the unscaled precoders put on a limit, and g scales all antennas under it.
The diagonal D holds one loading for each limit, and is I where a transmitter has only one.
With several, the error of an estimate adds Σ_u λ_u ε_u to it. With one, that would only scale A.
Here a station may be any transmitter, and a user any stream behind its combiner.

The blocks form G groups that each have limits of their own, and block b is in group b mod G. There
is one group, unless the lanes hold the draws of a problem.
"""

from typing import Any, NamedTuple

from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.precoding import cholesky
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
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array

_LEAST_LOADING = 1e-6


class Beams(NamedTuple):
    """The variables: ``amplitude`` a, (U, B), ``slack`` s, (limits, G), ``uplink`` ρ, (Q, U, B).

    ρ is the root of a user's dual uplink power over its downlink power. The amplitude of a user
    that is served from outside only scales its λ. ``loading``, (limits, G) or empty, is the root of
    D. ``combiner``, complex, (U, B, A) or empty, belongs to the link before this one. So does
    ``shaping``, complex, (Q, B, rows, N) or empty: further rows that A gains where a surface
    amplifies.
    """

    amplitude: Array
    slack: Array
    uplink: Array
    loading: Array
    combiner: Array
    shaping: Array


class Beamformer(NamedTuple):
    """What the link is given, and what its forward pass keeps for the adjoint.

    Attributes:
        first: each station's first user, (Q + 1,).
        limit: the number of the power limit that each antenna is under, (Q, N).
        share: 1 / (L K) of each station, which brings a typical a² to the power of one stream.
        tied: whether the lanes are the subcarriers of one start. They then share each slack.
        error: ε of each antenna, (Q, B, U, N). Its first axis is empty unless D counts it.
        unit, inverse_norm: v / ‖v‖, (streams, B, N), and 1 / ‖v‖, (streams, B).
        gain, power: g and the share p g² of each limit that is used, (limits, G).
        uplink_power: λ, (Q, U, B).
        factors: those of A, (Q, B, N + 1, N); or for a wide array, with far more antennas than
            users, (Q, B, U + 1, U).
        diagonal, vector, radial: scratch, (N,), (N,) and (limits, G).
    """

    first: Array
    limit: Array
    share: Array
    tied: bool
    error: Array
    unit: Array
    inverse_norm: Array
    gain: Array
    power: Array
    uplink_power: Array
    factors: Array
    diagonal: Array
    vector: Array
    radial: Array


@helper
def add_to(array: Array, index: Any, value: Any) -> None:
    """Add a value to the entry at ``index``."""
    store(array, index, load(array, index) + value)


@helper
def _is_wide(link: Beamformer) -> bool:
    return link.factors.shape[3] < len(link.diagonal)


@helper
def _load_diagonal(q: int, b: int, beams: Beams, link: Beamformer) -> None:
    """Write station q's D in block b, or D⁻¹ if its array is wide."""
    group = b % link.gain.shape[1]
    for a in range(len(link.diagonal)):
        store(link.diagonal, (a,), 1.0)
        if len(beams.loading):
            root = load(beams.loading, (link.limit[q, a], group))
            entry = root * root + _LEAST_LOADING
            for u in range(link.error.shape[2] if len(link.error) else 0):
                entry += load(link.uplink_power, (q, u, b)) * load(link.error, (q, b, u, a))
            store(link.diagonal, (a,), 1.0 / entry if _is_wide(link) else entry)


@helper
def _solve(q: int, b: int, rows: Array, link: Beamformer) -> None:
    """Multiply ``link.vector`` by A⁻¹."""
    matrix, size = link.factors[q, b], len(link.vector)
    if _is_wide(link):
        cholesky.solve_wide(rows, link.uplink_power[q], b, link.diagonal, matrix, link.vector)
        return
    for a in range(size):
        store(matrix, (size, a), load(link.vector, (a,)))
    cholesky.solve(matrix)
    for a in range(size):
        store(link.vector, (a,), load(matrix, (size, a)))


@helper
def _steer(q: int, rows: Array, beams: Beams, link: Beamformer) -> None:
    """Write station q's unit beams, and add the power of its unscaled precoders to its limits."""
    blocks, users, antennas = rows.shape[:3]
    vector = link.vector
    for b in range(blocks):
        group = b % link.gain.shape[1]
        for u in range(users):
            root = load(beams.amplitude, (u, b)) * load(beams.uplink, (q, u, b))
            store(link.uplink_power, (q, u, b), root * root * link.share[q])
        _load_diagonal(q, b, beams, link)
        if _is_wide(link):
            cholesky.factorise_wide(
                rows, link.uplink_power[q], b, link.diagonal, link.factors[q, b]
            )
        else:
            cholesky.factorise(rows, link.uplink_power[q], b, link.diagonal, link.factors[q, b])
        for n in range(link.first[q], link.first[q + 1]):
            for a in range(antennas):
                store(vector, (a,), conj(load(rows, (b, n, a))))
            _solve(q, b, rows, link)
            norm = real_zero(rows)
            for a in range(antennas):
                norm += abs2(load(vector, (a,)))
            inverse = if_positive(norm - 1e-200, 1.0 / sqrt(norm))
            store(link.inverse_norm, (n, b), inverse)
            for a in range(antennas):
                entry = load(vector, (a,)) * inverse
                store(link.unit, (n, b, a), entry)
                power = abs2(entry * load(beams.amplitude, (n, b)))
                add_to(link.power, (link.limit[q, a], group), power)


@helper
def beamform(rows: Array, beams: Beams, link: Beamformer, precoder: Array) -> None:
    """Write the precoders, (streams, B, N), for ``rows``, (Q, B, U, N)."""
    limits, groups = link.gain.shape[:2]
    link.power.reshape(-1)[:] = 0
    for q in range(len(rows)):
        _steer(q, rows[q], beams, link)
    for limit in range(limits):
        for group in range(groups):
            at = limit, group
            power, slack = sum_if_tied(load(link.power, at), link.tied), load(beams.slack, at)
            gain = if_positive(power + slack * slack, 1.0 / sqrt(power + slack * slack))
            store(link.gain, at, gain)
            store(link.power, at, power * gain * gain)
    for q in range(len(rows)):
        for b in range(rows.shape[1]):
            group = b % groups
            for n in range(link.first[q], link.first[q + 1]):
                for a in range(rows.shape[3]):
                    gain = load(link.gain, (link.limit[q, a], group))
                    scale = load(beams.amplitude, (n, b)) * gain
                    store(precoder, (n, b, a), load(link.unit, (n, b, a)) * scale)


@helper
def _limits_adjoint(
    beams: Beams, link: Beamformer, precoder: Array, by_precoder: Array, by_power: Array, by: Beams
) -> None:
    """Write the slacks' gradient, and into ``radial`` each limit's r = -2 ∂R/∂p.

    From dg = -g³ (dp / 2 + s ds), the scaling gives r = g² Re Σ by_w w and ∂R/∂s = -r s. The used
    share p g² changes by g⁴ (s² dp - 2 p s ds), which adds to both.
    """
    limits, groups = link.gain.shape[:2]
    link.radial.reshape(-1)[:] = 0
    for q in range(len(link.limit)):
        for n in range(link.first[q], link.first[q + 1]):
            for b in range(precoder.shape[1]):
                group = b % groups
                for a in range(precoder.shape[2]):
                    outward = real(load(by_precoder, (n, b, a)) * load(precoder, (n, b, a)))
                    add_to(link.radial, (link.limit[q, a], group), outward)
    for limit in range(limits):
        for group in range(groups):
            at = limit, group
            slack, squared = load(beams.slack, at), load(link.gain, at) * load(link.gain, at)
            radial = sum_if_tied(load(link.radial, at), link.tied) * squared
            cost = load(by_power, at) * squared * 2.0
            by_slack = (radial + cost * load(link.power, at)) * slack
            store(by.slack, at, by_slack * (-1.0 / LANES if link.tied else -1.0))
            store(link.radial, at, radial - cost * squared * slack * slack)


@helper
def _steer_adjoint(
    q: int, b: int, rows: Array, beams: Beams, link: Beamformer, by_w: Array, by: Beams, by_f: Array
) -> None:
    """Pass the slopes of one block of station q's precoders back to a, ρ and fᴴ.

    With e = v / ‖v‖, the unscaled precoder a e has the slope c = g by_w - r a ē, so ∂R/∂a = Re c e.
    Only the part of c̄ across e turns the beam. Let y = a A⁻¹ (c̄ - e ∂R/∂a). Since
    dv = A⁻¹ (df_n - dA v), the change is dR = Re yᴴ (df_n / ‖v‖ - dA e), and so

        ∂R/∂λ_u = -Re (yᴴf_u)(f_uᴴe),   ∂R/∂D[j] = -Re conj(y[j]) e[j],
        by_f[u] = [u = n] y / ‖v‖ - λ_u ((yᴴf_u) e + (eᴴf_u) y).
    """
    users, antennas = rows.shape[1:3]
    vector, group = link.vector, b % link.gain.shape[1]
    _load_diagonal(q, b, beams, link)
    for u in range(users):
        store(by.uplink, (q, u, b), 0.0)  # it first collects ∂R/∂λ
    for n in range(link.first[q], link.first[q + 1]):
        amplitude, by_amplitude = load(beams.amplitude, (n, b)), real_zero(rows)
        for a in range(antennas):
            at, unit = (link.limit[q, a], group), load(link.unit, (n, b, a))
            slope = conj(load(by_w, (n, b, a))) * load(link.gain, at)
            slope -= unit * (load(link.radial, at) * amplitude)
            by_amplitude += real(conj(slope) * unit)
            store(vector, (a,), slope)
        add_to(by.amplitude, (n, b), by_amplitude)
        for a in range(antennas):
            across = load(vector, (a,)) - load(link.unit, (n, b, a)) * by_amplitude
            store(vector, (a,), across * amplitude)
        _solve(q, b, rows, link)
        for a in range(antennas if len(beams.loading) else 0):
            along = real(conj(load(vector, (a,))) * load(link.unit, (n, b, a)))
            add_to(by.loading, (link.limit[q, a], group), along)
            for u in range(users if len(link.error) else 0):
                add_to(by.uplink, (q, u, b), along * load(link.error, (q, b, u, a)) * -1.0)
        for u in range(users):
            along_y = along_unit = complex_zero(rows)
            for a in range(antennas):
                along_y += load(rows, (b, u, a)) * load(vector, (a,))
                along_unit += load(rows, (b, u, a)) * load(link.unit, (n, b, a))
            add_to(by.uplink, (q, u, b), real(conj(along_y) * along_unit) * -1.0)
            power = load(link.uplink_power, (q, u, b)) * -1.0
            of_unit, of_y = conj(along_y) * power, conj(along_unit) * power
            if u == n:
                of_y += load(link.inverse_norm, (n, b))
            for a in range(antennas):
                change = load(link.unit, (n, b, a)) * of_unit + load(vector, (a,)) * of_y
                add_to(by_f, (b, u, a), change)
    for u in range(users):
        amplitude, ratio = load(beams.amplitude, (u, b)), load(beams.uplink, (q, u, b))
        by_root = load(by.uplink, (q, u, b)) * amplitude * ratio * (2.0 * link.share[q])
        store(by.uplink, (q, u, b), by_root * amplitude)
        add_to(by.amplitude, (u, b), by_root * ratio)


@helper
def beamform_adjoint(
    rows: Array,
    beams: Beams,
    link: Beamformer,
    precoder: Array,
    by_precoder: Array,
    by_power: Array,
    by_beams: Beams,
    by_rows: Array,
) -> None:
    """Write the gradient in the ``beams``, and add the beams' following of fᴴ to ``by_rows``."""
    _limits_adjoint(beams, link, precoder, by_precoder, by_power, by_beams)
    by_beams.loading.reshape(-1)[:] = 0
    for b in range(rows.shape[1]):
        for u in range(rows.shape[2]):
            store(by_beams.amplitude, (u, b), 0.0)
    for q in range(len(rows)):
        for b in range(rows.shape[1]):
            _steer_adjoint(q, b, rows[q], beams, link, by_precoder, by_beams, by_rows[q])
    for limit in range(len(beams.loading)):
        for group in range(link.gain.shape[1]):
            at = limit, group
            slope = sum_if_tied(load(by_beams.loading, at), link.tied) * load(beams.loading, at)
            store(by_beams.loading, at, slope * (-2.0 / LANES if link.tied else -2.0))
