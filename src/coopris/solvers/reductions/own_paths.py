"""The paper's view of shared surfaces: station q's signal meets only surface q."""

from dataclasses import dataclass

from coopris.model.instance import Instance
from coopris.solvers import methods
from coopris.solvers.reductions.base import Reduction


@dataclass(frozen=True)
class OwnPaths(Reduction):
    """It is for a ``method`` that does not take shared surfaces."""

    method: str
    is_exact = False

    def accepts(self, problem: Instance) -> bool:
        """It needs those, and such a method."""
        channels = problem.channels
        return channels.shares_surfaces and methods.designs_on_own_paths(
            self.method, problem.cooperation, channels.sizes.bs, channels.surfaces
        )

    def apply(self, problem: Instance) -> Instance:
        """Drop all other paths."""
        own = tuple(path for path in problem.channels.paths if path.station == path.surface)
        return problem.with_channels(paths=own)
