"""The chain's link that lets every beam turn toward, or away from, receivers besides its own."""

import numpy as np

from coopris.kernels import steering
from coopris.kernels.runtime.jit import pinned
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.solvers.chain.downlinks import Passes, steering_rows
from coopris.solvers.chain.surface_links import ScaledLinks

_SHALLOW, _DEEP = 0.5, 1.8
"""Depths of a null. The first hardly turns a beam, but has a slope; the second is about 20 dB."""
_STRAIGHT, _HALFWAY = 0.01, 1.0
"""The size of the first steering toward a listener that is avoided, and toward any other."""
_AVOIDED_SHARE = 0.25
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


class Steering:
    """The ``passes``, which are the ``inner`` ones with the steering rows' kernels around them.

    ``first_depth`` and ``first_steering`` are where each row begins. A listener is avoided if it
    may overhear or has a cap. ``scale`` is the squared steering that would fill a cap.
    """

    def __init__(self, problem: Instance, links: ScaledLinks, inner: Passes) -> None:
        assert inner.outer is not None
        channels, self._inner, self._link = problem.channels, inner, inner.outer
        receiver = steering_rows(problem)
        gain, ue = _mean_gains(links)[receiver], receiver // channels.ue_antennas
        self._rows = steering.SteeringRows(receiver, 1 / np.where(gain > 0, gain, 1))
        caps_w = problem.bound("received_w", is_cap=True)[ue]
        may_overhear = channels.listens[ue] & ("leaked_rate" in problem.objective._further)
        is_avoided = may_overhear | np.isfinite(caps_w)
        excess = gain * channels.noise_power_w.mean(axis=1)[ue] / caps_w
        depth = (_AVOIDED_SHARE * inner.link.beamformer.share.mean() * gain) ** 0.25
        depth = np.maximum(depth, _DEEP * excess ** (1 / 8))  # the power falls as 1 / λ²
        self.scale = 1 / np.maximum(excess, 1)
        self.first_depth = np.where(is_avoided, np.maximum(depth, _DEEP), _SHALLOW)
        self.first_steering = np.where(is_avoided, _STRAIGHT, _HALFWAY) * self.scale**0.5
        self._add_rows = pinned(steering.add_rows)
        self._add_rows_adjoint = pinned(steering.add_rows_adjoint)
        self.passes = inner._replace(forward=self._forward, backward=self._backward)

    def _forward(self) -> None:
        self._add_rows(self._rows, self._link)
        self._inner.forward()

    def _backward(self) -> None:
        self._inner.backward()
        self._add_rows_adjoint(self._rows, self._link)
