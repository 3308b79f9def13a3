"""Our central method: the moves of ``ORDER``, from each start. See docs/joint.md."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import measures_of, objective_of
from coopris.model.results import Status
from coopris.solvers.common_start import start_design
from coopris.solvers.joint import order
from coopris.solvers.noncooperative import take_turns
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.reductions.base import reduced_by
from coopris.solvers.reductions.dead_antennas import DeadAntennas
from coopris.solvers.reductions.idle_receivers import IdleUsers
from coopris.solvers.search.backends import backend_for
from coopris.solvers.search.search import Move, Search


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    if problem.cooperation:
        return _solve_without_idle_parts(problem, options, start)
    return take_turns(problem, options, start, _solve_without_idle_parts)


def _solve_without_idle_parts(problem: Instance, options: Options, start: Design | None) -> Run:
    if not (IdleUsers().kept(problem) & ~problem.channels.listens).any():
        silent = replace(start or start_design(problem), precoder=problem.silence())
        return Run(silent, np.array([_objective(problem, silent)]), np.zeros(1), Status.CONVERGED)
    reduced = reduced_by(problem, IdleUsers(), DeadAntennas())
    run = search_from_each_start(reduced.problem, options, reduced.reduce(start), order.ORDER)
    run = replace(run, design=reduced.invert(run.design))
    if problem.objective._is_minimum and (problem.channels.weight * ~problem.is_reachable).any():
        return replace(run, history=np.zeros_like(run.history))  # that user's rate is the least
    return run


def _objective(problem: Instance, design: Design) -> float:
    return objective_of(problem, measures_of(problem, design))


def search_from_each_start(
    problem: Instance, options: Options, start: Design | None, moves: Sequence[Move]
) -> Run:
    """Make the ``moves`` once for each start. The status is that of the start which wins."""
    backend = backend_for(problem, options.precision)
    search = Search(backend, backend.load(start), options, moves, is_fresh=start is None)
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
