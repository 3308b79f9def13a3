"""The chain's links to the measures that keep an axis of subcarriers."""

import math
from typing import Any

import numpy as np

from coopris.kernels.mimo import Mimo
from coopris.model.arrays import Array, adjoint
from coopris.model.instance import Instance
from coopris.model.signals.reception import received_covariance
from coopris.model.signals.secrecy_margins import secrecy_margins, secrecy_margins_adjoint
from coopris.solvers.chain.packing import Packing


class SecrecyMargins:
    """From each decoding's rate on each subcarrier."""

    def __init__(self, problem: Instance, packing: Packing, link: Mimo) -> None:
        self._decodings = problem.decodings
        self._nats, self._by_nats = (packing.by_start(x).T for x in link.in_blocks[:2])

    def forward(self) -> Array:
        """Return those of the last forward pass, (start, subcarrier, pair, ue)."""
        return secrecy_margins(self._decodings, self._nats / math.log(2))

    def set_slopes(self, by_margin: Any) -> None:
        """Give the backward pass the slopes in them, or 0 for all."""
        if np.ndim(by_margin):
            by_margin = secrecy_margins_adjoint(self._decodings, by_margin)
        self._by_nats[...] = by_margin / math.log(2)


class ListenerCovariances:
    """From what the listeners receive. Only a user's objective asks, so NumPy is quick enough."""

    def __init__(self, problem: Instance, packing: Packing, link: Mimo) -> None:
        self._packing, self._link = packing, link
        self._listeners = np.flatnonzero(problem.channels.listens)
        self._streams = slice(len(link.user))  # any others are an amplifier's noise
        noise_w = problem.channels.noise_power_w[self._listeners]
        noise_w = noise_w.reshape(len(noise_w), packing.subcarriers, -1).T
        self._amplitude = np.sqrt(noise_w)[..., None, None]

    def forward(self) -> Array:
        """Return those of the last forward pass, with a first axis of starts."""
        received = self._link.received[self._listeners, :, self._streams]
        self._z = self._packing.unpacked(received, 1).transpose(4, 3, 0, 2, 1) * self._amplitude
        return received_covariance(self._z)

    def set_slopes(self, by_covariance: Any) -> None:
        """Give the backward pass the slope in z, which is conj((G + Gᴴ) z), or 0 for all."""
        slope: Any = 0
        if np.ndim(by_covariance):
            by_z = ((by_covariance + adjoint(by_covariance)) @ self._z).conj() * self._amplitude
            slope = self._packing.packed(by_z.transpose(2, 4, 3, 1, 0), 1)
        self._link.in_blocks.by_received[self._listeners, :, self._streams] = slope


LINKS: dict[str, type[SecrecyMargins | ListenerCovariances]] = {
    "secrecy_margin": SecrecyMargins,
    "covariance": ListenerCovariances,
}
"""By the field of ``Measures`` that each gives."""
