"""The chain's links from the composite channels to the rates, where the surfaces amplify.

Every optimal beam then has the form (D + Σ λ f fᴴ + Σ ν HᴴΘᴴΘH)⁻¹ f, since what it sends toward a
surface costs that surface power. The last term is written VᴴV with the free rows V of a
``regulariser``, which the beamformer takes for further rows with λ = 1.
"""

import numpy as np

from coopris.kernels import mimo
from coopris.kernels.precoding.beamforming import Beams
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import complex_buffer, real_buffer
from coopris.kernels.surfaces import amplifier
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.solvers.chain.downlinks import Passes, downlink, mimo_link
from coopris.solvers.chain.surface_links import DiagonalLink
from coopris.solvers.sorted_streams import ClusterStreams


class Amplified:
    """The ``passes``, which read ``beams`` and write ``by_beams``, and the surfaces' powers.

    ``size`` is the factor by which each face's H was scaled down.
    """

    def __init__(
        self,
        problem: Instance,
        streams: ClusterStreams,
        surface: DiagonalLink,
        size: Array,
        share: Array,
        beams: Beams,
        by_beams: Beams,
    ) -> None:
        self.beams, self.by_beams, self.paths = beams, by_beams, surface.paths
        self._further = slice(streams.count + beams.steering.shape[2], None)
        faces, blocks, elements = self.paths.coefficient.shape[:3]
        is_antenna = np.arange(streams.limit.shape[1]) < streams.length[:, None]
        self._is_antenna = is_antenna[:, None, None, :, None, None]
        inner = downlink(problem, streams, surface.packing, share, beams, by_beams)
        inner.beamformer.uplink_power[:, self._further] = 1
        self.link = link = mimo_link(problem, streams, surface.packing, inner, faces * elements)
        self.buffers = amplifier.Amplifier(
            deviation=problem.ris.noise_w**0.5 / size,
            waves=complex_buffer(faces, blocks, streams.count, elements),
            arriving=real_buffer(faces, blocks, elements),
            power=real_buffer(faces),
            by_power=real_buffer(faces),
            by_coefficient=complex_buffer(faces, blocks, elements),
        )
        surface.further_slope = self.buffers.by_coefficient
        count = surface.surfaces.shape[0]
        self._to_watts = np.tile(np.eye(count), (faces // count, 1)) * size[:, None] ** 2
        self._forward, self._measure_adjoint, self._steer_adjoint, renew = map(
            pinned, (mimo.forward, mimo.measure_adjoint, mimo.steer_adjoint, mimo.renew_combiners)
        )
        self._deliver_noise, self._measure_power, self._adjoint = map(
            pinned, (amplifier.deliver_noise, amplifier.measure_power, amplifier.adjoint)
        )
        passes = self.forward, self.backward, lambda: renew(link)
        self.passes = Passes(inner, link.rows, link.by_rows, link.noise, *passes, link)

    def forward(self) -> None:
        """Form the precoders, and measure the rates and all powers."""
        inner = self.link.inner
        inner.signals.rows[:, :, self._further] = self.beams.regulariser * self._is_antenna
        self._deliver_noise(self.buffers, self.paths, self.link)
        self._forward(self.link)
        self._measure_power(self.buffers, self.paths, self.link)

    def backward(self) -> None:
        """Pass the objective's slopes back."""
        inner = self.link.inner
        self._measure_adjoint(self.link)
        self._adjoint(self.buffers, self.paths, self.link)
        self._steer_adjoint(self.link)
        self.by_beams.regulariser[...] = inner.by_rows[:, :, self._further] * self._is_antenna
        self.by_beams.regulariser[..., 1, :] *= -1  # Re(by dV) has -Im by for the imaginary part

    @property
    def power_w(self) -> Array:
        """What each surface sent in the last forward pass, (lane, surface)."""
        return np.asarray(self.buffers.power.T @ self._to_watts)

    def set_power_slopes(self, by_power_w: Array) -> None:
        """Give the backward pass the slopes in those powers, (1 or lane, surface)."""
        self.buffers.by_power.T[...] = by_power_w @ self._to_watts.T
