"""A design with what a search knows about it, and the effort that an ascent may spend on one."""

import math
from typing import NamedTuple

from coopris.kernels.precoding.beamforming import Beams
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import attainment_of
from coopris.model.signals.measures import Measures
from coopris.solvers.chain.merit import Multipliers
from coopris.solvers.network.network import State


class Rank(NamedTuple):
    """The order of designs: first by how near they come to the floors, then by the objective.

    ``attainment`` is the least ratio to a floor, up to 1. ``value`` is the objective, negated if
    that is to be made least.
    """

    attainment: float
    value: float


LOWEST = Rank(-math.inf, -math.inf)


def rank_of(problem: Instance, measures: Measures, objective: float) -> Rank:
    """Return that of a design with these measures and this objective."""
    value = -objective if problem.objective.minimised else objective
    return Rank(attainment_of(problem, measures), value)


class Point(NamedTuple):
    """A design within all budgets, with each user's ``rate`` and the ``objective``.

    The other fields let a backend go on where it stopped, and any of them may be unknown.

    Attributes:
        settled_to: an ascent ended here because it would gain less than this share.
        measures: all that the model has worked out.
        weight: of the sum rate for which the precoders were fitted, (ue,).
        state: the design in the layout of best replies.
        beams, multipliers: the chain's variables, and the merit's.
    """

    design: Design
    rate: Array
    objective: float
    rank: Rank
    settled_to: float = math.inf
    measures: Measures | None = None
    weight: Array | None = None
    state: State | None = None
    beams: Beams | None = None
    multipliers: Multipliers | None = None


class Effort(NamedTuple):
    """An ascent stops after so many ``evaluations``, or once it would gain under ``tolerance``.

    Before those, it may spend ``gap_evaluations`` with the angles free to cross the gaps in their
    ranges. Otherwise an element sticks at one end of its range when it belongs at the other.
    """

    evaluations: int
    tolerance: float
    gap_evaluations: int = 0


class Efforts(NamedTuple):
    """What an ascent is given, by where it begins.

    That is at random points, at changed copies of the present one, at the surfaces and precoders
    that another move proposes, or at the present point itself.
    """

    from_random: Effort
    from_varied: Effort
    from_proposal: Effort
    refining_evaluations: int
