"""A run of any method, with the results of its design."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from coopris.model.arrays import Array
from coopris.solvers.progress import Run


@dataclass(frozen=True, eq=False)
class Outcome:
    """``seconds`` is the solver's time. ``results`` has those of ``RESULTS`` that rate a design."""

    run: Run
    seconds: float
    results: dict[str, Any]

    @property
    def rate(self) -> Array:
        """Each user's, in bit/s/Hz."""
        return np.asarray(self.results["rate"])

    @property
    def sum_rate(self) -> float:
        """Their weighted sum."""
        return float(self.results["sum_rate"])

    @property
    def objective(self) -> float:
        """That of the problem."""
        return float(self.results["objective"])

    @property
    def feasible(self) -> bool:
        """Whether it keeps all floors and caps. Every other constraint holds in any case."""
        return bool(self.results["feasible"])

    @property
    def all_results(self) -> dict[str, Any]:
        """Those of the design and those of the run."""
        of_run = {name: value for name, value in vars(self.run).items() if name != "design"}
        counts = {"iterations": len(self.run.history) - 1, "seconds": self.seconds}
        return self.results | of_run | counts

    def without_history(self) -> Self:
        """Return this with NaN for the objective at each step but the last, which is known."""
        history = np.append(np.full(len(self.run.history) - 1, np.nan), self.objective)
        return replace(self, run=replace(self.run, history=history))
