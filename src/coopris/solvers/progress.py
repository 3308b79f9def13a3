"""A run's history, its stop rule and its result."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.results import Status
from coopris.solvers.options import Options
from coopris.solvers.running.timing import clock


@dataclass(frozen=True, eq=False)
class Run:
    """What a built-in method returns.

    ``history`` is the objective from the start point on, and ``elapsed`` the
    processor seconds at which each entry was reached. The central methods count no exchanges.
    """

    design: Design
    history: Array
    elapsed: Array
    status: Status
    numbers_exchanged: float = np.nan
    exchange_rounds: float = np.nan


Solver = Callable[[Instance, Options, Design | None], Run]
"""A built-in method. It goes on from the design, if it is given one."""


class Progress:
    """Records the sum rates of a method that repeats one step, and applies the stop rule."""

    def __init__(self, options: Options, default_limit: int = 2000) -> None:
        self.options = options
        self.limit = options.max_iterations or default_limit
        self.history: list[float] = []
        self.elapsed: list[float] = []
        self.started = clock()
        self.best = Design(np.zeros(0))
        self._watched: list[float] = []

    def record(self, sum_rate: float) -> None:
        """Append the sum rate of the start point or of one more iteration."""
        self.history.append(sum_rate)
        self.elapsed.append(clock() - self.started)
        self._watched.append(sum_rate)

    def offer(self, design: Design, sum_rate: float) -> None:
        """Record an iteration that may fall behind an earlier one, and keep the ``best``."""
        if not self.history or sum_rate >= self.history[-1]:
            self.best = design
        self.record(sum_rate)
        self.history[-1] = max(self.history[-2:])

    def wait_anew(self) -> None:
        """Let the stop rule look only at the iterations from now on."""
        self._watched.clear()

    @property
    def settled(self) -> bool:
        """Whether the last ``patience`` iterations stayed within ``tolerance`` of each other."""
        window = self._watched[-self.options.patience - 1 :]
        is_full = len(window) > self.options.patience
        return is_full and max(window) - min(window) <= self.options.tolerance * window[-1]

    @property
    def remaining(self) -> int:
        """How many iterations the limit still allows."""
        return self.limit + 1 - len(self.history)

    @property
    def exhausted(self) -> bool:
        """Whether the iteration limit has been reached."""
        return self.remaining <= 0

    def finish(self, design: Design, converged: bool) -> Run:
        """Return the result."""
        status = Status.CONVERGED if converged else Status.ITERATION_LIMIT
        return Run(design, np.array(self.history), np.array(self.elapsed), status)
