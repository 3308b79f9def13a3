"""The two ways to improve the precoders: best replies to prices, and the ascent."""

from coopris.model.instance import Instance
from coopris.solvers.search.backends.ascent import AscentBackend
from coopris.solvers.search.backends.base import Backend
from coopris.solvers.search.backends.best_replies import BestReplyBackend
from coopris.solvers.search.backends.draws import DrawsBackend
from coopris.solvers.search.backends.staged import StagedBackend
from coopris.solvers.search.structure import has_closed_form_replies


def backend_for(problem: Instance, precision: str) -> Backend:
    """Return the quickest backend that takes a problem."""
    if problem.draws > 1:
        return DrawsBackend(problem, precision, backend_for)
    if has_closed_form_replies(problem):
        return BestReplyBackend(problem, precision)
    if problem.is_sum_rate and not (problem.ris.amplifies or problem.decodings.has_further_rows):
        return AscentBackend(problem, precision)
    return StagedBackend(problem, precision)
