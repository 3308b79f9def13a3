"""The diagonal surface whose response is that of an ``Element``, and the paper's switched one."""

from dataclasses import replace
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, numeric, require_shape
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.elements.base import Element, MobiusElement
from coopris.model.elements.checks import check_declarations
from coopris.model.elements.kinds import is_ours
from coopris.model.surfaces.base import RisModel, Variable
from coopris.model.surfaces.diagonal import Diagonal, DiagonalCoordinates
from coopris.model.surfaces.surface import Parameter, Surface


class _ElementAsSurface(Surface):
    """An element is a surface with one parameter."""

    def __init__(self, element: Element, label: str) -> None:
        self.element, self.label = element, label
        parameter = Parameter(*element.bounds, bool(element.periodic), element.units)
        self.parameters = {element.variable: parameter}
        # A derivative that it inherits is that of another response, if it has changed that.
        kinds = type(element).__mro__
        latest = next(x for x in kinds if vars(x).keys() & {"response", "derivative"})
        self.has_derivative = "derivative" in vars(latest)

    def response(self, frequency_hz: Array, *values: Array) -> Any:
        return self.element.response(values[0], frequency_hz)

    def derivatives(self, frequency_hz: Array, *values: Array) -> Any:
        slope = self.element.derivative(values[0], frequency_hz) if self.has_derivative else None
        return None if slope is None else [slope]


class OfElements(Diagonal):
    """A user's design has no axis for the one parameter, and may state its straight routes."""

    name = "diagonal"
    label = "Diagonal RIS"
    uses_element = True

    def __init__(self, element: Element) -> None:
        if not is_ours(element):
            check_declarations(element)
        surface = _ElementAsSurface(element, self.label)
        super().__init__(self.name, surface, element, {})
        self._has_derivative = surface.has_derivative
        self.title, self.is_users = type(element).__name__, not is_ours(element)
        self.is_flat = bool(element.flat)

    @property
    def variables(self) -> dict[str, Variable]:
        """Each element's setting and route."""
        element, leaves = self.element, "element by which the signal leaves, counted from 0"
        return {
            element.variable: Variable("setting", ("element",), "element setting", element.units),
            "route": Variable("route", ("element",), leaves, optional=True),
        }

    def defines(self, method: str) -> bool:
        """Tell whether the element has a derivative, which is all that it can have of those."""
        return method == "derivatives" and self._has_derivative

    stored, restored = RisModel.stored, RisModel.restored

    def levels(self, carrier_hz: float) -> dict[int, Array]:
        """Return the element's own."""
        levels = self.element.levels(carrier_hz)
        return {} if levels is None else {0: numeric(f"{self.title}.levels", levels)}

    def start(self, channels: ChannelSet) -> tuple[Array, Array | None]:
        """Return the element's own start."""
        carrier_hz = channels.carrier_hz
        value = self.on_levels(np.array([[self.element.start(carrier_hz)]], float), carrier_hz)
        return np.full(tuple(self.shape(channels).values()), value[0, 0]), self.straight(channels)

    def shaped(self, channels: ChannelSet, design: Design) -> Design:
        """Require one setting per element, and a permutation; no route means S = I."""
        name, straight = self.element.variable, np.asarray(self.straight(channels))
        axes = channels.surface_axis | {"element": channels.sizes.element}
        if design.setting is None:
            raise InputError(f"{name} is missing from a design for surface {self.name}")
        setting = finite(name, design.setting, float)
        require_shape(name, setting, **axes)
        route = straight if design.route is None else finite("route", design.route, int)
        require_shape("route", route, **axes)
        ordered = np.sort(route, axis=1)
        if (ordered != straight).any():
            raise InputError(
                f"route is not a permutation of 0 to {axes['element'] - 1} on each surface"
                + "; it looks counted from 1, so subtract 1" * bool((ordered == straight + 1).all())
            )
        if not self.switched and (route != straight).any():
            raise InputError("route is infeasible: a diagonal surface has route[m] = m")
        setting = self.within_period(setting[..., None]) if self.is_users else setting[..., None]
        return replace(design, setting=setting, route=route)

    def documented(self, design: Design) -> Design:
        """Drop the axis of the parameters."""
        return replace(design, setting=np.asarray(design.setting)[..., 0])

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> DiagonalCoordinates:
        """Return the angles that the kernels know, if the element is one of ours."""
        if is_ours(self.element):
            return _MobiusAngles(self, self.element, channels)
        return super().parametrisation(channels, outgoing)


class Switched(OfElements):
    """Element m tunes what arrives at it, and a switch lets that leave from route[m]."""

    name = "bd"
    label = "BD-RIS"
    switched = True

    def related(self, channels: ChannelSet) -> list[tuple[RisModel, ChannelSet]]:
        """Return the same elements without the switches."""
        return [(OfElements(self.element), channels)]

    def from_related(self, kind: RisModel, channels: ChannelSet, design: Design) -> Design:
        """Return the design as it is."""
        return design


class _MobiusAngles(DiagonalCoordinates):
    """The fast path: the arc length in closed form, with a ``mobius`` map for the kernels."""

    def __init__(self, ris: Diagonal, element: MobiusElement, channels: ChannelSet) -> None:
        self.ris, self._element = ris, element
        self.frequency_hz, self.carrier_hz = channels.frequency_hz, channels.carrier_hz
        self.shape = channels.surfaces, channels.sizes.element, 1
        low, high = element._to_angle(element.bounds, self.carrier_hz)
        self.span, self.mobius = (low, high), element._mobius(self.frequency_hz, self.carrier_hz)
        self.is_bounded = self.has_gap = not element.periodic

    def point_of(self, setting: Array) -> Array:
        return self._element._to_angle(setting, self.carrier_hz)

    def values_and_slopes(self, point: Array) -> tuple[Array, Array]:
        return self._element._from_angle(point, self.carrier_hz)
