"""All that a solver, a file or a check knows of a surface."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.sizes import Sizes
from coopris.model.design import SLACK, Design
from coopris.model.elements.base import Element
from coopris.model.surfaces.parametrisation import Parametrisation


class Variable(NamedTuple):
    """A ``field`` of ``Design`` as a file holds it; ``axes`` follow the axis of the surfaces."""

    field: str
    axes: tuple[str, ...]
    text: str
    units: str = "1"
    optional: bool = False


def check_range(name: str, values: Array, low: float, high: float, units: str) -> None:
    """Raise unless a variable lies in its range, within the slack that every constraint has."""
    slack = SLACK * max(abs(low), abs(high))
    if values.min() < low - slack or values.max() > high + slack:
        raise InputError(
            f"{name} is infeasible: it runs from {values.min():g} to {values.max():g}, outside the "
            f"range {low:g} to {high:g}" + f" {units}" * (units != "1")
        )


class AskedAs(NamedTuple):
    """The keywords of a ``Problem`` that stand for a kind of surface."""

    surface: Any = "none"
    group_size: int | None = None
    hardware_keys: Mapping[str, Any] | None = None


class RisModel(ABC):
    """The way in which a surface joins its elements: Θ in fᴴ = hᴴ + gᴴ Θ H.

    ``name`` is what users write and ``label`` what figures show. ``reflects`` is false if the
    links to and from the surface go unused. ``switched`` says that routes can be chosen, and
    ``grouped`` that elements are tuned in groups of ``group_size``, and not one by one.
    ``uses_element`` says that Θ = S Φ is made of the problem's ``element``, as in the paper.
    ``has_one_setting`` says that Θ = S Φ is passive, with one real number behind each entry of Φ,
    so that assignment steps can move it. ``is_users`` says that a user has written its response.

    A surface that ``transmits`` also reaches the users behind it. One that amplifies adds
    ``noise_w`` at each element and subcarrier, and may send ``budget_w``; see ``amplification``.
    If it ``is_held``, its setting may not be turned down for that. ``precision`` is "double" if a
    search cannot do with less.
    """

    name: str
    label: str = "RIS"
    key_names: ClassVar[tuple[str, ...]] = ()
    reflects: ClassVar[bool] = True
    switched: ClassVar[bool] = False
    grouped: ClassVar[bool] = False
    uses_element: ClassVar[bool] = False
    is_held: ClassVar[bool] = False
    has_one_setting: bool = False
    is_users: bool = False
    transmits: bool = False
    precision: str | None = None
    noise_w: float = 0.0
    budget_w: float | None = None

    def __init__(self, element: Element, group_size: int | None = None) -> None:
        self.element, self.group_size = element, group_size
        self.asked_as = AskedAs()
        self.passed_checks: set[tuple[str, bytes]] = set()

    @classmethod
    def made_of(cls, element: Element, group_size: int | None = None, **keys: Any) -> "RisModel":
        """Return a surface of this kind, or raise if it cannot be built so."""
        if group_size is not None:
            raise InputError(f"a group size needs the surface 'connected', not '{cls.name}'")
        return cls(element)

    @property
    def keys(self) -> dict[str, Any]:
        """Its keys under ``hardware``, for the record."""
        return {}

    @property
    def amplifies(self) -> bool:
        """Whether it has a power budget."""
        return self.budget_w is not None

    @property
    def has_levels(self) -> bool:
        """Whether its settings are quantised."""
        return False

    def stored(self, design: Design) -> dict[str, Array]:
        """Return the values of its ``variables`` in a design."""
        design = self.documented(design)
        return {name: getattr(design, each.field) for name, each in self.variables.items()}

    def restored(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Return the fields of a user's design, from those. Optional variables may be absent."""
        return {self.variables[name].field: value for name, value in values.items()}

    @property
    @abstractmethod
    def variables(self) -> dict[str, Variable]:
        """The surface's variables, by their names in a solution file."""

    @abstractmethod
    def components(self, elements: int) -> int:
        """Return how many parts of one surface are tuned; raise if it cannot have this size."""

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the memory that solving and keeping trials takes beyond the usual."""
        return 0

    @abstractmethod
    def start(self, channels: ChannelSet) -> tuple[Array | None, Array | None]:
        """Return the setting and the route from which all methods start."""

    def random(
        self, channels: ChannelSet, generator: np.random.Generator
    ) -> tuple[Array, Array | None]:
        """Return a random setting and route: by default uniform in the coordinates of an ascent.

        An amplifier has its highest gain.
        """
        coordinates = self.parametrisation(channels, self.outgoing(channels))
        point = generator.uniform(*coordinates.span, coordinates.shape)
        highest = np.where(coordinates.is_gain, coordinates.span[1], point)
        return self.tidied(coordinates.setting_at(highest)), self.start(channels)[1]

    @abstractmethod
    def shaped(self, channels: ChannelSet, design: Design) -> Design:
        """Return a user's surfaces as they are held inside, or raise if they do not fit."""

    def documented(self, design: Design) -> Design:
        """Invert ``shaped``."""
        return design

    @abstractmethod
    def check(self, channels: ChannelSet, design: Design) -> None:
        """Raise, and name the constraint, if the settings of a ``shaped`` design are infeasible."""

    @abstractmethod
    def leaving(self, channels: ChannelSet, design: Design) -> Array:
        """Return gᴴ Θ, (surface, subcarrier, receiving antenna, element)."""

    @abstractmethod
    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Return γ with dR = Re Σ conj(γ) d(setting), given dR = Re Σ ``by_leaving`` d(gᴴ Θ)."""

    @abstractmethod
    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Parametrisation:
        """Return the coordinates of an ascent; ``outgoing`` is gᴴ as that ascent has scaled it."""

    def outgoing(self, channels: ChannelSet) -> Array:
        """Return gᴴ, (surface, subcarrier, receiving antenna, element), less loss and shadow."""
        outgoing = channels.by_antenna(channels.ris_ue).conj().swapaxes(1, 2)
        if self.transmits or channels.transmitted is None:
            return outgoing
        return np.asarray(outgoing * ~channels.is_behind[:, None, :, None])

    def tidied(self, setting: Array) -> Array:
        """Return a solver's setting in the form in which it is stored."""
        return setting.copy()

    def power_gain(self, channels: ChannelSet, setting: Array) -> Array:
        """Return |φ|² of an amplifying surface, (surface, subcarrier, element)."""
        raise NotImplementedError

    def attenuated(self, setting: Array, factor: Array) -> Array:
        """Return the setting at which each amplifying surface has ``factor`` times its Θ."""
        raise NotImplementedError

    def related(self, channels: ChannelSet) -> list[tuple["RisModel", ChannelSet]]:
        """Return the kinds whose solutions are good starts, each with the channels to solve."""
        return []

    def from_related(self, kind: "RisModel", channels: ChannelSet, design: Design) -> Design:
        """Return the design of this kind that acts most like one of a ``related`` kind."""
        return design
