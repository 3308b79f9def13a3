"""Prices and gradients in plain NumPy: the oracle for the kernels.

R is the weighted sum rate summed (not averaged) over subcarriers, in bits. Without
cooperation a station differentiates only its own cell's share of R.
"""

from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.rates import composite, rates_from_rows, received, signal_and_interference


class Sensitivity(NamedTuple):
    """How R responds to the received amplitudes.

    Attributes:
        price: -∂R/∂MUI = weight (1/MUI - 1/T) / ln 2, (ue, subcarrier), per watt.
        interference: MUI, (ue, subcarrier), in watts.
        amplitude: z, (ue, stream, subcarrier), in √W.
        slope: E = ∂R/∂z, so that dR = 2 Re Σ E dz; shaped like z.
    """

    price: Array
    interference: Array
    amplitude: Array
    slope: Array


def sensitivity(problem: Problem, rows: Array, precoder: Array, whole: bool = False) -> Sensitivity:
    """Return the prices and E[u, n, k] = weight z̄ (1/T - [n ≠ u]/MUI) / ln 2.

    With ``whole``, every station differentiates the whole rate, cooperation or not.
    """
    channels = problem.channels
    amplitude = received(channels, rows, precoder)
    signal, interference = signal_and_interference(channels, amplitude)
    marginal = channels.weight[:, None] / (signal + interference) / np.log(2)
    price = marginal * signal / interference
    own = np.eye(len(price), dtype=bool)[:, :, None]
    slope = amplitude.conj() * np.where(own, marginal[:, None], -price[:, None])
    if not (whole or problem.cooperation):
        slope *= (channels.serving_bs[:, None] == channels.serving_bs)[:, :, None]
    return Sensitivity(price, interference, amplitude, slope)


def precoder_gradient(problem: Problem, rows: Array, slope: Array) -> Array:
    """Return γ = 2 Σ_u Ē f, so that dR = Re γᴴ dw, (ue, subcarrier, antenna), per √W."""
    return np.asarray(
        2 * np.einsum("unk,nuka->nka", slope, rows[problem.channels.serving_bs]).conj()
    )


def rate_and_gradient(problem: Problem, design: Design) -> tuple[float, Design]:
    """Return the weighted sum rate in bit/s/Hz, and its gradient in the precoders and settings."""
    channels, rows = problem.channels, composite(problem, design)
    slope = sensitivity(problem, rows, design.precoder, whole=True).slope / rows.shape[2]
    by_rows = np.zeros_like(rows)
    np.add.at(
        by_rows, channels.serving_bs, 2 * slope.swapaxes(0, 1)[..., None] * design.precoder[:, None]
    )
    rate = float(channels.weight @ rates_from_rows(channels, rows, design.precoder))
    by_setting = problem.hardware.gradient(channels, design, by_rows)
    return rate, Design(precoder_gradient(problem, rows, slope), by_setting)


def surface_gradients(problem: Problem, design: Design, slope: Array) -> tuple[Array, Array]:
    """Return ∂R/∂setting, (bs, element), and ∂R/∂S, (bs, element, element).

    With x = H w and y = Σ_u E ḡ for each stream and subcarrier of a station,
    ∂R/∂setting[m] = 2 Re Σ y[route[m]] x[m] φ'[m] and ∂R/∂S[i, m] = 2 Re Σ y[i] x[m] φ[m].
    ∂R/∂S stays zero unless the surface has switches.
    """
    channels, element = problem.channels, problem.element
    assert channels.bs_ris is not None and channels.ris_ue is not None
    assert design.setting is not None and design.route is not None
    stations, elements = design.setting.shape
    by_setting, by_switch = np.zeros((stations, elements)), np.zeros((stations, elements, elements))
    frequency, outgoing = channels.frequency_hz[:, None, None], problem.hardware.outgoing(channels)
    for q in range(stations):
        own = channels.serving_bs == q
        x = design.precoder[own].swapaxes(0, 1) @ channels.bs_ris[q].swapaxes(1, 2)
        y = (slope[:, own].T.conj() @ outgoing[q].swapaxes(0, 1)).conj()
        turning = element.derivative(design.setting[q], frequency)
        by_setting[q] = 2 * (y.take(design.route[q], axis=-1) * x * turning).real.sum(axis=(0, 1))
        if problem.hardware.switched:
            tuned = x * element.response(design.setting[q], frequency)
            by_switch[q] = 2 * (y.reshape(-1, elements).T @ tuned.reshape(-1, elements)).real
    return by_setting, by_switch
