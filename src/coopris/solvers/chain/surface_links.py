"""The chain from the surfaces' coordinates to the composite channels, and back."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import LANES, block_count, complex_buffer
from coopris.kernels.surfaces import diagonal
from coopris.model.arrays import Array
from coopris.model.channels.composition import Path, compose, compose_adjoint
from coopris.model.instance import Instance
from coopris.model.surfaces.parametrisation import Blocks
from coopris.solvers.chain.packing import Packing
from coopris.solvers.network.packed_surface import unit_scale
from coopris.solvers.sorted_streams import SortedStreams

_ANGLE_SCALE = 4.0
"""The first inverse Hessian of an angle, in units of M / (L K); that of the beams is 1."""


class ScaledLinks(NamedTuple):
    """h, the paths and gᴴ, with every power limit and noise power at 1, and each H near 1.

    Each H was divided by its surface's ``size``, and g multiplied by it. The rear face of a surface
    that transmits counts as one more surface. ``error`` is any error's variance in the same scale,
    (bs, ue, subcarrier).
    """

    direct: Array
    paths: list[Path]
    outgoing: Array
    size: Array
    error: Array | None


def scaled_links(problem: Instance, streams: SortedStreams, precision: str) -> ScaledLinks:
    """Scale a problem's links, with the receivers in the order of ``streams``."""
    channels, dtype = problem.channels, np.result_type(precision, np.complex64)
    root, order = np.sqrt(streams.limit_w), streams.receivers
    quiet = channels.noise_power_w[order // channels.ue_antennas, :, None] ** -0.5
    outgoing = problem.ris.outgoing(channels)[:, :, order] * quiet.swapaxes(0, 1)
    paths = [Path(q, r, link * root[q]) for q, r, link in channels.paths]
    if problem.ris.transmits:
        is_behind = channels.is_behind[:, None, order, None]
        paths += [path._replace(surface=path.surface + len(outgoing)) for path in paths]
        outgoing = np.concatenate([outgoing * ~is_behind, outgoing * is_behind])
    size = np.zeros(len(outgoing))
    for _, r, link in paths:
        size[r] = max(size[r], unit_scale(link))
    size[size == 0] = 1  # no signal meets that surface
    error = channels.error_variance
    if error is not None:
        error = (error * streams.limit_w[:, None, None] / channels.noise_power_w)[:, streams.order]
    return ScaledLinks(
        channels.by_antenna(channels.direct)[:, order] * root[:, None, None, None] * quiet,
        [Path(q, r, (link * (1 / size[r])).astype(dtype)) for q, r, link in paths],
        (outgoing * size[:, None, None, None]).astype(dtype),
        size,
        error,
    )


class SurfaceLink(ABC):
    """It takes ``size`` of the optimiser's variables, and sees them as (*shape, lane)."""

    size: int
    packing: Packing
    point: Array
    gradient: Array

    @abstractmethod
    def view(self, packed: Array) -> Array:
        """View the link's part of one of the optimiser's vectors."""

    def attach(self, point: Array, gradient: Array) -> None:
        """Read the coordinates from, and write their gradient to, these parts of vectors."""
        self.point, self.gradient = self.view(point), self.view(gradient)

    @abstractmethod
    def bound_rows(self, bound: Array) -> Array:
        """Turn a bound that broadcasts to a point into one for each variable and lane."""

    @abstractmethod
    def step_scale(self, streams: Array) -> Array:
        """Return the first inverse Hessian, given each station's count of streams times K."""

    @abstractmethod
    def forward(self, rows: Array) -> None:
        """Write the composite channels."""

    @abstractmethod
    def adjoint(self, by_rows: Array) -> None:
        """Write the gradient."""

    @abstractmethod
    def randomise(self, generator: np.random.Generator, is_first: bool) -> None:
        """Put every start at a random point."""

    def improve_random_start(self, slope_in_rows: Callable[[], Array]) -> None:  # noqa: B027
        """Take any steps in closed form that are worth taking before an ascent."""

    def reroute(self, route: Array) -> None:  # noqa: B027
        """Let the paths leave by ``route``, (surface, element, 1 or each start), if they can."""


class DiagonalLink(SurfaceLink):
    """Θ = S Φ with S held, on compiled paths. ``mobius`` is set if Φ is compiled too.

    ``further_slope`` is what reaches φ from elsewhere than the composite channels, if anything.
    """

    def __init__(self, surfaces: Any, links: ScaledLinks, one_start: bool = False) -> None:
        count, subcarriers, users, elements = links.outgoing.shape
        self.surfaces, self.size = surfaces, math.prod(surfaces.shape)
        self.packing = packing = Packing(subcarriers, tied=one_start or subcarriers >= LANES)
        self.dtype = dtype = links.outgoing.real.dtype
        antennas, blocks = links.direct.shape[-1], packing.blocks
        incident = np.array([path.incident.T for path in links.paths], links.outgoing.dtype)
        incident = incident.reshape(len(links.paths), antennas, elements, subcarriers, 1)
        self._straight = packing.packed(links.outgoing.transpose(0, 2, 3, 1)[..., None], 1, dtype)
        self.route = np.arange(elements)[None, :, None].repeat(count, axis=0)
        self.paths = diagonal.Paths(
            direct=packing.packed(links.direct.conj().swapaxes(2, 3)[..., None], 1),
            incident=packing.packed(incident, 1, dtype),
            outgoing=complex_buffer(count, blocks, users, elements, dtype=dtype),
            ends=np.array([path[:2] for path in links.paths], int).reshape(-1, 2),
            straight=np.arange(elements),
            coefficient=complex_buffer(count, blocks, elements, dtype=dtype),
            by_coefficient=complex_buffer(count, blocks, elements, dtype=dtype),
            leaving=complex_buffer(2, elements, dtype=dtype),
            by_row=complex_buffer(users, antennas, dtype=dtype),
        )
        self.paths.outgoing[...] = self._straight
        self._reflect, self._reflect_adjoint = (
            pinned(diagonal.reflect),
            pinned(diagonal.reflect_adjoint),
        )
        self._compose, self._compose_adjoint = (
            pinned(diagonal.compose),
            pinned(diagonal.compose_adjoint),
        )
        self.mobius: diagonal.Mobius | None = None
        self.further_slope: Array | None = None

    def view(self, packed: Array) -> Array:
        """Give each coordinate a variable of its own. Tied lanes hold copies of it."""
        return packed.reshape(*self.surfaces.shape, LANES)

    def attach(self, point: Array, gradient: Array) -> None:
        """Also hand the two to the compiled element."""
        super().attach(point, gradient)
        if self.surfaces.mobius is not None:
            self.mobius = self._compiled()

    def _compiled(self) -> diagonal.Mobius:
        constants, (count, each) = self.surfaces.mobius[..., None], self.surfaces.shape[:2]
        return diagonal.Mobius(
            self.packing.packed(constants, 0, self.dtype, fill=[[0], [0], [1], [0]]),
            self.point.reshape(count, each, LANES),
            self.gradient.reshape(count, each, LANES),
            slope=complex_buffer(count, self.packing.blocks, each, dtype=self.dtype),
            phasors=complex_buffer(each, dtype=self.dtype),
        )

    def bound_rows(self, bound: Array) -> Array:
        """Return the bound of each coordinate."""
        return np.broadcast_to(bound, self.surfaces.shape).reshape(-1, 1)

    def step_scale(self, streams: Array) -> Array:
        """Return more for a surface with more elements, and less for one with more streams."""
        count, _, elements = self.paths.coefficient.shape[:3]
        stations, surfaces = self.paths.ends.T
        met = np.maximum(np.bincount(surfaces, streams[stations], count), 1)[
            : self.surfaces.shape[0]
        ]
        copies = LANES // self.packing.starts
        return (_ANGLE_SCALE * elements * copies / met).reshape(-1, *[1] * len(self.surfaces.shape))

    def randomise(self, generator: np.random.Generator, is_first: bool) -> None:
        """Draw each coordinate evenly from its span."""
        low, high = (np.asarray(bound)[..., None] for bound in self.surfaces.span)
        self.point[...] = generator.uniform(low, high, (*self.surfaces.shape, self.packing.starts))

    def reroute(self, route: Array) -> None:
        """Permute ḡ, so that the kernels need not know the routes."""
        if route.size and (route.shape != self.route.shape or (route != self.route).any()):
            self.route = route
            moved: Any
            if route.shape[2] == 1:
                moved = [
                    g.take(r[:, 0], axis=2) for g, r in zip(self._straight, route, strict=True)
                ]
            else:
                moved = np.take_along_axis(self._straight, route[:, None, None, :, None], axis=3)
            self.paths.outgoing[...] = moved

    def forward(self, rows: Array) -> None:
        """Work out φ, and add up the paths."""
        packing = self.packing
        if self.mobius:
            self._reflect(self.mobius, self.paths.coefficient)
        else:
            phi = self.surfaces.forward(self.point[..., : packing.starts].transpose(3, 0, 1, 2))
            self.paths.coefficient[...] = packing.packed(phi.transpose(1, 2, 3, 0), 1, self.dtype)
        self._compose(self.paths, rows)

    def adjoint(self, by_rows: Array) -> None:
        """Pass the slope back to φ, and on to the coordinates."""
        self._compose_adjoint(self.paths, by_rows)
        if self.further_slope is not None:
            self.paths.by_coefficient[...] += self.further_slope
        if self.mobius:
            self._reflect_adjoint(self.mobius, self.paths.by_coefficient, self.packing.tied)
        else:
            by_phi = self.packing.unpacked(self.paths.by_coefficient, 1).transpose(3, 0, 1, 2)
            gradient = self.surfaces.adjoint(by_phi).transpose(1, 2, 3, 0)
            self.gradient[...] = gradient * (self.packing.starts / LANES)


class BlockLink(SurfaceLink):
    """Any other Θ, in NumPy, whose matrix products suit large blocks."""

    def __init__(self, surfaces: Blocks, links: ScaledLinks) -> None:
        self.surfaces, self.links = surfaces, links
        self.size = block_count(math.prod(surfaces.shape))
        self.packing = Packing(links.outgoing.shape[1], tied=True)

    def view(self, packed: Array) -> Array:
        """Lay the coordinates across the lanes."""
        shape = self.surfaces.shape
        return packed.reshape(-1)[: math.prod(shape)].reshape(*shape, 1)

    def bound_rows(self, bound: Array) -> Array:
        """Return the bound of each coordinate; the spare lanes repeat some."""
        return np.resize(np.broadcast_to(bound, self.surfaces.shape), (self.size, LANES))

    def step_scale(self, streams: Array) -> Array:
        """Return more for a surface whose effect is spread over more coordinates."""
        return np.asarray(self.surfaces.spread * (1 / streams).mean())

    def randomise(self, generator: np.random.Generator, is_first: bool) -> None:
        """Let the coordinates choose a start."""
        self.point[..., 0] = self.surfaces.fresh_point(generator, is_first)

    def improve_random_start(self, slope_in_rows: Callable[[], Array]) -> None:
        """Go to the maximum of the linearised value, as often as the coordinates ask for."""
        for _ in range(self.surfaces.linearised_steps):
            by_leaving = self._by_leaving(slope_in_rows())
            self.point[..., 0] = self.surfaces.maximise_linearisation(by_leaving)

    def forward(self, rows: Array) -> None:
        """Work out gᴴ Θ, and add up the paths."""
        leaving = self.surfaces.forward(self.point[..., 0])
        composed = compose(self.links.direct, self.links.paths, leaving)
        rows[...] = self.packing.packed(composed.swapaxes(2, 3)[..., None], 1)

    def _by_leaving(self, by_rows: Array) -> Array:
        """Return the slope in gᴴ Θ."""
        outgoing = self.links.outgoing
        plain = self.packing.unpacked(by_rows, 1)[..., 0].transpose(0, 3, 1, 2)
        plain = plain.astype(outgoing.dtype, order="C").swapaxes(1, 2)
        return compose_adjoint(self.links.paths, plain, outgoing.shape)

    def adjoint(self, by_rows: Array) -> None:
        """Pass the slope back to gᴴ Θ, and on to the coordinates."""
        self.gradient[..., 0] = self.surfaces.adjoint(self._by_leaving(by_rows))
