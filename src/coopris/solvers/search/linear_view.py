"""Any problem, near one design, as the paper's: a weighted sum rate of single-antenna users.

The users of that view are the ``EffectiveStreams``, and their weights are the objective's slopes.
The stations that serve a user together become one long array. The limits on one array become a
single budget, in which each antenna's power counts by its price. Any draws pool their budgets.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array, replace_unchecked
from coopris.model.design import Design
from coopris.model.draws import pooled
from coopris.solvers.search.backends.base import Backend
from coopris.solvers.search.effective_streams import EffectiveStreams
from coopris.solvers.search.point import Point

_LEAST_BUDGET = 1e-9
"""The budget of an array that sends nothing, as a share of all that is sent."""
_WIDEST_PRICES = 100
"""No antenna's power counts more than so many times less than the median one's."""


class LinearView:
    """For passive surfaces: the view's ``problem``, and the point as a ``start`` in it."""

    def __init__(self, backend: Backend, point: Point) -> None:
        self._true, self._streams = pooled(backend.problem), backend.streams
        true, streams = self._true, self._streams
        self.weight, is_power_priced = backend.slopes(point)
        effective = EffectiveStreams(true, streams, point.design, self.weight)

        self._is_joint = true.channels.serving_bs is None
        serving = streams.serving if self._is_joint else true.channels._cells[streams.user]
        has_several_limits = self._is_joint or true.power_limit == "antenna"
        self._scale = np.ones_like(effective.power_price)
        if has_several_limits:
            relative = effective.power_price / np.median(effective.power_price)
            self._scale = np.sqrt(np.maximum(relative, 1 / _WIDEST_PRICES))
        on_arrays = self._on_arrays(effective.precoder * self._scale[:, None, None])
        precoder = on_arrays[serving, np.arange(streams.count)]

        budget_w = true.power_w
        if has_several_limits or is_power_priced:
            sent_w = np.bincount(serving, (abs(precoder) ** 2).sum(axis=(1, 2)), len(on_arrays))
            budget_w = np.maximum(sent_w, _LEAST_BUDGET * (sent_w.sum() or true.power_w.sum()))
        channels = replace_unchecked(
            true.channels,
            **self._links(effective),
            serving_bs=serving,
            noise_power_w=effective.noise_w,
            error_variance=self._error_variance(),
            ue_antennas=None,
            serves=None,
            listens=None,
        )
        limits = {"power_w": budget_w, "power_limit": "station", "streams": None}
        view = replace_unchecked(true, channels=channels, **limits)
        self.problem = view._weighted_sum_rate(effective.weight)
        self.start = replace(point.design, precoder=precoder)

    def _on_arrays(self, by_station: Array) -> Array:
        """Turn (bs, ..., antenna) into (array, ..., antenna of that array)."""
        if not self._is_joint:
            return by_station
        streams = self._streams
        gathered = by_station[streams.station, ..., streams.antenna]
        gathered[np.arange(streams.station.shape[1]) >= streams.length[:, None]] = 0
        return np.ascontiguousarray(np.moveaxis(gathered, 1, -1))

    def _error_variance(self) -> Array | None:
        """Return that of each array toward each stream, as the mean over the array's antennas."""
        variance, streams = self._true.channels.error_variance, self._streams
        if variance is None:
            return None
        scaled = variance[:, streams.user, :, None] / self._scale[:, None, None] ** 2
        antennas = streams.length[:, None, None] if self._is_joint else scaled.shape[-1]
        return np.asarray(self._on_arrays(scaled).sum(axis=-1) / antennas)

    def _links(self, effective: EffectiveStreams) -> dict[str, Any]:
        channels, scale = self._true.channels, self._scale[:, None, None]
        links: dict[str, Any] = dict.fromkeys(("bs_ris", "incident", "ris_ue", "transmitted"))
        links["direct"] = self._on_arrays(effective.combined(channels.direct) / scale)
        if channels.ris_ue is None or not self._true.ris.reflects:
            return links
        links["ris_ue"] = effective.combined(channels.ris_ue)
        if channels.transmitted is not None:
            links["transmitted"] = channels.transmitted[:, self._streams.user]
        if channels.bs_ris is not None and not self._is_joint:
            return links | {"bs_ris": channels.bs_ris / scale}
        incident = channels.incident
        if incident is None:
            assert channels.bs_ris is not None
            incident = np.eye(len(scale))[:, :, None, None, None] * channels.bs_ris
        return links | {"incident": self._on_arrays(incident / scale[:, None])}

    def lifted(self, design: Design) -> Design:
        """Return a design of the view as one of the true problem, whose limits it may exceed."""
        streams = self._streams
        station, antenna = streams.station[streams.serving], streams.antenna[streams.serving]
        in_limits = self._scale[station, antenna] * np.sqrt(streams.limit_w)[station]
        precoder = streams.precoder(design.precoder.swapaxes(1, 2) / in_limits[..., None])
        return replace(design, precoder=precoder)
