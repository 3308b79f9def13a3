"""Floors on the true rates, which may each fail with a given probability.

A method sees only rates that count the error as noise. So it is run under ``Margins``, which are
adjusted until each true floor that binds fails about that often. See docs/knowledge.md.
"""

from dataclasses import replace

import numpy as np

from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance
from coopris.model.results import Status
from coopris.solvers.options import Options
from coopris.solvers.progress import Run, Solver
from coopris.solvers.reductions.holding import with_held
from coopris.solvers.running.margins import Margins, Measured
from coopris.solvers.search.budget import DEFAULT_ITERATIONS, Budget

_MOST_ROUNDS, _ROUNDS_WITH_SURFACES = 15, 2
"""After the first rounds the surfaces are held, so that the targets have something to settle on."""
_ERROR_STEP, _MOST_ERROR_STEPS, _WORTHWHILE = 3.0, 4, 5e-3
"""The error's factor changes by the first, for as long as a step gains at least this share."""


class _Rounds:
    """The runs of a method, which share one ``budget``, and the ``best`` design of all."""

    def __init__(self, solver: Solver, problem: Instance, options: Options) -> None:
        self._solver, self._problem, self._options = solver, problem, options
        self.budget = Budget(options.max_iterations or DEFAULT_ITERATIONS, np.nan)
        self.best: Measured

    def begin(self, start: Design | None) -> Margins:
        """Measure the start, or else the design for the bare floors; return its margins."""
        margins = Margins(self._problem.min_rate)
        if start is None:
            run = self._solver(margins.applied_to(self._problem), self._options, None)
            self.best = Measured(self._problem, run.design)
            self.budget.history[0] = run.history[0] if len(run.history) else self.best.objective
            self._count(run)
            self.budget.record(self.best.objective)
            return margins
        self.best = Measured(self._problem, start)
        self.budget.history[0] = self.best.objective
        margins = self.best.needed_margins(1)
        self._round(self.best, margins, moves_surfaces=True)
        return margins

    def _count(self, run: Run) -> None:
        self.budget.spend(max(len(run.history) - 1, 1))

    def _round(self, last: Measured, margins: Margins, moves_surfaces: bool) -> Measured:
        asked, start = margins.applied_to(self._problem), last.design
        limits = {"max_iterations": self.budget.remaining, "starts": 1}
        options = self._options.model_copy(update=limits)
        if moves_surfaces:
            run = self._solver(asked, options, start)
            design = run.design
        else:
            run = self._solver(with_held(asked, start), options, Design(start.precoder))
            design = replace(start, precoder=run.design.precoder)
        found = Measured(self._problem, design)
        self._count(run)
        if found.rank > self.best.rank:
            self.best = found
            self.budget.record(found.objective)
        return found

    def settle(self, error_factor: float) -> None:
        """From the best design on, adjust the targets until they are tight or stay as they are."""
        last, earlier_targets = self.best, np.array(np.inf)
        for done in range(_MOST_ROUNDS):
            margins = last.needed_margins(error_factor)
            if self.budget.exhausted or np.allclose(margins.targets, earlier_targets, SLACK, 0):
                return
            last = self._round(last, margins, done < _ROUNDS_WITH_SURFACES)
            if last.is_tight(margins):
                return
            earlier_targets = margins.targets

    def gains_by(self, error_factor: float) -> bool:
        """Settle under another factor on the error, and tell whether that was worth it."""
        before = self.best.rank
        self.settle(error_factor)
        attainment, value = self.best.rank
        if before.attainment < 1:
            return attainment > min(before.attainment * (1 + _WORTHWHILE), 1 - SLACK)
        return value - before.value > _WORTHWHILE * abs(before.value)


def solve_with_outage(
    solver: Solver, problem: Instance, options: Options, start: Design | None
) -> Run:
    """Run a method that takes floors under one set of margins after another.

    Higher targets alone make the beams null more deeply. Where the fading of a user's own signal
    causes its outage, they should rather save power, as they do for a larger error. So other errors
    are tried too, if the beams only have to meet the floors.
    """
    rounds = _Rounds(solver, problem, options)
    margins = rounds.begin(start)
    if not rounds.best.is_tight(margins):
        rounds.settle(error_factor=1)
    only_floors_count = not problem.objective._counted(problem.channels.weight).any()
    if np.count_nonzero(problem.min_rate) > 1 and (
        only_floors_count or rounds.best.rank.attainment < 1
    ):
        for step in (_ERROR_STEP, 1 / _ERROR_STEP):
            gains = 0
            while gains < _MOST_ERROR_STEPS and rounds.gains_by(step ** (gains + 1)):
                gains += 1
            if gains:
                break
    budget = rounds.budget
    status = Status.ITERATION_LIMIT if budget.exhausted else Status.CONVERGED
    return Run(rounds.best.design, np.array(budget.history), np.array(budget.elapsed), status)
