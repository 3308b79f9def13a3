"""One surface whose elements are tuned one by one: its channels in packed form, and its buffers."""

from collections.abc import Mapping, Sequence

import numpy as np

from coopris.kernels import surface
from coopris.kernels.layout import LANES, complex_buffer, pack, real_buffer
from coopris.model.arrays import Array
from coopris.model.element import Circuit
from coopris.model.problem import Problem
from coopris.solvers.station import Station


def unit_scale(incident: Array) -> Array:
    """Return the power of two by which to divide each H, (..., K, M, N), and multiply its g.

    Only their product matters. Bringing H near 1 keeps both in the range of single precision,
    and a power of two changes no digit.
    """
    return np.asarray(2.0 ** np.frexp(abs(incident.view(float)).max(axis=(-3, -2, -1)))[1])


class Panel:
    """A surface that the stations in ``incident`` reach by H, and that reaches the users by g.

    ``outgoing`` is g with the users sorted by station. ``precision`` is that of these paths.
    """

    def __init__(
        self,
        problem: Problem,
        stations: Sequence[Station],
        incident: Mapping[int, Array],
        outgoing: Array,
        precision: str,
    ) -> None:
        self.element, self.frequency_hz = problem.element, problem.channels.frequency_hz
        self.stations, self.dtype = stations, np.dtype(precision)
        _, users, _, antennas, elements = problem.channels.sizes
        self.elements, self.switched = elements, problem.hardware.switched and elements > 1
        dtype, scale = self.dtype, max(float(unit_scale(link)) for link in incident.values())
        self.incident = {q: pack(link.T * (1 / scale), dtype=dtype) for q, link in incident.items()}
        self.outgoing = pack(outgoing.swapaxes(1, 2) * scale, dtype=dtype)
        self.outgoing[..., 1, :] *= -1
        self.mobius = complex_buffer(0, 3, dtype=dtype)
        self.no_table = complex_buffer(0, 0, 2, dtype=dtype)
        if type(self.element) is Circuit:
            fraction = np.array(self.element._partial_fraction(self.frequency_hz))
            self.mobius = pack(fraction, fill=1j, dtype=dtype)
        self.weights = complex_buffer(max(users, antennas), dtype=dtype)
        self.work = complex_buffer(4, elements, dtype=dtype)
        self.sums = real_buffer(2, elements, dtype=dtype)
        streams, blocks = sum(stations[q].streams for q in incident), len(self.outgoing)
        self.factors = complex_buffer(2, elements, streams, blocks, dtype=dtype)
        flat = self.factors.reshape(2, elements, -1)
        self.arriving, self.leaving = flat[0], flat[1].T
        self.derivatives = np.zeros((2, elements))
        self.gradient, self.gain = self.derivatives
        low, high = (-np.inf, np.inf) if self.element.periodic else self.element.bounds
        self.limits = float(low), float(high)
        self.assignment_work = np.zeros((3, elements)), np.zeros((3, elements), int)

    def table(self, setting: Array) -> Array:
        """Return the responses of an element that the kernels have no formula for."""
        if len(self.mobius):
            return self.no_table
        frequency = self.frequency_hz[:1] if self.element.flat else self.frequency_hz
        values = np.empty((self.elements, 2, len(frequency)), complex)
        values[:, 0] = self.element.response(setting[:, None], frequency)
        values[:, 1] = self.element.derivative(setting[:, None], frequency)
        return pack(values.repeat(LANES, 2) if self.element.flat else values, dtype=self.dtype)

    def add_paths(self, setting: Array, route: Array, rows: Array) -> None:
        """Add gᴴ S Φ H to each station's composite channels, packed (Q, B, U, N)."""
        shared = self.outgoing, self.mobius, self.table(setting), setting, route, self.work
        for q, incident in self.incident.items():
            surface.compose(rows[q].copy(), incident, *shared, rows[q])

    def differentiate(
        self, setting: Array, route: Array, precoder: Array, *, factors: bool, tuned: bool = False
    ) -> None:
        """Turn the stations' ``slope`` into ``gradient`` (∂R/∂setting) and each path's ``gain``.

        With ``factors``, ``arriving @ leaving`` is then the transpose of ∂R/∂S, with every φ
        taken as 1 unless ``tuned``. Each station's streams add their own columns to both.
        """
        shared = self.outgoing, self.mobius, self.table(setting), setting, route
        kept = self.factors if factors else self.factors[:0]
        total, first = np.zeros_like(self.derivatives), 0
        for q, incident in self.incident.items():
            station = self.stations[q]
            place = kept[:, :, first : first + station.streams]
            own = np.ascontiguousarray(place)
            buffers = self.weights, self.work, self.sums, own, self.derivatives
            surface.differentiate(
                incident, *shared, precoder[station.own], station.slope, tuned, *buffers
            )
            if len(self.incident) > 1:
                place[...] = own
            total += self.derivatives
            first += station.streams
        self.derivatives[...] = total
