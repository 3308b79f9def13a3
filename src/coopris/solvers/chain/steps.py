"""Assignment steps for a chain's value, linearised with beams that follow the channels."""

import numpy as np

from coopris.kernels.runtime.layout import pack
from coopris.model.arrays import Array
from coopris.model.channels.composition import compose_adjoint
from coopris.solvers.chain.chain import Chain
from coopris.solvers.discrete.assignment import Assignment, Surfaces
from coopris.solvers.discrete.level_steps import LevelSteps


def _slope_in_leaving(chain: Chain) -> Array:
    """Return the slope in gᴴ Θ at the chain's first start."""
    outgoing = chain.links.outgoing
    by_rows = chain.surface.packing.unpacked(chain.slope_in_rows(), 1)[..., 0].swapaxes(2, 3)
    return compose_adjoint(chain.links.paths, by_rows.astype(outgoing.dtype), outgoing.shape)


class ChainAssignment(Assignment):
    """The sum runs over the receivers: x is the slope in gᴴ Θ, and y is ḡ."""

    def __init__(self, chain: Chain, precision: str) -> None:
        outgoing = chain.links.outgoing
        terms = dict.fromkeys(range(len(outgoing)), int(outgoing.shape[2]))
        super().__init__(chain.problem, terms, precision)
        self.chain, self._by_leaving = chain, np.zeros_like(outgoing)
        for r, waves in self.waves.items():
            waves[1] = pack(outgoing[r].T.conj(), block_axis=2)

    def linearise(self, surfaces: Surfaces, newest_share: float) -> None:
        """Score all steps from the chain's first start, by a running average of its slopes."""
        chain, outgoing = self.chain, self.chain.links.outgoing
        self._by_leaving += newest_share * (_slope_in_leaving(chain) - self._by_leaving)
        frequency_hz = chain.problem.channels.frequency_hz
        phi = self.ris.coefficients(surfaces.setting, frequency_hz).swapaxes(1, 2)
        for r, waves in self.waves.items():
            waves[0] = pack(self._by_leaving[r].T, block_axis=2)
            routed = outgoing[r].take(surfaces.route[r], axis=-1)
            by_phi = (self._by_leaving[r] * routed).sum(axis=1)
            self.present_gain[r][...] = (by_phi * phi[r]).real.sum(axis=0)
        self.score(surfaces)


class ChainLevelSteps(LevelSteps):
    """The same linearisation, for elements with several parameters."""

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain.problem)
        self.chain, self._by_leaving = chain, np.zeros_like(chain.links.outgoing)

    def linearise(self, surfaces: Surfaces, newest_share: float) -> None:
        """Score all steps from the chain's first start, by a running average of its slopes."""
        self._by_leaving += newest_share * (_slope_in_leaving(self.chain) - self._by_leaving)
        by_phi = (self._by_leaving * self.chain.links.outgoing).sum(axis=2)
        by_face = by_phi.reshape(-1, len(surfaces.setting), *by_phi.shape[1:])
        self.score(surfaces, by_face.transpose(1, 3, 0, 2))


def chain_steps(chain: Chain, precision: str) -> ChainAssignment | ChainLevelSteps:
    """Return the kind of step that a chain's surfaces take."""
    if chain.problem.ris.has_one_setting:
        return ChainAssignment(chain, precision)
    return ChainLevelSteps(chain)
