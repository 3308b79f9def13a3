"""The assignment step of elements with several parameters and levels, by the linearised rate."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.surfaces.diagonal import diagonal_of
from coopris.solvers.discrete.assignment import ROUNDING, Surfaces

_SHARES_OF_RANGE = np.append(np.arange(1, 9) / 16, 2.0 ** -np.arange(5, 9))
"""A parameter that moves alone tries steps of these sizes, in both directions."""
_MOST_COMBINATIONS = 64
"""An element tries all combinations of its levels, unless there are more."""
_FLATNESS_SAMPLES = 8


class LevelSteps:
    """Each element takes its best levels, and then the best value of each other parameter.

    Changing its response by Δφ gains Re Σ ``slope`` Δφ, to first order. A subclass calls ``score``.
    """

    def __init__(self, problem: Instance) -> None:
        self.ris, self._band = diagonal_of(problem), problem.channels.frequency_hz
        self._carrier_hz = problem.channels.carrier_hz
        self._levels = self.ris.levels(self._carrier_hz)
        low, high = self.ris.columns[:2]
        some = np.random.default_rng(0).uniform(low, high, (_FLATNESS_SAMPLES, np.size(low)))
        response = self.ris.response(some, self._band)
        self._is_flat = bool((response == response[..., :1]).all())
        if self._is_flat:
            self._band = self._band[:1]

    def score(self, surfaces: Surfaces, slope: Array) -> None:
        """Take the slope in φ at these surfaces, (surface, element, face, subcarrier)."""
        self._slope = slope.sum(axis=-1, keepdims=True) if self._is_flat else slope
        self._present = self.ris.response(surfaces.setting, self._band)
        self._typical_gain = np.linalg.norm(self._slope.sum(axis=-1), axis=-1).mean(axis=1)[:, None]

    def _moved(self, column: int, values: Array) -> Array:
        """Return values of one parameter near and far from these, (candidate, surface, element)."""
        low, high, is_periodic = (np.asarray(field)[column] for field in self.ris.columns[:3])
        steps = (high - low) * _SHARES_OF_RANGE
        if (levels := self._levels.get(column)) is not None:
            spacing = levels[1] - levels[0]
            steps = spacing * np.unique(np.append(1, np.ceil(steps / spacing)))
        moved = values + np.append(steps, -steps)[:, None, None]
        return np.asarray(
            low + (moved - low) % (high - low) if is_periodic else moved.clip(low, high)
        )

    def _changes(self, setting: Array) -> Iterator[tuple[list[int], Array]]:
        """Yield some columns of a ``setting`` that changes meanwhile, and values to try there."""
        levels, left = self._levels, list(range(setting.shape[-1]))
        if math.prod(map(len, levels.values())) <= _MOST_COMBINATIONS:
            yield list(levels), np.array(list(product(*levels.values())))[:, None, None]
            left = [column for column in left if column not in levels]
        for column in sorted(left, key=lambda each: each not in levels):
            yield [column], self._moved(column, setting[..., column])[..., None]

    def propose(self, state: Surfaces, inertia: float, trial: Surfaces) -> bool:
        """Write a step into ``trial``, a copy of ``state``; return whether anything changes.

        A change costs ``inertia`` times a typical element's gain, times |Δφ|² / 2.
        """
        penalty, setting = max(inertia, 0) * self._typical_gain / 2, trial.setting
        for columns, values in self._changes(setting):
            tried = np.repeat(setting[None], 1 + len(values), axis=0)
            tried[1:, ..., columns] = values
            change = self.ris.response(tried, self._band) - self._present
            gain = (self._slope * change).real.sum(axis=(3, 4))
            gain -= penalty * (abs(change) ** 2).sum(axis=3).mean(axis=3)
            gain[0] += ROUNDING * self._typical_gain
            setting[...] = np.take_along_axis(tried, gain.argmax(axis=0)[None, ..., None], 0)[0]
        setting[...] = self.ris.on_levels(setting, self._carrier_hz)  # against rounding errors
        return bool((setting != state.setting).any())
