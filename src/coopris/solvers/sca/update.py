"""One base station's update in the paper's method: local channels and prices in, a proposal out."""

import numpy as np

from coopris.kernels.assignment import assign
from coopris.kernels.layout import block_count, complex_buffer, real_buffer
from coopris.kernels.links import transmit
from coopris.kernels.proximal import look, proximal_precoder, proximal_setting
from coopris.kernels.settled import still_settled
from coopris.kernels.streams import radiate, trace_back
from coopris.kernels.surface import switches_are_settled
from coopris.model.arrays import Array
from coopris.model.element import Element
from coopris.solvers.options import Options
from coopris.solvers.station import Station, Variables

TOLL_MEMORY = 0.85
"""The share of its last tolls from which an assignment starts; stale ones must fade."""


def setting_step(element: Element, options: Options) -> float:
    """Return unit² / τ, which turns ∂R/∂setting into the proximal step of the setting."""
    unit = options.capacitance_unit_f if element.units == "F" else 1.0
    return unit**2 / options.tau


class Agent:
    """A station as it takes part in the method, with what it keeps between iterations.

    Given the composite channels ``held``, packed (B, U, N), it leaves its surface alone.
    """

    def __init__(self, station: Station, options: Options, held: Array | None = None) -> None:
        self.station, self.tau = station, options.tau
        self.tunes = bool(station.elements) and held is None
        self.direct = station.direct if held is None else held
        streams, blocks = station.slope.shape[:2]
        self.sight = complex_buffer(2, streams, blocks, self.direct.shape[2])
        if not self.tunes:
            return
        elements, dtype = station.elements, station.dtype
        self.step = setting_step(station.element, options)
        self.work = station.weights, complex_buffer(6, elements, dtype=dtype)
        self.sums = real_buffer(3, elements, dtype=dtype)
        self.factors = station.factors if station.switched else station.factors[:0]
        self.earlier = complex_buffer(*self.factors.shape[:4], dtype=dtype)
        self.scored = False
        self.score = real_buffer(elements * station.switched, block_count(elements), dtype=dtype)
        self.proof_work = real_buffer(6, block_count(elements), dtype=dtype)
        self.moved = False

    def transmit(self, own: Variables, amplitude: Array) -> None:
        """Write what each user receives of the station's streams into ``amplitude``, (L, B, U)."""
        if self.tunes:
            surface = self.station._surface(own.setting)
            radiate(*surface, own.route, self.direct, own.precoder, *self.work, amplitude)
        else:
            transmit(self.direct, own.precoder, amplitude)

    def update(
        self,
        current: Variables,
        amplitude: Array,
        interference: Array,
        price: Array,
        proposal: Variables,
    ) -> bool:
        """Solve the three subproblems into ``proposal``; return whether its route is new.

        Args:
            current: the station's own precoder, setting and route.
            amplitude: what ``transmit`` gave for them.
            interference: MUI fed back by its own users, packed (L, B), in watts.
            price: the broadcast, one number per user and subcarrier, packed (U, B).
            proposal: receives the Lemma 1 precoder, the setting clip(C + ∂R/∂C / τ), and the
                permutation that maximises ⟨∂R/∂S + τ S, ·⟩.
        """
        station, sight = self.station, self.sight
        precoder, setting, route, _ = current
        first, slope = station.own.start, station.slope
        look(self.direct, amplitude, first, station.worth, interference, price, slope, sight)
        if self.tunes:
            buffers = *self.work, self.sums, sight, self.factors, station.derivatives
            trace_back(*station._surface(setting), route, precoder, first, slope, *buffers)
            limits = station.limits
            proximal_setting(setting, station.gradient, self.step, *limits, proposal.setting)
        terms = price, self.tau, station.budget
        proximal_precoder(sight, precoder, first, *terms, station.stream_work, proposal.precoder)
        return self.tunes and station.switched and self._reroute(route, proposal.route)

    def _reroute(self, route: Array, out: Array) -> bool:
        """Solve the assignment, unless a bound proves that it would return ``route``."""
        station, factors, tau = self.station, self.factors, self.tau
        if not self.scored:
            if switches_are_settled(factors, station.gain, tau):
                return False
        elif not self.moved and still_settled(
            factors, self.earlier, self.score, station.gain, tau, route, self.proof_work
        ):
            return False
        score = station.arriving @ station.leaving
        self.scored = True
        self.moved = assign(score, tau, route, *station.assignment_work, out, TOLL_MEMORY) > 0
        if not self.moved:
            score[np.arange(len(route)), route] -= tau
            self.earlier[...] = factors
            self.score.reshape(len(route), -1)[:, : len(route)] = score
        return self.moved
