"""The two ways to improve the precoders: best replies to prices, and the ascent."""

from coopris.model.problem import Problem
from coopris.solvers.search.backends.ascent import AscentBackend
from coopris.solvers.search.backends.base import Backend
from coopris.solvers.search.backends.best_replies import BestReplyBackend
from coopris.solvers.search.backends.draws import DrawsBackend
from coopris.solvers.search.backends.staged import StagedBackend


def backend_for(problem: Problem, precision: str) -> Backend:
    """Return the quickest backend that takes a problem."""
    if problem._draws > 1:
        return DrawsBackend(problem, precision, backend_for)
    if problem._has_closed_form_replies:
        return BestReplyBackend(problem, precision)
    if problem._is_sum_rate and not problem.ris.amplifies:
        return AscentBackend(problem, precision)
    return StagedBackend(problem, precision)
