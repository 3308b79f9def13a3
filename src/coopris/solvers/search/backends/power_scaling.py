"""One factor on all powers, at which the tightest floor is just met.

Every SINR rises with that factor. So it mends floors that an ascent has just missed while the
budgets have room, and where every floor is slack it saves power.
"""

from dataclasses import replace

import numpy as np

from coopris.model.judging import least_ratio
from coopris.model.signals.power import limit_loads
from coopris.solvers.search.backends.base import Backend
from coopris.solvers.search.point import Point

_TIGHT = 1e-6
"""The tightest floor counts as just met if its rate is at most this share above it."""
_MOST_STEPS = 12
_FIRST_SLOPE, _LONGEST_STEP = 0.3, 5.0
"""A guess at d ln(rate) / d ln(power), and the most by which ln(power) changes in one step."""


def scaled_to_floors(point: Point, backend: Backend) -> Point:
    """Return the best point that the secant method meets on its way to that factor."""
    problem, design = backend.problem, point.design
    if point.rank.attainment == 1 and not problem.objective.minimised:
        return point
    loads = limit_loads(problem, design.precoder)
    if not (loads.any() and point.rank.attainment):
        return point

    def surplus(each: Point) -> float:
        assert each.measures is not None
        return (
            float(np.log(least_ratio(problem, each.measures, of_caps=False) + 1e-300)) - _TIGHT / 2
        )

    best, highest = point, -np.log(loads.max())
    log_factor, error, slope = 0.0, surplus(point), _FIRST_SLOPE
    for _ in range(_MOST_STEPS):
        step = min(np.clip(-error / slope, -_LONGEST_STEP, _LONGEST_STEP), highest - log_factor)
        if abs(error) <= _TIGHT / 2 or abs(step) < _TIGHT:
            break
        log_factor += step
        scaled = backend.load(replace(design, precoder=design.precoder * np.exp(log_factor / 2)))
        best = max(best, scaled._replace(beams=point.beams), key=lambda each: each.rank)
        slope, error = (surplus(scaled) - error) / step, surplus(scaled)
        if slope <= 0:  # an amplifier's budget or a cap has turned it down by more
            break
    return best
