"""Our method: the order in which the moves of ``search`` are made."""

from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.joint.search import Search
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.selfish import play


def solve(problem: Problem, options: Options) -> Run:
    """Run the method; without cooperation each cell runs it against the interference it meets."""
    return (
        _search(problem, options, None) if problem.cooperation else play(problem, options, _search)
    )


def _search(problem: Problem, options: Options, start: Design | None) -> Run:
    """Run every start. The history is the best sum rate so far, and the status the winner's."""
    search = Search(problem, options, start)
    search.refit(search.state, 10, 1e-4)
    search.record()
    search.climb(4)
    search.anneal(options.anneal_rounds // 4)  # a short pass first gives a good answer early
    search.climb(4)
    search.probe()
    converged = _one_start(search, options)
    for _ in range(options.starts_for(search.state.setting.shape[1]) - 1):
        before = search.best.value
        search.progress.renew()
        search.restart()
        search.climb(4)
        settled = _one_start(search, options)
        if search.best.value > before:
            converged = settled
    return search.progress.finish(search.network.design(search.best), converged)


def _one_start(search: Search, options: Options) -> bool:
    """Anneal, then cycle through the other moves until nothing helps."""
    search.anneal(options.anneal_rounds)
    while not search.progress.exhausted:
        before = search.state.value
        search.reschedule(8)
        search.climb(8)
        search.polish(30)
        search.climb(1, bonus=0)
        settled = search.state.value - before <= options.cycle_tolerance * before
        if search.progress.exhausted:
            break
        if settled:
            search.refit(search.state, 300, 1e-11)
        search.record()
        if settled:
            return True
    return False
