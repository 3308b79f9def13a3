"""The smooth climb of ``joint``: surfaces and beams together, from many starts at once."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from coopris.kernels import lbfgs
from coopris.kernels.ascent import ascend
from coopris.kernels.layout import LANES, block_count, complex_buffer, pack, real_buffer
from coopris.model.arrays import Array
from coopris.solvers.network import Network
from coopris.solvers.station import unit_scale

MEMORY = 8
ANGLE_SCALE = 4.0
"""The first inverse Hessian of an angle, in units of M / (L K); that of the beams is 1."""


class Points(NamedTuple):
    """Variables of ``kernels.smooth``, packed as the climb holds them; users sorted by station.

    ``angle`` is (surface, element), ``level`` (ue, block), ``slack`` (bs,) and ``nulling``
    (bs, ue, block).
    """

    angle: Array
    level: Array
    slack: Array
    nulling: Array


class Ascent:
    """A network with noise and budgets scaled to 1, packed for ``kernels.ascent``.

    With fewer than ``LANES`` subcarriers, each is a block, and each lane climbs from a start of
    its own. Otherwise the lanes are ``tied``: they hold the subcarriers of one start.
    A climb begins at ``trial`` and ends at ``point``.
    """

    def __init__(self, network: Network, precision: str) -> None:
        self.network, self.dtype = network, np.dtype(precision)
        channels, self.element = network.problem.channels, network.problem.element
        stations, users, subcarriers, antennas, elements = channels.sizes
        self.tied = subcarriers >= LANES
        self.width = 1 if self.tied else LANES
        blocks = block_count(subcarriers) if self.tied else subcarriers
        self.regular = 1 / (np.maximum(np.diff(network.first), 1) * subcarriers)
        self._pack_links()
        mobius = self.element._mobius(channels.frequency_hz, channels.carrier_hz)
        self.reflection = (
            complex_buffer(0, 4, dtype=self.dtype)
            if mobius is None
            else self.spread(mobius, 0, self.dtype, fill=[[0], [0], [1], [0]]),
            complex_buffer(stations, blocks, elements, 2, dtype=self.dtype),
            complex_buffer(1, elements, dtype=self.dtype),
            complex_buffer(users, antennas, dtype=self.dtype),
        )
        self.rows = complex_buffer(stations, blocks, users, antennas)
        self.precoder = complex_buffer(network.streams, blocks, antennas)
        self.report, self.noise = real_buffer(3, users, blocks), np.ones((users, blocks, LANES))
        work = (
            self.precoder,
            complex_buffer(network.streams, blocks, users),
            self.report,
            complex_buffer(users, blocks, antennas),
            real_buffer(users, blocks),
            real_buffer(stations),
            real_buffer(3, users, blocks),
            complex_buffer(stations, blocks, antennas + 1, antennas),
            complex_buffer(stations, blocks, users, antennas),
        )
        self.model = (network.first, self.noise, network.worth, self.regular), work
        self._make_optimiser(
            [(stations, elements), (users, blocks), (stations,), (stations, users, blocks)]
        )

    def _pack_links(self) -> None:
        problem, order = self.network.problem, self.network.order
        channels = problem.channels
        assert channels.bs_ris is not None and channels.ris_ue is not None
        gain = np.sqrt(problem.power_w[:, None, None] / channels.noise_power_w[order])[:, :, None]
        incident = channels.bs_ris.transpose(0, 3, 2, 1)
        size = unit_scale(channels.bs_ris)[:, None, None, None]
        direct = channels.direct[:, order].swapaxes(2, 3).conj() * gain
        outgoing = channels.ris_ue[:, order].swapaxes(2, 3).conj() * (gain * size)
        self.links = (
            self.spread(direct, 1),
            self.spread(incident * (1 / size), 1, self.dtype),
            self.spread(outgoing, 1, self.dtype),
            np.repeat(np.arange(len(direct)), 2).reshape(-1, 2),
        )
        self.straight, self.route = self.links[2].copy(), self.network.route[..., None]

    def _make_optimiser(self, shapes: list[tuple[int, ...]]) -> None:
        edges = [0, *itertools.accumulate(map(math.prod, shapes))]
        vectors, self.angles = real_buffer(lbfgs.VECTORS, edges[-1]), edges[1]
        spans = list(zip(edges, edges[1:], shapes, strict=False))
        self.point, self.trial, self.gradient, self.scale = (
            Points(*(vectors[row, low:high].reshape(*shape, LANES) for low, high, shape in spans))
            for row in (lbfgs.POINT, lbfgs.TRIAL, lbfgs.TRIAL_GRADIENT, lbfgs.SCALE)
        )
        share = LANES if self.tied else 1  # the lanes that repeat an angle or a slack
        self.scale.angle.T[...] = ANGLE_SCALE * shapes[0][1] * self.regular * share
        self.scale.level[...], self.scale.nulling[...], self.scale.slack[...] = 1, 1, share
        self.bounds = np.outer([-np.inf, np.inf], np.ones(edges[-1]))
        self.limits = self.element._to_angle(self.element.bounds, self.network.carrier_hz)
        scalars = real_buffer(lbfgs.SCALARS + 2 * MEMORY)
        self.optimiser = vectors, scalars, real_buffer(2, MEMORY, edges[-1]), self.bounds

    def spread(self, array: Array, block_axis: int, dtype: Any = float, fill: Any = 0) -> Array:
        """Pack a complex array whose last axis is the subcarrier, the same for every start."""
        if self.tied:
            return pack(array, block_axis, fill, dtype)
        axes = list(range(array.ndim - 1))
        moved = array.transpose(*axes[:block_axis], -1, *axes[block_axis:])
        packed = complex_buffer(*moved.shape, dtype=dtype)
        packed[..., 0, :], packed[..., 1, :] = moved.real[..., None], moved.imag[..., None]
        return packed

    def reroute(self, route: Array) -> None:
        """Let the paths leave by ``route``, (surface, element, 1 or each start)."""
        if route.shape != self.route.shape or (route != self.route).any():
            self.route = route
            moved: Any
            if route.shape[2] == 1:
                moved = [
                    links.take(r[:, 0], axis=2)
                    for links, r in zip(self.straight, route, strict=True)
                ]
            else:
                moved = np.take_along_axis(self.straight, route[:, None, None, :, None], axis=3)
            self.links[2][...] = moved

    def _tabulate(self) -> None:
        """Fill the table of an element that the kernel has no formula for."""
        element, table = self.element, self.reflection[1]
        frequency = self.network.problem.channels.frequency_hz
        angle = self.trial.angle[..., None, : self.width]
        setting, slope = element._from_angle(angle, self.network.carrier_hz)
        values = np.empty((*angle.shape[:2], 2, len(frequency), self.width), complex)
        values[:, :, 0] = element.response(setting, frequency[:, None])
        values[:, :, 1] = element.derivative(setting, frequency[:, None]) * slope
        if self.tied:
            table[...] = pack(values[..., 0], 1, dtype=self.dtype)
        else:
            moved = values.transpose(0, 3, 1, 2, 4)
            table[..., 0, :], table[..., 1, :] = moved.real, moved.imag

    @property
    def has_gap(self) -> bool:
        """Whether the angle has bounds, although the element's formula goes right round."""
        return bool(len(self.reflection[0])) and not self.element.periodic

    def climb(self, evaluations: int, tolerance: float, bounded: bool = True) -> Array:
        """Climb until no lane gains ``tolerance``; return R over (evaluation, start)."""
        held = bounded and not self.element.periodic
        self.bounds[:, : self.angles].T[...] = self.limits if held else (-np.inf, np.inf)
        trace, tabulated = real_buffer(evaluations), not len(self.reflection[0])
        variables: Any = tuple(
            part
            for points in (self.trial, self.gradient)
            for part in (points.angle.reshape(-1, LANES), points[1:])
        )
        arrays = self.links, self.reflection, self.rows, self.model, variables, self.optimiser
        stride, count = 1 if tabulated else evaluations, 0
        for first in range(0, evaluations, stride):
            if tabulated:
                self._tabulate()
            if count := ascend(*arrays, self.tied, (first, first + stride), tolerance, trace):
                break
        vectors = self.optimiser[0]
        vectors[lbfgs.TRIAL] = vectors[lbfgs.POINT]
        return trace[: count or evaluations, : self.width]
