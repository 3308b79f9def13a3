"""Where the ascents of a chain begin."""

from functools import cached_property
from typing import Any

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array
from coopris.solvers.chain.chain import Chain
from coopris.solvers.chain.surface_links import BlockLink

FIRST_UPLINK, FIRST_SLACK = 0.5, 0.1
_FIRST_SHAPING = 0.1
OFF = 0.01
"""The amplitude of a stream that is turned off, but may come back."""
_WEAK = 0.3
"""Below this amplitude, a stream counts as not served."""


class Starts:
    """Sets the point of a ``chain``, with random numbers of its own."""

    def __init__(self, chain: Chain, generator: np.random.Generator) -> None:
        self.chain, self.generator = chain, generator
        self.coordinates, self.point = chain.coordinates, chain.surface.point
        self.amplitude = chain.packing.by_start(chain.beams.amplitude)
        self.uplink = chain.packing.by_start(chain.beams.uplink)

    @cached_property
    def _is_used(self) -> Array:
        """Whether any stream is sent under each limit, (limit, 1)."""
        streams = self.chain.streams
        return np.asarray(np.diff(streams.first) @ streams.under_limit > 0)[:, None]

    @cached_property
    def full_slack(self) -> Array:
        """The slack of each limit, (limit, 1), that weighs as much as all of its streams."""
        under = self.chain.streams.under_limit
        return np.sqrt((1 / self.chain.share) @ under / np.maximum(under.sum(axis=0), 1))[:, None]

    def randomise(self, is_first: bool) -> None:
        """Begin at random surfaces with every user served, in the first start at even powers."""
        chain, draw, starts = self.chain, self.generator, self.chain.packing.starts
        if not isinstance(chain.surface, BlockLink):
            low, high = (np.asarray(bound)[..., None] for bound in self.coordinates.span)
            self.point[...] = draw.uniform(low, high, (*self.coordinates.shape, starts))
        self.randomise_beams(is_first)
        if chain.amplified:
            self.point[..., self.coordinates.is_gain, :] = 0
            self.spend_surface_budgets()
        if isinstance(chain.surface, BlockLink):
            self.point[..., 0] = self.coordinates.fresh_point(draw, is_first)
            for _ in range(self.coordinates.opening_steps):
                chain.evaluate()
                by_leaving = chain.surface.by_leaving(chain.middle.by_rows)
                self.point[..., 0] = self.coordinates.leap(by_leaving)

    def spend_surface_budgets(self) -> None:
        """Scale each amplifying surface's gains until it sends its budget, as far as they reach."""
        chain, is_gain = self.chain, self.coordinates.is_gain
        for _ in range(2):  # the beams follow the surfaces
            load = chain.measure()[1][:, -len(self.point) :] / chain.problem.hardware.budget_w
            self.point[..., is_gain, :] -= np.log(load.T + 1e-300)[:, None, None] / 2
            self.wrap()

    def randomise_beams(self, is_first: bool = False) -> None:
        """Serve every stream at a random power, or in the first start at an even one."""
        beams, draw = self.chain.beams, self.generator
        shared = 0.5 * draw.normal(size=(len(self.amplitude), 1, self.chain.packing.starts))
        self.amplitude[...] = np.exp(shared + 0.3 * draw.normal(size=self.amplitude.shape))
        if is_first:
            self.amplitude[..., 0] = 1
        beams.slack[...], beams.uplink[...], beams.loading[...] = FIRST_SLACK, FIRST_UPLINK, 1
        if beams.combiner.size:
            self._randomise_combiners()
        self._randomise_shaping()

    def _randomise_shaping(self) -> None:
        shaping = self.chain.beams.shaping
        shaping[...] = _FIRST_SHAPING * self.generator.normal(size=shaping.shape)

    def draw_schedule(self) -> None:
        """On each subcarrier, turn some users and a few further streams off."""
        draw, users, shape = self.generator, self.chain.streams.user, self.amplitude.shape
        is_off = draw.random((users.max() + 1, *shape[1:])) < draw.uniform(0, 0.7, shape[1:])
        self.amplitude[is_off[users] | (draw.random(shape) < 0.1)] = OFF

    def _randomise_combiners(self) -> None:
        """Give each user's streams orthonormal combiners on the antennas that it has."""
        streams: Any = self.chain.streams
        packing, live = self.chain.packing, self.chain.problem.channels._live_antennas
        users, count = live.shape
        shape = users, packing.subcarriers, packing.starts, count, 2 * count
        random = self.generator.normal(size=shape).view(complex) * live[:, None, None, :, None]
        columns = np.linalg.qr(random)[0][streams.user, ..., streams.position]
        self.chain.beams.combiner[...] = packing.packed(columns.transpose(0, 3, 1, 2), 1)

    def align(self, rounds: int = 8) -> None:
        """Make the combiners MMSE receivers, and the loadings such that all limits are met alike.

        The beams are uplink MMSE filters, so this is the max-SINR iteration of interference
        alignment. For one link it finds the eigenmodes.
        """
        chain, beams = self.chain, self.chain.beams
        for done in range(rounds if beams.combiner.size or beams.loading.size else 0):
            chain.measure(hold_surfaces=done > 0)
            chain.middle.renew_combiners()
            if beams.loading.size:
                gain = np.maximum(chain.downlink.beamformer.gain, 1e-9)
                beams.loading[...] *= np.clip(np.median(gain, axis=0) / gain, 0.5, 2) ** 0.5

    def normalise(self) -> None:
        """After a forward pass, scale the variables so that a² is power in units of ``share``.

        No precoder changes. Where a transmitter is under several limits, all get one factor.
        """
        chain, streams = self.chain, self.chain.streams
        factor = chain.downlink.beamformer.gain * self.full_slack
        factor = np.where(self._is_used & (factor > 0), factor, 1)
        if chain.beams.loading.size:
            factor[...] = np.median(factor, axis=0)
        of_stream = factor[streams.limit[streams.serving, 0], None]
        chain.beams.slack[...] *= factor
        chain.beams.amplitude[...] *= of_stream
        chain.beams.uplink[...] /= of_stream

    def beams_of(self, start: int) -> Beams:
        """Return a copy of one start's variables, with a plain last axis of subcarriers if any."""
        beams, packing = self.chain.beams, self.chain.packing
        return Beams(
            amplitude=self.amplitude[..., start].copy(),
            slack=beams.slack[:, start].copy(),
            uplink=self.uplink[..., start].copy(),
            loading=beams.loading[:, start].copy(),
            combiner=packing.unpacked(beams.combiner, 1)[..., start],
            shaping=packing.unpacked(beams.shaping, 1)[..., start],
        )

    def set_beams(self, given: Beams) -> None:
        """Begin every start at the result of ``beams_of``, from any chain of the same streams."""
        beams = self.chain.beams
        self.amplitude[...], self.uplink[...] = given.amplitude[..., None], given.uplink[..., None]
        beams.slack[...], beams.loading[...] = given.slack[:, None], given.loading[:, None]
        beams.combiner[...] = self.chain.packing.packed(given.combiner[..., None], 1)
        if given.shaping.size:
            beams.shaping[...] = self.chain.packing.packed(given.shaping[..., None], 1)
        else:
            self._randomise_shaping()

    def revive(self) -> None:
        """Begin every stream that is nearly off anew, at a low power along its best direction."""
        chain = self.chain
        chain.measure()
        self.normalise()
        is_off = abs(self.amplitude) < _WEAK
        self.amplitude[is_off], self.uplink[:, is_off] = OFF, FIRST_UPLINK
        for _ in range(4 * bool(chain.beams.combiner.size)):
            chain.measure(hold_surfaces=True)
            chain.middle.renew_combiners()
        self.amplitude[is_off] = _WEAK

    def thin_out(self) -> None:
        """Turn streams off, from all but one in the first start to a few in the last.

        A strong surface makes the user that it favours worth serving, and with more streams than
        the antennas can separate, some have to go. An ascent from all streams finds neither.
        """
        draw, (streams, _, starts) = self.generator, self.amplitude.shape
        users = self.chain.streams.user
        places = (np.arange(starts) + draw.random(starts)) / starts
        kept = np.rint(max(0.8 * streams, 1) ** places)
        odds = 0.7 * draw.random((users.max() + 1, 1, starts))[users]
        odds = odds + 0.5 * draw.random((streams, 1, starts))
        odds = odds + 0.3 * draw.random(self.amplitude.shape)
        self.amplitude[odds.argsort(axis=0).argsort(axis=0) >= kept] = OFF

    def place_surfaces(self, setting: Array, route: Array) -> None:
        """Begin every start at these surfaces."""
        self.chain.surface.reroute(route[..., None].copy())
        self.point[...] = self.coordinates.point_of(setting)[..., None]

    def perturb(self, first: int) -> None:
        """In each start from ``first`` on, turn one user on or off, and shake the surfaces."""
        served = slice(self.chain.streams.count)
        for start in range(first, self.chain.packing.starts):
            amplitude = self.amplitude[served, :, start]
            was_off = amplitude < _WEAK
            self._switch_one_user(amplitude, was_off)
            self.uplink[:, served][:, was_off, start] = FIRST_UPLINK
            lanes = slice(LANES) if self.chain.packing.tied else slice(start, start + 1)
            self.point[..., lanes] += 0.6 * self.generator.normal(size=(*self.coordinates.shape, 1))
        self.wrap()

    def _switch_one_user(self, amplitude: Array, was_off: Array) -> None:
        """Serve a user, perhaps in place of another of its cell; or else drop it for those."""
        draw, serving = self.generator, self.chain.streams.serving
        user = draw.integers(len(amplitude))
        others = serving == serving[user]
        others[user] = False
        if was_off[user].mean() > 0.5 or draw.random() < 0.4:
            amplitude[user] = 1.5
            if others.any() and draw.random() < 0.6:
                odds = others * draw.random(len(others)) * (amplitude.mean(axis=1) + OFF)
                amplitude[np.argmax(odds)] = OFF
        else:
            amplitude[user, draw.random(amplitude.shape[1]) < draw.choice([0.6, 1])] = OFF
            is_idle = amplitude[others].max(axis=0, initial=0) < _WEAK
            amplitude[others] += is_idle * draw.random((others.sum(), 1))

    def wrap(self) -> None:
        """Bring the coordinates back within their bounds."""
        point, coordinates = np.moveaxis(self.point, -1, 0), self.coordinates
        if coordinates.has_gap:
            point[...] = (point + np.pi) % (2 * np.pi) - np.pi
        np.clip(point, *coordinates.span, out=point, where=coordinates.is_bounded)
