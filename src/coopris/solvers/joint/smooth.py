"""Where smooth climbs begin, and how their results become states of the search."""

import numpy as np

from coopris.kernels.links import PRICE, SIGNAL
from coopris.model.arrays import Array
from coopris.model.element import snap
from coopris.solvers.joint.ascent import Ascent
from coopris.solvers.network import Network, State
from coopris.solvers.options import Options

FIRST_NULLING, FIRST_SLACK = 0.5, 0.1
OFF = 0.01
"""The level of a stream that is turned off, but may come back."""
_DEEPEST = 30
"""A nulling beyond this is as good as zero forcing."""


class Smooth:
    """Starts for an ``Ascent``, and the way back to a ``State``."""

    def __init__(self, network: Network, options: Options) -> None:
        self.network, self.generator = network, np.random.default_rng([options.seed, 1])
        self.ascent = Ascent(network, options.precision)
        self.element, self.subcarriers = network.problem.element, network.subcarriers
        self.serving = network.serving
        self.unit = network.problem.channels.noise_power_w[network.order]

    def _by_start(self, packed: Array) -> Array:
        """View (..., block) as (..., subcarrier, start)."""
        if not self.ascent.tied:
            return packed
        return packed.reshape(*packed.shape[:-2], -1, 1)[..., : self.subcarriers, :]

    def scatter(self, even: bool, shuffle: bool) -> None:
        """Begin at random angles with every user alive, in the first start at ``even`` powers.

        With ``shuffle`` the routes are random too, and otherwise straight.
        """
        trial, width, draw = self.ascent.trial, self.ascent.width, self.generator
        low, high = self.ascent.limits
        route = self.network.route[..., None].repeat(width if shuffle else 1, axis=2)
        self.ascent.reroute(draw.permuted(route, axis=1) if shuffle else route)
        trial.angle[...] = draw.uniform(low, high, (*trial.angle.shape[:2], width))
        level = self._by_start(trial.level)
        shared = 0.5 * draw.normal(size=(len(level), 1, width))
        level[...] = np.exp(shared + 0.3 * draw.normal(size=level.shape))
        if even:
            level[..., 0] = 1
        trial.slack[...], trial.nulling[...] = FIRST_SLACK, FIRST_NULLING

    def resume(self, state: State) -> None:
        """Begin at a refitted ``state``, with no stream's level below ``OFF``."""
        network, ascent, trial = self.network, self.ascent, self.ascent.trial
        ascent.reroute(state.route[..., None].copy())
        trial.angle[...] = self.element._to_angle(state.setting, network.carrier_hz)[..., None]

        def flat(packed: Array) -> Array:
            return packed.reshape(len(packed), -1)[:, : self.subcarriers]

        share = flat((state.precoder**2).sum(axis=(2, 3))) / network.budget[self.serving, None]
        level = np.sqrt(share / ascent.regular[self.serving, None])
        spare = 1 - np.bincount(self.serving, share.sum(axis=1), len(network.budget))
        trial.slack[...] = np.sqrt(np.maximum(spare, 0) / ascent.regular + OFF**2)[:, None]
        level = np.concatenate([level, np.ones_like(self.unit[len(level) :])])
        worth = np.maximum(state.multiplier * network.budget * ascent.regular, 1e-100)
        root = np.sqrt(flat(state.report[PRICE]) * self.unit / worth[:, None, None])
        alive = level > OFF
        nulling = np.where(
            alive, np.minimum(root / np.where(alive, level, 1), _DEEPEST), FIRST_NULLING
        )
        self._by_start(trial.level)[...] = np.maximum(level, OFF)[..., None]
        self._by_start(trial.nulling)[...] = nulling[..., None]
        if network.streams < len(level):  # what the other cells do changes between climbs
            self._by_start(ascent.noise)[...] = (flat(network.noise) / self.unit)[..., None]
            wanted = flat(state.report[SIGNAL]) / self.unit
            self._by_start(ascent.report[SIGNAL])[...] = wanted[..., None]

    def mutate(self, first: int) -> None:
        """In each start from ``first`` on, turn one user on or off, and shake the surfaces."""
        trial, draw = self.ascent.trial, self.generator
        served = slice(len(self.serving))
        levels, nulling = (
            self._by_start(trial.level[served]),
            self._by_start(trial.nulling)[:, served],
        )
        for start in range(first, self.ascent.width):
            level, user = levels[..., start], draw.integers(len(levels))
            mates = self.serving == self.serving[user]
            mates[user] = False
            before = level < 0.3
            if before[user].mean() > 0.5 or draw.random() < 0.4:
                level[user] = 1.5
                if mates.any() and draw.random() < 0.6:
                    level[
                        np.argmax(mates * draw.random(len(mates)) * (level.mean(axis=1) + OFF))
                    ] = OFF
            else:
                level[user, draw.random(self.subcarriers) < draw.choice([0.6, 1])] = OFF
                idle = level[mates].max(axis=0, initial=0) < 0.3
                level[mates] += idle * draw.random((mates.sum(), 1))
            nulling[:, before, start] = FIRST_NULLING
            shake = 0.6 * draw.normal(size=trial.angle.shape[:2])
            trial.angle[..., slice(None) if self.ascent.tied else slice(start, start + 1)] += shake[
                ..., None
            ]
        self.wrap()

    def wrap(self) -> None:
        """Bring the angles back into the element's range."""
        angle = self.ascent.trial.angle
        if self.ascent.has_gap:
            angle[...] = (angle + np.pi) % (2 * np.pi) - np.pi
        if not self.element.periodic:
            np.clip(angle, *self.ascent.limits, out=angle)

    def adopt(self, start: int, state: State) -> None:
        """Write the surfaces and the precoders that one start has reached into ``state``."""
        network, ascent = self.network, self.ascent
        ascent.climb(1, 0.0)  # the last evaluation was of a trial, not of the point itself
        setting = self.element._from_angle(ascent.point.angle[..., start], network.carrier_hz)[0]
        state.setting[...] = snap(self.element, setting, network.carrier_hz)
        state.route[...] = ascent.route[..., min(start, ascent.route.shape[2] - 1)]
        root = np.sqrt(network.budget)[self.serving, None, None, None, None]
        if ascent.tied:
            state.precoder[...] = ascent.precoder * root
        else:
            state.precoder[...] = 0
            lanes = ascent.precoder[..., start].transpose(0, 2, 3, 1)[:, None]
            state.precoder[..., : self.subcarriers] = lanes * root
        network.compose(state)
        network.measure(state)
