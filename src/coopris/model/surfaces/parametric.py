"""The model of a ``Surface``: its parameters, their ranges and their variables in files."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, numeric, require_shape
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.elements.base import Element
from coopris.model.surfaces.base import RisModel, Variable, check_range
from coopris.model.surfaces.connected.blocks import size_of_groups
from coopris.model.surfaces.surface import Parameter, Surface

_STEP = 1e-6
"""The step of a finite difference, as a share of the parameter's scale."""


class Parametric(RisModel):
    """A setting is (surface, unit, parameter), where a unit is an element or a group.

    The fields of ``columns`` lie over its last axis. ``arc_tables`` keeps what
    ``scaled_parameters`` has measured, by the column and the carrier. ``title`` is what a message
    calls the class that gives the response. ``ideal_diagonal`` is the surface whose phases it may
    start from.
    """

    unit: str
    ideal_diagonal: RisModel | None = None

    def __init__(
        self, name: str, surface: Surface, element: Element, keys: Mapping[str, Any]
    ) -> None:
        super().__init__(element, surface.group_size)
        self.name, self.surface, self._keys = name, surface, dict(keys)
        self.title = name
        self._responded_to: tuple[Array, Array] | None = None
        self.arc_tables: dict[tuple[int, float], Any] = {}
        self.label, self.transmits = str(surface.label), bool(surface.transmits)
        self.budget_w, self.noise_w = surface.power_w, surface.noise_w
        self.precision = "double" if self.amplifies else None

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Those of the surface."""
        return dict(self.surface.parameters)

    @cached_property
    def columns(self) -> Parameter:
        """Each field of the parameters as an array over the setting's last axis."""
        rows = [each for each in self.parameters.values() for _ in range(each.count)]
        fields: Any = map(np.array, zip(*rows, strict=True))
        return Parameter(*fields)

    @property
    def column_names(self) -> list[str]:
        """The parameter to which each of the ``columns`` belongs."""
        return [name for name, each in self.parameters.items() for _ in range(each.count)]

    @cached_property
    def places(self) -> dict[str, slice]:
        """The columns of each parameter."""
        edges = np.cumsum([0, *(each.count for each in self.parameters.values())]).tolist()
        return {name: slice(*edges[i : i + 2]) for i, name in enumerate(self.parameters)}

    def defines(self, method: str) -> bool:
        """Tell whether the surface has its own version of an optional method."""
        return getattr(type(self.surface), method) is not getattr(Surface, method)

    @property
    def keys(self) -> dict[str, Any]:
        """Those that it was made with."""
        return self._keys

    @abstractmethod
    def values(self, setting: Array) -> list[Array]:
        """Split a setting into one array for each parameter."""

    @abstractmethod
    def joined(self, values: Any, shape: tuple[int, ...]) -> Array:
        """Invert ``values``, for values that broadcast to a setting with these leading axes."""

    @abstractmethod
    def _arguments(self, setting: Array, frequency_hz: Array) -> list[Array]:
        """Return the arguments of the surface's ``response``."""

    @abstractmethod
    def _as_array(self, response: Any, setting: Array, frequency_hz: Array) -> Array:
        """Return a response with all of its axes. Those of the setting come first."""

    @abstractmethod
    def _as_given(self, by_response: Array) -> Any:
        """Return a slope in such an array in the form in which the surface gives its response."""

    @abstractmethod
    def _summed(self, by_value: Array, by_response: Array, count: int) -> Array:
        """Add up one result of the surface's ``adjoint`` over the band, to (..., unit, count)."""

    def response(self, setting: Array, frequency_hz: Array) -> Array:
        """Return the surface's response, with the axes of ``setting`` first."""
        self._responded_to = setting, frequency_hz
        found = self.surface.response(*self._arguments(setting, frequency_hz))
        return self._as_array(found, setting, frequency_hz)

    def differences(
        self, setting: Array, frequency_hz: Array, scale: Array | None = None
    ) -> list[Array]:
        """Return the central difference of the response by each entry of a unit's setting.

        ``scale``, shaped like ``setting``, is the change over which the response varies by about
        its own size. By default that is the whole range. No step leaves the range.
        """
        low, high = self.columns[:2]
        steps = _STEP * (np.subtract(high, low) if scale is None else scale)
        setting, found = np.minimum(np.maximum(setting, low), high), []
        for column, only_this in enumerate(np.eye(np.size(low))):
            up = np.minimum(setting + steps * only_this, high)
            down = np.maximum(setting - steps * only_this, low)
            change = self.response(up, frequency_hz) - self.response(down, frequency_hz)
            found.append((change.T / (up - down)[..., column].T).T)
        return found

    def derivatives(
        self, setting: Array, frequency_hz: Array, scale: Array | None = None
    ) -> list[Array]:
        """Return the surface's own derivatives, or else ``differences``."""
        stated = self.surface.derivatives(*self._arguments(setting, frequency_hz))
        if stated is None:
            return self.differences(setting, frequency_hz, scale)
        return [self._as_array(each, setting, frequency_hz) for each in stated]

    def adjoint(self, setting: Array, frequency_hz: Array, by_response: Array) -> Array | None:
        """Return the gradient in the setting by the surface's own ``adjoint``, if it has one."""
        if not self.defines("adjoint"):
            return None
        latest = self._responded_to
        if latest is None or latest[0] is not setting or latest[1] is not frequency_hz:
            self.response(setting, frequency_hz)
        band, *values = self._arguments(setting, frequency_hz)
        stated = self.surface.adjoint(band, self._as_given(by_response), *values)
        if stated is None:
            return None
        if not isinstance(stated, tuple | list) or len(stated) != len(self.parameters):
            raise ValueError(f"it must list one result for each of {', '.join(self.parameters)}")
        parts = (
            self._summed(numeric("its result", by_value).real, by_response, each.count)
            for by_value, each in zip(stated, self.parameters.values(), strict=True)
        )
        return np.concatenate(list(parts), axis=-1)

    def response_adjoint(
        self, setting: Array, frequency_hz: Array, by_response: Array, scale: Array | None = None
    ) -> Array:
        """Return the gradient in the setting, Re Σ by_response ∂response/∂setting."""
        if (stated := self.adjoint(setting, frequency_hz, by_response)) is not None:
            return stated
        within = tuple(range(setting.ndim - 1, by_response.ndim))
        slopes = self.derivatives(setting, frequency_hz, scale)
        gradient = np.empty(setting.shape)
        for column, slope in enumerate(slopes):
            gradient[..., column] = (by_response * slope).real.sum(axis=within)
        return gradient

    def shape(self, channels: ChannelSet) -> dict[str, int]:
        """Return the axes of the setting, and their lengths."""
        elements = channels.sizes.element
        units = elements // size_of_groups(self.group_size or 1, elements)
        return channels.surface_axis | {self.unit: units, "parameter": np.size(self.columns.low)}

    def components(self, elements: int) -> int:
        """Return one tunable part for each parameter of each unit."""
        return (
            elements // size_of_groups(self.group_size or 1, elements) * np.size(self.columns.low)
        )

    def _middle(self, *shape: int) -> Array:
        low, high = self.columns[:2]
        middle = np.where(self.columns.is_gain, np.minimum(high, 1), np.add(low, high) / 2)
        return np.tile(middle, (*shape, 1))

    def start(self, channels: ChannelSet) -> tuple[Array, Array | None]:
        """Return every parameter at the middle of its range, and any gain at 1."""
        return self._middle(*list(self.shape(channels).values())[:2]), None

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """What the surface stores. A further axis is named after its variable."""
        found = {}
        for name, value in self.stored(Design(np.zeros(0), self._middle(1, 1))).items():
            axes = (self.unit, f"{name}_entry")[: value.ndim - 1]
            units = self.parameters[name].units if name in self.parameters else "1"
            units = "rad" if name.endswith("_rad") else units
            found[name] = Variable("setting", axes, name, units)
        return found

    def stored(self, design: Design) -> dict[str, Array]:
        """Return what the surface makes of the parameters."""
        assert design.setting is not None
        held = self.surface.stored(*self.values(design.setting))
        return {name: numeric(name, value) for name, value in held.items()}

    def restored(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Return the setting that a file's variables stand for."""
        real = {name: finite(name, value, float) for name, value in values.items()}
        shape = next(iter(real.values())).shape[:2]
        return {"setting": self.joined(self.surface.restored(**real), shape)}

    def shaped(self, channels: ChannelSet, design: Design) -> Design:
        """Require every parameter of every unit, and no route."""
        if design.setting is None or design.route is not None:
            raise InputError(f"the design must hold {', '.join(self.parameters)}, and no route")
        setting = finite("setting", design.setting, float)
        require_shape("setting", setting, **self.shape(channels))
        return replace(design, setting=self.within_period(setting))

    def within_period(self, setting: Array) -> Array:
        """Take whole turns from periodic parameters, as a response need not repeat by itself."""
        low, high, periodic = self.columns[:3]
        is_outside = periodic & ((setting < low) | (setting > high))
        return np.where(is_outside, low + (setting - low) % (high - low), setting)

    def check(self, channels: ChannelSet, design: Design) -> None:
        """Require each parameter that is not periodic to lie in its range."""
        assert design.setting is not None
        values = self.values(design.setting)
        for (name, parameter), value in zip(self.parameters.items(), values, strict=True):
            if not parameter.periodic:
                check_range(name, value, parameter.low, parameter.high, parameter.units)

    def attenuated(self, setting: Array, factor: Array) -> Array:
        """Scale the gains."""
        return np.asarray(setting * np.where(self.columns.is_gain, factor[:, None, None], 1))

    def _faces_rear(self, channels: ChannelSet) -> Array:
        """Tell for each surface whether it transmits, and all users are behind it."""
        return np.asarray(channels.is_behind.all(axis=1) & self.transmits)

    def _from_phases(self, channels: ChannelSet, phase_rad: Array) -> Any:
        shape = list(self.shape(channels).values())[:2] + [-1] * (self.group_size is not None)
        is_behind = self._faces_rear(channels).reshape(-1, *[1] * (len(shape) - 1))
        return self.surface.from_phases(phase_rad.reshape(shape), is_behind)

    def related(self, channels: ChannelSet) -> list[tuple[RisModel, ChannelSet]]:
        """Return the ideal diagonal surface, facing the users, if this one can act like it."""
        phases = np.zeros((channels.surfaces, channels.sizes.element))
        if self.ideal_diagonal is None or self._from_phases(channels, phases) is None:
            return []
        if channels.transmitted is not None:
            behind = channels.transmitted & ~self._faces_rear(channels)[:, None]
            channels = replace(channels, transmitted=behind)
        return [(self.ideal_diagonal, channels)]

    def from_related(self, kind: RisModel, channels: ChannelSet, design: Design) -> Design:
        """Return the setting that gives a diagonal surface's phases."""
        assert design.setting is not None
        shape = tuple(self.shape(channels).values())[:2]
        setting = self.joined(self._from_phases(channels, design.setting[..., 0]), shape)
        return replace(design, setting=setting, route=None)
