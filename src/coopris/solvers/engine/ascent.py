"""The chain's ascent as a move from one ``State`` to another."""

import numpy as np

from coopris.kernels.runtime.layout import pack
from coopris.solvers.chain.chain import Chain
from coopris.solvers.chain.variables import FIRST_UPLINK, OFF, Starts
from coopris.solvers.network.network import Network, State
from coopris.solvers.options import Options

_ZERO_FORCING = 30
"""A dual uplink variable beyond this changes no beam."""


class Ascent:
    """A network's ``chain`` and its ``starts``, whose random numbers no other move draws."""

    def __init__(self, network: Network, options: Options) -> None:
        self.network = network
        self.chain = Chain(network.problem, network.streams, options.precision)
        self.starts = Starts(self.chain, np.random.default_rng([options.seed, 1]))
        self._noise = network.problem.channels.noise_power_w[network.streams.order]
        self._route = network.route[..., None]

    def _take_surroundings(self, state: State) -> None:
        """Let the chain see the out-of-cell users as the network sees them now."""
        chain, users, streams = self.chain, self.network.users, self.network.streams
        if streams.count < len(streams.order):
            chain.set_weights(users.weight[np.argsort(streams.order)] * np.log(2))
            packing, link = chain.packing, chain.downlink
            for scaled, watts in (
                (link.users.noise, users.noise),
                (link.signals.feedback.signal, state.feedback.signal),
            ):
                packing.by_start(scaled)[...] = (packing.by_subcarrier(watts) / self._noise)[
                    ..., None
                ]

    def begin_at_random(self, state: State, is_first: bool, random_routes: bool) -> None:
        """Begin anywhere in the surroundings of ``state``, on straight or random routes."""
        self._take_surroundings(state)
        self._route = self.network.route[..., None]
        if random_routes:
            each = self._route.repeat(self.chain.packing.starts, axis=2)
            self._route = self.starts.generator.permuted(each, axis=1)
        self.chain.surface.reroute(self._route)
        self.starts.randomise(is_first)

    def begin_at(self, state: State) -> None:
        """Begin at a refitted ``state``, with no amplitude below ``OFF``.

        Its precoders have the chain's form, with λ_u = price_u / multiplier in the chain's units.
        """
        self._take_surroundings(state)
        self._route = state.route[..., None].copy()
        self.starts.place_surfaces(state.setting, state.route)
        share, plain = self.chain.share, self.chain.packing.by_subcarrier
        budget, serving = self.network.budget, self.network.streams.serving
        used = plain((state.precoder**2).sum(axis=(2, 3))) / budget[serving, None]
        spare = 1 - np.bincount(serving, used.sum(axis=1), len(budget))
        self.chain.beams.slack[...] = np.sqrt(np.maximum(spare, 0) / share + OFF**2)[:, None]
        amplitude = np.ones_like(self._noise)
        amplitude[: len(used)] = np.maximum(np.sqrt(used / share[serving, None]), OFF)
        unit_price = np.maximum(state.multiplier * budget * share, 1e-100)[:, None, None]
        uplink = np.sqrt(plain(state.feedback.price) * self._noise / unit_price) / amplitude
        uplink = np.where(amplitude > OFF, np.minimum(uplink, _ZERO_FORCING), FIRST_UPLINK)
        self.starts.amplitude[...], self.starts.uplink[...] = (
            amplitude[..., None],
            uplink[..., None],
        )

    def write_result(self, start: int, state: State) -> None:
        """Put the surfaces and the precoders that one start has reached into ``state``."""
        chain, root = (
            self.chain,
            np.sqrt(self.network.budget)[self.network.streams.serving, None, None],
        )
        state.precoder[...] = pack(chain.precoders(start) * root, block_axis=1)
        state.setting[...] = chain.coordinates.setting_at(chain.surface.point[..., start])
        state.route[...] = self._route[..., min(start, self._route.shape[2] - 1)]
        self.network.compose(state)
        self.network.measure(state)
