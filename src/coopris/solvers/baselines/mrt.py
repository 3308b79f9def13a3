"""Maximum ratio transmission (Lo, IEEE Trans. Commun., 1999), with equal powers."""

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.solvers.baselines.closed_form import scaled_to_limits, with_rule
from coopris.solvers.common_start import eigenbeams, matched_filters
from coopris.solvers.options import Options
from coopris.solvers.progress import Run


def precoders(problem: Problem, rows: Array) -> Array:
    """Return w = √(P / (U K)) f / ‖f‖ for each of a station's U users on each subcarrier.

    A user with several antennas or stations gets the strongest eigenbeams of its channel.
    """
    beams = eigenbeams if problem.channels._is_extended else matched_filters
    return scaled_to_limits(problem, beams(problem, rows))


def solve(problem: Problem, options: Options, start: Design | None = None) -> Run:
    """Return these precoders, with the surfaces as they are."""
    return with_rule(problem, start, precoders)
