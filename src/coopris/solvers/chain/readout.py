"""The chain's last link: between the kernels' buffers and the ``Measures`` of each start."""

import math

import numpy as np

from coopris.kernels.runtime.layout import real_buffer
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.signals.measures import BY_SUBCARRIER, Measures
from coopris.solvers.chain import by_subcarrier
from coopris.solvers.chain.amplified import Amplified
from coopris.solvers.chain.common_shares import CommonShares
from coopris.solvers.chain.downlinks import Passes
from coopris.solvers.chain.packing import Packing, by_lane
from coopris.solvers.sorted_streams import SortedStreams


class Readout:
    """It reads what a forward pass has left, and writes the slopes for a backward one."""

    def __init__(
        self,
        problem: Instance,
        streams: SortedStreams,
        packing: Packing,
        passes: Passes,
        amplified: Amplified | None,
    ) -> None:
        link, outer, self._required = passes.link, passes.outer, len(problem.decodings)
        self._problem, self._starts, self._amplified = problem, packing.starts, amplified
        received = outer.power[1:] if outer else real_buffer(2, 0, packing.groups)
        self._received_w, self._by_received_w = (by_lane(each).T for each in received)
        self._decodings = np.arange(self._required) if outer else streams.order
        self._in_order = np.argsort(self._decodings)
        self._nats, self._by_nats, self._used, self._by_used = (
            by_lane(x).T for x in (link.rate, link.by_rate, link.beamformer.power, link.by_power)
        )
        self._bits_per_nat = 1 / (packing.subcarriers * math.log(2))
        stations = np.eye(problem.channels.sizes.bs)
        self._to_station_w = stations[streams.limit_station] * streams.limit_w
        self._senders = np.ones((1, len(problem.budgets_w)))
        self._unmeasured = dict.fromkeys(BY_SUBCARRIER, np.zeros((packing.starts, 0)))
        self._by_subcarrier = {
            name: kind(problem, packing, outer)
            for name, kind in by_subcarrier.LINKS.items()
            if outer and name in problem.objective._further
        }
        self.common: CommonShares | None = None
        if problem.decodings.has_common:
            claims = by_lane(link.beams.claim), by_lane(link.by_beams.claim)
            self.common = CommonShares(problem.decodings, packing, *claims)

    def measures(self) -> Measures:
        """Return those of each start."""
        starts = self._starts
        # The difference of two logarithms may round below 0.
        rate = np.maximum(self._nats[:starts].take(self._in_order, axis=1), 0) * self._bits_per_nat
        power_w = self._used[:starts] @ self._to_station_w
        if self._amplified:
            power_w = np.hstack([power_w, self._amplified.power_w[:starts]])
        further = self._unmeasured | {name: x.forward() for name, x in self._by_subcarrier.items()}
        bounds = self.common.forward(rate) if self.common else rate
        return Measures(bounds, power_w, self._received_w[:starts].copy(), **further)

    def set_rate_slopes(self, by_bound: Array) -> None:
        """Give the backward pass the slopes in the rates."""
        by_rate = self.common.adjoint(by_bound) if self.common else by_bound
        self._by_nats[:, : self._required] = by_rate[..., self._decodings] * self._bits_per_nat

    def set_slopes(self, slopes: Measures) -> None:
        """Give it those in all measures."""
        self.set_rate_slopes(slopes.rate)
        by_power_w, stations = slopes.power_w * self._senders, self._to_station_w.shape[1]
        self._by_used[...] = by_power_w[:, :stations] @ self._to_station_w.T
        if self._amplified:
            self._amplified.set_power_slopes(by_power_w[:, stations:])
        if self._problem.concerns_listeners:
            self._by_received_w[...] = slopes.received_w
        for name, link in self._by_subcarrier.items():
            link.set_slopes(getattr(slopes, name))
