"""The interface of a reduction, and a problem that has gone through several, as in CVXPY."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from coopris.model.design import Design
from coopris.model.instance import Instance


class Reduction(ABC):
    """Turns a problem into a simpler one, and a design of that back.

    ``problem`` is always the one before the reduction. Unless it ``is_exact``, a design has
    another objective in the simpler problem, so the history of a run on that is not reported.
    """

    is_exact: ClassVar[bool] = True

    def accepts(self, problem: Instance) -> bool:
        """Tell whether it applies."""
        return True

    @abstractmethod
    def apply(self, problem: Instance) -> Instance:
        """Return the simpler problem."""

    def reduce(self, problem: Instance, design: Design) -> Design:
        """Return a design from which to start, as one of the simpler problem."""
        return design

    def invert(self, problem: Instance, design: Design) -> Design:
        """Return a design of the simpler problem as one of ``problem``."""
        return design


class Reduced(NamedTuple):
    """The simplest ``problem``, and each reduction on the way with the problem before it."""

    problem: Instance
    steps: tuple[tuple[Reduction, Instance], ...]

    @property
    def is_exact(self) -> bool:
        """Whether all of them are."""
        return all(reduction.is_exact for reduction, _ in self.steps)

    def reduce(self, design: Design | None) -> Design | None:
        """Take any start through all of them."""
        for reduction, problem in self.steps:
            design = design and reduction.reduce(problem, design)
        return design

    def invert(self, design: Design) -> Design:
        """Take a design back through all of them."""
        for reduction, problem in reversed(self.steps):
            design = reduction.invert(problem, design)
        return design


def reduced_by(problem: Instance, *reductions: Reduction) -> Reduced:
    """Apply in turn those that accept what the earlier ones have left."""
    steps = []
    for reduction in reductions:
        if reduction.accepts(problem):
            steps.append((reduction, problem))
            problem = reduction.apply(problem)
    return Reduced(problem, tuple(steps))
