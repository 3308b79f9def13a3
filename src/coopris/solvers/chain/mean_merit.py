"""The merit of a problem with draws: one number, which stands for the mean objective.

Each draw has a merit and multipliers of its own, in units of its own objective. A draw counts by
its share times the size of that objective when the stage began.
"""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.signals.measures import Measures
from coopris.solvers.chain.merit import Merit

_FARTHEST = 20.0
"""The most by which the logarithm of a draw's objective counts as changed within a stage."""
_LEAST_LOG_SIZE = np.log(1e-4)
"""No draw is measured in a smaller unit than this share of the largest objective."""


class MeanMerit(Merit):
    """The first axis of the measures counts the draws. ``draw_weights``, (draw,), add up to 1."""

    def __init__(self, problem: Instance) -> None:
        super().__init__(problem)
        assert problem.draw_shares is not None
        self._draw_shares = self.draw_weights = problem.draw_shares
        self._sign = -1 if self._objective.minimised else 1
        self._first_value = np.zeros(problem.draws)

    def _normalise(self, measures: Measures) -> None:
        if self._objective._ascends_logarithm:
            value = super()._objective_part(measures)[0]
            logarithm = np.maximum(self._sign * value, (self._sign * value).max() + _LEAST_LOG_SIZE)
            self._first_value, size = self._sign * logarithm, np.exp(logarithm - logarithm.max())
            self.draw_weights = self._draw_shares * size / (self._draw_shares @ size)
        else:
            self._scale = 1 / (self._draw_shares @ self._total_slopes(measures)[1] or 1)

    def _objective_part(self, measures: Measures) -> tuple[Array, Measures]:
        """Undo any logarithm, since the mean of logarithms has another optimum."""
        value, slopes = super()._objective_part(measures)
        if not self._objective._ascends_logarithm:
            return value, slopes
        ratio = np.exp(np.minimum(self._sign * (value - self._first_value), _FARTHEST))
        return self._sign * ratio, slopes.times(ratio[:, None])

    def __call__(self, measures: Measures) -> tuple[Array, Measures]:
        """Return the merit, (1,), and its slopes in each draw's measures."""
        (value, slopes), weights = self._of_each(measures), self.draw_weights[:, None]
        return value @ weights + self._offset, slopes.times(weights)
