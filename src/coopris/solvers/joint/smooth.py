"""Where smooth climbs begin, and how their results become states of the search."""

import numpy as np

from coopris.model.element import snap
from coopris.solvers.joint.ascent import Ascent
from coopris.solvers.joint.landscape import FIRST_NULLING, OFF
from coopris.solvers.network import Network, State
from coopris.solvers.options import Options


class Smooth:
    """Starts for an ``Ascent``, and the way back to a ``State``."""

    def __init__(self, network: Network, options: Options) -> None:
        self.network, self.generator = network, np.random.default_rng([options.seed, 1])
        self.ascent = Ascent(network, options.precision)
        self.element, self.subcarriers = network.problem.element, network.subcarriers
        self.serving = network.serving

    def scatter(self, even: bool, shuffle: bool) -> None:
        """Begin at random angles with every user alive, in the first start at ``even`` powers.

        With ``shuffle`` the routes are random too, and otherwise straight.
        """
        trial, width, draw = self.ascent.trial, self.ascent.width, self.generator
        low, high = self.ascent.limits
        route = self.network.route[..., None].repeat(width if shuffle else 1, axis=2)
        self.ascent.reroute(draw.permuted(route, axis=1) if shuffle else route)
        trial.angle[...] = draw.uniform(low, high, (*trial.angle.shape[:2], width))
        self.ascent.scatter_beams(draw, even)

    def resume(self, state: State) -> None:
        """Begin at a refitted ``state``."""
        network, ascent, trial = self.network, self.ascent, self.ascent.trial
        ascent.reroute(state.route[..., None].copy())
        trial.angle[...] = self.element._to_angle(state.setting, network.carrier_hz)[..., None]
        ascent.resume_beams(state)

    def mutate(self, first: int) -> None:
        """In each start from ``first`` on, turn one user on or off, and shake the surfaces."""
        trial, draw = self.ascent.trial, self.generator
        served = slice(len(self.serving))
        levels, nulling = (
            self.ascent.by_start(trial.level[served]),
            self.ascent.by_start(trial.nulling)[:, served],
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
        ascent.take_precoders(start, state)
        network.compose(state)
        network.measure(state)
