"""A ``Surface`` whose Θ is diagonal."""

from functools import cached_property
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, numeric
from coopris.model.channels.channels import Channels
from coopris.model.channels.sizes import Sizes
from coopris.model.design import SLACK, Design
from coopris.model.surfaces.described import Described
from coopris.model.surfaces.parametrisation import Coefficients
from coopris.model.surfaces.scaled_parameters import ScaledParameters

_UNCHANGED = 10 * SLACK
"""A response that rounding changes by no more than this was on the levels."""


class PerElement(Described):
    """Its response is φ, (..., element, face, subcarrier); a second face is the rear."""

    unit = "element"

    def values(self, setting: Array) -> list[Array]:
        """Return one number per element for each parameter."""
        return list(np.moveaxis(setting, -1, 0))

    def joined(self, values: Any, shape: tuple[int, ...]) -> Array:
        """Stack them."""
        parts = [np.broadcast_to(numeric("a parameter", each), shape) for each in values]
        return np.stack(parts, axis=-1).astype(float)

    def _arguments(self, setting: Array, frequency_hz: Array) -> list[Array]:
        return [frequency_hz, *(each[..., None] for each in self.values(setting))]

    def _as_array(self, response: Any, setting: Array, frequency_hz: Array) -> Array:
        found = np.empty((*setting.shape[:-1], 1 + self.transmits, len(frequency_hz)), complex)
        if self.transmits:
            found[..., 0, :], found[..., 1, :] = (numeric("its result", face) for face in response)
        else:
            found[..., 0, :] = numeric("its result", response)
        return found

    def _as_given(self, by_response: Array) -> Any:
        front, *rear = np.moveaxis(by_response, -2, 0)
        return (front, *rear) if rear else front

    def _summed(self, by_value: Array, by_response: Array, count: int) -> Array:
        over_band = np.broadcast_to(by_value, by_response[..., 0, :].shape)
        return np.asarray(over_band.sum(axis=-1, keepdims=True))

    @cached_property
    def levels(self) -> dict[int, Array]:
        """The values that the element's ``bits`` allow, by the column of each such parameter."""
        if self.element.bits is None:
            return {}
        return {
            column: np.linspace(each.low, each.high, 2**self.element.bits, not each.periodic)
            for column, each in enumerate(self.parameters.values())
            if not each.continuous
        }

    @property
    def has_levels(self) -> bool:
        """Whether any parameter has them."""
        return bool(self.levels)

    def tidied(self, setting: Array) -> Array:
        """Round each parameter that has levels to the nearest."""
        setting = setting.copy()
        for column, levels in self.levels.items():
            setting[..., column] = levels[self._nearest_level(column, setting)[0]]
        return setting

    def _nearest_level(self, column: int, setting: Array) -> tuple[Array, Array]:
        """Return the number of the nearest level, and the distance to it in steps between them."""
        levels = self.levels[column]
        steps = (setting[..., column] - levels[0]) / (levels[1] - levels[0])
        nearest, is_periodic = np.rint(steps).astype(int), np.asarray(self.columns.periodic)[column]
        number = nearest % len(levels) if is_periodic else nearest.clip(0, len(levels) - 1)
        return number, abs(steps - nearest)

    def check(self, channels: Channels, design: Design) -> None:
        """Also require any levels, wherever a parameter makes a difference to the response."""
        super().check(channels, design)
        assert design.setting is not None
        band = channels.frequency_hz
        for column, levels in self.levels.items():
            number, distance = self._nearest_level(column, design.setting)
            if distance.max() > SLACK * len(levels):
                rounded = design.setting.copy()
                rounded[..., column] = levels[number]
                change = self.response(rounded, band) - self.response(design.setting, band)
                if abs(change).max() > _UNCHANGED:
                    name = self.column_names[column]
                    raise InputError(
                        f"{name} is infeasible: it is off the {len(levels)} allowed levels"
                    )

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for an amplifier's waves and noise, which reach every user."""
        entries = sizes.bs * sizes.element * sizes.ue * max(sizes.subcarrier, 64)
        return 48 * entries * (1 + self.transmits) * self.amplifies

    def _faces(self, channels: Channels) -> Array:
        """Return 1 at the face that each receiver sees, (surface, receiver, face)."""
        is_behind = channels._is_behind & self.transmits
        return np.stack([~is_behind, is_behind][: 1 + self.transmits], axis=-1).astype(float)

    def leaving(self, channels: Channels, design: Design) -> Array:
        """Return ḡ[m] φ[m], with the φ of each user's side."""
        assert design.setting is not None
        phi = self.response(design.setting, channels.frequency_hz)
        seen = np.einsum("ruf,rmfk->rkum", self._faces(channels), phi)
        return np.asarray(self.outgoing(channels) * seen)

    def slope_in_response(self, channels: Channels, by_leaving: Array) -> Array:
        """Return the slope in φ, given that in gᴴ Θ."""
        by_seen = by_leaving * self.outgoing(channels)
        return np.asarray(np.einsum("ruf,rkum->rmfk", self._faces(channels), by_seen))

    def leaving_adjoint(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Return the gradient in each parameter."""
        assert design.setting is not None
        by_phi = self.slope_in_response(channels, by_leaving)
        return self.response_adjoint(design.setting, channels.frequency_hz, by_phi)

    def power_gain(self, channels: Channels, setting: Array) -> Array:
        """Return |φ|² of both faces together."""
        return np.asarray(
            (abs(self.response(setting, channels.frequency_hz)) ** 2).sum(axis=2).swapaxes(1, 2)
        )

    def parametrisation(self, channels: Channels, outgoing: Array) -> Coefficients:
        """Return the scaled parameters."""
        return _Faces(self, channels)


class _Faces(ScaledParameters, Coefficients):
    def forward(self, points: Array) -> Array:
        phi = np.moveaxis(self.respond(points), 3, 1)
        return phi.reshape(len(phi), -1, *phi.shape[3:])

    def adjoint(self, by_coefficient: Array) -> Array:
        by_face = by_coefficient.reshape(
            len(by_coefficient), -1, *self.shape[:2], by_coefficient.shape[3]
        )
        return self.respond_adjoint(np.moveaxis(by_face, 1, 3))
