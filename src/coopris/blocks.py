"""Public building blocks for a user's own method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from coopris.errors import InputError, require_type
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem, checked, shaped
from coopris.model.signals import rates
from coopris.model.signals.rates import composite, weighted_sum_rate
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
    require_type("problem", problem, Problem)
    return weighted_sum_rate(problem, checked(problem, design))


def _silent(problem: Problem, setting: Array | None, route: Array | None) -> Design:
    require_type("problem", problem, Problem)
    return Design(np.zeros(tuple(problem._precoder_axes.values())), setting, route)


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
    rows = composite(problem, shaped(problem, _silent(problem, setting, route)))
    return problem.channels._by_user(rows).conj()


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
    require_type("problem", problem, Problem)
    problem._check_derivatives()
    return rates.rate_and_gradient(problem, shaped(problem, design))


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
    silent = _silent(problem, setting, route)
    if method is None:
        method = "wmmse" if problem._is_sum_rate and not problem.ris.amplifies else "joint"
    _require_ours(method)
    held = checked(problem, silent)
    trial = Trial(hold=held if problem.ris.reflects else None)
    return run_method(problem, method, {}, trial=trial).run.design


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
    require_type("problem", problem, Problem)
    keywords = checked_keywords("options", options)
    return run_method(problem, method, keywords, start=checked(problem, design)).run.design
