"""The chain from coordinates to the objective, and the one L-BFGS ascent that runs it.

coordinates ─surface→ gᴴΘ ─compose→ fᴴ ─beamform→ w ─measure→ rates, powers ─objective→ value
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from coopris.kernels import chain, lbfgs
from coopris.kernels.precoding.beamforming import Beams
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import LANES, real_buffer
from coopris.model.arrays import Array
from coopris.model.problem import Problem
from coopris.model.surfaces.parametrisation import Blocks, Branches, Parametrisation
from coopris.solvers.chain.amplified import Amplified
from coopris.solvers.chain.branch_link import BranchLink
from coopris.solvers.chain.downlinks import beam_shapes, middle_links
from coopris.solvers.chain.surface_links import (
    BlockLink,
    DiagonalLink,
    ScaledLinks,
    SurfaceLink,
    scaled_links,
)
from coopris.solvers.streams import ClusterStreams, Streams

Merit = Callable[[Array, Array], tuple[Array, Array, Array]]
"""From the rates, (start, ue), and the powers, (start, sender), to a value and its slopes in both.

The senders are the stations, and then any surfaces that amplify.
"""

_MEMORY, _LONG_MEMORY = 8, 24
"""The steps that L-BFGS remembers. Floors and a minimum add a stiff direction for each user."""
_LOADING_SCALE = 0.1
"""The first inverse Hessian of a loading; that of an amplitude or a combiner is 1."""


def new_optimiser(size: int, tied: bool, memory: int = _MEMORY) -> lbfgs.Optimiser:
    """Return an optimiser of ``size`` unbounded variables."""
    vectors = "point", "gradient", "trial", "trial_gradient", "scale", "free", "direction"
    arrays: dict[str, Any] = dict(zip(vectors, real_buffer(len(vectors), size), strict=True))
    arrays["scale"][...] = 1
    arrays["steps"], arrays["falls"] = real_buffer(2, memory, size)
    arrays["inverse_product"], arrays["shares"] = real_buffer(2, memory)
    arrays["value"], arrays["trial_value"], arrays["length"], arrays["curvature"] = real_buffer(
        4, 1
    )
    arrays["low"], arrays["high"] = real_buffer(2, size)
    arrays["low"][...], arrays["high"][...] = -np.inf, np.inf
    return lbfgs.Optimiser(**arrays, tied=tied)


def _surface_link(coordinates: Parametrisation, links: ScaledLinks, one_start: bool) -> SurfaceLink:
    if isinstance(coordinates, Blocks):
        return BlockLink(coordinates, links)
    if isinstance(coordinates, Branches):
        return BranchLink(coordinates, links, one_start)
    return DiagonalLink(coordinates, links, one_start)


class Chain:
    """A problem as a smooth function of the surfaces' coordinates and the beams' variables.

    An ascent begins at, and leaves its result in, ``surface.point`` and ``beams``. Within the
    chain, every power limit and noise power is 1. A narrow band gets eight starts at once, unless
    ``one_start`` is set. The value is the weighted sum rate, unless a ``merit`` is set.
    """

    def __init__(
        self, problem: Problem, streams: Streams, precision: str, one_start: bool = False
    ) -> None:
        self.problem, self.streams, channels = problem, streams, problem.channels
        hardware = problem.hardware
        self.links = links = scaled_links(problem, streams, hardware.precision or precision)
        coordinates: Any = hardware.parametrisation(channels, links.outgoing)
        self.coordinates = coordinates
        self.surface = _surface_link(coordinates, links, one_start)
        self.packing = packing = self.surface.packing
        under = streams.under_limit
        crowd = np.maximum(np.diff(streams.first) @ under, 1) * packing.subcarriers
        self.share = under @ (1 / crowd)

        self._shapes = beam_shapes(problem, streams, packing.blocks)
        memory = _MEMORY if problem._is_sum_rate and not hardware.amplifies else _LONG_MEMORY
        size = self.surface.size + sum(map(math.prod, self._shapes))
        self.optimiser = optimiser = new_optimiser(size, packing.tied, memory)
        own, scale = slice(self.surface.size), self._beams_in(optimiser.scale)
        self.surface.attach(optimiser.trial[own], optimiser.trial_gradient[own])
        each = len(crowd) // channels.sizes.bs
        self._surface_scale = self.surface.step_scale(
            crowd[::each] / under.sum(axis=1).mean() * each
        )
        self.beam_scale = scale
        scale.slack[...] = LANES // packing.starts
        scale.loading[...] = _LOADING_SCALE * (LANES // packing.starts) / packing.subcarriers
        self.beams = self._beams_in(optimiser.trial)
        self.by_beams = self._beams_in(optimiser.trial_gradient)
        given, self.amplified = (self.share, self.beams, self.by_beams), None
        if hardware.amplifies:
            assert isinstance(streams, ClusterStreams) and isinstance(self.surface, DiagonalLink)
            self.amplified = Amplified(problem, streams, self.surface, links.size, *given)
            self.middle = self.amplified.middle
        else:
            self.middle = middle_links(channels, streams, packing, *given)
        self.downlink, self._advance = self.middle.link, pinned(lbfgs.advance)
        self._to_station_w = np.eye(channels.sizes.bs)[streams.limit_station] * streams.limit_w
        self._senders = np.ones((1, len(problem._budgets_w)))
        bounded = self.coordinates.is_bounded
        self._bounds = [
            self.surface.bound_rows(np.where(bounded, bound, sign * np.inf))
            for bound, sign in zip(self.coordinates.span, (-1, 1), strict=True)
        ]
        self.merit: Merit | None = None
        self.set_weights(problem.channels.weight)

    def _beams_in(self, vector: Array) -> Beams:
        edges = list(itertools.accumulate(map(math.prod, self._shapes), initial=self.surface.size))
        parts = zip(edges, edges[1:], self._shapes, strict=False)
        return Beams(*(vector[start:stop].reshape(*shape, LANES) for start, stop, shape in parts))

    def set_weights(self, weight: Array) -> None:
        """Make the value Σ weight · rate; ``weight`` is (ue,) or (start, ue), as in the problem."""
        self.downlink.by_rate.T[...] = weight[..., self.streams.order] * self._bits_per_nat

    def set_power_slopes(self, by_power_w: Array) -> None:
        """Give the backward pass the slopes in the powers, which broadcast to (start, sender)."""
        slopes, stations = by_power_w * self._senders, self._to_station_w.shape[1]
        self.downlink.by_power.T[...] = slopes[:, :stations] @ self._to_station_w.T
        if self.amplified:
            self.amplified.set_power_slopes(slopes[:, stations:])

    def set_noise(self, factor: float) -> None:
        """Let every user hear this many times its noise; the dual uplink powers follow."""
        self.middle.noise[...], self.downlink.beamformer.share[...] = factor, self.share / factor

    @property
    def _bits_per_nat(self) -> float:
        """What turns the kernels' rates into bit/s/Hz."""
        return 1 / (self.packing.subcarriers * math.log(2))

    def _forward(self, hold_surfaces: bool) -> None:
        if not hold_surfaces:
            self.surface.forward(self.middle.rows)
        self.middle.forward()

    def measure(self, hold_surfaces: bool = False) -> tuple[Array, Array]:
        """Run the chain forward; return the rates, (start, ue), and the powers, (start, sender)."""
        link, starts = self.downlink, self.packing.starts
        self._forward(hold_surfaces)
        rate = np.empty((starts, len(link.rate)))
        nats = np.maximum(link.rate.T[:starts], 0)  # a difference of logarithms may round below it
        rate[:, self.streams.order] = nats * self._bits_per_nat
        power_w = link.beamformer.power.T[:starts] @ self._to_station_w
        if self.amplified:
            power_w = np.hstack([power_w, self.amplified.power_w[:starts]])
        return rate, power_w

    def evaluate(self, hold_surfaces: bool = False) -> None:
        """Run the chain forward and backward at the optimiser's trial point."""
        link = self.downlink
        if self.merit is None:
            self._forward(hold_surfaces)
            np.einsum("ul,ul->l", link.rate, link.by_rate, out=self.optimiser.trial_value[0])
        else:
            self.optimiser.trial_value[0], by_rate, by_power = self.merit(
                *self.measure(hold_surfaces)
            )
            self.set_weights(by_rate)
            self.set_power_slopes(by_power)
        self.middle.backward()
        if not hold_surfaces:
            self.surface.adjoint(self.middle.by_rows)

    def ascend(
        self, evaluations: int, tolerance: float, bounded: bool = True, hold_surfaces: bool = False
    ) -> Array:
        """Ascend until no start would gain the share ``tolerance``, or for ``evaluations``.

        Returns the best value so far over (evaluation, start).
        """
        optimiser, surface, trace = self.optimiser, self.surface, real_buffer(evaluations)
        own = slice(surface.size)
        bounded = bounded or not self.coordinates.has_gap
        optimiser.low[own], optimiser.high[own] = self._bounds if bounded else (-np.inf, np.inf)
        surface.view(optimiser.scale[own])[...] = 0 if hold_surfaces else self._surface_scale
        is_fused = self.merit is None and self.middle.rows is self.downlink.signals.rows
        if is_fused and not hold_surfaces and isinstance(surface, DiagonalLink) and surface.mobius:
            count = chain.ascend(
                surface.mobius, surface.paths, self.downlink, optimiser, tolerance, trace
            )
        else:
            for count in range(1, evaluations + 1):
                self.evaluate(hold_surfaces and count > 1)
                if not self._advance(optimiser, count - 1, tolerance, trace):
                    break
        optimiser.trial[...] = optimiser.point
        return trace[:count, : self.packing.starts]

    def precoders(self, start: int) -> Array:
        """Return one start's precoders, (stream, antenna, subcarrier), where each limit is 1."""
        self._forward(hold_surfaces=False)
        return self.packing.unpacked(self.downlink.signals.precoder, 1)[..., start]
