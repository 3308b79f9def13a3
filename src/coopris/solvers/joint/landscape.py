"""The beams' side of a smooth climb, whatever kind of surface climbs with them."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from coopris.kernels import lbfgs
from coopris.kernels.layout import LANES, block_count, complex_buffer, real_buffer
from coopris.kernels.links import PRICE, SIGNAL
from coopris.model.arrays import Array
from coopris.model.problem import Problem
from coopris.solvers.network import Network, State
from coopris.solvers.panel import unit_scale

MEMORY = 8
FIRST_NULLING, FIRST_SLACK = 0.5, 0.1
OFF = 0.01
"""The level of a stream that is turned off, but may come back."""
_DEEPEST = 30
"""A nulling beyond this is as good as zero forcing."""


class Points(NamedTuple):
    """Variables of ``kernels.smooth``, packed as the climb holds them; users sorted by station.

    ``angle`` is (surface, element), ``level`` (ue, block), ``slack`` (bs,) and ``nulling``
    (bs, ue, block).
    """

    angle: Array
    level: Array
    slack: Array
    nulling: Array


class Landscape:
    """The buffers of ``kernels.smooth`` and ``kernels.lbfgs`` for a network.

    If the lanes are ``tied`` they hold the subcarriers of one start. Otherwise each subcarrier is
    a block, and each lane climbs from a start of its own. ``angles`` is the shape of the surfaces'
    variables. A climb begins at ``trial`` and ends at ``point``.
    """

    def __init__(self, network: Network, tied: bool, angles: tuple[int, ...]) -> None:
        self.network, self.tied, self.width = network, tied, 1 if tied else LANES
        channels = network.problem.channels
        stations, users, subcarriers, antennas, _ = channels.sizes
        blocks, streams = block_count(subcarriers) if tied else subcarriers, network.streams
        self.unit = channels.noise_power_w[network.order]
        self.regular = 1 / (np.maximum(np.diff(network.first), 1) * subcarriers)
        self.rows, self.by_rows = (complex_buffer(stations, blocks, users, antennas) for _ in "12")
        self.precoder = complex_buffer(streams, blocks, antennas)
        self.report, self.noise = real_buffer(3, users, blocks), np.ones((users, blocks, LANES))
        work = (
            self.precoder,
            complex_buffer(streams, blocks, users),
            self.report,
            complex_buffer(streams, blocks, antennas),
            real_buffer(streams, blocks),
            real_buffer(stations),
            real_buffer(3, users, blocks),
            complex_buffer(stations, blocks, antennas + 1, antennas),
            self.by_rows,
        )
        self.model = (network.first, self.noise, network.worth, self.regular), work

        shapes = angles, (users, blocks), (stations,), (stations, users, blocks)
        edges = [0, *itertools.accumulate(map(math.prod, shapes))]
        self.vectors = real_buffer(lbfgs.VECTORS, edges[-1])
        spans = list(zip(edges, edges[1:], shapes, strict=False))
        self.point, self.trial, self.gradient, self.scale = (
            Points(*(self.vectors[row, a:b].reshape(*shape, LANES) for a, b, shape in spans))
            for row in (lbfgs.POINT, lbfgs.TRIAL, lbfgs.TRIAL_GRADIENT, lbfgs.SCALE)
        )
        self.vectors[lbfgs.SCALE], self.scale.slack[...] = 1, LANES // self.width
        self.bounds = np.outer([-np.inf, np.inf], np.ones(edges[-1]))
        self.angle_bounds = self.bounds[:, : edges[1]].T
        self.scalars = real_buffer(lbfgs.SCALARS + 2 * MEMORY)
        self.pairs = real_buffer(2, MEMORY, edges[-1])

    def scaled_links(self, problem: Problem) -> tuple[Array, Array, Array, Array]:
        """Return the channels with every budget and noise power brought to 1, and H near 1.

        They are h̄ (bs, subcarrier, ue, antenna), H (path, subcarrier, element, antenna),
        ḡ (surface, subcarrier, ue, element), and each path's (station, surface).
        """
        channels, order = problem.channels, self.network.order
        paths = np.array([path[:2] for path in channels._paths], int).reshape(-1, 2)
        root, quiet = np.sqrt(self.network.budget), self.unit.T[:, :, None] ** -0.5
        outgoing = problem.hardware.outgoing(channels)[:, order].swapaxes(1, 2).conj()
        incident = np.zeros((len(paths), *outgoing.shape[1::2], channels.sizes.antenna), complex)
        size = np.full(len(outgoing), 1e-300)
        for path, (station, surface, link) in enumerate(channels._paths):
            incident[path] = link * root[station]
            size[surface] = max(size[surface], unit_scale(incident[path]))
        incident *= 1 / size[paths[:, 1], None, None, None]
        direct = channels.direct[:, order].swapaxes(1, 2).conj() * root[:, None, None, None]
        return direct * quiet, incident, outgoing * (quiet * size[:, None, None, None]), paths

    def by_start(self, packed: Array) -> Array:
        """View (..., block) as (..., subcarrier, start)."""
        return self._flat(packed)[..., None] if self.tied else packed

    def _flat(self, packed: Array) -> Array:
        return packed.reshape(*packed.shape[:-2], -1)[..., : self.network.subcarriers]

    def scatter_beams(self, generator: np.random.Generator, even: bool) -> None:
        """Begin with every user alive at a random power, in the first start at ``even`` ones."""
        level = self.by_start(self.trial.level)
        shared = 0.5 * generator.normal(size=(len(level), 1, self.width))
        level[...] = np.exp(shared + 0.3 * generator.normal(size=level.shape))
        if even:
            level[..., 0] = 1
        self.trial.slack[...], self.trial.nulling[...] = FIRST_SLACK, FIRST_NULLING

    def resume_beams(self, state: State) -> None:
        """Begin at the precoders of a refitted ``state``, with no level below ``OFF``."""
        network, trial, serving = self.network, self.trial, self.network.serving
        share = self._flat((state.precoder**2).sum(axis=(2, 3))) / network.budget[serving, None]
        level = np.sqrt(share / self.regular[serving, None])
        spare = 1 - np.bincount(serving, share.sum(axis=1), len(network.budget))
        trial.slack[...] = np.sqrt(np.maximum(spare, 0) / self.regular + OFF**2)[:, None]
        level = np.concatenate([level, np.ones_like(self.unit[len(level) :])])
        worth = np.maximum(state.multiplier * network.budget * self.regular, 1e-100)
        root = np.sqrt(self._flat(state.report[PRICE]) * self.unit / worth[:, None, None])
        nulling = np.minimum(root / np.maximum(level, OFF), _DEEPEST)
        self.by_start(trial.level)[...] = np.maximum(level, OFF)[..., None]
        self.by_start(trial.nulling)[...] = np.where(level > OFF, nulling, FIRST_NULLING)[..., None]
        if network.streams < len(level):  # what the other cells do changes between climbs
            self.by_start(self.noise)[...] = (self._flat(network.noise) / self.unit)[..., None]
            wanted = self._flat(state.report[SIGNAL]) / self.unit
            self.by_start(self.report[SIGNAL])[...] = wanted[..., None]

    def take_precoders(self, start: int, state: State) -> None:
        """Write one start's precoders, as last evaluated, into ``state``."""
        network = self.network
        root = np.sqrt(network.budget)[network.serving, None, None, None, None]
        if self.tied:
            state.precoder[...] = self.precoder * root
        else:
            state.precoder[...] = 0
            lanes = self.precoder[..., start].transpose(0, 2, 3, 1)[:, None]
            state.precoder[..., : network.subcarriers] = lanes * root

    def rewind(self) -> None:
        """Let the next climb begin where the last one ended."""
        self.vectors[lbfgs.TRIAL] = self.vectors[lbfgs.POINT]
