"""The coordinates in which an ascent moves the parameters of a ``Surface``."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.surfaces.arc_length import measure_arc
from coopris.model.surfaces.parametric import Parametric
from coopris.model.surfaces.parametrisation import Parametrisation

_LEAST_GAIN = 1e-14
"""As a share of the highest."""
_SAMPLES = 4
"""The random settings of the other parameters over which one parameter's arc is averaged."""
_MOST_TABLES = 8
"""A parameter with a greater count is measured once, on its middle entry and at one sample."""
_WIDEST_GAP = 0.5
"""An ascent may cross between the ends of a range if they are closer than this share of the arc."""


class _Table(NamedTuple):
    """A bounded parameter's ``values`` at some ``coordinates``; it is linear between them."""

    coordinates: Array
    values: Array
    slopes: Array
    has_gap: bool

    def at(self, coordinate: Array) -> tuple[Array, Array]:
        """Return the value and its slope. Within a gap, both are those of the nearer end."""
        if self.has_gap:
            coordinate = (coordinate + np.pi) % (2 * np.pi) - np.pi
        coordinate = np.minimum(np.maximum(coordinate, self.coordinates[0]), self.coordinates[-1])
        segment = self.coordinates[1:-1].searchsorted(coordinate)
        slope = self.slopes[segment]
        value = self.values[segment] + slope * (coordinate - self.coordinates[segment])
        return np.minimum(value, self.values[-1]), slope


def _arc_table(ris: Parametric, column: int, carrier_hz: float, samples: int) -> _Table:
    """Lay a range out evenly in its arc: over half a turn, or over all of it but a short gap."""
    low, high = (np.asarray(each, float) for each in ris.columns[:2])
    others = np.random.default_rng(0).uniform(low, high, (samples, len(low)))

    def response(values: Array) -> Array:
        setting = np.tile(others, (len(values), 1, 1))
        setting[..., column] = values[:, None]
        return ris.response(setting, np.array([carrier_hz])).reshape(len(values), -1)

    values, length, gap = measure_arc(response, low[column], high[column])
    has_gap = bool(gap < _WIDEST_GAP * length[-1])
    span = 2 * np.pi * length[-1] / (length[-1] + gap) if has_gap else np.pi
    coordinates = span * (length / length[-1] - 0.5)
    return _Table(coordinates, values, np.diff(values) / np.diff(coordinates), has_gap)


def _arc_tables(ris: Parametric, carrier_hz: float) -> Iterator[tuple[slice, _Table]]:
    """Yield the table of each bounded parameter's entries, with the columns that it serves."""
    for place, each in zip(ris.places.values(), ris.parameters.values(), strict=True):
        if each.periodic or each.is_gain:
            continue
        shared = each.count if each.count > _MOST_TABLES else 1
        for first in range(place.start, place.stop, shared):
            key = first + shared // 2, carrier_hz
            if key not in ris.arc_tables:
                ris.arc_tables[key] = _arc_table(ris, *key, 1 if shared > 1 else _SAMPLES)
            yield slice(first, first + shared), ris.arc_tables[key]


class ScaledParameters(Parametrisation):
    """A periodic range becomes one turn, a gain its logarithm, and any other its arc length."""

    def __init__(self, ris: Parametric, channels: ChannelSet) -> None:
        self.ris, self.frequency_hz, self.carrier_hz = (
            ris,
            channels.frequency_hz,
            channels.carrier_hz,
        )
        self.shape = tuple(ris.shape(channels).values())
        self.low, self.high, periodic = ris.columns[:3]
        self.is_gain = ris.columns.is_gain
        self.is_bounded = ~np.asarray(periodic)
        self._gains = np.flatnonzero(self.is_gain).tolist()
        self._has_turns = bool(np.any(periodic))
        self._per_radian = (self.high - self.low) / (2 * np.pi)
        lowest = np.where(self.is_gain, np.log(_LEAST_GAIN), 0)
        highest = np.where(self.is_gain, 0, 2 * np.pi)
        self.span, self.has_gap = (lowest, highest), np.zeros(len(lowest), bool)
        self._tables = list(_arc_tables(ris, channels.carrier_hz))
        for column, table in self._tables:
            lowest[column], highest[column] = table.coordinates[[0, -1]]
            self.has_gap[column] = table.has_gap

    def point_of(self, setting: Array) -> Array:
        """Return the coordinates of a setting, (..., parameter)."""
        gain = np.maximum(setting / np.where(self.is_gain, self.high, 1), _LEAST_GAIN)
        point = np.where(self.is_gain, np.log(gain), (setting - self.low) / self._per_radian)
        for column, table in self._tables:
            point[..., column] = np.interp(setting[..., column], table.values, table.coordinates)
        return point

    def values_and_slopes(self, point: Array) -> tuple[Array, Array]:
        """Return the parameters, and the derivative of each by its coordinate."""
        values, slopes = np.empty((2, *point.shape))
        if self._has_turns:
            values[...] = self.low + self._per_radian * (point % (2 * np.pi))
            slopes[...] = self._per_radian
        for column in self._gains:
            gain = np.asarray(self.high)[column] * np.exp(point[..., column])
            values[..., column] = slopes[..., column] = gain
        for columns, table in self._tables:
            values[..., columns], slopes[..., columns] = table.at(point[..., columns])
        return values, slopes

    def values_at(self, point: Array) -> Array:
        """Return the parameters alone."""
        return self.values_and_slopes(point)[0]

    def setting_at(self, point: Array) -> Array:
        """Return those too, since there are no levels to keep to."""
        return self.values_at(point)

    def respond(self, points: Array) -> Array:
        """Return the response at these points, and remember them."""
        self._values, self._slopes = self.values_and_slopes(points)
        return self.ris.response(self._values, self.frequency_hz)

    def respond_adjoint(self, by_response: Array) -> Array:
        """Return the gradient at the points of the last ``respond``."""
        by_values = self.ris.response_adjoint(
            self._values, self.frequency_hz, by_response, scale=self._slopes
        )
        return np.asarray(by_values * self._slopes)
