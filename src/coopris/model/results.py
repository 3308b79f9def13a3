"""The table of results. Solutions, summaries and ``evaluate`` all follow from it."""

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.fields import FIELDS, Axes
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import is_feasible, measures_of, objective_of, per_user
from coopris.model.signals.rates import common_rates, composite
from coopris.model.signals.reception import received, received_power
from coopris.model.signals.true_rates import outage_rates
from coopris.model.surfaces.base import RisModel


class Status(IntEnum):
    """Why a run ended. A user's method that returns only a design is ``UNREPORTED``."""

    CONVERGED = 0
    ITERATION_LIMIT = 1
    UNREPORTED = 2


class Rating:
    """A checked design, with the physics of its results. One that does not apply is None."""

    def __init__(self, problem: Instance, design: Design) -> None:
        problem = problem.in_order(design.order)
        self.problem, self.design = problem, design
        self.measures = measures_of(problem, design)
        self.rate: Array = per_user(problem, self.measures).rate
        if not np.isfinite(self.rate).all():
            raise InputError(
                "the rate is not finite: check the scale of the channels and the element"
            )

    @cached_property
    def outage_rate(self) -> Array | None:
        """Under an outage, the rate that each user's true one reaches often enough, (ue,)."""
        return None if self.problem.outage is None else outage_rates(self.problem, self.design)

    def feasible(self) -> bool:
        """Tell whether it keeps the floors and the caps. Under an outage, that rate counts."""
        if self.outage_rate is None:
            return is_feasible(self.problem, self.measures)
        return is_feasible(self.problem, self.measures._replace(rate=self.outage_rate))

    def received_w(self) -> Array | None:
        """Where there are listeners, return the power of all streams at each receiver, (ue,)."""
        problem, design = self.problem, self.design
        if not problem.channels.listens.any():
            return None
        z = received(problem.streams, composite(problem, design), design.precoder)
        return np.asarray(received_power(z).sum(axis=0))

    def common_rate(self) -> Array | None:
        """Under rate splitting, return the part of each rate that a common stream carries."""
        return common_rates(self.problem, self.design) if self.problem.access.has_common else None

    def surface_power_w(self) -> Array | None:
        """Return what each surface sends, if it amplifies."""
        sent_w: Array = self.measures.power_w[self.problem.channels.sizes.bs :]
        return sent_w if len(sent_w) else None


class Result(NamedTuple):
    """One variable of a trial.

    Attributes:
        axes: those after ``trial``. ``surface`` stands for the user's name of that axis.
        text, units: what a file says of it. Without ``units``, it has those of the objective.
        of: its value for any design. Without this, it comes from the run of a method.
        in_solution, in_summary: whether those two files hold it.
        column: how its columns begin in a table, if not with its name and its axis.
    """

    axes: Axes
    text: str
    units: str | None = "1"
    of: Callable[[Rating], Any] | None = None
    dtype: type = float
    in_solution: bool = True
    in_summary: bool = False
    column: str = ""


_RATE = "bit/s/Hz"
_KEPT = "1 if all floors and caps are kept"
_HELD_OUT = "on surfaces that were chosen without this draw"
RESULTS = {
    "sum_rate": Result(
        (),
        "weighted sum rate",
        _RATE,
        lambda x: x.problem.channels.weight @ x.rate,
        in_summary=True,
    ),
    "rate": Result(
        ("ue",), "rate, the mean over subcarriers", _RATE, lambda x: x.rate, in_summary=True
    ),
    "common_rate": Result(
        ("ue",), "part of the rate in the common stream", _RATE, Rating.common_rate, in_summary=True
    ),
    "power_w": Result(
        ("bs",),
        "power sent",
        "W",
        lambda x: x.measures.power_w[: x.problem.channels.sizes.bs],
        in_solution=False,
    ),
    "surface_power_w": Result(
        ("surface",),
        "power sent by a surface",
        "W",
        Rating.surface_power_w,
        in_solution=False,
        column="power_w_surface",
    ),
    "outage_rate": Result(
        ("ue",),
        "true rate that is missed only with the outage probability",
        _RATE,
        lambda x: x.outage_rate,
    ),
    "received_w": Result(
        ("ue",),
        "power of all streams at a receiver, without noise",
        "W",
        Rating.received_w,
        in_summary=True,
    ),
    "objective": Result(
        (), "objective", None, lambda x: objective_of(x.problem, x.measures), in_summary=True
    ),
    "feasible": Result((), f"{_KEPT}, else 0", of=Rating.feasible, dtype=np.int8, in_summary=True),
    "history": Result(("iteration",), "objective from the start point on", None),
    "elapsed": Result(("iteration",), "solver time at each entry of history", "s"),
    "iterations": Result((), "iterations taken", dtype=np.int32, in_summary=True),
    "status": Result((), "why the run ended", dtype=np.int8, in_summary=True),
    "seconds": Result((), "solver time", "s"),
    "numbers_exchanged": Result((), "real numbers broadcast between cells", in_summary=True),
    "exchange_rounds": Result((), "rounds in which prices were broadcast", in_summary=True),
    "upper_bound": Result((), "weighted sum rate that no design exceeds", _RATE, in_summary=True),
    "held_out_sum_rate": Result((), f"weighted sum rate {_HELD_OUT}", _RATE),
    "held_out_objective": Result((), f"objective {_HELD_OUT}", None),
    "held_out_feasible": Result((), f"{_KEPT} {_HELD_OUT}, else 0", dtype=np.int8),
}
_OTHER_NAMES = (
    "precoder trial stream group iteration complex settings sources format_version coopris_version "
    "has_trial_axis common_precoder extra_precoder extra_stream order"
)
"""What else a solution file holds, besides the axes of the channels."""


def results_of(problem: Instance, design: Design) -> dict[str, Any]:
    """Return all results of a checked design that apply to it, by their names."""
    rating = Rating(problem, design)
    values = {name: result.of(rating) for name, result in RESULTS.items() if result.of}
    return {name: value for name, value in values.items() if value is not None}


def require_storable(ris: RisModel) -> None:
    """Raise if a variable of a surface has a name that a solution file needs for something else."""
    taken = {name for name, result in RESULTS.items() if result.in_solution}
    taken |= {*_OTHER_NAMES.split(), *FIELDS["incident"].axes, "ue"}
    for name, variable in ris.variables.items():
        if name in taken or (name == "route") != (variable.field == "route"):
            raise InputError(f"{ris.name}: a solution file cannot hold {name!r}; rename it")
