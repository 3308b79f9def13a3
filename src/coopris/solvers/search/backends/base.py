"""What the moves can ask of the buffers and kernels that hold one problem."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.measures import Measures
from coopris.model.signals.rates import sent_power
from coopris.solvers.chain.chain import Chain
from coopris.solvers.chain.variables import Variables
from coopris.solvers.search.budget import Budget
from coopris.solvers.search.point import Effort, Efforts, Point
from coopris.solvers.search.structure import structure_of
from coopris.solvers.sorted_streams import SortedStreams

_GAP_TOLERANCE = 1e-2
"""Crossing a gap only has to bring each element to the right end of its range."""


class Climb(NamedTuple):
    """The best value so far, (evaluation, start), and whether L-BFGS stopped for lack of gain."""

    trace: Array
    has_settled: bool

    @property
    def best_start(self) -> int:
        """The start that has reached the highest value."""
        return int(self.trace[-1].argmax())


class Walk(ABC):
    """Assignment steps that are all taken, with precoders that follow the surfaces loosely."""

    @abstractmethod
    def step(self, inertia: float, newest_share: float, steps_left: int) -> None:
        """Take one step. The new surfaces count by ``newest_share`` in a running average."""

    @abstractmethod
    def end(self, budget: Budget) -> Point:
        """Return the last surfaces with precoders that fit them."""


class Backend(ABC):
    """An ascent takes three calls: ``begin_at`` or ``begin_at_random``, any changes, ``ascend``.

    The changes are made to ``variables``.
    """

    def __init__(self, problem: Instance, streams: SortedStreams, precision: str) -> None:
        self.problem, self.streams, self.precision = problem, streams, precision
        senders = set(streams.station[streams.serving].ravel().tolist())
        has_surface = any(path.station in senders for path in problem.channels.paths)
        self.structure = structure_of(problem, streams, has_surface)

    @cached_property
    def chain(self) -> Chain:
        """The problem as a smooth function, made on first use."""
        return Chain(self.problem, self.streams, self.precision)

    @cached_property
    def variables(self) -> Variables:
        """The chain's variables."""
        return Variables(self.chain)

    @property
    @abstractmethod
    def efforts(self) -> Efforts:
        """The lengths of ascent that suit the cost of its evaluations."""

    @abstractmethod
    def load(self, design: Design | None, like: Point | None = None) -> Point:
        """Return a design, or the common start, as a point.

        ``like`` is a point of a similar problem with the same precoders, whose prices still hold.
        """

    @abstractmethod
    def refit(self, point: Point, count: int, tolerance: float, budget: Budget) -> Point:
        """Return the point with better precoders, for the work of ``count`` sweeps of replies."""

    @abstractmethod
    def reschedule(
        self, point: Point, schedules: int, generator: np.random.Generator, budget: Budget
    ) -> Point:
        """Return the point with the best of about so many random schedules on each subcarrier."""

    @abstractmethod
    def walk_from(self, point: Point, generator: np.random.Generator) -> Walk:
        """Begin a series of assignment steps."""

    @abstractmethod
    def begin_at(self, point: Point, is_far: bool = False) -> None:
        """Put every start at ``point``. ``is_far`` says that the rates are about to change much."""

    def begin_at_random(self, point: Point, generator: np.random.Generator, is_first: bool) -> None:
        """Put every start at random surfaces on straight routes, with every stream served."""
        route = point.design.route
        self.variables.reroute(None if route is None else np.sort(route)[..., None])
        self.variables.randomise(generator, is_first)

    def prepare_random_starts(self, budget: Budget, hold_surfaces: bool = False) -> None:  # noqa: B027
        """Bring random starts to where an ascent can begin, once their streams are chosen."""

    def ascend(self, effort: Effort, budget: Budget, hold_surfaces: bool = False) -> Point:
        """Ascend from the starts as they are set, and return the best end."""
        crossing = min(effort.gap_evaluations, budget.remaining // 2)
        if crossing and self.chain.has_gap:
            self.run(Effort(crossing, _GAP_TOLERANCE), budget, cross_gaps=True)
            self.variables.wrap()
        climb = self.run(effort, budget, hold_surfaces=hold_surfaces)
        point = self._end_of(climb, budget)
        return point._replace(settled_to=effort.tolerance if climb.has_settled else math.inf)

    def run(
        self, effort: Effort, budget: Budget, cross_gaps: bool = False, hold_surfaces: bool = False
    ) -> Climb:
        """Run L-BFGS from the starts as they are set. It evaluates them even without a budget."""
        allowed = max(min(effort.evaluations, budget.remaining), 1)
        trace = self.chain.ascend(allowed, effort.tolerance, cross_gaps, hold_surfaces)
        budget.spend(len(trace))
        return Climb(trace, has_settled=len(trace) < allowed)

    @abstractmethod
    def _end_of(self, climb: Climb, budget: Budget) -> Point:
        """Return the point that the best start has reached."""

    def sensitivity(self, point: Point) -> float:
        """Return about how much the objective changes if all rates, or all powers, do by 100 %."""
        problem = self.problem
        measures = point.measures or Measures(point.rate, sent_power(problem, point.design))
        measures = measures._replace(rate=point.rate)
        return problem.objective._sensitivity(measures, problem.channels.weight)

    def slopes(self, point: Point) -> tuple[Array, bool]:
        """Return the weights of the sum rate that is tangent to the objective at ``point``.

        Also tell whether the objective depends on the powers there.
        """
        return self.problem.channels.weight, False
