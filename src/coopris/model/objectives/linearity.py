"""Whether an objective is a weighted sum rate in disguise."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.objectives.base import Objective
from coopris.model.objectives.checks import real_value
from coopris.model.signals.measures import Measures

_PROBED_RATES = 0.01, 1.0, 100.0
"""The sizes of the random rates at which an objective must equal its linear form."""
_EXACT = 1e-9


def linear_form(
    objective: Objective, weight: Array, budgets_w: Array
) -> tuple[float, Array] | None:
    """Return c and a ≥ 0 if the objective, turned to be made greatest, is c + Σ a r."""
    if objective._further:
        return None
    sign, generator = -1 if objective.minimised else 1, np.random.default_rng(0)

    def value(rate: Array) -> float:
        power_w = budgets_w * generator.uniform(0.1, 1, len(budgets_w))
        try:
            return sign * real_value(objective, Measures(rate, power_w), weight)
        except InputError:  # it is undefined at rates that a search may never meet
            return np.nan

    ones = np.ones(len(weight))
    at_ones = value(ones)
    slopes = np.array([value(ones + step) - at_ones for step in np.eye(len(weight))])
    constant = at_ones - slopes.sum()
    for size in _PROBED_RATES:
        rate = size * generator.uniform(0.1, 1, len(weight))
        error = value(rate) - constant - slopes @ rate
        if not abs(error) <= _EXACT * (abs(constant) + abs(slopes) @ (rate + 1)):
            return None
    return (constant, slopes) if slopes.min() >= 0 and slopes.any() else None
