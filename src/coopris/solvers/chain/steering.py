"""The chain's link that lets every beam turn toward, or away from, receivers besides its own."""

import numpy as np

from coopris.kernels import steering
from coopris.kernels.runtime.jit import pinned
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.solvers.chain.downlinks import Passes, steering_rows
from coopris.solvers.chain.surface_links import ScaledLinks
from coopris.solvers.sorted_streams import SortedStreams

_SHALLOW, _DEEP = 0.5, 1.8
"""Depths of a null. The first hardly turns a beam, but has a slope; the second is about 20 dB."""
_STRAIGHT, _HALFWAY = 0.01, 1.0
"""The size of the first steering toward any receiver, and toward one that a stream seeks."""
_AVOIDED_SHARE = 0.25
"""A listener that is to be avoided begins with this share of a stream's power as its λ."""
_NULL_CURVATURE = 0.1
"""The share of a null's curvature by which steps are scaled, since they also move the λ."""
_LEAST_INVERSE_LENGTH = 1e-2


def _complex(packed: Array) -> Array:
    return np.asarray(packed[..., 0, :] + 1j * packed[..., 1, :])


def _mean_gains(links: ScaledLinks) -> Array:
    """Return the mean ‖f‖² of each receiver from all stations, through untuned surfaces."""
    gain = (abs(links.direct) ** 2).sum(axis=(0, 3)).mean(axis=1)
    for _, surface, incident in links.paths:
        arriving = (abs(incident).astype(float) ** 2).sum(axis=2)[:, None]
        gain += (
            (abs(links.outgoing[surface]).astype(float) ** 2 * arriving).sum(axis=2).mean(axis=0)
        )
    return np.asarray(gain)


def _decodes(problem: Instance, streams: SortedStreams) -> Array:
    """Tell whether each receiver decodes each stream besides its own, (stream, ue)."""
    table, further = problem.decodings, slice(problem.decodings.users, None)
    is_wanted = streams.owner[:, None] == table.wanted[further]
    return np.asarray(is_wanted @ (table.receiver[further, None] == np.arange(table.users)))


class Steering:
    """The ``passes``, which are the ``inner`` ones with the steering rows' kernels around them.

    ``first_depth``, (row,), and ``first_steering``, (stream, row), are where they begin. A listener
    is avoided if it may overhear or has a cap. ``scale`` is the squared steering that fills a cap.
    """

    def __init__(
        self, problem: Instance, streams: SortedStreams, links: ScaledLinks, inner: Passes
    ) -> None:
        assert inner.outer is not None
        channels, self._inner, self._link = problem.channels, inner, inner.outer
        receiver, self._serving = steering_rows(problem), streams.serving
        gain, ue = _mean_gains(links)[receiver], receiver // channels.ue_antennas
        self._rows = steering.SteeringRows(receiver, 1 / np.where(gain > 0, gain, 1))
        caps_w = problem.bound("received_w", is_cap=True)[ue]
        may_overhear = channels.listens[ue] & ("secrecy_margin" in problem.objective._further)
        is_avoided = may_overhear | np.isfinite(caps_w)
        excess = gain * channels.noise_power_w.mean(axis=1)[ue] / caps_w
        depth = (_AVOIDED_SHARE * inner.link.beamformer.share.mean() * gain) ** 0.25
        depth = np.maximum(depth, _DEEP * excess ** (1 / 8))  # the power falls as 1 / λ²
        self.scale = 1 / np.maximum(excess, 1)
        self.first_depth = np.where(is_avoided, np.maximum(depth, _DEEP), _SHALLOW)
        is_sought = np.where(channels.listens[ue], ~is_avoided, _decodes(problem, streams)[:, ue])
        self.first_steering = np.where(is_sought, _HALFWAY, _STRAIGHT) * self.scale**0.5
        self._add_rows = pinned(steering.add_rows)
        self._add_rows_adjoint = pinned(steering.add_rows_adjoint)
        self.passes = inner._replace(forward=self._forward, backward=self._backward)

    def step_scale(self) -> Array:
        """After an evaluation, return the inverse of the value's curvature in each steering.

        A stream that is turned toward a receiver adds to the covariances there. That counts the
        more, the further the stream stands above all else in them, so a null needs short steps.
        """
        link, rows = self._link, slice(len(self._link.user), None)
        inner, table, count = link.inner, link.covariances, len(link.noise)
        kept, (ue, antenna) = inner.beamformer.steering, np.divmod(self._rows.receiver, count)
        toward = _complex(kept.toward)
        arriving = (_complex(inner.signals.rows[:, :, rows][:, :, : len(ue)]) * toward).sum(axis=3)
        power = (inner.signals.precoder**2).sum(axis=(2, 3))[:, :, None]
        weight = abs(table.by_log_det)
        weight /= weight.sum(axis=0).mean(axis=0) / len(link.user) + 1e-300
        is_at = np.arange(len(link.received)).repeat(np.diff(table.first))[:, None] == ue
        inverse = table.factors[:, :, antenna, antenna, 0] ** 2  # their diagonals are inverted
        by_row = inverse * weight[:, :, None] * is_at[:, None, :, None]
        price = np.tensordot(table.is_counted[:, : len(link.user)].T, by_row, 1)
        curvature = 1 + _NULL_CURVATURE * power * abs(arriving[self._serving]) ** 2 * price
        length = 1 / np.maximum(kept.inverse_length, _LEAST_INVERSE_LENGTH)[:, :, None]
        return np.asarray((length**2 / curvature * self.scale[:, None])[:, :, :, None])

    def _forward(self) -> None:
        self._add_rows(self._rows, self._link)
        self._inner.forward()

    def _backward(self) -> None:
        self._inner.backward()
        self._add_rows_adjoint(self._rows, self._link)
