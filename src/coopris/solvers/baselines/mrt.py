"""Maximum ratio transmission (Lo, IEEE Trans. Commun., 1999), with equal powers."""

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.solvers.baselines.closed_form import scaled_to_limits, with_rule
from coopris.solvers.common_start import along_channels
from coopris.solvers.options import Options
from coopris.solvers.progress import Run


def precoders(problem: Instance, rows: Array) -> Array:
    """Return w = √(P / (U K)) f / ‖f‖ for each of a station's U users on each subcarrier.

    A user with several antennas or stations gets the strongest eigenbeams of its channel.
    """
    return scaled_to_limits(problem, along_channels(problem, rows))


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Return these precoders, with the surfaces as they are."""
    return with_rule(problem, start, precoders)
