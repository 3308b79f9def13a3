"""What follows each change of a problem's interference or noise.

``joint`` makes it at each step of a continuation, and a station of ``distributed`` in each round.
"""

from coopris.solvers.search.conditions import has_best_replies, has_elements, lacks_elements
from coopris.solvers.search.control import Group, When
from coopris.solvers.search.moves.anneal import Anneal
from coopris.solvers.search.moves.assign import Assign
from coopris.solvers.search.moves.refine import Refine
from coopris.solvers.search.moves.refit import Refit
from coopris.solvers.search.moves.reschedule import Reschedule
from coopris.solvers.search.point import Effort

_SHARPEN_NULLS = Effort(evaluations=15, tolerance=5e-6)
_MOVE_SURFACES = Effort(evaluations=40, tolerance=5e-6)
"""Without assignment steps, the ascent has to carry the surfaces by itself."""

SHORT_SEARCH = Group(
    Refit(sweeps=5),
    When(has_elements, Anneal(share=1 / 7), Assign(steps=2), Refine(_SHARPEN_NULLS)),
    When(lacks_elements, When(has_best_replies, Reschedule(schedules=4)), Refine(_MOVE_SURFACES)),
)
