"""The paper's surface, Θ = S Φ, and the diagonal one that it becomes with S = I."""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.channels.channels import Channels
from coopris.model.channels.sizes import Sizes
from coopris.model.design import Design
from coopris.model.elements.base import (
    Element,
    check_setting,
    confine,
    derivative_of,
    levels_of,
    response_of,
    snap,
)
from coopris.model.surfaces.base import RisModel, Variable
from coopris.model.surfaces.parametrisation import Coefficients


class Switched(RisModel):
    """Element m tunes what arrives at it, and a switch lets that leave from route[m]."""

    name = "bd"
    label = "BD-RIS"
    switched = uses_element = True

    @property
    def variables(self) -> dict[str, Variable]:
        """Each element's setting and route."""
        leaves = "element by which the signal leaves, counted from 0"
        element = self.element
        return {
            element.variable: Variable("setting", ("element",), "element setting", element.units),
            "route": Variable("route", ("element",), leaves, optional=True),
        }

    def start(self, channels: Channels) -> tuple[Array, Array]:
        """Return the element's own start setting and S = I, each (bs, element)."""
        straight, carrier = _straight(channels), channels.carrier_hz
        value = snap(self.element, np.array([self.element.start(carrier)]), carrier)
        return np.full(straight.shape, value[0]), straight

    def random(self, channels: Channels, generator: np.random.Generator) -> tuple[Array, Array]:
        """Return settings that are uniform in phase or over the levels, and random routes."""
        straight, levels = _straight(channels), levels_of(self.element, channels.carrier_hz)
        if levels is None:
            setting = super().random(channels, generator)[0]
        else:
            setting = generator.choice(levels, straight.shape)
        return setting, generator.permuted(straight, axis=1) if self.switched else straight

    def shaped(self, channels: Channels, design: Design) -> Design:
        """Require one setting per element, and a permutation; no route means S = I."""
        name, straight = self.element.variable, _straight(channels)
        elements = straight.shape[1]
        if design.setting is None:
            raise InputError(f"{name} is missing from a design for surface {self.name}")
        setting = finite(name, design.setting, float)
        require_shape(name, setting, **channels._surface_axis, element=elements)
        route = straight if design.route is None else finite("route", design.route, int)
        require_shape("route", route, **channels._surface_axis, element=elements)
        ordered = np.sort(route, axis=1)
        if (ordered != straight).any():
            from_one = (ordered == straight + 1).all()
            raise InputError(
                f"route is not a permutation of 0 to {elements - 1} on each surface"
                + "; it looks counted from 1, so subtract 1" * bool(from_one)
            )
        if not self.switched and (route != straight).any():
            raise InputError("route is infeasible: a diagonal surface has route[m] = m")
        return replace(design, setting=setting, route=route)

    def check(self, channels: Channels, design: Design) -> None:
        """Require settings that the element allows."""
        assert design.setting is not None
        check_setting(self.element, self.element.variable, design.setting, channels.carrier_hz)

    def components(self, elements: int) -> int:
        """Return the elements and, as in the paper, an M × M array of switches."""
        return elements + elements**2 * self.switched

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for the scores of all M² routes, if there are switches."""
        return (96 + 8 * sizes.bs) * sizes.element**2 if self.switched else 0

    def outgoing(self, channels: Channels) -> Array:
        """Return gᴴ, weakened by the loss in any switches."""
        loss, outgoing = self.element.switch_loss_db * self.switched, super().outgoing(channels)
        return outgoing * 10 ** (-loss / 20) if loss else outgoing

    def _routed(self, channels: Channels, design: Design) -> Array:
        outgoing = self.outgoing(channels)
        if design.route is None or not self.switched:
            return outgoing
        return np.array(
            [g.take(route, -1) for g, route in zip(outgoing, design.route, strict=True)]
        )

    def leaving(self, channels: Channels, design: Design) -> Array:
        """Return ḡ[route[m]] φ[m]."""
        assert design.setting is not None
        phi = response_of(self.element, design.setting[:, None], channels.frequency_hz[:, None])
        return np.asarray(self._routed(channels, design) * phi[:, :, None])

    def leaving_adjoint(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Return Re Σ_{k,u} φ'[m] ḡ[route[m]] ``by_leaving``[m], (bs, element)."""
        assert design.setting is not None
        turning = derivative_of(
            self.element, design.setting[:, None], channels.frequency_hz[:, None]
        )
        paths = (by_leaving * self._routed(channels, design)).sum(axis=2)
        return np.asarray((paths * turning).real.sum(axis=1))

    def parametrisation(self, channels: Channels, outgoing: Array) -> Coefficients:
        """Return each element's angle. The routes are no coordinates, and are held meanwhile."""
        return ElementAngles(self.element, channels.frequency_hz, _straight(channels).shape)

    def tidied(self, setting: Array) -> Array:
        """Wrap or clip the settings into the element's range."""
        return confine(self.element, setting)

    def related(self, channels: Channels) -> list[tuple[RisModel, Channels]]:
        """Return the same elements without the switches."""
        return [(Diagonal(self.element), channels)] if self.switched else []


class Diagonal(Switched):
    """Every wave leaves from the element that it met."""

    name = "diagonal"
    label = "Diagonal RIS"
    switched = False


class ElementAngles(Coefficients):
    """Each setting as the angle in which the element's phase advances evenly at the carrier."""

    def __init__(self, element: Element, frequency_hz: Array, shape: tuple[int, ...]) -> None:
        self.element, self.frequency_hz, self.shape = element, frequency_hz, shape
        self.carrier_hz = float(frequency_hz.min() + frequency_hz.max()) / 2
        low, high = element._to_angle(element.bounds, self.carrier_hz)
        self.span, self.is_bounded = (low, high), not element.periodic
        self.mobius = element._mobius(frequency_hz, self.carrier_hz)
        self.has_gap = self.mobius is not None and not element.periodic

    def point_of(self, setting: Array) -> Array:
        """Return the angles."""
        return self.element._to_angle(setting, self.carrier_hz)

    def setting_at(self, point: Array) -> Array:
        """Return the settings, on the nearest levels if the element has any."""
        setting = self.element._from_angle(point, self.carrier_hz)[0]
        return snap(self.element, setting, self.carrier_hz)

    def forward(self, points: Array) -> Array:
        """Return the element's response."""
        self.setting, self.stretch = self.element._from_angle(points[..., None], self.carrier_hz)
        return response_of(self.element, self.setting, self.frequency_hz)

    def adjoint(self, by_coefficient: Array) -> Array:
        """Return Re Σ_k by_φ ∂φ/∂setting ∂setting/∂angle."""
        slope = derivative_of(self.element, self.setting, self.frequency_hz) * self.stretch
        return np.asarray((by_coefficient * slope).real.sum(axis=-1))


def _straight(channels: Channels) -> Array:
    (surfaces,) = channels._surface_axis.values()
    return np.arange(channels.sizes.element)[None].repeat(surfaces, axis=0)
