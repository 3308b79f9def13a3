"""One base station: its own channels in packed form, and nothing of the others'."""

from typing import NamedTuple

import numpy as np

from coopris.kernels import surface
from coopris.kernels.layout import LANES, block_count, complex_buffer, pack, real_buffer
from coopris.model.arrays import Array
from coopris.model.element import Circuit
from coopris.model.problem import Problem


class Variables(NamedTuple):
    """One station's variables, and the composite channels that they and its own channels give.

    ``precoder`` is packed (L, B, N), ``setting`` and ``route`` are (M,), and ``rows`` is fᴴ,
    packed (B, U, N).
    """

    precoder: Array
    setting: Array
    route: Array
    rows: Array


def unit_scale(incident: Array) -> Array:
    """Return the power of two by which to divide each H, (..., K, M, N), and multiply its g.

    Only their product matters. Bringing H near 1 keeps both in the range of single precision,
    and a power of two changes no digit.
    """
    return np.asarray(2.0 ** np.frexp(abs(incident.view(float)).max(axis=(-3, -2, -1)))[1])


class Station:
    """Station ``index``'s channels h, H and g, its budget, its users' weights and its buffers.

    ``order`` sorts the network's users by station; ``own`` is this station's slice of them.
    ``precision`` is that of the paths through the surface.
    """

    def __init__(
        self, problem: Problem, index: int, order: Array, own: slice, precision: str
    ) -> None:
        channels = problem.channels
        self.own = own
        self.budget = float(problem.power_w[index])
        self.worth = channels.weight[order][self.own] / np.log(2)
        self.element = problem.element
        self.frequency_hz = channels.frequency_hz
        self.direct = pack(channels.direct[index, order].conj().swapaxes(1, 2))
        _, users, subcarriers, antennas, elements = channels.sizes
        streams, blocks = own.stop - own.start, block_count(subcarriers)
        self.slope = complex_buffer(streams, blocks, users)
        self.elements = elements if problem.hardware.reflects and streams else 0
        self.switched = problem.hardware.switched and self.elements > 1
        if not self.elements:
            return

        assert channels.bs_ris is not None and channels.ris_ue is not None
        self.dtype = dtype = np.dtype(precision)
        scale = unit_scale(channels.bs_ris[index])
        self.incident = pack(channels.bs_ris[index].T * (1 / scale), dtype=dtype)
        self.outgoing = pack(
            problem.hardware.outgoing(channels)[index, order].swapaxes(1, 2) * scale, dtype=dtype
        )
        self.outgoing[..., 1, :] *= -1
        self.mobius, self.no_table = (
            complex_buffer(0, 3, dtype=dtype),
            complex_buffer(0, 0, 2, dtype=dtype),
        )
        if type(self.element) is Circuit:
            fraction = np.array(self.element._partial_fraction(self.frequency_hz))
            self.mobius = pack(fraction, fill=1j, dtype=dtype)
        self.weights = complex_buffer(max(users, antennas), dtype=dtype)
        self.work = complex_buffer(4, elements, dtype=dtype)
        self.sums = real_buffer(2, elements, dtype=dtype)
        self.factors = complex_buffer(2, elements, streams, blocks, dtype=dtype)
        flat = self.factors.reshape(2, elements, -1)
        self.arriving, self.leaving = flat[0], flat[1].T
        self.derivatives = np.zeros((2, elements))
        self.gradient, self.gain = self.derivatives
        low, high = (-np.inf, np.inf) if self.element.periodic else self.element.bounds
        self.limits = float(low), float(high)
        self.assignment_work = np.zeros((3, elements)), np.zeros((3, elements), int)

    def _surface(self, setting: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Return the leading arguments of the surface kernels."""
        table = self.no_table
        if not len(self.mobius):
            frequency = self.frequency_hz[:1] if self.element.flat else self.frequency_hz
            values = np.empty((self.elements, 2, len(frequency)), complex)
            values[:, 0] = self.element.response(setting[:, None], frequency)
            values[:, 1] = self.element.derivative(setting[:, None], frequency)
            table = pack(values.repeat(LANES, 2) if self.element.flat else values, dtype=self.dtype)
        return self.incident, self.outgoing, self.mobius, table, setting

    def compose(self, own: Variables) -> None:
        """Bring ``own.rows`` up to date with the setting and the route."""
        if self.elements:
            surface.compose(
                self.direct, *self._surface(own.setting), own.route, self.work, own.rows
            )
        else:
            own.rows[...] = self.direct

    def differentiate(self, own: Variables, *, factors: bool, tuned: bool = False) -> None:
        """Turn ``slope`` into ``gradient`` (∂R/∂setting) and ``gain`` (of each present path).

        With ``factors``, ``arriving @ leaving`` is then the transpose of ∂R/∂S, with every φ
        taken as 1 unless ``tuned``.
        """
        kept = self.factors if factors else self.factors[:0]
        buffers = self.weights, self.work, self.sums, kept, self.derivatives
        variables = own.route, own.precoder, self.slope, tuned
        surface.differentiate(*self._surface(own.setting), *variables, *buffers)
