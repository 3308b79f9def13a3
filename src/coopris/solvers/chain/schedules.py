"""The choice of which streams each subcarrier carries, among the results of several ascents.

With the surfaces held and a price on each limit's power, the subcarriers meet only in the merit.
So each may take its beams from another ascent.
"""

from dataclasses import replace

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.judging import subcarrier_measures
from coopris.model.signals.amplification import surface_noise
from coopris.model.signals.measures import BY_SUBCARRIER, Measures
from coopris.model.signals.rates import composite
from coopris.solvers.chain.variables import OFF, Variables

_SWEEPS = 3
_MOST_USERS_OFF, _STREAMS_OFF = 0.7, 0.1
"""The highest chance that a user is off on a subcarrier, and the chance that one more stream is."""
_BEAMS_BY_SUBCARRIER = "amplitude", "uplink", "combiner", "regulariser", "null_depth", "steering"


def draw_schedule(variables: Variables, generator: np.random.Generator) -> None:
    """Give every start random beams, and on each subcarrier turn some streams off."""
    variables.randomise_beams(generator)
    user, shape = variables.chain.streams.owner, variables.amplitude.shape
    draws = generator.random((user.max() + 1, *shape[1:]))
    user_is_off = draws < generator.uniform(0, _MOST_USERS_OFF, shape[1:])
    variables.amplitude[user_is_off[user] | (generator.random(shape) < _STREAMS_OFF)] = OFF


class Candidates:
    """Beams for each subcarrier. The first are those of the ``design`` where the chain stands."""

    def __init__(self, variables: Variables, design: Design) -> None:
        self._variables, self._chain, self._design = variables, variables.chain, design
        problem, streams = self._chain.problem, self._chain.streams
        self._rows = composite(problem, design)
        self._noise = surface_noise(problem, design)
        self._limit = streams.limit[streams.serving]
        self._measures = self._chain.measure().at(0)
        self._price = self._power_prices()
        self._beams: list[Beams] = []
        self._parts: list[Measures] = []
        self._costs: list[Array] = []
        self.add(starts=1)

    def _power_prices(self) -> Array:
        """Return what the value gains by the power under each limit, Re Σ by_w w / (2 Σ |w|²)."""
        chain = self._chain
        chain.evaluate()
        precoder = chain.precoders(0)
        slope = chain.packing.unpacked(chain.downlink.by_precoder, 1)[..., 0]
        gain, load = (
            np.bincount(self._limit.ravel(), each.sum(axis=2).ravel())
            for each in ((slope * precoder).real, abs(precoder) ** 2)
        )
        return np.asarray(np.maximum(gain, 0) / (2 * load + 1e-300))

    def add(self, starts: int) -> None:
        """Take so many of the chain's starts as candidates."""
        chain, subcarriers = self._chain, self._chain.packing.subcarriers
        chain.measure(hold_surfaces=True)
        precoders = chain.packing.unpacked(chain.downlink.signals.precoder, 1)
        self._variables.normalise()
        for start in range(starts):
            precoder = precoders[..., start]
            design = replace(self._design, precoder=chain.streams.precoder(precoder))
            self._beams.append(self._variables.beams_of(start))
            parts = subcarrier_measures(chain.problem, self._rows, design, self._noise)
            power_w = np.tile(self._measures.power_w, (subcarriers, 1)) / subcarriers
            self._parts.append(parts._replace(rate=parts.rate / subcarriers, power_w=power_w))
            self._costs.append(np.einsum("sa,sak->k", self._price[self._limit], abs(precoder) ** 2))

    def _value(self, measures: Measures) -> Array:
        """Return the value of each row of measures, in which the powers sent stay as they are."""
        if self._chain.merit is None:
            return np.asarray(measures.rate @ self._chain.problem.channels.weight)
        return self._chain.merit(measures)[0]

    def best_mixture(self) -> Beams | None:
        """Give each subcarrier in turn its best candidate; return the beams, if any has changed."""
        costs = np.array(self._costs)
        subcarriers = costs.shape[1]
        parts = Measures._make(map(np.array, zip(*self._parts, strict=True)))
        addends, chosen = parts.joined(), np.zeros(subcarriers, int)
        total = addends[0].sum(axis=0)
        mixture = {name: getattr(parts, name)[[0] * len(costs)] for name in BY_SUBCARRIER}
        for _ in range(_SWEEPS):
            before = chosen.copy()
            for k in range(subcarriers):
                totals = np.maximum(total - addends[chosen[k], k], 0) + addends[:, k]
                for name, field in mixture.items():
                    field[:, k] = getattr(parts, name)[:, k]
                trials = self._measures.split(totals)._replace(**mixture)
                chosen[k] = (self._value(trials) - costs[:, k]).argmax()
                total = totals[chosen[k]]
                for field in mixture.values():
                    field[:, k] = field[chosen[k], k]
            if (chosen == before).all():
                break
        if not chosen.any():
            return None
        mixed = {
            name: np.stack(
                [getattr(self._beams[c], name)[..., k] for k, c in enumerate(chosen)], -1
            )
            for name in _BEAMS_BY_SUBCARRIER
        }
        return self._beams[0]._replace(**mixed)
