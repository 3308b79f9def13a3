"""Public building blocks for a user's own method."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from coopris.errors import InputError, InputWarning, require_type
from coopris.model import rates
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem, checked, shaped
from coopris.model.rates import composite, weighted_sum_rate
from coopris.solvers import methods
from coopris.solvers.run import Trial, run_method
from coopris.user_code.keywords import checked_keywords


def sum_rate(problem: Problem, design: Design) -> float:
    """Return a feasible design's weighted sum rate, in bit/s/Hz."""
    require_type("problem", problem, Problem)
    return weighted_sum_rate(problem, checked(problem, design))


def _silent(problem: Problem, setting: Array | None, route: Array | None) -> Design:
    require_type("problem", problem, Problem)
    return Design(np.zeros(tuple(problem._precoder_axes.values())), setting, route)


def composite_channel(
    problem: Problem, setting: Array | None = None, route: Array | None = None
) -> Array:
    """Return f, with fᴴ = hᴴ + gᴴ S Φ H, shaped like ``direct``: (bs, ue, subcarrier, antenna).

    With ``ue_antennas`` it has that axis too. An antenna receives fᴴw of a precoder w. The surfaces
    need not be feasible.
    """
    rows = composite(problem, shaped(problem, _silent(problem, setting, route)))
    return problem.channels._by_user(rows).conj()


def rate_and_gradient(problem: Problem, design: Design) -> tuple[float, Design]:
    """Return the weighted sum rate R in bit/s/Hz, and its gradient in the shape of ``design``.

    dR = Re Σ conj(gradient.precoder) d(precoder) + Re Σ conj(gradient.setting) d(setting), per √W
    and per unit of the setting. The routes are held. The design need not be feasible.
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
    method: str = "wmmse",
) -> Design:
    """Return these surfaces, shaped as in a ``Design``, with the precoders of a ``method``.

    "joint" designs them for the problem's objective and floors. "wmmse" seeks the sum rate in any
    case, and warns if the problem asks for more.
    """
    _require_ours(method)
    silent = _silent(problem, setting, route)
    if method == "wmmse" and problem.hardware.amplifies:
        raise InputError(
            'WMMSE cannot keep the budget of a surface that amplifies; give method="joint"'
        )
    if method == "wmmse" and not problem._is_sum_rate:
        warnings.warn(
            "fit_precoders ignores the objective and the floors, since WMMSE seeks the sum rate "
            'and sends the whole budget. To design for them, give it method="joint"',
            InputWarning,
            stacklevel=2,
        )
        problem = problem._for_sum_rate()
    held = checked(problem, silent)
    trial = Trial(hold=held if problem.hardware.reflects else None)
    return run_method(problem, method, {}, trial=trial).run.design


def improve(
    problem: Problem,
    design: Design,
    *,
    method: str = "joint",
    options: Mapping[str, Any] | None = None,
) -> Design:
    """Run one of our methods from a feasible ``design``; ``options`` are the ``solver`` keys."""
    _require_ours(method)
    require_type("problem", problem, Problem)
    keywords = checked_keywords("options", options)
    return run_method(problem, method, keywords, start=checked(problem, design)).run.design
