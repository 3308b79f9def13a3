"""The checks that a user's objective passes before a solve."""

from functools import partial
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.conversion import as_array
from coopris.model.objectives.base import Objective, further_of
from coopris.model.signals.measures import Measures
from coopris.model.slope_checks import EXACT, compare_slopes
from coopris.user_code import keywords

_SAMPLES = 5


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
            np.broadcast_to(as_array("a slope", slope), x.shape).astype(float, casting="safe")
            for slope, x in zip(stated, _asked(objective, measures), strict=True)
        ]
    except (TypeError, ValueError):
        slopes = []
    if not slopes or not np.isfinite(np.concatenate(slopes)).all():
        further = "".join(f", followed by those by {each}" for each in objective._further)
        raise InputError(
            f"{name}.slopes must return a pair of finite, real slopes: by the rates, "
            f"(ue={len(measures.rate)}), and by the powers, (bs={len(measures.power_w)}){further}. "
            f"It gives {stated}"
        )
    return slopes


def check_objective(
    objective: Objective, weight: Array, budget_w: Array, received_w: Array | float = 1.0
) -> None:
    """Raise unless the value is a finite number, and any slopes match its finite differences.

    Slopes are compared per relative change, at the typical one of five points, as one may lie on
    a kink. ``received_w`` is about what the receivers get.
    """
    generator, name, samples = np.random.default_rng(0), type(objective).__name__, []
    if "leaked_rate" in objective._further:
        raise InputError(f"{name}.value cannot ask for leaked_rate, which only secrecy gets")
    for _ in range(_SAMPLES):
        rate = generator.uniform(0.5, 4, len(weight))
        point = Measures(rate, budget_w * generator.uniform(0.1, 1, len(budget_w)))
        if objective._further:
            point = point._replace(received_w=received_w * generator.uniform(0.1, 1, len(weight)))
        if not np.isfinite(value := real_value(objective, point, weight)):
            raise InputError(f"{name}.value is {value} for the rates {rate}; it must be finite")
        both = (
            _stated_slopes(objective, point, weight),
            _call(partial(Objective.slopes, objective), objective, point, weight),
        )
        samples.append(np.array([np.concatenate(each) * point.joined() for each in both]))
    samples.sort(key=lambda pair: float(np.linalg.norm(pair[0] - pair[1])))
    typical = samples[_SAMPLES // 2]
    names = "rates", "powers", "received powers"
    for variables, (stated, measured) in zip(names, point.split(typical), strict=False):
        if np.linalg.norm(stated - measured) <= EXACT * np.linalg.norm(typical[1]):
            continue
        slope = f"the slope by the {variables} in {name}.slopes"
        if not measured.any():
            raise InputError(f"{slope} is not zero, but {name}.value does not depend on them")
        compare_slopes(slope, f"{name}.value", stated, measured, has_kinks=False)
