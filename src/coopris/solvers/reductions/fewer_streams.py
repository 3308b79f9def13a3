"""Simpler problems whose designs are at least as good in the problem that they come from."""

from dataclasses import replace

from coopris.model.access.kinds import LINEAR
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.decodings import Decodings
from coopris.solvers.reductions.base import Reduction


class _SilentStreams(Reduction):
    def invert(self, problem: Instance, design: Design) -> Design:
        """Send nothing in the streams that were left out, which come last."""
        return replace(design, precoder=problem.streams.joined(design.precoder))


class NoExtraStreams(_SilentStreams):
    """Leave out the streams that nobody decodes."""

    def accepts(self, problem: Instance) -> bool:
        """It needs some."""
        return problem.extra_streams > 0

    def apply(self, problem: Instance) -> Instance:
        """Return the problem without them."""
        return replace(problem, extra_streams=0)


class LinearAccess(_SilentStreams):
    """Let every user take all other streams for noise."""

    def accepts(self, problem: Instance) -> bool:
        """It needs another access that contains this one, and no streams after the common ones."""
        is_other = problem.access.name != LINEAR.name
        return is_other and problem.access.contains_linear and not problem.extra_streams

    def apply(self, problem: Instance) -> Instance:
        """Return that problem."""
        return replace(problem, access=LINEAR, decodings=Decodings.linear(problem.streams.users))
