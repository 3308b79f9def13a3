"""The variables of a chain, as a search sets them before an ascent and reads them after it."""

from functools import cached_property

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.model.arrays import Array
from coopris.solvers.chain.chain import Chain

FIRST_UPLINK = 0.5
"""The dual uplink variable ρ of a stream of which nothing is known yet."""
OFF = 0.01
"""The amplitude of a stream that is turned off. At zero it would have no slope to come back by."""
WEAK = 0.3
"""Below this amplitude, a stream counts as not served."""
_FIRST_SLACK = 0.1
_FIRST_REGULARISER = 0.1
_NULL_DEPTH_SPREAD = 0.3
_STREAM_SPREAD, _SUBCARRIER_SPREAD = 0.5, 0.3
"""The deviations of a random log amplitude: between streams, and between their subcarriers."""
_ALIGNING_ROUNDS = 8
_MOST_LOADING_CHANGE = 2
_LEAST_GAIN = 1e-9


class Variables:
    """Views of a ``chain``'s variables, in which the last axis counts the starts.

    Attributes:
        point: the surfaces' coordinates, (*shape, lane).
        amplitude: a, (stream, subcarrier, start).
        uplink: ρ, (transmitter, stream, subcarrier, start).
        null_depth: of each steering row, (transmitter, row, subcarrier, start).
        route: of each start, (surface, element, 1 or start); None where there are no routes.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain, self.coordinates = chain, chain.coordinates
        self.point = chain.surface.point
        self.amplitude = chain.packing.by_start(chain.beams.amplitude)
        self.uplink = chain.packing.by_start(chain.beams.uplink)
        self.null_depth = chain.packing.by_start(chain.beams.null_depth)
        self.route: Array | None = None

    @cached_property
    def _is_used(self) -> Array:
        """Whether any stream is sent under each limit, (limit, 1)."""
        streams = self.chain.streams
        return np.asarray(streams.of_each @ streams.under_limit > 0)[:, None]

    @cached_property
    def full_slack(self) -> Array:
        """The slack of each limit, (limit, 1), that weighs as much as all of its streams."""
        under = self.chain.streams.under_limit
        transmitters = np.maximum(under.sum(axis=0), 1)
        return np.sqrt((1 / self.chain.share) @ under / transmitters)[:, None]

    def reroute(self, route: Array | None) -> None:
        """Hold these routes during the next ascents."""
        self.route = route
        if route is not None:
            self.chain.surface.reroute(route)

    def place_surfaces(self, setting: Array | None, route: Array | None) -> None:
        """Begin every start at a design's surfaces."""
        self.reroute(None if route is None else route[..., None])
        if setting is not None:
            self.point[...] = self.coordinates.point_of(setting)[..., None]

    def surfaces_of(self, start: int) -> tuple[Array | None, Array | None]:
        """Return the setting and the route of one start, as a design holds them."""
        setting = self.coordinates.setting_at(self.point[..., start])
        if not setting.size:
            return None, None
        route = None if self.route is None else self.route[..., start % self.route.shape[2]].copy()
        return self.chain.problem.ris.tidied(setting), route

    def common_share_of(self, start: int) -> Array | None:
        """Return the users' shares of any common rates in one start."""
        common = self.chain.readout.common
        return common.shares[start] if common else None

    def wrap(self) -> None:
        """Bring the coordinates back within their bounds."""
        point = np.moveaxis(self.point, -1, 0)
        point[...] = self.coordinates.wrapped(point)

    def place_beams(self, *given: Beams) -> None:
        """Begin at results of ``beams_of``, from any chain of the same streams.

        One serves all starts. A problem with draws may get one for each.
        """
        beams, packing = self.chain.beams, self.chain.packing
        placed = Beams._make(np.stack(each, axis=-1) for each in zip(*given, strict=True))
        self.amplitude[...], self.uplink[...] = placed.amplitude, placed.uplink
        beams.slack[...], beams.loading[...] = placed.slack, placed.loading
        beams.claim[...] = placed.claim
        beams.combiner[...] = packing.packed(placed.combiner, 1)
        beams.regulariser[...] = packing.packed(placed.regulariser, 1)
        if beams.steering.size:
            self.null_depth[...] = placed.null_depth
            beams.steering[...] = packing.packed(placed.steering, 1)

    def beams_of(self, start: int | slice) -> Beams:
        """Return a copy of one start's variables, with a plain last axis of subcarriers if any.

        For a slice, the axis of the starts follows that.
        """
        beams, packing = self.chain.beams, self.chain.packing
        return Beams(
            amplitude=self.amplitude[..., start].copy(),
            slack=beams.slack[:, start].copy(),
            uplink=self.uplink[..., start].copy(),
            loading=beams.loading[:, start].copy(),
            combiner=packing.unpacked(beams.combiner, 1)[..., start],
            regulariser=packing.unpacked(beams.regulariser, 1)[..., start],
            null_depth=self.null_depth[..., start].copy(),
            steering=packing.unpacked(beams.steering, 1)[..., start],
            claim=beams.claim[:, start].copy(),
        )

    def randomise(self, generator: np.random.Generator, is_first: bool) -> None:
        """Begin at random surfaces with every stream served, in the first start at even powers."""
        chain = self.chain
        chain.surface.randomise(generator, is_first)
        self.randomise_beams(generator, is_first)
        if chain.amplified:
            self.point[..., self.coordinates.is_gain, :] = 0
            self.spend_surface_budgets()
        chain.surface.improve_random_start(chain.slope_in_rows)

    def randomise_beams(self, generator: np.random.Generator, is_first: bool = False) -> None:
        """Serve every stream at a random power, or in the first start at an even one."""
        beams, (streams, _, starts) = self.chain.beams, self.amplitude.shape
        by_stream = _STREAM_SPREAD * generator.normal(size=(streams, 1, starts))
        by_subcarrier = _SUBCARRIER_SPREAD * generator.normal(size=self.amplitude.shape)
        self.amplitude[...] = np.exp(by_stream + by_subcarrier)
        if is_first:
            self.amplitude[..., self.chain.packing.first_start] = 1
        beams.slack[...] = _FIRST_SLACK
        beams.uplink[...] = FIRST_UPLINK
        beams.loading[...] = beams.claim[...] = 1
        if beams.combiner.size:
            self._randomise_combiners(generator)
        beams.regulariser[...] = _FIRST_REGULARISER * generator.normal(size=beams.regulariser.shape)
        if steering := self.chain.steering:
            spread = generator.lognormal(
                0, _NULL_DEPTH_SPREAD, (*self.null_depth.shape[:2], 1, starts)
            )
            self.null_depth[...] = steering.first_depth[:, None, None] * spread
            shape = streams, len(steering.first_depth), *self.amplitude.shape[1:]
            turns = np.exp(2j * np.pi * generator.random(shape))
            turned = steering.first_steering[..., None, None] * turns
            beams.steering[...] = self.chain.packing.packed(turned, 1)

    def _randomise_combiners(self, generator: np.random.Generator) -> None:
        """Give each user's streams orthonormal combiners on the antennas that it has."""
        streams, packing = self.chain.streams, self.chain.packing
        is_live = self.chain.problem.live_antennas
        users, antennas = is_live.shape
        shape = users, packing.subcarriers, packing.starts, antennas, 2 * antennas
        matrices = generator.normal(size=shape).view(complex) * is_live[:, None, None, :, None]
        columns = np.linalg.qr(matrices)[0][streams.user, ..., streams.position]
        self.chain.beams.combiner[...] = packing.packed(columns.transpose(0, 3, 1, 2), 1)

    def spend_surface_budgets(self) -> None:
        """Scale each amplifying surface's gains until it sends its budget, as far as they reach."""
        chain, surfaces = self.chain, len(self.point)
        if not chain.amplified:
            return
        for _ in range(2):  # the beams follow the surfaces, which changes the power once more
            load = chain.measure().power_w[:, -surfaces:] / chain.problem.ris.budget_w
            excess = np.log(load.T + 1e-300) / 2
            self.point[..., self.coordinates.is_gain, :] -= excess[:, None, None]
            self.wrap()

    def align(self, rounds: int = _ALIGNING_ROUNDS) -> None:
        """Make the combiners MMSE receivers, and the loadings such that all limits are met alike.

        The beams are uplink MMSE filters, so this is the max-SINR iteration of interference
        alignment (Gomadam, Cadambe and Jafar, 2011). For one link it finds the eigenmodes.
        """
        chain, beams = self.chain, self.chain.beams
        if not (beams.combiner.size or beams.loading.size):
            return
        for done in range(rounds):
            chain.measure(hold_surfaces=done > 0)
            chain.passes.renew_combiners()
            if beams.loading.size:
                gain = np.maximum(chain.limit_gain, _LEAST_GAIN)
                change = np.median(gain, axis=0) / gain
                change = np.clip(change, 1 / _MOST_LOADING_CHANGE, _MOST_LOADING_CHANGE)
                beams.loading[...] *= np.sqrt(change)

    def normalise(self) -> None:
        """After a forward pass, scale the variables so that a² is power in units of ``share``.

        No precoder changes. Where a transmitter is under several limits, all get one factor.
        """
        chain, streams = self.chain, self.chain.streams
        factor = chain.limit_gain * self.full_slack
        factor = np.where(self._is_used & (factor > 0), factor, 1)
        if chain.beams.loading.size:
            factor[...] = np.median(factor, axis=0)
        of_stream = factor[streams.limit[streams.serving, 0], None, : chain.packing.starts]
        chain.beams.slack[...] *= factor
        self.amplitude[...] *= of_stream
        self.uplink[...] /= of_stream
