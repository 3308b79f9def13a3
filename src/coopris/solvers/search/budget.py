"""The count of a search's iterations, and the best objective after each."""

import math

import numpy as np

from coopris.model.arrays import Array
from coopris.solvers.running.timing import clock

DEFAULT_ITERATIONS = 50_000


class Budget:
    """One iteration is one evaluation of an ascent, one assignment step or one refit.

    ``history`` holds the objective of the best design from the start point on, and ``elapsed`` the
    processor seconds at which each entry was reached.
    """

    def __init__(self, limit: int, first_objective: float) -> None:
        self._limit = self._last = limit
        self._started = clock()
        self.history, self.elapsed = [first_objective], [0.0]

    @property
    def spent(self) -> int:
        """The iterations so far."""
        return len(self.history) - 1

    @property
    def remaining(self) -> int:
        """The iterations that the limit still allows."""
        return self._last - self.spent

    @property
    def exhausted(self) -> bool:
        """Whether the limit has been reached."""
        return self.remaining <= 0

    def spend(self, iterations: int = 1) -> None:
        """Count iterations that took equal times, as far as the limit allows."""
        count = min(iterations, self.remaining)
        if not count:
            return
        before = self.elapsed[-1]
        each = (clock() - self._started - before) / count
        self.history += self.history[-1:] * count
        self.elapsed += [before + each * done for done in range(1, count + 1)]

    def record(self, objective: float) -> None:
        """Note that the last iteration ended with a better design."""
        if self.spent:
            self.history[-1] = objective

    def record_ascent(self, sum_rates: Array) -> None:
        """Note the sum rates that the last few iterations passed through."""
        if count := min(len(sum_rates), self.spent):
            reached = np.maximum(sum_rates[:count], self.history[-count:])
            self.history[-count:] = np.maximum.accumulate(reached).tolist()

    def renew(self) -> None:
        """Grant another start the full number of iterations."""
        self._last = self.spent + self._limit

    def share(self, fraction: float) -> int:
        """Return the limit for a search within this one."""
        return math.ceil(fraction * self.remaining)
