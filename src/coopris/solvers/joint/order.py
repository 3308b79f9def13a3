"""The order of the moves of ``joint``. A move is left out of a problem to which it does not apply.

``python -m benchmarks moves`` measures what each one gains and costs.
"""

from coopris.solvers.search.conditions import (
    differs_beyond_pooling,
    has_band,
    has_best_replies,
    has_draws,
    has_many_optima,
    has_one_draw,
    is_continuous_over_a_band,
    is_discrete,
    is_fresh,
    linear_view_is_close,
    linear_view_is_coarse,
)
from coopris.solvers.search.control import Detour, Group, Linearised, UntilSettled, When
from coopris.solvers.search.moves.anneal import Anneal
from coopris.solvers.search.moves.assign import Assign
from coopris.solvers.search.moves.continuation import InterferenceContinuation
from coopris.solvers.search.moves.duality import ExactLeastPower
from coopris.solvers.search.moves.each_draw import SearchEachDraw
from coopris.solvers.search.moves.further_streams import FurtherStreams
from coopris.solvers.search.moves.mean_channel import MeanChannel
from coopris.solvers.search.moves.multistart import Multistart
from coopris.solvers.search.moves.noise_continuation import NoiseContinuation
from coopris.solvers.search.moves.perturb import Perturb
from coopris.solvers.search.moves.power_control import PowerControl
from coopris.solvers.search.moves.random_routes import RandomRoutes
from coopris.solvers.search.moves.reach_floors import ReachFloors
from coopris.solvers.search.moves.refine import Refine
from coopris.solvers.search.moves.refit import Refit
from coopris.solvers.search.moves.reheat import Reheat
from coopris.solvers.search.moves.relaxation import SumRateRelaxation
from coopris.solvers.search.moves.reschedule import Reschedule
from coopris.solvers.search.moves.reweight import Reweight
from coopris.solvers.search.moves.scale_powers import ScalePowers
from coopris.solvers.search.moves.simpler_hardware import SimplerHardware
from coopris.solvers.search.point import Effort

FIRST_ANSWER = Linearised(
    Assign(steps=4),
    Detour(NoiseContinuation(), Assign(steps=4)),
)
NEW_STARTS = Detour(
    SimplerHardware(),
    Multistart(),
    When(linear_view_is_close, Linearised(Multistart(), always_ascend=True)),
    RandomRoutes(),
    Reweight(),
    Perturb(),
    When(is_discrete, Linearised(Assign(steps=4), Anneal(share=1 / 4), Assign(steps=4))),
)
CYCLES = UntilSettled(
    ScalePowers(),
    Linearised(Reschedule(schedules=8), When(is_discrete, Assign(steps=8))),
    When(linear_view_is_coarse, Reschedule(schedules=8)),
    Refine(),
)
ONE_DRAW = Group(
    SumRateRelaxation(),
    Refit(sweeps=10, tolerance=1e-4),
    When(is_fresh, When(is_discrete, FIRST_ANSWER), When(has_many_optima, NEW_STARTS)),
    When(is_discrete, InterferenceContinuation(), Linearised(Anneal())),
    When(is_discrete, When(linear_view_is_coarse, Anneal())),
    When(is_continuous_over_a_band, Linearised(Anneal(share=1 / 4))),
    CYCLES,
    Reheat(then=CYCLES),
    ReachFloors(then=CYCLES),
    When(has_best_replies, Refit(sweeps=300, tolerance=1e-11)),
    ExactLeastPower(),
    PowerControl(),
)
SEVERAL_DRAWS = Group(
    When(is_fresh, Detour(MeanChannel(), Multistart(), SimplerHardware())),
    When(is_discrete, Linearised(ONE_DRAW, always_ascend=True)),
    When(is_discrete, When(differs_beyond_pooling, Anneal())),
    UntilSettled(SearchEachDraw(), Refine(), tolerance=5e-3),
)
ORDER = (When(has_one_draw, ONE_DRAW), When(has_draws, SEVERAL_DRAWS))
FULL_START = Detour(Multistart(count=1), Refine(Effort(300, 3e-4)))
"""A short ascent tells too little of where a start with steered beams will end."""
FROM_SIMPLER = (
    Detour(FurtherStreams(), CYCLES),
    Detour(*ORDER),
    When(has_band, *[FULL_START] * 4, UntilSettled(*[Reschedule(schedules=8)] * 4, Refine())),
    CYCLES,
    PowerControl(),
)
"""From the best design with fewer streams, or under linear access."""
IN_ANOTHER_ORDER = (Refine(Effort(60, 3e-3)), Multistart(count=1), Refine())
"""A brief search, from the best design for another order of the users."""
