"""The chain's links to what the receivers get of all streams, and to what leaks to listeners."""

import numpy as np

from coopris.kernels import listening
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import complex_buffer, real_buffer
from coopris.model.arrays import Array
from coopris.model.problem import Problem
from coopris.solvers.chain.downlinks import Passes, listeners_antennas
from coopris.solvers.chain.packing import Packing, by_lane
from coopris.solvers.chain.surface_links import ScaledLinks

_HEEDLESS, _WARY = 0.5, 1.8
"""The first shunning hardly turns a beam, but has a slope. The second nulls by about 20 dB."""
_STRAIGHT, _HALFWAY = 0.01, 1.0
"""The size of the first leaning toward a listener that is avoided, and toward any other."""
_SHUNNED_SHARE = 0.25
"""A listener that is to be avoided begins with this share of a stream's power as its λ."""


def _mean_gains(links: ScaledLinks) -> Array:
    """Return the mean ‖f‖² of each receiver from all stations, through untuned surfaces."""
    gain = (abs(links.direct) ** 2).sum(axis=(0, 3)).mean(axis=1)
    for _, surface, incident in links.paths:
        arriving = (abs(incident).astype(float) ** 2).sum(axis=2)[:, None]
        gain += (
            (abs(links.outgoing[surface]).astype(float) ** 2 * arriving).sum(axis=2).mean(axis=0)
        )
    return np.asarray(gain)


class Listening:
    """The ``passes``, which are the ``inner`` ones with the listeners' kernels around them.

    ``first_shunning`` and ``first_leaning`` are where each listener's row begins. It is avoided if
    it may overhear or has a cap. ``leaning_scale`` is the squared leaning that would fill a cap.
    """

    def __init__(
        self, problem: Problem, links: ScaledLinks, packing: Packing, inner: Passes
    ) -> None:
        assert inner.outer is not None
        channels, self._inner, self._link = problem.channels, inner, inner.outer
        users, antennas = channels.sizes.ue, channels._antennas
        has_leaks = "leaked_rate" in problem.objective._further
        eavesdropper = np.flatnonzero(channels._is_listener & has_leaks)
        receiver = listeners_antennas(problem)
        gain = _mean_gains(links)[receiver]
        received, by_received = real_buffer(2, users, packing.groups)
        leaked, by_leaked = real_buffer(2, len(eavesdropper) * users, packing.groups)
        self._buffers = listening.Listeners(
            receiver=receiver,
            unit_price=1 / np.where(gain > 0, gain, 1),
            eavesdropper=eavesdropper,
            noise_w=packing.packed_real(channels.noise_power_w),
            received=received,
            by_received=by_received,
            leaked=leaked,
            by_leaked=by_leaked,
            factors=complex_buffer(
                len(eavesdropper), users, packing.blocks, antennas + 1, antennas
            ),
        )
        self._received, self._leaked = (by_lane(x).T[: packing.starts] for x in (received, leaked))
        self._by_received, self._by_leaked = by_lane(by_received).T, by_lane(by_leaked).T
        is_avoided = np.full(len(receiver), has_leaks)
        nulling = (_SHUNNED_SHARE * inner.link.beamformer.share.mean() * gain) ** 0.25
        self.leaning_scale = np.ones(len(receiver))
        if (caps_w := problem.max_received_w) is not None:
            is_avoided |= np.isfinite(caps_w).repeat(antennas)
            noise_w = channels.noise_power_w.mean(axis=1)[receiver // antennas]
            excess = gain * noise_w / caps_w.repeat(antennas)
            nulling = np.maximum(nulling, _WARY * excess ** (1 / 8))  # the power falls as 1 / λ²
            self.leaning_scale = 1 / np.maximum(excess, 1)
        self.first_shunning = np.where(is_avoided, np.maximum(nulling, _WARY), _HEEDLESS)
        self.first_leaning = np.where(is_avoided, _STRAIGHT, _HALFWAY) * self.leaning_scale**0.5
        self._add_rows, self._add_rows_adjoint, self._measure, self._measure_adjoint = map(
            pinned,
            (
                listening.add_rows,
                listening.add_rows_adjoint,
                listening.measure,
                listening.measure_adjoint,
            ),
        )
        self.passes = inner._replace(forward=self._forward, backward=self._backward)

    def _forward(self) -> None:
        self._add_rows(self._buffers, self._link)
        self._inner.forward()
        self._measure(self._buffers, self._link)

    def _backward(self) -> None:
        self._measure_adjoint(self._buffers, self._link)
        self._inner.backward()
        self._add_rows_adjoint(self._buffers, self._link)

    def measured(self, bits_per_nat: float) -> tuple[Array, Array]:
        """Return the received powers and the leaked rates of the last pass, over (start, ...)."""
        return self._received.copy(), np.maximum(self._leaked, 0) * bits_per_nat

    def set_slopes(self, by_received_w: Array | float, by_leaked_nats: Array | float) -> None:
        """Give the backward pass the slopes in those two."""
        self._by_received[...], self._by_leaked[...] = by_received_w, by_leaked_nats
