"""The chain from the branches of a connected surface to the composite channels, and back."""

import numpy as np

from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import complex_buffer
from coopris.kernels.surfaces import branches
from coopris.model.arrays import Array
from coopris.model.surfaces.parametrisation import Branches
from coopris.solvers.chain.surface_links import DiagonalLink, ScaledLinks, SurfaceLink

_STEP_SHARE = 0.25


class BranchLink(DiagonalLink):
    """A compiled network turns ḡ into gᴴΘ, which the diagonal paths then carry with φ = 1."""

    def __init__(self, surfaces: Branches, links: ScaledLinks, one_start: bool = False) -> None:
        super().__init__(surfaces, links, one_start)
        self.paths.coefficient[..., 0, :] = 1
        (count, each), elements = surfaces.shape, links.outgoing.shape[3]
        low, high = (
            (np.arange(0, elements, len(ports))[:, None] + ports).ravel()
            for ports in surfaces.wiring
        )
        over_branches = complex_buffer(3, count, self.packing.blocks, each, dtype=self.dtype)
        self.ports = branches.Ports(
            low=low,
            high=high,
            offset=np.cumsum(high - low + 1) - 1 - high,
            admittance=over_branches[0],
            by_admittance=over_branches[1],
            factor=over_branches[2],
            outgoing=self._straight,
            voltage=complex_buffer(*self._straight.shape[:4], dtype=self.dtype),
            by_row=complex_buffer(links.direct.shape[-1], dtype=self.dtype),
            back=complex_buffer(elements, dtype=self.dtype),
        )
        self._scatter = pinned(branches.scatter)
        self._scatter_adjoint = pinned(branches.scatter_adjoint)

    def attach(self, point: Array, gradient: Array) -> None:
        """Hand the two to the compiled branches."""
        SurfaceLink.attach(self, point, gradient)
        self._branches = self._compiled()

    def step_scale(self, streams: Array) -> Array:
        """Return less than for lone elements, as a branch acts on all ports of its group."""
        return _STEP_SHARE * super().step_scale(streams)

    def forward(self, rows: Array) -> None:
        """Work out the admittances and gᴴΘ, and add up the paths."""
        self._reflect(self._branches, self.ports.admittance)
        self._scatter(self.ports, self.paths.outgoing)
        self._compose(self.paths, rows)

    def adjoint(self, by_rows: Array) -> None:
        """Pass the slope back to the admittances, and on to the angles."""
        self._scatter_adjoint(self.ports, self.paths, by_rows)
        self._reflect_adjoint(self._branches, self.ports.by_admittance, self.packing.tied)
