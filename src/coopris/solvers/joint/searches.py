"""Several searches of one problem, which share its limit on the iterations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import measures_of, objective_of
from coopris.model.results import Status
from coopris.solvers.common_start import start_design
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.reductions.base import reduced_by
from coopris.solvers.reductions.dead_antennas import DeadAntennas
from coopris.solvers.reductions.idle_receivers import IdleUsers
from coopris.solvers.running.timing import clock
from coopris.solvers.search.backends import backend_for
from coopris.solvers.search.point import LOWEST, rank_of
from coopris.solvers.search.search import Move, Search


def search_from_each_start(
    problem: Instance,
    options: Options,
    start: Design | None,
    moves: Sequence[Move],
    is_fresh: bool = False,
) -> Run:
    """Make the ``moves`` once for each start. The status is that of the start which wins.

    With ``is_fresh``, the moves that begin from nothing apply although a ``start`` is given.
    """
    backend = backend_for(problem, options.precision)
    search = Search(backend, backend.load(start), options, moves, is_fresh or start is None)
    structure, status = search.structure, Status.CONVERGED
    for index in range(options.starts_for(structure.elements if structure.has_levels else 0)):
        before = search.best
        if index:
            search.restart(backend.load(None))
        search.run(*moves)
        if index == 0 or search.best is not before:
            status = Status.ITERATION_LIMIT if search.budget.exhausted else Status.CONVERGED
    budget = search.budget
    return Run(search.best.design, np.array(budget.history), np.array(budget.elapsed), status)


def search_without_idle_parts(
    problem: Instance,
    options: Options,
    start: Design | None,
    moves: Sequence[Move],
    is_fresh: bool = False,
) -> Run:
    """Do the same without the users and the antennas that cannot matter."""
    if not (IdleUsers().kept(problem) & ~problem.channels.listens).any():
        silent = replace(start or start_design(problem), precoder=problem.silence())
        objective = objective_of(problem, measures_of(problem, silent))
        return Run(silent, np.array([objective]), np.zeros(1), Status.CONVERGED)
    reduced = reduced_by(problem, IdleUsers(), DeadAntennas())
    run = search_from_each_start(reduced.problem, options, reduced.reduce(start), moves, is_fresh)
    run = replace(run, design=reduced.invert(run.design))
    if problem.objective._is_minimum and (problem.channels.weight * ~problem.is_reachable).any():
        return replace(run, history=np.zeros_like(run.history))  # that user's rate is the least
    return run


class Searches:
    """It keeps the best ``design`` of all, and one history of them."""

    def __init__(self, problem: Instance, options: Options) -> None:
        self._problem, self._options, self._started = problem, options, clock()
        self.design: Design | None = None
        self._rank, self._status = LOWEST, Status.CONVERGED
        self._history, self._elapsed = np.zeros(0), np.zeros(0)

    def add(self, run: Run) -> bool:
        """Count a run that has just ended, and tell whether its design is the best so far."""
        problem = self._problem.in_order(run.design.order)
        measures = measures_of(problem, run.design)
        objective = objective_of(problem, measures)
        rank = rank_of(problem, measures, objective)
        is_first, is_better = self.design is None, rank > self._rank
        history = (
            run.history.copy() if is_first else np.full(len(run.history) - 1, self._history[-1])
        )
        elapsed = (run.elapsed + (clock() - self._started - run.elapsed[-1]))[int(not is_first) :]
        self._history, self._elapsed = (
            np.append(self._history, history),
            np.append(self._elapsed, elapsed),
        )
        if is_first or is_better:
            self.design, self._rank, self._status = run.design, rank, run.status
            self._history[-1] = objective
        return is_better

    def search(
        self,
        moves: Sequence[Move],
        start: Design | None,
        order: Array | None,
        is_fresh: bool = False,
        is_brief: bool = False,
    ) -> bool:
        """Add a search with the users in this ``order``. A brief one has a single start."""
        changes, limit = {"starts": 1} if is_brief else {}, self._options.max_iterations
        if limit is not None and self.design is not None:
            changes["max_iterations"] = limit - (len(self._history) - 1)
            if changes["max_iterations"] <= 0:
                self._status = Status.ITERATION_LIMIT
                return False
        options, problem = self._options.model_copy(update=changes), self._problem.in_order(order)
        start = start and replace(start, order=None)
        run = search_without_idle_parts(problem, options, start, moves, is_fresh)
        return self.add(replace(run, design=replace(run.design, order=order)))

    @property
    def run(self) -> Run:
        """All of them as one."""
        assert self.design is not None
        return Run(self.design, self._history, self._elapsed, self._status)
