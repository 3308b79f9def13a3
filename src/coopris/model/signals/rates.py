"""Composite channels and rates in plain NumPy. Every reported rate comes from here."""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.composition import compose, compose_adjoint
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.amplification import surface_noise, surface_noise_adjoint, surface_power
from coopris.model.signals.error_noise import effective_noise, effective_noise_adjoint
from coopris.model.signals.power import station_power
from coopris.model.signals.reception import (
    Reception,
    rates,
    rates_adjoint,
    received,
    received_adjoint,
    reception,
)


def composite(problem: Instance, design: Design) -> Array:
    """Return the rows fᴴ = hᴴ + gᴴ Θ H, (bs, receiving antenna, subcarrier, antenna)."""
    channels = problem.channels
    leaving = problem.ris.leaving(channels, design)
    return compose(channels.by_antenna(channels.direct), channels.paths, leaving)


def noise_covariance(problem: Instance, precoder: Array, added: Array | None = None) -> Array:
    """Return that of all but the streams, (subcarrier, ue, ue_antenna, ue_antenna), in watts.

    ``added`` is any ``surface_noise``.
    """
    channels = problem.channels
    white = effective_noise(channels, precoder).T[..., None, None] * np.eye(channels.ue_antennas)
    return np.asarray(white if added is None else white + added)


def reception_of(
    problem: Instance, rows: Array, precoder: Array, added: Array | None = None
) -> Reception:
    """Return what each of the problem's decodings meets on these composite channels."""
    z, noise = received(problem.streams, rows, precoder), noise_covariance(problem, precoder, added)
    return reception(problem.streams, problem.decodings, z, noise)


def amplitudes(problem: Instance, rows: Array, precoder: Array) -> Array:
    """Return z for users with one antenna, (ue, stream, subcarrier), in √W."""
    return received(problem.streams, rows, precoder)[:, :, 0].transpose(1, 2, 0)


def rates_from_rows(problem: Instance, rows: Array, precoder: Array) -> Array:
    """Return each user's rate under linear access on a passive surface, (ue,), in bit/s/Hz."""
    return np.asarray(rates(reception_of(problem, rows, precoder)).mean(axis=0))


def decoded_rates(problem: Instance, design: Design) -> Array:
    """Return each decoding's mean rate over the subcarriers, in bit/s/Hz."""
    rows, added = composite(problem, design), surface_noise(problem, design)
    return np.asarray(rates(reception_of(problem, rows, design.precoder, added)).mean(axis=0))


def user_rates(problem: Instance, design: Design) -> Array:
    """Return each user's rate under ``design``, (ue,), in bit/s/Hz."""
    problem = problem.in_order(design.order)
    decodings = problem.decodings
    return decodings.least(decodings.bounds(decoded_rates(problem, design), design.common_share))


def common_rates(problem: Instance, design: Design) -> Array:
    """Return the part of those that the common streams carry."""
    decodings, decoded = problem.decodings, decoded_rates(problem, design)
    return decodings.common_capacity(decoded) * decodings.shares(design.common_share)


def weighted_sum_rate(problem: Instance, design: Design) -> float:
    """Return the sum of those rates under the users' weights, in bit/s/Hz."""
    return float(problem.channels.weight @ user_rates(problem, design))


def sent_power(problem: Instance, design: Design) -> Array:
    """Return what each station sends, and then each surface that amplifies, in watts."""
    return np.append(station_power(design.precoder), surface_power(problem, design))


def rate_and_gradient(problem: Instance, design: Design) -> tuple[float, Design]:
    """Return the weighted sum rate in bit/s/Hz, and its gradient in the precoders and settings.

    Where several bounds of one user are the least, it is the mean of their gradients. Any order
    and any shares of the common rates are held.
    """
    problem = problem.in_order(design.order)
    channels, ris, decodings = problem.channels, problem.ris, problem.decodings
    rows, added = composite(problem, design), surface_noise(problem, design)
    heard = reception_of(problem, rows, design.precoder, added)
    decoded = rates(heard).mean(axis=0)
    bounds = decodings.bounds(decoded, design.common_share)
    rate = decodings.least(bounds)
    is_least = 1.0 * (bounds == rate[decodings.user])
    by_rate = is_least * (channels.weight / decodings.summed(is_least))[decodings.user]
    if decodings.has_common:
        by_rate = decodings.bounds_adjoint(decoded, design.common_share, by_rate)[0]
    by_z, by_noise = rates_adjoint(problem.streams, decodings, heard, by_rate)
    by_rows, by_precoder = received_adjoint(problem.streams, rows, design.precoder, by_z)
    if channels.error_variance is not None:
        by_white = np.einsum("kuii->uk", by_noise).real
        through_error = effective_noise_adjoint(channels, design.precoder, by_white)
        by_precoder += through_error * problem.streams.senders[..., None, None]
    by_setting = None
    if ris.reflects:
        shape = channels.surfaces, rows.shape[2], rows.shape[1], channels.sizes.element
        by_leaving = compose_adjoint(channels.paths, by_rows, shape)
        if added is not None:
            by_leaving += surface_noise_adjoint(problem, design, by_noise)
        by_setting = ris.leaving_adjoint(channels, design, by_leaving)
    return float(channels.weight @ rate), Design(by_precoder.conj(), by_setting)


def typical_sinr(sinr: Array) -> float:
    """Return the SINR at the mean of ln(1 + SINR), in which a stream counts by that same rate."""
    nats = np.log1p(sinr)
    return float(np.expm1((nats**2).sum() / nats.sum())) if nats.any() else 0.0


def fairness(rate: Array) -> Array:
    """Return Jain's index (Σr)² / (U Σr²) over the last axis, ignoring NaN; 1 if all r are 0."""
    squares = np.nansum(rate**2, axis=-1) * np.isfinite(rate).sum(axis=-1)
    total = np.nansum(rate, axis=-1) ** 2
    return np.asarray(np.divide(total, squares, out=np.ones_like(total), where=squares > 0))
