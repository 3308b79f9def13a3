"""The choice of which streams each subcarrier carries, among the results of several ascents.

With the surfaces held and a price on each limit's power, the subcarriers meet only in the merit.
So each may take its beams from another ascent.
"""

import numpy as np

from coopris.kernels.precoding.beamforming import Beams
from coopris.model.amplification import surface_noise
from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.rates import composite, subcarrier_rates
from coopris.solvers.chain.variables import Starts

_SWEEPS = 3


class Schedules:
    """Candidates for each subcarrier. The first is the ``design`` at which the chain stands."""

    def __init__(self, starts: Starts, design: Design) -> None:
        self.starts, self.chain = starts, starts.chain
        chain, streams = self.chain, self.chain.streams
        self._rows = composite(chain.problem, design)
        self._noise = surface_noise(chain.problem.hardware, chain.problem.channels, design)
        self._limit = streams.limit[streams.serving]
        self._power_w = chain.measure()[1][:1]
        chain.evaluate()
        precoder = chain.precoders(0)
        slope = chain.packing.unpacked(chain.downlink.by_precoder, 1)[..., 0]
        gain, load = (
            np.bincount(self._limit.ravel(), each.sum(axis=2).ravel(), len(chain.share))
            for each in ((slope * precoder).real, abs(precoder) ** 2)
        )
        self._price = np.maximum(gain, 0) / (2 * load + 1e-300)
        self._beams: list[Beams] = []
        self._rates: list[Array] = []
        self._costs: list[Array] = []
        self.add(1)

    def add(self, count: int) -> None:
        """Take the chain's first ``count`` starts as candidates."""
        chain = self.chain
        chain.measure(hold_surfaces=True)
        precoders = chain.packing.unpacked(chain.downlink.signals.precoder, 1)
        self.starts.normalise()
        for start in range(count):
            precoder = precoders[..., start]
            watts = chain.streams.precoder(precoder)
            self._beams.append(self.starts.beams_of(start))
            self._rates.append(
                subcarrier_rates(chain.problem.channels, self._rows, watts, self._noise)
            )
            self._costs.append(np.einsum("sa,sak->k", self._price[self._limit], abs(precoder) ** 2))

    def _value(self, rate: Array) -> Array:
        merit = self.chain.merit
        if merit is None:
            return np.asarray(rate @ self.chain.problem.channels.weight)
        return merit(rate, self._power_w.repeat(len(rate), axis=0))[0]

    def best_mix(self) -> Beams | None:
        """Give each subcarrier in turn its best candidate; return the beams, if any has changed."""
        costs = np.array(self._costs)
        subcarriers = costs.shape[1]
        rates, chosen = np.array(self._rates) / subcarriers, np.zeros(subcarriers, int)
        total = rates[0].sum(axis=1)
        for _ in range(1 if self.chain.merit is None else _SWEEPS):
            for k in range(subcarriers):
                trials = np.maximum(total - rates[chosen[k], :, k], 0) + rates[..., k]
                chosen[k] = (self._value(trials) - costs[:, k]).argmax()
                total = trials[chosen[k]]
        if not chosen.any():
            return None
        mixed = {
            name: np.stack(
                [getattr(self._beams[c], name)[..., k] for k, c in enumerate(chosen)], -1
            )
            for name in ("amplitude", "uplink", "combiner", "shaping")
        }
        return self._beams[0]._replace(**mixed)
