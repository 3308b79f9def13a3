"""The checks that a user's objective passes before a solve."""

from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.checks import EXACT, compare_slopes
from coopris.model.conversion import as_array
from coopris.model.objectives.base import Objective

_SAMPLES = 5


def real_value(objective: Objective, rate: Array, power_w: Array, weight: Array) -> float:
    """Return the objective of one design, which may be infinite, or raise if it is no number."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        given = objective.value(rate.copy(), power_w.copy(), weight)
    value = as_array(f"{type(objective).__name__}.value", given)
    if value.shape or value.dtype.kind not in "iuf" or np.isnan(value):
        raise InputError(
            f"{type(objective).__name__}.value must return one real number, but gives {value} "
            f"for the rates {rate} and the powers {power_w}"
        )
    return float(value)


def _stated_slopes(objective: Objective, rate: Array, power_w: Array, weight: Array) -> list[Array]:
    stated: Any = objective.slopes(rate.copy(), power_w.copy(), weight)
    try:
        if not isinstance(stated, tuple | list):
            raise TypeError
        pairs = zip(stated, (rate, power_w), strict=True)
        slopes = [
            np.broadcast_to(as_array("a slope", slope), x.shape).astype(float, casting="safe")
            for slope, x in pairs
        ]
    except (TypeError, ValueError):
        slopes = []
    if not slopes or not np.isfinite(np.concatenate(slopes)).all():
        raise InputError(
            f"{type(objective).__name__}.slopes must return a pair of finite, real slopes: by the "
            f"rates, (ue={len(rate)}), and by the powers, (bs={len(power_w)}). It gives {stated}"
        )
    return slopes


def check_objective(objective: Objective, weight: Array, budget_w: Array) -> None:
    """Raise unless the value is a finite number, and any slopes match its finite differences.

    Slopes are compared per relative change, at the typical one of five points, as one may lie on
    a kink.
    """
    generator, name, samples = np.random.default_rng(0), type(objective).__name__, []
    for _ in range(_SAMPLES):
        rate = generator.uniform(0.5, 4, len(weight))
        point = rate, budget_w * generator.uniform(0.1, 1, len(budget_w))
        if not np.isfinite(value := real_value(objective, *point, weight)):
            raise InputError(f"{name}.value is {value} for the rates {rate}; it must be finite")
        both = (
            _stated_slopes(objective, *point, weight),
            Objective.slopes(objective, *point, weight),
        )
        samples.append(np.array([np.concatenate(each) * np.concatenate(point) for each in both]))
    samples.sort(key=lambda pair: float(np.linalg.norm(pair[0] - pair[1])))
    typical = samples[_SAMPLES // 2]
    parts = np.split(typical, [len(weight)], axis=1)
    for variables, (stated, measured) in zip(("rates", "powers"), parts, strict=True):
        if np.linalg.norm(stated - measured) <= EXACT * np.linalg.norm(typical[1]):
            continue
        slope = f"the slope by the {variables} in {name}.slopes"
        if not measured.any():
            raise InputError(f"{slope} is not zero, but {name}.value does not depend on them")
        compare_slopes(slope, f"{name}.value", stated, measured, has_kinks=False)
