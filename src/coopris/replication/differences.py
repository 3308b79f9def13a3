"""Central differences of the rates, against which every gradient is checked."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.elements.base import Element
from coopris.model.layouts import inner_design
from coopris.model.problem import Problem, instance_of
from coopris.model.signals.rates import rates_from_rows, user_rates


def central(function: Callable[[Array], float], point: Array, step: float) -> Array:
    """Return the gradient; at a complex point, ∂/∂Re + j ∂/∂Im, so that df = Re γᴴ dx."""
    gradient = np.zeros_like(point)
    for index in np.ndindex(point.shape):
        for direction in (1, 1j) if np.iscomplexobj(point) else (1,):
            move = np.zeros_like(point)
            move[index] = direction * step
            gradient[index] += (
                direction * (function(point + move) - function(point - move)) / (2 * step)
            )
    return gradient


def relative_error(found: Array, expected: Array) -> float:
    """Return ‖found - expected‖ / ‖expected‖."""
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def numeric_gradients(
    channels: Channels, element: Element, design: Design, weight: Array
) -> tuple[Array, Array, Array]:
    """Differentiate K Σ weight · rate by the precoders, the settings and the entries of S."""
    setting, route, outgoing = design.setting, design.route, channels.ris_ue
    incident = channels.bs_ris
    assert (
        incident is not None and setting is not None and route is not None and outgoing is not None
    )
    weight = weight * channels.sizes.subcarrier
    problem = instance_of(
        Problem(channels=channels, power_w=np.ones(()), surface="bd", element=element)
    )
    precoder = inner_design(problem, design).precoder

    def rate(**changes: Any) -> float:
        return float(
            weight @ user_rates(problem, inner_design(problem, replace(design, **changes)))
        )

    def rate_by_switches(switches: Array) -> float:
        phi = element.response(setting[:, None], channels.frequency_hz[:, None])
        paths = np.einsum("quki,qim,qkm,qkma->quka", outgoing.conj(), switches, phi, incident)
        return float(weight @ rates_from_rows(problem, channels.direct.conj() + paths, precoder))

    low, high = element.bounds
    switches = np.array([np.eye(len(each))[:, each] for each in route])
    return (
        central(lambda w: rate(precoder=w), design.precoder, 1e-5 * abs(design.precoder).max()),
        central(lambda c: rate(setting=c), setting, 1e-6 * (high - low)),
        central(rate_by_switches, switches, 1e-5),
    )
