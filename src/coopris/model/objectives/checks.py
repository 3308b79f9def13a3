"""The checks that a user's objective passes before a solve."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, adjoint
from coopris.model.conversion import as_array
from coopris.model.objectives.base import Objective, further_of
from coopris.model.signals.measures import Measures
from coopris.model.slope_checks import EXACT, compare_slopes
from coopris.user_code import keywords

_SAMPLES = 5
_TWO_ANTENNAS = np.eye(2)[None, None]
_IN_WORDS = {
    "rate": "rates",
    "power_w": "powers",
    "received_w": "received powers",
    "covariance": "covariances",
}


def _call(method: Any, objective: Objective, measures: Measures, weight: Array) -> Any:
    """Call a method of an objective on copies, which it may change."""
    copied = measures.times(1)
    return method(copied.rate, copied.power_w, weight, **further_of(objective, copied))


def real_value(objective: Objective, measures: Measures, weight: Array) -> float:
    """Return the objective of one design, which may be infinite, or raise if it is no number."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        given = _call(objective.value, objective, measures, weight)
    value = as_array(f"{type(objective).__name__}.value", given)
    if value.shape or value.dtype.kind not in "iuf" or np.isnan(value):
        raise InputError(
            f"{type(objective).__name__}.value must return one real number, but gives {value} "
            f"for the rates {measures.rate} and the powers {measures.power_w}"
        )
    return float(value)


def _asked(objective: Objective, measures: Measures) -> list[Array]:
    return [measures.rate, measures.power_w, *further_of(objective, measures).values()]


def _stated_slopes(objective: Objective, measures: Measures, weight: Array) -> list[Array]:
    name = type(objective).__name__
    for further in objective._further:
        if not keywords.accepts(objective.slopes, further):
            raise InputError(f"{name}.value has the parameter {further}, so slopes needs it too")
    stated: Any = _call(objective.slopes, objective, measures, weight)
    try:
        if not isinstance(stated, tuple | list):
            raise TypeError
        slopes = [
            np.broadcast_to(as_array("a slope", slope), x.shape).astype(x.dtype, casting="safe")
            for slope, x in zip(stated, _asked(objective, measures), strict=True)
        ]
    except (TypeError, ValueError):
        slopes = []
    if not slopes or not all(np.isfinite(each).all() for each in slopes):
        further = "".join(f", followed by those by {each}" for each in objective._further)
        raise InputError(
            f"{name}.slopes must return a pair of finite, real slopes: by the rates, "
            f"(ue={len(measures.rate)}), and by the powers, (bs={len(measures.power_w)}){further}. "
            f"It gives {stated}"
        )
    return slopes


def _random_covariance(typical: Array, generator: np.random.Generator) -> Array:
    """Return matrices of full rank, of about the size of the ``typical`` ones."""
    shape = *typical.shape[:-1], 4 * typical.shape[-1]
    root = generator.normal(size=shape).view(complex) / np.sqrt(shape[-1])
    return np.asarray(typical[..., :1, :1] * (root @ adjoint(root)))


def _per_relative_change(slopes: Sequence[Array], asked: Sequence[Array]) -> list[Array]:
    """Scale slopes by their measures. Only the Hermitian part of one by a covariance counts."""
    return [
        ((slope + adjoint(slope)) / 2 * abs(x)).ravel().view(float) if x.ndim > 1 else slope * x
        for slope, x in zip(slopes, asked, strict=True)
    ]


def check_objective(
    objective: Objective,
    weight: Array,
    budget_w: Array,
    received_w: Array | float = 1.0,
    covariance: Array = _TWO_ANTENNAS,
) -> None:
    """Raise unless the value is a finite number, and any slopes match its finite differences.

    Slopes are compared per relative change, at the typical one of five points, as one may lie on
    a kink. ``received_w`` and ``covariance`` are about what the receivers get.
    """
    generator, name, samples = np.random.default_rng(0), type(objective).__name__, []
    if "secrecy_margin" in objective._further:
        raise InputError(f"{name}.value cannot ask for secrecy_margin, which only secrecy gets")
    for _ in range(_SAMPLES):
        rate = generator.uniform(0.5, 4, len(weight))
        point = Measures(rate, budget_w * generator.uniform(0.1, 1, len(budget_w)))
        if objective._further:
            point = point._replace(received_w=received_w * generator.uniform(0.1, 1, len(weight)))
        if "covariance" in objective._further:
            point = point._replace(covariance=_random_covariance(covariance, generator))
        if not np.isfinite(value := real_value(objective, point, weight)):
            raise InputError(f"{name}.value is {value} for the rates {rate}; it must be finite")
        stated = measured = _stated_slopes(objective, point, weight)
        if getattr(objective.slopes, "__func__", None) is not Objective.slopes:
            measured = _call(partial(Objective.slopes, objective), objective, point, weight)
        samples.append(
            [_per_relative_change(x, _asked(objective, point)) for x in (stated, measured)]
        )
    samples.sort(key=lambda pair: np.linalg.norm(np.hstack(pair[0]) - np.hstack(pair[1])).item())
    typical, fields = samples[_SAMPLES // 2], ("rate", "power_w", *objective._further)
    for field, by_stated, by_measured in zip(fields, *typical, strict=True):
        if np.linalg.norm(by_stated - by_measured) <= EXACT * np.linalg.norm(np.hstack(typical[1])):
            continue
        slope = f"the slope by the {_IN_WORDS[field]} in {name}.slopes"
        if not by_measured.any():
            raise InputError(f"{slope} is not zero, but {name}.value does not depend on them")
        compare_slopes(slope, f"{name}.value", by_stated, by_measured, has_kinks=False)
