"""The merit of a problem with draws: one number, which stands for the mean objective.

Each draw has a merit and multipliers of its own, in units of its own objective. A draw counts by
its share times the size of that objective when the stage began.
"""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.problem import Problem
from coopris.solvers.chain.merit import Merit

_FARTHEST = 20.0
"""The most by which the logarithm of a draw's objective counts as changed within a stage."""
_LEAST_SIZE = 1e-6
"""No draw counts less than this share of the largest, so that each still meets its floors."""


class MeanMerit(Merit):
    """Rates are (draw, ue), and powers (draw, bs). ``draw_weights``, (draw,), add up to 1."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        assert problem._draw_shares is not None
        self._draw_shares = self.draw_weights = problem._draw_shares
        self._sign = -1 if self._objective.minimised else 1
        self._first_value = np.zeros(problem._draws)

    def _normalise(self, rate: Array, power_w: Array) -> None:
        if self._objective._ascends_logarithm:
            self._first_value = super()._objective_part(rate, power_w)[0]
            logarithm = self._sign * self._first_value
            size = np.maximum(np.exp(logarithm - logarithm.max()), _LEAST_SIZE)
            self.draw_weights = self._draw_shares * size / (self._draw_shares @ size)
        else:
            self._scale = 1 / (self._draw_shares @ self._total_slopes(rate, power_w)[1] or 1)

    def _objective_part(self, rate: Array, power_w: Array) -> tuple[Array, Array, Array]:
        """Undo any logarithm, since the mean of logarithms has another optimum."""
        value, by_rate, by_power = super()._objective_part(rate, power_w)
        if not self._objective._ascends_logarithm:
            return value, by_rate, by_power
        ratio = np.exp(np.minimum(self._sign * (value - self._first_value), _FARTHEST))
        return self._sign * ratio, by_rate * ratio[:, None], by_power * ratio[:, None]

    def __call__(self, rate: Array, power_w: Array) -> tuple[Array, Array, Array]:
        """Return the merit, (1,), and its slopes in each draw's rates and powers."""
        value, by_rate, by_power = self._of_each(rate, power_w)
        weights = self.draw_weights[:, None]
        return value @ weights + self._offset, by_rate * weights, by_power * weights
