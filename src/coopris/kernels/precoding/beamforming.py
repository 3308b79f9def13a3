"""The twin of ``signals.beamforming``, and its adjoint.

With every noise power and every power limit scaled to 1, stream n has

    v = A⁻¹ f_n,   A = D + Σ_u λ_u f_u f_uᴴ,   λ_u = (a_u ρ_u)² share,
    w = g a_n v / ‖v‖,   g = (p + s²)^(-1/2),

where p is the power that the unscaled precoders put on a limit, and g scales all antennas under it.
The diagonal D holds one loading for each limit, and is I where a transmitter has only one.
With several, the error of an estimate adds Σ_u λ_u ε_u to it. With one, that would only scale A.
Here a station may be any transmitter, and a user any stream behind its combiner.

Further rows may follow those of the users, with a λ that is given. The first are the steering rows.
A beam then lies along v / ‖v‖ + Σ_l c_l v_l / ‖v_l‖, with v_l = A⁻¹ f_l. By the Woodbury identity,
that covers a λ of either sign for each pair of a stream and such a row.

The blocks form G groups that each have limits of their own, and block b is in group b mod G. There
is one group, unless the lanes hold the draws of a problem.
"""

from typing import Any, NamedTuple

from coopris.kernels.lbfgs import sum_if_tied
from coopris.kernels.precoding import cholesky
from coopris.kernels.runtime.buffers import add_to, clear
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
    ``regulariser``, complex, (Q, B, rows, N) or empty: further rows that A gains where a surface
    amplifies. And so does ``null_depth``, (Q, steering rows, B), which sets the λ of those rows.
    ``steering`` is c, complex, (streams, B, steering rows). ``claim``, (users, G) or empty, belongs
    to the link after this one: a user's share of a common rate goes as its square.
    """

    amplitude: Array
    slack: Array
    uplink: Array
    loading: Array
    combiner: Array
    regulariser: Array
    null_depth: Array
    steering: Array
    claim: Array


class Steered(NamedTuple):
    """What the forward pass keeps where there are steering rows.

    Attributes:
        straight, inverse_length: v / ‖v‖, (streams, B, N), and 1 over the length of the steered
            beam, (streams, B).
        toward, inverse_norm: v_l / ‖v_l‖, (Q, B, steering rows, N), and 1 / ‖v_l‖, (Q, B, rows).
        by_toward: scratch, (steering rows, N).
    """

    straight: Array
    inverse_length: Array
    toward: Array
    inverse_norm: Array
    by_toward: Array


class Beamformer(NamedTuple):
    """What the link is given, and what its forward pass keeps for the adjoint.

    Attributes:
        first: each station's first user, (Q + 1,).
        limit: the number of the power limit that each antenna is under, (Q, N).
        share: 1 / (L K) of each station, which brings a typical a² to the power of one stream.
        tied: whether the lanes are the subcarriers of one start. They then share each slack.
        error: ε of each antenna, (Q, B, U, N). Its first axis is empty unless D counts it.
        unit, inverse_norm: the beam of length 1, (streams, B, N), and 1 / ‖v‖, (streams, B).
        gain, power: g and the share p g² of each limit that is used, (limits, G).
        uplink_power, by_uplink_power: λ and its slope, (Q, rows, B).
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
    by_uplink_power: Array
    steering: Steered
    factors: Array
    diagonal: Array
    vector: Array
    radial: Array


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
def _normalise(vector: Array, out: Array) -> Any:
    """Write the vector at length 1, or 0 if it is 0, and return 1 over its length."""
    norm = real_zero(vector)
    for a in range(len(vector)):
        norm += abs2(load(vector, (a,)))
    inverse = if_positive(norm - 1e-200, 1.0 / sqrt(norm))
    for a in range(len(vector)):
        store(out, (a,), load(vector, (a,)) * inverse)
    return inverse


@helper
def _aim(q: int, b: int, row: int, rows: Array, link: Beamformer, out: Array) -> Any:
    """Write v / ‖v‖ for one row, and return 1 / ‖v‖."""
    for a in range(len(link.vector)):
        store(link.vector, (a,), conj(load(rows, (b, row, a))))
    _solve(q, b, rows, link)
    return _normalise(link.vector, out)


@helper
def _steer_stream(q: int, b: int, n: int, beams: Beams, link: Beamformer) -> None:
    """Turn a stream's unit beam toward the listeners."""
    kept, unit = link.steering, link.unit[n, b]
    for a in range(len(unit)):
        entry = load(unit, (a,))
        store(kept.straight, (n, b, a), entry)
        for row in range(beams.steering.shape[2]):
            entry += load(beams.steering, (n, b, row)) * load(kept.toward, (q, b, row, a))
        store(link.vector, (a,), entry)
    store(kept.inverse_length, (n, b), _normalise(link.vector, unit))


@helper
def _steer(q: int, rows: Array, beams: Beams, link: Beamformer) -> None:
    """Write station q's unit beams, and add the power of its unscaled precoders to its limits."""
    blocks, _, antennas = rows.shape[:3]
    users, steering_rows, kept = len(beams.amplitude), beams.steering.shape[2], link.steering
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
        for row in range(steering_rows):
            inverse = _aim(q, b, users + row, rows, link, kept.toward[q, b, row])
            store(kept.inverse_norm, (q, b, row), inverse)
        for n in range(link.first[q], link.first[q + 1]):
            store(link.inverse_norm, (n, b), _aim(q, b, n, rows, link, link.unit[n, b]))
            if steering_rows:
                _steer_stream(q, b, n, beams, link)
            for a in range(antennas):
                power = abs2(load(link.unit, (n, b, a)) * load(beams.amplitude, (n, b)))
                add_to(link.power, (link.limit[q, a], group), power)


@helper
def beamform(rows: Array, beams: Beams, link: Beamformer, precoder: Array) -> None:
    """Write the precoders, (streams, B, N), for ``rows``, (Q, B, U, N)."""
    limits, groups = link.gain.shape[:2]
    clear(link.power)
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
    clear(link.radial)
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
def _keep_across(vector: Array, unit: Array, factor: Any) -> Any:
    """Take out a gradient's part along a ``unit`` vector, scale the rest, and return that part."""
    along = real_zero(vector)
    for a in range(len(vector)):
        along += real(conj(load(vector, (a,))) * load(unit, (a,)))
    for a in range(len(vector)):
        store(vector, (a,), (load(vector, (a,)) - load(unit, (a,)) * along) * factor)
    return along


@helper
def _aim_adjoint(
    at: tuple[int, int, int],
    unit: Array,
    inverse_norm: Any,
    rows: Array,
    link: Beamformer,
    by: Beams,
    by_f: Array,
) -> None:
    """Pass the gradient in e = v / ‖v‖, which is across e and in ``link.vector``, to λ, D and fᴴ.

    ``at`` is the station, the block and the row n. Let y be A⁻¹ times that gradient. Since
    dv = A⁻¹ (df_n - dA v), the change is dR = Re yᴴ (df_n / ‖v‖ - dA e), and so

        ∂R/∂λ_u = -Re (yᴴf_u)(f_uᴴe),   ∂R/∂D[j] = -Re conj(y[j]) e[j],
        by_f[u] = [u = n] y / ‖v‖ - λ_u ((yᴴf_u) e + (eᴴf_u) y).
    """
    (q, b, n), vector = at, link.vector
    count, antennas = rows.shape[1:3]
    _solve(q, b, rows, link)
    for a in range(antennas if len(by.loading) else 0):
        along = real(conj(load(vector, (a,))) * load(unit, (a,)))
        add_to(by.loading, (link.limit[q, a], b % link.gain.shape[1]), along)
        for u in range(link.error.shape[2] if len(link.error) else 0):
            add_to(link.by_uplink_power, (q, u, b), along * load(link.error, (q, b, u, a)) * -1.0)
    for u in range(count):
        along_y = along_unit = complex_zero(rows)
        for a in range(antennas):
            along_y += load(rows, (b, u, a)) * load(vector, (a,))
            along_unit += load(rows, (b, u, a)) * load(unit, (a,))
        add_to(link.by_uplink_power, (q, u, b), real(conj(along_y) * along_unit) * -1.0)
        power = load(link.uplink_power, (q, u, b)) * -1.0
        of_unit, of_y = conj(along_y) * power, conj(along_unit) * power
        if u == n:
            of_y += inverse_norm
        for a in range(antennas):
            add_to(by_f, (b, u, a), load(unit, (a,)) * of_unit + load(vector, (a,)) * of_y)


@helper
def _steer_stream_adjoint(
    q: int, b: int, n: int, beams: Beams, link: Beamformer, by: Beams
) -> None:
    """Turn the gradient in a steered beam, in ``link.vector``, into that in the straight one.

    It also writes the gradient in c, and adds to those in the beams toward the listeners.
    """
    kept, vector = link.steering, link.vector
    for a in range(len(vector)):
        store(vector, (a,), load(vector, (a,)) * load(kept.inverse_length, (n, b)))
    for row in range(beams.steering.shape[2]):
        by_share, share = complex_zero(vector), conj(load(beams.steering, (n, b, row)))
        for a in range(len(vector)):
            by_share += conj(load(kept.toward, (q, b, row, a))) * load(vector, (a,))
            add_to(kept.by_toward, (row, a), share * load(vector, (a,)))
        store(by.steering, (n, b, row), by_share)
    _keep_across(vector, kept.straight[n, b], real_zero(vector) + 1.0)


@helper
def _steer_adjoint(
    q: int, b: int, rows: Array, beams: Beams, link: Beamformer, by_w: Array, by: Beams, by_f: Array
) -> None:
    """Pass the slopes of one block of station q's precoders back to the beams' variables and fᴴ.

    The unscaled precoder a e has the slope s = g by_w - r a ē, so ∂R/∂a = Re s e. Only the part of
    s̄ across e turns the beam.
    """
    users, steering_rows, kept = len(beams.amplitude), beams.steering.shape[2], link.steering
    vector, group = link.vector, b % link.gain.shape[1]
    _load_diagonal(q, b, beams, link)
    clear(kept.by_toward)
    for u in range(rows.shape[1]):
        store(link.by_uplink_power, (q, u, b), 0.0)
    for n in range(link.first[q], link.first[q + 1]):
        amplitude, unit = load(beams.amplitude, (n, b)), link.unit[n, b]
        for a in range(len(vector)):
            at = link.limit[q, a], group
            slope = conj(load(by_w, (n, b, a))) * load(link.gain, at)
            store(vector, (a,), slope - load(unit, (a,)) * (load(link.radial, at) * amplitude))
        add_to(by.amplitude, (n, b), _keep_across(vector, unit, amplitude))
        if steering_rows:
            _steer_stream_adjoint(q, b, n, beams, link, by)
            unit = kept.straight[n, b]
        _aim_adjoint((q, b, n), unit, load(link.inverse_norm, (n, b)), rows, link, by, by_f)
    for row in range(steering_rows):
        unit, inverse_norm = kept.toward[q, b, row], load(kept.inverse_norm, (q, b, row))
        for a in range(len(vector)):
            store(vector, (a,), load(kept.by_toward, (row, a)))
        _keep_across(vector, unit, real_zero(vector) + 1.0)
        _aim_adjoint((q, b, users + row), unit, inverse_norm, rows, link, by, by_f)
    for u in range(users):
        amplitude, ratio = load(beams.amplitude, (u, b)), load(beams.uplink, (q, u, b))
        by_root = load(link.by_uplink_power, (q, u, b)) * amplitude * ratio * (2.0 * link.share[q])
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
    clear(by_beams.loading)
    clear(by_beams.amplitude)
    for q in range(len(rows)):
        for b in range(rows.shape[1]):
            _steer_adjoint(q, b, rows[q], beams, link, by_precoder, by_beams, by_rows[q])
    for limit in range(len(beams.loading)):
        for group in range(link.gain.shape[1]):
            at = limit, group
            slope = sum_if_tied(load(by_beams.loading, at), link.tied) * load(beams.loading, at)
            store(by_beams.loading, at, slope * (-2.0 / LANES if link.tied else -2.0))
