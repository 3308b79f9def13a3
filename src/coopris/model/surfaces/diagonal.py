"""The one diagonal surface, Θ = S Φ, behind both ``Element`` and ``Surface``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, numeric
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.sizes import Sizes
from coopris.model.design import SLACK, Design
from coopris.model.elements.base import Element
from coopris.model.instance import Instance
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.parametric import Parametric
from coopris.model.surfaces.parametrisation import Coefficients
from coopris.model.surfaces.scaled_parameters import ScaledParameters
from coopris.model.surfaces.surface import Surface

_UNCHANGED = 10 * SLACK
"""A response that rounding changes by no more than this was on the levels."""


class Diagonal(Parametric):
    """Its response is φ, (..., element, face, subcarrier); a second face is the rear.

    If it ``has_one_setting``, a design also has routes, which are straight unless it is
    ``switched``. ``is_flat`` is a promise that φ does not depend on the frequency.
    """

    unit = "element"
    is_flat = False

    def __init__(
        self, name: str, surface: Surface, element: Element, keys: Mapping[str, Any]
    ) -> None:
        super().__init__(name, surface, element, keys)
        parameters = getattr(surface, "parameters", None)  # they have not been checked yet
        has_one_parameter = isinstance(parameters, Mapping) and len(parameters) == 1
        self.has_one_setting = has_one_parameter and not (self.transmits or self.amplifies)

    def values(self, setting: Array) -> list[Array]:
        """Return one number per element for each parameter."""
        return [setting[..., column] for column in range(setting.shape[-1])]

    def joined(self, values: Any, shape: tuple[int, ...]) -> Array:
        """Stack them."""
        parts = [np.broadcast_to(numeric("a parameter", each), shape) for each in values]
        return np.stack(parts, axis=-1).astype(float)

    def _arguments(self, setting: Array, frequency_hz: Array) -> list[Array]:
        return [frequency_hz, *(setting[..., i : i + 1] for i in range(setting.shape[-1]))]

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

    def coefficients(self, setting: Array, frequency_hz: Array) -> Array:
        """Return φ of the front face, (..., subcarrier), for settings over (..., parameter)."""
        return self.response(setting, frequency_hz)[..., 0, :]

    def levels(self, carrier_hz: float) -> dict[int, Array]:
        """Return the values that the element's ``bits`` allow, by the column of each parameter."""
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
        is_continuous = all(each.continuous for each in self.parameters.values())
        return self.element.bits is not None and not is_continuous

    def on_levels(self, setting: Array, carrier_hz: float) -> Array:
        """Round to the levels: one setting by its response, and several each by its value."""
        if not (levels := self.levels(carrier_hz)):
            return setting
        if self.has_one_setting:
            allowed, carrier = levels[0][:, None], np.array([carrier_hz])
            gap = self.coefficients(setting, carrier) - self.coefficients(allowed, carrier)[:, 0]
            return np.asarray(allowed[abs(gap).argmin(axis=-1)])
        setting, is_periodic = setting.copy(), np.asarray(self.columns.periodic)
        for column, values in levels.items():
            steps = np.rint((setting[..., column] - values[0]) / (values[1] - values[0]))
            mode: Any = "wrap" if is_periodic[column] else "clip"
            setting[..., column] = values.take(steps.astype(int), mode=mode)
        return setting

    def grid(self, channels: ChannelSet, count: int) -> Array:
        """Return values of its one setting that are evenly spread in phase, (count, 1)."""
        coordinates = self.parametrisation(channels, np.zeros(0))
        first, last = (np.asarray(end).item() for end in coordinates.span)
        points = np.linspace(first, last, count, endpoint=bool(np.any(coordinates.is_bounded)))
        return np.clip(coordinates.values_at(points[:, None]), *self.columns[:2])

    def tidied(self, setting: Array) -> Array:
        """Bring each parameter into its range: wrap a periodic one, and clip any other."""
        setting = setting.copy()
        for value, each in zip(self.values(setting), self.parameters.values(), strict=True):
            if each.periodic:
                value[...] = each.low + (value - each.low) % (each.high - each.low)
            else:
                value[...] = np.minimum(np.maximum(value, each.low), each.high)
        return setting

    def straight(self, channels: ChannelSet) -> Array | None:
        """Return the routes of S = I, (surface, element), if a design has any."""
        if not self.has_one_setting:
            return None
        return np.arange(channels.sizes.element)[None].repeat(channels.surfaces, axis=0)

    def start(self, channels: ChannelSet) -> tuple[Array, Array | None]:
        """Return the levels that are nearest to the middle of the ranges."""
        middle = super().start(channels)[0]
        return self.on_levels(middle, channels.carrier_hz), self.straight(channels)

    def random(
        self, channels: ChannelSet, generator: np.random.Generator
    ) -> tuple[Array, Array | None]:
        """Draw one setting evenly from any levels, and the routes of any switches."""
        route, levels = self.straight(channels), self.levels(channels.carrier_hz)
        if route is None:
            return super().random(channels, generator)
        if levels:
            setting = generator.choice(levels[0], (*route.shape, 1))
        else:
            setting = super().random(channels, generator)[0]
        return setting, generator.permuted(route, axis=1) if self.switched else route

    def shaped(self, channels: ChannelSet, design: Design) -> Design:
        """Add the routes."""
        return replace(super().shaped(channels, design), route=self.straight(channels))

    def documented(self, design: Design) -> Design:
        """Take them away."""
        return replace(design, route=None)

    def from_related(self, kind: RisModel, channels: ChannelSet, design: Design) -> Design:
        """Also keep to the levels."""
        setting = super().from_related(kind, channels, design).setting
        assert setting is not None
        allowed = self.on_levels(setting, channels.carrier_hz)
        return replace(design, setting=allowed, route=self.straight(channels))

    def check(self, channels: ChannelSet, design: Design) -> None:
        """Also require any levels, wherever a parameter makes a difference to the response."""
        super().check(channels, design)
        setting, band, carrier_hz = design.setting, channels.frequency_hz, channels.carrier_hz
        assert setting is not None
        nearest = self.on_levels(setting, carrier_hz)
        for column, levels in self.levels(carrier_hz).items():
            is_off = abs(nearest - setting)[..., column] > SLACK * abs(levels).max()
            rounded = setting.copy()
            rounded[is_off, column] = nearest[is_off, column]
            if abs(self.response(rounded, band) - self.response(setting, band)).max() > _UNCHANGED:
                raise InputError(
                    f"{self.column_names[column]} is infeasible: it is off the {len(levels)} "
                    "allowed levels"
                )

    def components(self, elements: int) -> int:
        """Also count, as in the paper, an M × M array of any switches."""
        return super().components(elements) + elements**2 * self.switched

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for the scores of all routes, or for an amplifier's waves and noise."""
        if self.switched:
            return (96 + 8 * sizes.bs) * sizes.element**2
        entries = sizes.bs * sizes.element * sizes.ue * max(sizes.subcarrier, 64)
        return 48 * entries * (1 + self.transmits) * self.amplifies

    def outgoing(self, channels: ChannelSet) -> Array:
        """Return gᴴ, weakened by the loss in any switches."""
        loss, outgoing = self.element.switch_loss_db * self.switched, super().outgoing(channels)
        return outgoing * 10 ** (-loss / 20) if loss else outgoing

    def _routed(self, channels: ChannelSet, route: Array | None) -> Array:
        outgoing = self.outgoing(channels)
        if route is None or not self.switched:
            return outgoing
        return np.array([g.take(ports, -1) for g, ports in zip(outgoing, route, strict=True)])

    def leaving(self, channels: ChannelSet, design: Design) -> Array:
        """Return ḡ[route[m]] φ[m], with the φ of each user's side."""
        assert design.setting is not None
        seen = self.response(design.setting, channels.frequency_hz).transpose(0, 3, 2, 1)
        if self.transmits:
            seen = np.where(channels.is_behind[:, None, :, None], seen[:, :, 1:], seen[:, :, :1])
        return np.asarray(self._routed(channels, design.route) * seen)

    def slope_in_response(
        self, channels: ChannelSet, by_leaving: Array, route: Array | None = None
    ) -> Array:
        """Return the slope in φ, given that in gᴴ Θ."""
        by_seen = by_leaving * self._routed(channels, route)
        faces = [by_seen]
        if self.transmits:
            is_behind = channels.is_behind[:, None, :, None]
            faces = [by_seen * ~is_behind, by_seen * is_behind]
        return np.array([each.sum(axis=2) for each in faces]).transpose(1, 3, 0, 2)

    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Return the gradient in each parameter."""
        assert design.setting is not None
        by_phi = self.slope_in_response(channels, by_leaving, design.route)
        return self.response_adjoint(design.setting, channels.frequency_hz, by_phi)

    def power_gain(self, channels: ChannelSet, setting: Array) -> Array:
        """Return |φ|² of both faces together."""
        response = self.response(setting, channels.frequency_hz)
        return np.asarray((abs(response) ** 2).sum(axis=2).swapaxes(1, 2))

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> "DiagonalCoordinates":
        """Return the scaled parameters. The routes are no coordinates, and are held meanwhile."""
        return DiagonalCoordinates(self, channels)


def diagonal_of(problem: Instance) -> Diagonal:
    """Return the surface of a problem that is known to have a diagonal one."""
    assert isinstance(problem.ris, Diagonal)
    return problem.ris


class DiagonalCoordinates(ScaledParameters, Coefficients):
    """The coordinates of a diagonal surface."""

    ris: Diagonal

    def setting_at(self, point: Array) -> Array:
        """Return the parameters, on the nearest levels if there are any."""
        return self.ris.on_levels(self.values_at(point), self.carrier_hz)

    def forward(self, points: Array) -> Array:
        """Return the response, with any rear faces after the front ones."""
        phi = self.respond(points)
        if self.ris.transmits:
            return np.concatenate([phi[..., 0, :], phi[..., 1, :]], axis=1)
        return phi[..., 0, :]

    def adjoint(self, by_coefficient: Array) -> Array:
        """Return Re Σ by_φ ∂φ/∂coordinate over the faces and the band."""
        starts, _, elements, subcarriers = by_coefficient.shape
        by_face = by_coefficient.reshape(starts, -1, self.shape[0], elements, subcarriers)
        return self.respond_adjoint(by_face.transpose(0, 2, 3, 1, 4))
