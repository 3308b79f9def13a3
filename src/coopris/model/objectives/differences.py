"""The slopes of an objective that does not state its own, by central differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.signals.measures import Measures

_RELATIVE_STEP = 1e-6
_RESOLVED = 1e-10
"""A change in the value below this share of it has lost too many digits to rounding."""


def slopes_in_totals(value: Callable[[Measures], Any], measures: Measures) -> Measures:
    """Return those in the rates and the powers. ``value`` may change what it is given.

    The step is relative, as suits a logarithm. If that is too short to change the value, it goes
    forward by a share of the largest rate or power instead.
    """
    point, (rate, *powers) = measures.joined(), measures[:3]
    sizes = [max(rate.max(), 1), *(each.max(initial=0) or 1 for each in powers)]
    largest = np.repeat(sizes, [len(each) for each in (rate, *powers)])
    moved, covariance = point.copy(), measures.covariance.copy()
    at_moved = measures.split(moved)._replace(covariance=covariance)

    def value_with(index: int, change: float) -> Any:
        moved[...], covariance[...] = point, measures.covariance
        moved[index] += change
        return value(at_moved)

    found = np.zeros(len(point))
    for i, step in enumerate(_RELATIVE_STEP * point):
        up, down, width = value_with(i, step), value_with(i, -step), 2 * step
        longer = _RELATIVE_STEP * largest[i]
        if abs(up - down) <= _RESOLVED * abs(up) and 10 * width < longer:
            up, width = value_with(i, longer), longer + step
        found[i] = (up - down) / width if width else 0
    return measures.split(found)


def slope_in_covariance(value: Callable[[Measures], Any], measures: Measures) -> Array:
    """Return the Hermitian slope. Each step keeps a matrix Hermitian. A dead antenna gets none."""
    covariance = measures.covariance
    size = np.sqrt(np.einsum("...ii->...i", covariance).real)
    steps = _RELATIVE_STEP * np.triu(size[..., None] * size[..., None, :])
    slope = np.zeros(covariance.shape, complex)
    for *matrix, i, j in np.argwhere(steps).tolist():
        at, mirrored = (*matrix, i, j), (*matrix, j, i)
        for direction in (1, 1j) if i < j else (1,):
            up, down = measures.times(1), measures.times(1)
            for moved, sign in ((up, 1), (down, -1)):
                moved.covariance[at] += sign * direction * steps[at]
                moved.covariance[mirrored] += sign * direction.conjugate() * steps[at]
            slope[at] += direction * (value(up) - value(down)) / (4 * steps[at])
        slope[mirrored] = slope[at].conjugate()
    return slope
