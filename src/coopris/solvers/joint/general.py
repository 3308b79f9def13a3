"""``joint`` where best replies to prices do not apply: the order of the moves along the chain."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from coopris.model.design import Design
from coopris.model.layouts import extended_design, extended_problem, plain_design
from coopris.model.problem import Problem
from coopris.solvers.engine.chain_search import ChainSearch
from coopris.solvers.engine.duality import least_power_design
from coopris.solvers.engine.staged_search import StagedSearch
from coopris.solvers.joint.continuation import Opening, eased, reheating_count
from coopris.solvers.options import Options
from coopris.solvers.progress import Progress, Run

_ITERATION_LIMIT = 20_000
_ROUGH = 3e-3
"""The tolerance of an ascent that only compares starts."""
_FROM_RANDOM, _FROM_VARIED, _LAST = 60, 40, 400
"""The most evaluations of each kind of ascent."""
_VARIATIONS, _SCHEDULES, _CYCLES = 2, 3, 4
_OPENINGS, _CONTINUATION_STEPS = (Opening(0.03, 1), Opening(0.2, 5)), 6
_WORTH_REPEATING = 1e-3
"""Over a band, variations that gain less than this share of the sum rate are not repeated."""
_MULTISTART_WORK = 3e4
_FEWEST_SINGLE_STARTS, _MOST_SINGLE_STARTS = 3, 9
"""Where an ascent has only one start, between these many are made within the work above."""


def search(problem: Problem, options: Options, start: Design | None) -> Run:
    """Run every start. The history is the best value so far."""
    if problem.hardware.amplifies and not problem.channels._is_extended:
        begin = start and extended_design(problem.channels, start)
        run = search(extended_problem(problem), options, begin)
        return replace(run, design=plain_design(run.design))
    progress = Progress(options, _ITERATION_LIMIT)
    found = _solve(problem, options, start, progress)
    if (exact := least_power_design(problem, found.best.design)) is not None:
        found.keep(found.rated(exact))
    return progress.finish(found.best.design, not progress.exhausted)


def _solve(
    problem: Problem, options: Options, start: Design | None, progress: Progress
) -> ChainSearch:
    search, is_fresh = _new_search(problem, options, start, progress), start is None
    if is_fresh and _begin_at_related_kinds(search):
        is_fresh = search.chain.coordinates.is_diagonal and not problem.hardware.switched
        for _ in range(search.chain.coordinates.fresh_starts):
            search.multistart(_FROM_RANDOM, _ROUGH)
    for index in range(options.starts or 1):
        if index:
            progress.renew()
        if index or is_fresh:
            _explore(search)
            if problem.hardware.amplifies and problem._is_sum_rate and reheating_count(problem):
                _continue_in_interference(search)
        _settle(search)
    if search.best.rank[0] < 1:
        _reach_floors(search, is_fresh)
    return search


@contextmanager
def _aside(search: ChainSearch, share: float = 1) -> Iterator[Progress]:
    """Yield the progress of a search for something else, whose iterations count as this one's.

    It may take a ``share`` of those that remain.
    """
    aside = Progress(search.options, _ITERATION_LIMIT)
    aside.last = int(share * search.progress.remaining)
    yield aside
    if len(aside.history) > 1:
        search.progress.repeat(len(aside.history) - 1)


def _begin_at_related_kinds(search: ChainSearch) -> bool:
    """Solve each related kind of surface, and ascend from there. Tell whether there is any."""
    problem, surface = search.problem, search.problem.hardware
    related = surface.related(problem.channels)
    for kind, channels in related:
        with _aside(search, share=0.5) as aside:
            found = _solve(problem._on(kind, channels), search.options, None, aside).best
        point = search.adopt(surface.from_related(kind, problem.channels, found.design), found)
        if not surface.switched:
            search.begin_at(point)
            search.ascend(search.chain.coordinates.longest_ascent, _ROUGH / 10)
    return bool(related)


def _continue_in_interference(search: ChainSearch) -> None:
    """Ascend with the cells nearly apart, and bring them together, as in ``continuation``."""
    for opening in _OPENINGS:
        with _aside(search, share=0.5) as aside:
            point = None
            for left in np.linspace(1, 0, _CONTINUATION_STEPS):
                step = _new_search(
                    eased(search.problem, opening, left), search.options, None, aside
                )
                if point is None:
                    point = step.multistart(_FROM_RANDOM, _ROUGH)
                else:
                    step.begin_at(point)
                    point = step.ascend(_FROM_RANDOM, _ROUGH)
        assert point is not None
        search.keep(search.rated(point.design, point.beams)._replace(multipliers=point.multipliers))


def _new_search(
    problem: Problem, options: Options, start: Design | None, progress: Progress
) -> ChainSearch:
    kind = ChainSearch if problem._is_sum_rate and not problem.hardware.amplifies else StagedSearch
    return kind(problem, options, start, progress)


def _settle(search: ChainSearch) -> None:
    """Anneal any switches or levels, and ascend to the full precision."""
    options, is_one_link = search.options, search.problem.channels.sizes.ue == 1
    if search.has_switches or search.has_levels:
        search.anneal(options.anneal_rounds)
        search.anneal(options.anneal_rounds // 4, is_cold=True)
    for _ in range(_CYCLES):
        before, first = search.best, len(search.progress.history)
        search.refine(_LAST, options.cycle_tolerance / (100 if is_one_link else 10))
        gain = abs(search.best.objective - before.objective)
        was_cut_short = len(search.progress.history) - first >= _LAST
        if not was_cut_short or gain <= 30 * options.cycle_tolerance * abs(before.objective):
            return


def _reach_floors(search: ChainSearch, is_fresh: bool) -> None:
    """Maximise the least rate over its floor, and go on from there if that meets the floors."""
    problem, best = search.problem, search.best
    assert problem.min_rate is not None
    channels = replace(problem.channels, weight=problem.min_rate)
    closest = replace(problem, channels=channels, objective="max_min", min_rate=None)
    with _aside(search) as aside:
        nearest = _new_search(closest, search.options, None, aside)
        nearest.adopt(best.design, best._replace(multipliers=None))
        nearest.refine(_FROM_RANDOM, _ROUGH)
        if is_fresh:
            _explore(nearest)
        _settle(nearest)
    search.keep(search.rated(nearest.best.design, nearest.best.beams))
    if search.best.rank[0] == 1:
        _settle(search)


def _multistart_count(search: ChainSearch) -> int:
    sizes = search.problem.channels.sizes
    if not search.problem.hardware.reflects and (sizes.ue == 1 or sizes.subcarrier > 1):
        return 1  # one link is convex, and a band is rescheduled
    if search.chain.packing.starts > 1:
        return 2
    affordable = _MULTISTART_WORK / (search.work * sizes.subcarrier)
    return int(np.clip(affordable + 1, _FEWEST_SINGLE_STARTS, _MOST_SINGLE_STARTS))


def _explore(search: ChainSearch) -> None:
    """Ascend from random points, with all streams and with few in turn; then vary the best."""
    sizes, reflects = search.problem.channels.sizes, search.problem.hardware.reflects
    may_drop_users = sizes.ue > 1 and search.may_drop_users
    may_drop_streams = may_drop_users or (sizes.ue > 1 and search.problem._most_streams > 1)
    for turn in range(_multistart_count(search)):
        search.multistart(_FROM_RANDOM, _ROUGH, few_streams=may_drop_users and turn % 2 == 1)
    for _ in range(_VARIATIONS):
        before = search.best.objective
        if sizes.ue > 1 and sizes.subcarrier > 1:
            search.reschedule(_SCHEDULES if search.chain.packing.tied else 1, _FROM_RANDOM, _ROUGH)
        if may_drop_streams and reflects and not search.chain.amplified:
            search.reweight(_FROM_VARIED, _ROUGH)
        if may_drop_streams and sizes.subcarrier == 1:
            search.refine(_FROM_VARIED, _ROUGH, perturb=True)
        is_flat = search.best.objective - before <= _WORTH_REPEATING * before
        if is_flat and search.problem._is_sum_rate and sizes.subcarrier > 1:
            return
