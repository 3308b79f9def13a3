"""What every kind of surface must know about itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from coopris.model.arrays import Array
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.element import Element


class Variable(NamedTuple):
    """A ``field`` of ``Design`` as a file holds it; ``axes`` follow the axis of the surfaces."""

    field: str
    axes: tuple[str, ...]
    text: str
    units: str = "1"
    optional: bool = False


@dataclass(frozen=True)
class Surface(ABC):
    """The way in which a surface joins its elements: Θ in fᴴ = hᴴ + gᴴ Θ H.

    ``name`` is what users write and ``label`` what figures show. ``reflects`` is false if the
    links to and from the surface go unused. ``switched`` says that routes can be chosen.
    """

    element: Element

    name: ClassVar[str]
    label: ClassVar[str]
    reflects: ClassVar[bool] = True
    switched: ClassVar[bool] = False

    @property
    @abstractmethod
    def variables(self) -> dict[str, Variable]:
        """The surface's variables, by their names in a solution file."""

    @abstractmethod
    def start(self, channels: Channels) -> tuple[Array | None, Array | None]:
        """Return the setting and the route from which all methods start."""

    @abstractmethod
    def shaped(self, channels: Channels, design: Design) -> Design:
        """Return the design with its defaults filled in, or raise if it is not this kind's."""

    @abstractmethod
    def check(self, channels: Channels, design: Design) -> None:
        """Raise, and name the constraint, if the settings of a ``shaped`` design are infeasible."""

    @abstractmethod
    def compose(self, channels: Channels, design: Design) -> Array:
        """Return the rows fᴴ = hᴴ + gᴴ Θ H, (bs, ue, subcarrier, antenna)."""

    @abstractmethod
    def gradient(self, channels: Channels, design: Design, by_rows: Array) -> Array | None:
        """Return γ with dR = Re Σ conj(γ) d(setting), given dR = Re Σ ``by_rows`` dfᴴ."""
