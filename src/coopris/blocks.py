"""Public building blocks for a user's own method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import checked
from coopris.model.layouts import (
    documented_design,
    inner_design,
    inner_surfaces,
)
from coopris.model.problem import Problem, instance_of
from coopris.model.signals import rates
from coopris.model.surfaces.checks import check_derivatives
from coopris.solvers import methods
from coopris.solvers.running.run import Trial, run_method
from coopris.user_code.keywords import checked_keywords


def sum_rate(problem: Problem, design: Design) -> float:
    """Rate a design, and raise ``InputError`` unless it is feasible.

    Args:
        problem: the problem that it is for.
        design: its precoders and surfaces.

    Returns:
        The weighted sum rate, in bit/s/Hz.

    Example:
        With the ``problem`` of the example under ``Problem``:

        >>> design = coopris.Design(np.ones((1, 1, 1)), setting=np.zeros((1, 2)))
        >>> round(coopris.sum_rate(problem, design), 3)  # log2(1 + 3²)
        3.322
    """
    instance = instance_of(problem)
    return rates.weighted_sum_rate(instance, checked(instance, inner_design(instance, design)))


def _surfaces(instance: Instance, setting: Array | None, route: Array | None) -> Design:
    return inner_surfaces(instance, Design(np.zeros(0), setting, route))


def composite_channel(
    problem: Problem, setting: Array | None = None, route: Array | None = None
) -> Array:
    """Return the channels f that the users meet at these surfaces: fᴴ = hᴴ + gᴴ S Φ H.

    Args:
        problem: its channels and hardware.
        setting: the surfaces' settings, as in a ``Design``. They need not be feasible.
        route: their routes, as in a ``Design``.

    Returns:
        f, (bs, ue, subcarrier, antenna). With ``ue_antennas`` it has that axis too, as ``direct``
        does. An antenna receives fᴴw of a precoder w.

    Example:
        With the ``problem`` of the example under ``Problem``:

        >>> coopris.composite_channel(problem, np.zeros((1, 2))).item().real
        3.0
    """
    instance = instance_of(problem)
    rows = rates.composite(instance, _surfaces(instance, setting, route))
    return (instance.channels.by_user(rows) if problem.channels.ue_antennas else rows).conj()


def rate_and_gradient(problem: Problem, design: Design) -> tuple[float, Design]:
    """Return the weighted sum rate R of a design, and its gradient with the routes held.

    Args:
        problem: the problem that it is for.
        design: its precoders and surfaces, which need not be feasible.

    Returns:
        R in bit/s/Hz, and the gradient as a ``Design``, per √W and per unit of the setting. So
        dR = Re Σ conj(gradient.precoder) d(precoder) + Re Σ conj(gradient.setting) d(setting).

    Example:
        With the ``problem`` of the example under ``Problem``:

        >>> design = coopris.Design(np.ones((1, 1, 1)), setting=np.array([[0.5, -0.5]]))
        >>> rate, gradient = coopris.rate_and_gradient(problem, design)
        >>> np.sign(gradient.setting)  # toward the phase of the direct link
        array([[-1.,  1.]])
    """
    instance = instance_of(problem)
    check_derivatives(instance.ris, instance.channels.frequency_hz)
    rate, gradient = rates.rate_and_gradient(instance, inner_design(instance, design))
    return rate, documented_design(instance, gradient)


def _require_ours(method: str) -> None:
    if methods.check_name(method) not in methods.BUILT_IN:
        raise InputError(f"method must be one of {', '.join(methods.BUILT_IN)}, not {method!r}")


def fit_precoders(
    problem: Problem,
    setting: Array | None = None,
    route: Array | None = None,
    *,
    method: str | None = None,
) -> Design:
    """Design the precoders for given surfaces, under the problem's objective and limits.

    Args:
        problem: the problem to solve.
        setting: the surfaces' settings, as in a ``Design``.
        route: their routes, as in a ``Design``.
        method: one of ours that takes the problem. Unset, it is "wmmse" for the plain sum rate on a
            passive surface, and "joint" for all else.

    Returns:
        A ``Design`` with these surfaces and those precoders.

    Example:
        With the ``problem`` of the example under ``Problem``:

        >>> design = coopris.fit_precoders(problem, np.array([[0, np.pi]]))
        >>> round(coopris.sum_rate(problem, design), 3)  # the two elements cancel
        1.0
    """
    instance = instance_of(problem)
    if method is None:
        method = "wmmse" if instance.is_sum_rate and not instance.ris.amplifies else "joint"
    _require_ours(method)
    held = _surfaces(instance, setting, route)
    trial = Trial(hold=held if instance.ris.reflects else None)
    return documented_design(instance, run_method(instance, method, {}, trial).run.design)


def improve(
    problem: Problem,
    design: Design,
    *,
    method: str = "joint",
    options: Mapping[str, Any] | None = None,
) -> Design:
    """Run one of our methods from a design of yours.

    Args:
        problem: the problem to solve.
        design: a feasible start.
        method: the name of the method.
        options: the config's ``solver`` keys.

    Returns:
        The ``Design`` at which the method ends.

    Example:
        With the ``problem`` of the example under ``Problem``:

        >>> start = coopris.fit_precoders(problem, np.array([[1.0, 2.0]]))
        >>> round(coopris.sum_rate(problem, coopris.improve(problem, start)), 3)
        3.322
    """
    _require_ours(method)
    instance, keywords = instance_of(problem), checked_keywords("options", options)
    trial = Trial(start=checked(instance, inner_design(instance, design)))
    return documented_design(instance, run_method(instance, method, keywords, trial).run.design)
