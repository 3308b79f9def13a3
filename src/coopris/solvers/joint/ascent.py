"""The smooth climb of ``joint``: surfaces and beams together, from many starts at once."""

from typing import Any

import numpy as np

from coopris.kernels.ascent import ascend
from coopris.kernels.layout import LANES, complex_buffer, pack, real_buffer
from coopris.model.arrays import Array
from coopris.solvers.joint.landscape import Landscape
from coopris.solvers.network import Network

ANGLE_SCALE = 4.0
"""The first inverse Hessian of an angle, in units of M / (L K); that of the beams is 1."""


class Ascent(Landscape):
    """A network packed for ``kernels.ascent``; the lanes are tied from ``LANES`` subcarriers on."""

    def __init__(self, network: Network, precision: str) -> None:
        super().__init__(network, network.subcarriers >= LANES, network.setting.shape)
        self.element, self.dtype = network.problem.element, np.dtype(precision)
        channels, (surfaces, elements) = network.problem.channels, network.setting.shape
        _, blocks, users, antennas = self.rows.shape[:4]
        self._pack_links()
        mobius = self.element._mobius(channels.frequency_hz, channels.carrier_hz)
        self.reflection = (
            complex_buffer(0, 4, dtype=self.dtype)
            if mobius is None
            else self.spread(mobius, 0, self.dtype, fill=[[0], [0], [1], [0]]),
            complex_buffer(surfaces, blocks, elements, 2, dtype=self.dtype),
            complex_buffer(1, elements, dtype=self.dtype),
            complex_buffer(users, antennas, dtype=self.dtype),
        )
        self.limits = self.element._to_angle(self.element.bounds, network.carrier_hz)
        streams = np.zeros(surfaces)
        np.add.at(streams, self.links[3][:, 1], 1 / self.regular[self.links[3][:, 0]])
        repeats = LANES // self.width
        self.scale.angle.T[...] = ANGLE_SCALE * elements * repeats / np.maximum(streams, 1)

    def _pack_links(self) -> None:
        direct, incident, outgoing, paths = self.scaled_links(self.network.problem)
        self.straight = self.spread(outgoing.transpose(0, 2, 3, 1), 1, self.dtype)
        self.route = self.network.route[..., None]
        self.links = (
            self.spread(direct.transpose(0, 2, 3, 1), 1),
            self.spread(incident.transpose(0, 3, 2, 1), 1, self.dtype),
            complex_buffer(*self.straight.shape[:4], dtype=self.dtype),
            paths,
        )
        self.links[2][...] = self.straight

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
        self.angle_bounds[...] = self.limits if held else (-np.inf, np.inf)
        trace, tabulated = real_buffer(evaluations), not len(self.reflection[0])
        variables: Any = tuple(
            part
            for points in (self.trial, self.gradient)
            for part in (points.angle.reshape(-1, LANES), points[1:])
        )
        optimiser = self.vectors, self.scalars, self.pairs, self.bounds
        arrays = self.links, self.reflection, self.rows, self.model, variables, optimiser
        stride, count = 1 if tabulated else evaluations, 0
        for first in range(0, evaluations, stride):
            if tabulated:
                self._tabulate()
            if count := ascend(*arrays, self.tied, (first, first + stride), tolerance, trace):
                break
        self.rewind()
        return trace[: count or evaluations, : self.width]
