"""Our central method: the order in which the engine's moves are made. See docs/joint.md."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from coopris.kernels.runtime.layout import LANES
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.engine.search import Search
from coopris.solvers.joint import general
from coopris.solvers.joint.continuation import continue_from, openings, reheat
from coopris.solvers.noncooperative import take_turns
from coopris.solvers.options import Options
from coopris.solvers.progress import Run

_LONGEST_ASCENT = 1000
_MULTISTART_WORK, _CROWDED_MULTISTART_WORK = 1e6, 4e6
"""Over a band, up to 8 multistarts are made while Q U K N M for all of them is below this.

With more users than antennas, whom to serve is open, and there are far more local optima.
"""
_SCHEDULES = 8
"""The schedules that a cycle tries. Where nothing else is open, it tries eight times as many."""
_SMALL_SURFACE = 64
"""A switched surface of M elements gets ⌊64 / M⌋ further multistarts, on random routes."""


def solve(problem: Problem, options: Options, start: Design | None = None) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    has_prices = not problem.channels._is_extended and problem.power_limit == "station"
    has_prices = has_prices and problem._is_sum_rate and not problem.hardware.amplifies
    search = _search if has_prices else general.search
    if problem.cooperation:
        return search(problem, options, start)
    return take_turns(problem, options, start, search)


def _search(problem: Problem, options: Options, start: Design | None) -> Run:
    """Run every start. The history is the best sum rate so far, and the status the winner's."""
    search, converged = Search(problem, options, start), False
    search.refit(10, 1e-4)
    search.record()
    is_discrete, seeds = search.has_switches or search.has_levels, itertools.count(options.seed)
    for index in range(options.starts_for(problem.channels.sizes.element * search.has_levels)):
        before, is_fresh = search.best.value, index > 0 or start is None
        if index:
            search.progress.renew()
            search.restart()
        if is_discrete:
            settled = _discrete_start(search, is_fresh, index, seeds)
        elif search.network.has_surface and not search.ascent.chain.coordinates.is_diagonal:
            settled = _block_start(search, is_fresh, index)
        else:
            settled = _diagonal_start(search, is_fresh, index)
        if index == 0 or search.best.value > before:
            converged = settled
    return search.progress.finish(search.network.design_of(search.best), converged)


def _from_related_kinds(search: Search, seed: int) -> Iterator[None]:
    """Go in turn to what a whole search finds for each related kind of surface.

    That search must leave iterations for this one. It gets half of what a user's limit still
    allows. By default it has an allowance of its own, and so is that kind's very search.
    """
    problem, surface, progress = search.problem, search.problem.hardware, search.progress
    for kind, channels in surface.related(problem.channels):
        if progress.exhausted:
            return
        limit = math.ceil(progress.remaining / 2) if search.options.max_iterations else None
        changes = {"max_iterations": limit, "starts": 1, "seed": seed}
        run = _search(problem._on(kind, channels), search.options.model_copy(update=changes), None)
        progress.last += 0 if limit else len(run.history) - 1
        search.adopt(replace(run, design=surface.from_related(kind, problem.channels, run.design)))
        yield


def _multistart_count(search: Search) -> int:
    sizes = search.problem.channels._load
    if not search.network.has_surface or sizes.subcarrier < LANES:
        return int(search.network.has_surface)
    work = _CROWDED_MULTISTART_WORK if sizes.ue > sizes.antenna else _MULTISTART_WORK
    return int(min(max(work // math.prod(sizes), 1), 8))


def _explore(search: Search) -> None:
    """Go to the best of the ascents from random points, and from changes to that best."""
    count, sizes = _multistart_count(search), search.problem.channels.sizes
    tolerance = 1e-5 if sizes.subcarrier == 1 else 2e-4
    for index in range(count):
        search.multistart(_LONGEST_ASCENT, tolerance, _LONGEST_ASCENT // 3, is_first=index == 0)
    if sizes.ue > 1 and sizes.subcarrier > 1:
        for _ in range(count - (sizes.subcarrier >= LANES)):
            search.refine(300, 2e-4, unbounded=100, perturb_all=True)


def _explore_routes(search: Search, seed: int) -> None:
    """Go to the solution without switches, or to a multistart on random routes that beats it."""
    list(_from_related_kinds(search, seed))
    for turn in range(_SMALL_SURFACE // search.problem.channels.sizes.element):
        unbounded = _LONGEST_ASCENT // 3 * (turn % 2 == 0)
        search.multistart(_LONGEST_ASCENT, 2e-4, unbounded, random_routes=True)


def _diagonal_start(search: Search, is_fresh: bool, index: int) -> bool:
    """Search a continuously tuned diagonal surface, or the precoders alone."""
    if is_fresh:
        found = None
        for _ in _from_related_kinds(search, search.options.seed) if index == 0 else ():
            search.refine(300, 2e-5)
            found = search.snapshot()
        _explore(search)
        if found and found.value > search.state.value:
            search.state = found
        if search.network.has_surface and search.network.subcarriers == 1:
            return _finish(search)  # the eight starts have tried what the other moves would
    search.anneal(search.options.anneal_rounds // 4)
    settled = _cycle(search, assignment_steps=2, evaluations=100)
    if is_fresh and reheat(search):
        return _cycle(search, assignment_steps=2, evaluations=100)
    return settled


def _discrete_start(search: Search, is_fresh: bool, index: int, seeds: Iterator[int]) -> bool:
    """Search a surface with switches or levels. A short pass first gives a good answer early."""
    rounds, sizes = search.options.anneal_rounds, search.problem.channels.sizes
    if is_fresh:
        search.assignment_steps(4)
        search.noise_continuation(rounds // 4)
        search.assignment_steps(4)
        search.single_user_starts()
        early = search.snapshot()
        is_small = _multistart_count(search) > 4 or sizes.subcarrier < LANES
        if is_small or sizes.ue > sizes.antenna or search.starves_a_user:
            if search.has_switches:
                _explore_routes(search, next(seeds))
            else:
                _explore(search)
            search.assignment_steps(4)
            search.anneal(rounds // 4)
            search.assignment_steps(4)
            if early.value > search.state.value:
                search.state = early
        for opening in openings(search.problem, search.generator if index else None):
            continue_from(search, opening)
    search.anneal(rounds)
    settled = _cycle(search, assignment_steps=8, evaluations=30)
    if is_fresh and reheat(search):
        search.anneal(rounds, keep_end=True)  # its end shows its worth only once it is refined
        _cycle(search, assignment_steps=8, evaluations=30)
        search.state.copy_from(search.best)
        return _cycle(search, assignment_steps=8, evaluations=30)
    return settled


def _block_start(search: Search, is_fresh: bool, index: int) -> bool:
    """Search any other surface, from the related kinds' solutions and from fresh starts."""
    blocks, progress = search.ascent.chain.coordinates, search.progress
    evaluations, tolerance = blocks.longest_ascent, search.options.cycle_tolerance
    for _ in _from_related_kinds(search, search.options.seed) if is_fresh and index == 0 else ():
        search.refine(evaluations, 1e-3, unbounded=evaluations // 2)
    for turn in range(1 if index else blocks.fresh_starts * is_fresh):
        search.multistart(evaluations, 1e-3, evaluations // 2, is_first=index == turn == 0)
    search.state.copy_from(search.best)
    while not progress.exhausted:
        before = search.state.value
        search.refine(evaluations, tolerance / 1000)
        search.reschedule(6)
        if search.state.value - before <= 4 * tolerance * before:
            return _finish(search)
    return False


def _cycle(search: Search, assignment_steps: int, evaluations: int) -> bool:
    """Cycle through the local moves; return whether they settled within the iteration limit."""
    sizes = search.problem.channels.sizes
    only_schedules = sizes.ue > sizes.antenna and not search.network.has_surface
    schedules = _SCHEDULES * (8 if only_schedules else 1)
    while not search.progress.exhausted:
        before = search.state.value
        search.reschedule(schedules)
        search.assignment_steps(assignment_steps)
        search.refine(evaluations, 5e-6)
        search.assignment_steps(1, inertia=0)
        if search.state.value - before <= search.options.cycle_tolerance * abs(before):
            return _finish(search)
        if not search.progress.exhausted:
            search.record()
    return False


def _finish(search: Search) -> bool:
    if search.progress.exhausted:
        return False
    search.refit(300, 1e-11)
    search.record()
    return True
