"""Our method: the order in which the moves of ``search`` are made."""

import math
from dataclasses import replace

from coopris.kernels.layout import LANES
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.surfaces.switched import Diagonal
from coopris.solvers.joint.connected import search_groups
from coopris.solvers.joint.search import Search
from coopris.solvers.network import State
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.selfish import play

LAUNCH_WORK, CROWDED_LAUNCH_WORK = 1e6, 4e6
"""Wideband launches are repeated, up to 8 times, while Q U K N M for all of them is below this.

With more users than antennas, whom to serve is open, and there are far more local optima.
"""
SMALL_SURFACE = 64
"""A switched surface of M elements gets ⌊64 / M⌋ further launches, on random routes."""


def solve(problem: Problem, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    if problem.cooperation:
        return _search(problem, options, start)
    return play(problem, options, start, _search)


def _search(problem: Problem, options: Options, start: Design | None) -> Run:
    """Run every start. The history is the best sum rate so far, and the status the winner's."""
    if problem.hardware.grouped:
        return search_groups(problem, options, start, _search)
    search, converged = Search(problem, options, start), False
    search.refit(search.state, 10, 1e-4)
    search.record()
    tuned_in_steps = problem.element.bits is not None and search.discrete
    for index in range(options.starts_for(problem.channels.sizes.element * tuned_in_steps)):
        before, fresh = search.best.value, index > 0 or start is None
        if index:
            search.progress.renew()
            search.restart()
        if search.discrete:
            settled = _discrete_start(search, options, fresh)
        else:
            settled = _smooth_start(search, options, fresh)
        if index == 0 or search.best.value > before:
            converged = settled
    return search.progress.finish(search.network.design(search.best), converged)


def _launches(search: Search) -> int:
    if not search.active:
        return 0
    sizes = search.problem.channels._load
    work = CROWDED_LAUNCH_WORK if sizes.ue > sizes.antenna else LAUNCH_WORK
    return 1 if sizes.subcarrier < LANES else int(min(max(work // math.prod(sizes), 1), 8))


def _explore(search: Search) -> None:
    """Go to the best of the smooth climbs from random points, and from changes to that best."""
    launches, (_, users, subcarriers, _, _) = _launches(search), search.problem.channels.sizes
    for launch in range(launches):
        search.launch(1e-5 if subcarriers == 1 else 2e-4, first=launch == 0)
    if users > 1 and subcarriers > 1:
        for _ in range(launches - (subcarriers >= LANES)):
            search.polish(300, mutate=True)


def _explore_routes(search: Search) -> None:
    """Go to what a whole search finds without the switches, or a launch on random routes beats.

    That search must leave iterations for the switches. It gets half of what a user's limit still
    allows. By default it has an allowance of its own, and so is the diagonal surface's very search.
    """
    progress = search.progress
    if not progress.exhausted:
        share = progress.options.max_iterations and math.ceil(progress.remaining / 2)
        keys = {"max_iterations": share, "starts": 1, "seed": next(search.seeds)}
        straight = replace(search.problem, surface=Diagonal.name)
        run = _search(straight, progress.options.model_copy(update=keys), None)
        search.adopt(run)
        if share is None:
            progress.last += len(run.history) - 1
    for turn in range(SMALL_SURFACE // search.state.route.shape[1]):
        search.launch(2e-4, shuffle=True, roam=turn % 2 == 0)


def _smooth_start(search: Search, options: Options, fresh: bool) -> bool:
    """Search a surface that has neither switches nor steps, or the precoders alone."""
    if fresh:
        _explore(search)
        if search.active and search.network.subcarriers == 1:
            return _finish(search)  # the lanes have tried what the other moves would
    search.anneal(options.anneal_rounds // 4)
    return _cycle(search, options, climbs=2, evaluations=100)


def _discrete_start(search: Search, options: Options, fresh: bool) -> bool:
    """Search a surface with switches or steps. A short pass first gives a good answer early."""
    if fresh:
        champion = State(search.network)
        search.climb(4)
        search.thaw(options.anneal_rounds // 4)
        search.climb(4)
        search.probe()
        champion.copy_from(search.state)
        sizes = search.problem.channels.sizes
        small = _launches(search) > 4 or sizes.subcarrier < LANES
        if small or sizes.ue > sizes.antenna or search.starves:
            (_explore_routes if search.switched else _explore)(search)
            search.climb(4)
            search.anneal(options.anneal_rounds // 4)
            search.climb(4)
            if champion.value > search.state.value:
                search.state = champion
    search.anneal(options.anneal_rounds)
    return _cycle(search, options, climbs=8, evaluations=30)


def _cycle(search: Search, options: Options, climbs: int, evaluations: int) -> bool:
    """Cycle through the local moves; return whether they settled within the iteration limit."""
    while not search.progress.exhausted:
        before = search.state.value
        search.reschedule(8)
        search.climb(climbs)
        search.polish(evaluations)
        search.climb(1, bonus=0)
        if search.state.value - before <= options.cycle_tolerance * abs(before):
            return _finish(search)
        if not search.progress.exhausted:
            search.record()
    return False


def _finish(search: Search) -> bool:
    if search.progress.exhausted:
        return False
    search.refit(search.state, 300, 1e-11)
    search.record()
    return True
