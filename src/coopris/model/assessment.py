"""All that is reported of a finished design, whichever method or file it comes from."""

from typing import NamedTuple

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.judging import is_feasible, measures_of, received_powers
from coopris.model.problem import Problem
from coopris.model.signals.measures import Measures
from coopris.model.signals.true_rates import outage_rates


class Assessment(NamedTuple):
    """A design's measures, and whether it keeps the floors and caps.

    Under an outage, the floors are on ``outage_rate``, (ue,), in bit/s/Hz. ``received_w``, (ue,),
    is there if the channels have listeners.
    """

    measures: Measures
    feasible: bool
    outage_rate: Array | None
    received_w: Array | None


def assess(problem: Problem, design: Design) -> Assessment:
    """Assess a design that has been checked against the problem."""
    measures = measures_of(problem, design)
    assured = None if problem.outage is None else outage_rates(problem, design)
    judged = measures if assured is None else measures._replace(rate=assured)
    received_w = None if problem.channels.listens is None else received_powers(problem, design)
    return Assessment(measures, is_feasible(problem, judged), assured, received_w)
