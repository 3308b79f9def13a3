"""Zero forcing with water-filling (Wiesel, Eldar and Shamai, IEEE Trans. Signal Process., 2008)."""

import numpy as np

from coopris.model.arrays import Array, unit_length
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.rates import amplitudes
from coopris.solvers.baselines.closed_form import cells, with_rule
from coopris.solvers.baselines.powers import stream_powers
from coopris.solvers.options import Options
from coopris.solvers.progress import Run

_RANK_TOLERANCE = 1e-10
"""Channel directions count as dependent below this ratio of singular values."""
_NULL_TOLERANCE = 1e-6


def nulling_beams(problem: Instance, rows: Array) -> Array:
    """Return the columns of Fᴴ (F Fᴴ)⁻¹ for each cell at unit length, as a precoder.

    A user whose channel is a combination of the others' has no such beam, and gets none.
    """
    beams = problem.silence()
    for station, users, matrix in cells(problem, rows):
        directions = unit_length(matrix, axis=2)
        inverse = np.linalg.pinv(directions, _RANK_TOLERANCE)
        is_apart = abs(np.einsum("kua,kau->ku", directions, inverse) - 1) < _NULL_TOLERANCE
        nulling = unit_length(inverse, axis=1) * is_apart[:, None]
        beams[station, users] = nulling.transpose(2, 0, 1)
    return beams


def precoders(problem: Instance, rows: Array) -> Array:
    """Return those beams with the powers of ``stream_powers``."""
    beams = nulling_beams(problem, rows)
    gain = abs(amplitudes(problem, rows, beams)) ** 2
    return np.asarray(beams * np.sqrt(stream_powers(problem, gain))[..., None])


def solve(problem: Instance, options: Options, start: Design | None = None) -> Run:
    """Return these precoders, with the surfaces as they are."""
    return with_rule(problem, start, precoders)
