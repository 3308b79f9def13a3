"""What a designer takes the channels to be, where that is not all that they are."""

from dataclasses import dataclass, replace

from coopris.model.instance import Instance
from coopris.solvers import methods
from coopris.solvers.reductions.base import Reduction


@dataclass(frozen=True)
class Believed(Reduction):
    """Design for ``believed``, the same question on other channels of the same sizes."""

    believed: Instance
    is_exact = False

    def apply(self, problem: Instance) -> Instance:
        """Return that problem."""
        return self.believed


class ZeroError(Reduction):
    """An estimate whose error is zero is the truth."""

    def accepts(self, problem: Instance) -> bool:
        """It needs such an error."""
        return problem.channels.error_variance is not None and not problem.channels.has_error

    def apply(self, problem: Instance) -> Instance:
        """Take the error away, and with it any outage."""
        return replace(problem.with_channels(error_variance=None), outage=None)


@dataclass(frozen=True)
class IgnoredError(ZeroError):
    """A ``method`` that cannot count an error takes the estimate for the truth."""

    method: str
    is_exact = False

    def accepts(self, problem: Instance) -> bool:
        """It needs an error, and such a method."""
        return problem.channels.has_error and methods.ignores_error(self.method)
