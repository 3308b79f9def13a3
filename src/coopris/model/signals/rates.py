"""Composite channels and rates in plain NumPy. Every reported rate comes from here."""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array, replace_unchecked
from coopris.model.channels.channels import Channels
from coopris.model.channels.composition import compose, compose_adjoint
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.signals import log_det
from coopris.model.signals.amplification import (
    in_layout_of,
    surface_noise,
    surface_noise_adjoint,
    surface_power,
    with_all_axes,
)
from coopris.model.signals.error_noise import effective_noise, effective_noise_adjoint
from coopris.model.signals.power import station_power
from coopris.model.surfaces.absent import Absent


def composite(problem: Problem, design: Design) -> Array:
    """Return the rows fᴴ = hᴴ + gᴴ Θ H, (bs, receiver, subcarrier, antenna)."""
    channels, surface = problem.channels, problem.ris
    paths = channels._paths if surface.reflects else []
    return compose(channels._by_receiver(channels.direct), paths, surface.leaving(channels, design))


def frozen(problem: Problem, design: Design) -> Problem:
    """Return the problem that is left for the precoders once passive surfaces are set."""
    links: dict[str, Any] = dict.fromkeys(problem.channels._links) | {
        "direct": problem.channels._by_user(composite(problem, design)).conj()
    }
    channels = replace(problem.channels, **links, transmitted=None)
    return replace_unchecked(problem._on(Absent(problem.element), channels), surface="none")


def received(channels: Channels, rows: Array, precoder: Array) -> Array:
    """Return z[u, n, k] = fᴴw, what user u receives of stream n, in √W."""
    return np.asarray(np.einsum("nuka,nka->unk", rows[channels._cells], precoder))


def signal_and_interference(amplitude: Array, noise_w: Array) -> tuple[Array, Array]:
    """Split |z|² into the wanted power and MUI (other streams plus noise), each (ue, k), in W."""
    power = abs(amplitude) ** 2
    own = np.arange(len(power))
    signal = power[own, own]
    power[own, own] = 0
    return signal, power.sum(axis=1) + noise_w


def subcarrier_rates(
    channels: Channels, rows: Array, precoder: Array, added: Array | None = None
) -> Array:
    """Return log2(1 + signal / MUI), or else the log-det rate, (ue, subcarrier), in bit/s/Hz.

    ``added`` is any ``surface_noise``.
    """
    noise_w = effective_noise(channels, precoder)
    if channels._is_extended or added is not None:
        precoder = with_all_axes(channels, precoder)
        return log_det.rates(log_det.reception(rows, precoder, noise_w, added))
    signal, interference = signal_and_interference(received(channels, rows, precoder), noise_w)
    return np.asarray(np.log1p(signal / interference) / np.log(2))


def rates_from_rows(channels: Channels, rows: Array, precoder: Array) -> Array:
    """Return each user's mean rate over the subcarriers, (ue,), in bit/s/Hz."""
    return np.asarray(subcarrier_rates(channels, rows, precoder).mean(axis=1))


def user_rates(problem: Problem, design: Design) -> Array:
    """Return each user's rate under ``design``, (ue,), in bit/s/Hz."""
    channels, rows = problem.channels, composite(problem, design)
    added = surface_noise(problem.ris, channels, design)
    return np.asarray(subcarrier_rates(channels, rows, design.precoder, added).mean(axis=1))


def weighted_sum_rate(problem: Problem, design: Design) -> float:
    """Return the sum of those rates under the users' weights, in bit/s/Hz."""
    return float(problem.channels.weight @ user_rates(problem, design))


def sent_power(problem: Problem, design: Design) -> Array:
    """Return what each station sends, and then each surface that amplifies, in watts."""
    surfaces = surface_power(problem.ris, problem.channels, design)
    return np.append(station_power(problem.channels, design.precoder), surfaces)


def rates_adjoint(
    channels: Channels, rows: Array, precoder: Array, by_rate: Array
) -> tuple[Array, Array]:
    """Return the slopes of Σ by_rate · rate in fᴴ and in w, in the sense dR = Re Σ by_x dx.

    With T = signal + MUI, a rate is ln T - ln MUI. So its slope in the noise is 1/T - 1/MUI. That
    in z[u, n] is 2 z̄ times this, or 2 z̄ / T if n = u, and z = fᴴw is linear in both.
    """
    amplitude = received(channels, rows, precoder)
    signal, interference = signal_and_interference(amplitude, effective_noise(channels, precoder))
    by_signal = (by_rate / rows.shape[2] / np.log(2))[:, None] / (signal + interference)
    by_noise = -by_signal * signal / interference
    is_own = np.eye(len(signal), dtype=bool)[:, :, None]
    slope = 2 * amplitude.conj() * np.where(is_own, by_signal[:, None], by_noise[:, None])
    by_rows = np.zeros_like(rows)
    np.add.at(by_rows, channels._cells, slope.swapaxes(0, 1)[..., None] * precoder[:, None])
    by_precoder = np.einsum("unk,nuka->nka", slope, rows[channels._cells])
    return by_rows, by_precoder + effective_noise_adjoint(channels, precoder, by_noise)


def rate_and_gradient(problem: Problem, design: Design) -> tuple[float, Design]:
    """Return the weighted sum rate in bit/s/Hz, and its gradient in the precoders and settings."""
    channels, surface, rows = problem.channels, problem.ris, composite(problem, design)
    added, weight = surface_noise(surface, channels, design), channels.weight
    if channels._is_extended or added is not None:
        precoder = with_all_axes(channels, design.precoder)
        heard = log_det.reception(rows, precoder, effective_noise(channels, precoder), added)
        by_rows, by_precoder = log_det.rates_adjoint(rows, precoder, heard, weight)
        by_precoder += effective_noise_adjoint(
            channels, precoder, log_det.noise_adjoint(heard, weight)
        )
        by_precoder *= channels._serves[:, :, None, None, None]
        by_precoder = in_layout_of(channels, by_precoder)
    else:
        by_rows, by_precoder = rates_adjoint(channels, rows, design.precoder, weight)
        by_precoder[channels._is_listener] = 0
    by_setting = None
    if surface.reflects:
        by_leaving = compose_adjoint(channels._paths, by_rows, surface.outgoing(channels).shape)
        if added is not None:
            by_noise = log_det.covariance_adjoint(heard, weight)
            by_leaving += surface_noise_adjoint(surface, channels, design, by_noise)
        by_setting = surface.leaving_adjoint(channels, design, by_leaving)
    rate = weight @ subcarrier_rates(channels, rows, design.precoder, added).mean(axis=1)
    return float(rate), Design(by_precoder.conj(), by_setting)


def typical_sinr(sinr: Array) -> float:
    """Return the SINR at the mean of ln(1 + SINR), in which a stream counts by that same rate."""
    nats = np.log1p(sinr)
    return float(np.expm1((nats**2).sum() / nats.sum())) if nats.any() else 0.0


def fairness(rate: Array) -> Array:
    """Return Jain's index (Σr)² / (U Σr²) over the last axis, ignoring NaN; 1 if all r are 0."""
    squares = np.nansum(rate**2, axis=-1) * np.isfinite(rate).sum(axis=-1)
    total = np.nansum(rate, axis=-1) ** 2
    return np.asarray(np.divide(total, squares, out=np.ones_like(total), where=squares > 0))
