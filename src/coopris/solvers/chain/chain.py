"""The chain from coordinates to the objective, and the one L-BFGS ascent that runs it.

coordinates ─surface→ gᴴΘ ─compose→ fᴴ ─beamform→ w ─measure→ rates, powers ─objective→ value
"""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from coopris.kernels import chain, lbfgs
from coopris.kernels.precoding.beamforming import Beams
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import LANES, real_buffer
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.signals.measures import Measures
from coopris.model.surfaces.parametrisation import Blocks, Branches, Parametrisation
from coopris.solvers.chain.amplified import Amplified
from coopris.solvers.chain.branch_link import BranchLink
from coopris.solvers.chain.downlinks import beam_shapes, downlink_passes
from coopris.solvers.chain.packing import DrawPacking, by_lane
from coopris.solvers.chain.readout import Readout
from coopris.solvers.chain.steering import Steering
from coopris.solvers.chain.surface_links import (
    BlockLink,
    DiagonalLink,
    ScaledLinks,
    SurfaceLink,
    scaled_links,
)
from coopris.solvers.sorted_streams import ClusterStreams, SortedStreams, StationStreams

MeritFunction = Callable[[Measures], tuple[Array, Measures]]
"""From the measures of each start to its value, and the slopes in those measures."""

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


def evaluation_work(problem: Instance, streams: SortedStreams) -> float:
    """Return roughly how many products one evaluation takes on one subcarrier."""
    sizes, count = problem.channels.load, streams.count
    transmitters, antennas = streams.limit.shape
    beamforming = count * transmitters * antennas * (count + antennas)
    receiving = count * sizes.ue * (antennas + 3 * problem.channels.ue_antennas)
    if not problem.ris.reflects:
        return beamforming + receiving
    composing = sizes.bs * sizes.ue * sizes.antenna * sizes.element / 4  # in single precision
    return beamforming + receiving + composing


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

    A problem with draws has one start, and needs a merit. Its beams, rates and powers then count
    the draws on the axis of the starts.
    """

    def __init__(
        self, problem: Instance, streams: SortedStreams, precision: str, one_start: bool = False
    ) -> None:
        self.problem, self.streams, channels = problem, streams, problem.channels
        ris = problem.ris
        self.links = links = scaled_links(problem, streams, ris.precision or precision)
        self.coordinates = coordinates = ris.parametrisation(channels, links.outgoing)
        self.surface = _surface_link(coordinates, links, one_start)
        self.packing = packing = self.surface.packing
        self.starts, draws = packing.starts, problem.draws
        if draws > 1:
            self.packing = packing = DrawPacking(packing.subcarriers // draws, draws)
        under = streams.under_limit
        crowd = np.maximum(streams.of_each @ under, 1) * packing.subcarriers
        self.share = under @ (1 / crowd)

        self._shapes = beam_shapes(problem, streams, packing)
        has_stiff_limits = ris.amplifies or problem.decodings.has_further_rows
        memory = _MEMORY if problem.is_sum_rate and not has_stiff_limits else _LONG_MEMORY
        size = self.surface.size + sum(map(math.prod, self._shapes))
        self.optimiser = optimiser = new_optimiser(size, self.surface.packing.tied, memory)
        own = slice(self.surface.size)
        self.surface.attach(optimiser.trial[own], optimiser.trial_gradient[own])
        self.beams = self._beams_in(optimiser.trial)
        self.by_beams = self._beams_in(optimiser.trial_gradient)
        self._set_first_step_scales(crowd)

        given = self.share, self.beams, self.by_beams
        self.amplified: Amplified | None = None
        if ris.amplifies:
            assert isinstance(streams, ClusterStreams) and isinstance(self.surface, DiagonalLink)
            self.amplified = Amplified(problem, streams, self.surface, links.size, *given)
            self.passes = self.amplified.passes
        else:
            self.passes = downlink_passes(problem, streams, packing, links.error, *given)
        self.steering: Steering | None = None
        if self.beams.steering.size:
            self.steering = Steering(problem, streams, links, self.passes)
            self.passes = self.steering.passes
            self.beam_scale.steering[...] *= self.steering.scale[:, None, None]
        self.readout = Readout(problem, streams, packing, self.passes, self.amplified)
        self.downlink, self._advance = self.passes.link, pinned(lbfgs.advance)
        self.has_gap = bool(np.any(coordinates.has_gap))
        self._bounds = self._open_bounds = self._bounds_where(coordinates.is_bounded)
        if self.has_gap:
            is_closed = coordinates.is_bounded & np.logical_not(coordinates.has_gap)
            self._open_bounds = self._bounds_where(is_closed)
        self.merit: MeritFunction | None = None
        self.set_weights(problem.channels.weight)

    def _set_first_step_scales(self, crowd: Array) -> None:
        """Set the first inverse Hessian. ``crowd`` is each limit's count of streams, times K."""
        limits_per_station = len(crowd) // self.problem.channels.sizes.bs
        stations_per_transmitter = self.streams.under_limit.sum(axis=1).mean() / limits_per_station
        station_crowd = crowd[::limits_per_station] / stations_per_transmitter
        self._surface_scale = self.surface.step_scale(station_crowd * self.problem.draws)
        copies = self.packing.copies
        self.beam_scale = self._beams_in(self.optimiser.scale)
        self.beam_scale.slack[...] = self.beam_scale.claim[...] = copies
        self.beam_scale.loading[...] = _LOADING_SCALE * copies / self.packing.subcarriers

    def _bounds_where(self, is_bounded: Array | bool) -> tuple[Array, Array]:
        """Return the optimiser's lower and upper bounds on the surfaces' coordinates."""
        low, high = self.coordinates.span
        return (
            self.surface.bound_rows(np.where(is_bounded, low, -np.inf)),
            self.surface.bound_rows(np.where(is_bounded, high, np.inf)),
        )

    def _beams_in(self, vector: Array) -> Beams:
        edges = list(itertools.accumulate(map(math.prod, self._shapes), initial=self.surface.size))
        parts = zip(edges, edges[1:], self._shapes, strict=False)
        beams = Beams(*(vector[start:stop].reshape(*shape, LANES) for start, stop, shape in parts))
        return beams._replace(
            slack=by_lane(beams.slack), loading=by_lane(beams.loading), claim=by_lane(beams.claim)
        )

    def can_hold(self, beams: Beams) -> bool:
        """Tell whether one start's variables from another chain have the shapes of this one's."""
        own = self.beams
        return (
            beams.regulariser.shape[1] == own.regulariser.shape[2]
            and beams.steering.shape[1] == own.steering.shape[2]
            and len(beams.combiner) == len(own.combiner)
        )

    def copy_start_to_all(self, start: int) -> None:
        """Put every start at the point of one, with its scales."""
        if not self.packing.tied:
            for vector in (self.optimiser.trial, self.optimiser.scale):
                vector[...] = vector[:, start, None]

    @contextmanager
    def linear_value(self, slopes: Measures) -> Iterator[None]:
        """Follow fixed slopes for a while, in place of any merit. The value counts the rates."""
        merit, self.merit = self.merit, None
        if self.readout.common:  # the slopes in the decodings' rates then change with the shares
            self.merit = lambda measures: ((slopes.rate * measures.rate).sum(axis=1), slopes)
        self.readout.set_slopes(slopes)
        yield
        self.merit = merit
        self.set_weights(self.problem.channels.weight)

    def set_weights(self, weight: Array) -> None:
        """Make the value Σ weight · rate, where ``weight`` is (ue,), as in the problem."""
        self.readout.set_rate_slopes(self.problem.decodings.spread(weight))

    @property
    def limit_gain(self) -> Array:
        """The factor g by which the last forward pass scaled each limit's beams, (limit, lane)."""
        return by_lane(self.downlink.beamformer.gain)

    def set_noise(self, factor: float) -> None:
        """Let every user hear this many times its noise; the dual uplink powers follow."""
        self.passes.noise[...], self.downlink.beamformer.share[...] = factor, self.share / factor

    def _forward(self, hold_surfaces: bool) -> None:
        if not hold_surfaces:
            self.surface.forward(self.passes.rows)
        self.passes.forward()

    def measure(self, hold_surfaces: bool = False) -> Measures:
        """Run the chain forward, and return the measures of each start."""
        self._forward(hold_surfaces)
        return self.readout.measures()

    def evaluate(self, hold_surfaces: bool = False) -> None:
        """Run the chain forward and backward at the optimiser's trial point."""
        link = self.downlink
        if self.merit is None:
            self._forward(hold_surfaces)
            np.einsum("ugl,ugl->l", link.rate, link.by_rate, out=self.optimiser.trial_value[0])
        else:
            self.optimiser.trial_value[0], slopes = self.merit(self.measure(hold_surfaces))
            self.readout.set_slopes(slopes)
        self.passes.backward()
        if not hold_surfaces:
            self.surface.adjoint(self.passes.by_rows)

    def jacobian(self, measures: Measures, quantities: Array, hold_surfaces: bool) -> Array:
        """Return the gradients of some measures, (quantity, variable).

        ``quantities`` are their places in ``measures.joined``. All starts must be at one point, so
        that each can work out another gradient.
        """
        starts = self.packing.starts
        unit, rows = np.eye(len(measures.joined())), []
        for first in range(0, len(quantities), starts):
            slopes = measures.split(unit[np.resize(quantities[first : first + starts], starts)])
            with self.linear_value(slopes):
                self.evaluate(hold_surfaces)
            by_start = self.optimiser.trial_gradient.reshape(-1, starts, LANES // starts)
            rows.append(by_start.swapaxes(0, 1).reshape(starts, -1).copy())
        return np.concatenate(rows)[: len(quantities)]

    def slope_in_rows(self) -> Array:
        """Evaluate the chain, and return the value's slope in the composite channels, packed."""
        self.evaluate()
        return self.passes.by_rows

    def ascend(
        self,
        evaluations: int,
        tolerance: float,
        cross_gaps: bool = False,
        hold_surfaces: bool = False,
    ) -> Array:
        """Ascend until no start would gain the share ``tolerance``, or for ``evaluations``.

        With ``cross_gaps``, a coordinate that has a gap may leave its bounds. Returns the best
        value so far over (evaluation, start).
        """
        optimiser, surface, trace = self.optimiser, self.surface, real_buffer(evaluations)
        own = slice(surface.size)
        optimiser.low[own], optimiser.high[own] = self._open_bounds if cross_gaps else self._bounds
        surface.view(optimiser.scale[own])[...] = 0 if hold_surfaces else self._surface_scale
        is_fused = self.merit is None and isinstance(self.streams, StationStreams)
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
        return trace[:count, : self.starts]

    def precoders(self, start: int) -> Array:
        """Return one start's precoders, (stream, antenna, subcarrier), where each limit is 1."""
        self._forward(hold_surfaces=False)
        return self.surface.packing.unpacked(self.downlink.signals.precoder, 1)[..., start]
