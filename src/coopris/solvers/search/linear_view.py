"""Any problem, near one design, as the paper's: a weighted sum rate of single-antenna users.

The users of that view are the ``EffectiveStreams``, and their weights are the objective's slopes.
The stations that serve a user together become one long array. The limits on one array become a
single budget, in which each antenna's power counts by its price. Any draws pool their budgets.
"""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.composition import Path
from coopris.model.design import Design
from coopris.model.draws import pooled
from coopris.model.signals.streams import at_stations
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

        self._is_joint = true.channels.is_joint
        self._serving = serving = (
            streams.serving if self._is_joint else true.channels.serving_bs[streams.user]
        )
        has_several_limits = self._is_joint or true.power_limit == "antenna"
        self._scale = np.ones_like(effective.power_price)
        if has_several_limits:
            relative = effective.power_price / np.median(effective.power_price)
            self._scale = np.sqrt(np.maximum(relative, 1 / _WIDEST_PRICES))
        scale = self._scale[:, None, None]
        on_arrays = self._on_arrays(effective.precoder * scale)
        precoder = on_arrays[serving, np.arange(streams.count)]

        budget_w = true.power_w
        if has_several_limits or is_power_priced:
            sent_w = np.bincount(serving, (abs(precoder) ** 2).sum(axis=(1, 2)), len(on_arrays))
            budget_w = np.maximum(sent_w, _LEAST_BUDGET * (sent_w.sum() or true.power_w.sum()))
        behind_combiners = replace(
            true.channels.take("ue", streams.user),
            direct=self._on_arrays(effective.combined(true.channels.direct) / scale)[:, :, :, None],
            paths=self._paths(),
            ris_ue=effective.combined(true.channels.ris_ue)[:, :, :, None],
            serves=np.arange(len(on_arrays))[:, None] == serving,
            noise_power_w=effective.noise_w,
            weight=effective.weight,
            error_variance=self._error_variance(),
        )
        self.problem = true.sum_rate_on(behind_combiners, power_w=budget_w, power_limit="station")
        self.start = replace(point.design, precoder=at_stations(precoder, serving, len(on_arrays)))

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

    def _paths(self) -> tuple[Path, ...]:
        """Return H from each array to each surface that one of its stations reaches."""
        channels, streams = self._true.channels, self._streams
        paths = [x._replace(incident=x.incident / self._scale[x.station]) for x in channels.paths]
        if not self._is_joint:
            return tuple(paths)
        joined: dict[tuple[int, int], Array] = {}
        for array, (stations, length) in enumerate(
            zip(streams.station, streams.length, strict=True)
        ):
            for station, surface, incident in paths:
                if len(places := np.flatnonzero(stations[:length] == station)):
                    shape = *incident.shape[:2], len(stations)
                    joined.setdefault((array, surface), np.zeros(shape, complex))[..., places] = (
                        incident
                    )
        return tuple(Path(*ends, joined[ends]) for ends in sorted(joined))

    def lifted(self, design: Design) -> Design:
        """Return a design of the view as one of the true problem, whose limits it may exceed."""
        streams = self._streams
        station, antenna = streams.station[streams.serving], streams.antenna[streams.serving]
        beams = design.precoder[self._serving, np.arange(streams.count)]
        in_limits = self._scale[station, antenna] * np.sqrt(streams.limit_w)[station]
        precoder = streams.precoder(beams.swapaxes(1, 2) / in_limits[..., None])
        return replace(design, precoder=precoder)
