"""A parameter measured by the distance that the response travels along it.

A reactance turns the phase within a few tens of ohms, however wide its range is. Steps and random
starts that are even in the parameter would miss that part, and those that are even in the arc
length of the response do not.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array

_FIRST_SEGMENTS = 32
_MOST_BISECTIONS = 40
_UNEVEN = 1.15
"""A segment is bisected if the response moves this many times further in one half."""
_NEGLIGIBLE = 1e-4
"""The share of the whole length below which a segment is left as it is."""
_EVEN_SHARE = 0.01
"""This share of the length is spread evenly, so that it grows even where the response does not."""


class Arc(NamedTuple):
    """The ``values`` of a parameter, rising, and the ``length`` of the arc up to each.

    ``gap`` is the straight distance between the responses at the two ends of the range.
    """

    values: Array
    length: Array
    gap: float


def _distances(first: Array, second: Array) -> Array:
    return np.asarray(np.linalg.norm(first - second, axis=-1))


def measure_arc(response: Callable[[Array], Array], low: float, high: float) -> Arc:
    """Tabulate the arc in segments along which the response moves at a nearly even speed.

    ``response`` maps values, (n,), to vectors, (n, entry), between which distances are Euclidean.
    """
    values = np.linspace(low, high, _FIRST_SEGMENTS + 1)
    at_values = response(values)
    for _ in range(_MOST_BISECTIONS):
        midpoints = (values[:-1] + values[1:]) / 2
        at_midpoints = response(midpoints)
        lower = _distances(at_values[:-1], at_midpoints)
        upper = _distances(at_midpoints, at_values[1:])
        length = lower + upper
        is_uneven = np.maximum(lower, upper) > _UNEVEN * np.minimum(lower, upper)
        is_long = length > 2 * length.sum() / _FIRST_SEGMENTS
        split = np.flatnonzero((is_uneven | is_long) & (length > _NEGLIGIBLE * length.sum()))
        if not split.size:
            break
        values = np.insert(values, split + 1, midpoints[split])
        at_values = np.insert(at_values, split + 1, at_midpoints[split], axis=0)
    length = np.append(0, np.cumsum(_distances(at_values[:-1], at_values[1:])))
    length += (_EVEN_SHARE * length[-1] or 1) * (values - low) / (high - low)
    return Arc(values, length, float(_distances(at_values[0], at_values[-1])))
