"""What every kind of surface must know about itself."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.element import Element
from coopris.model.sizes import Sizes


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
    links to and from the surface go unused. ``switched`` says that routes can be chosen, and
    ``grouped`` that elements are tuned in groups of ``group_size``, and not one by one.
    """

    element: Element
    group_size: int | None = None

    name: ClassVar[str]
    label: ClassVar[str]
    reflects: ClassVar[bool] = True
    switched: ClassVar[bool] = False
    grouped: ClassVar[bool] = False

    @classmethod
    def made_of(cls, element: Element, group_size: int | None = None) -> "Surface":
        """Return a surface of this kind, or raise if it cannot be built so."""
        if group_size is not None:
            raise InputError(f"a group size needs the surface 'connected', not '{cls.name}'")
        return cls(element)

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
    def start(self, channels: Channels) -> tuple[Array | None, Array | None]:
        """Return the setting and the route from which all methods start."""

    @abstractmethod
    def shaped(self, channels: Channels, design: Design) -> Design:
        """Return the design with its defaults filled in, or raise if it is not this kind's."""

    @abstractmethod
    def check(self, channels: Channels, design: Design) -> None:
        """Raise, and name the constraint, if the settings of a ``shaped`` design are infeasible."""

    @abstractmethod
    def leaving(self, channels: Channels, design: Design) -> Array:
        """Return gᴴ Θ, (surface, subcarrier, ue, element)."""

    @abstractmethod
    def pull_back(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Return γ with dR = Re Σ conj(γ) d(setting), given dR = Re Σ ``by_leaving`` d(gᴴ Θ)."""

    def outgoing(self, channels: Channels) -> Array:
        """Return g, (surface, ue, subcarrier, element), less what the surface's wiring loses."""
        assert channels.ris_ue is not None
        loss = self.element.switch_loss_db * self.switched
        return channels.ris_ue * 10 ** (-loss / 20) if loss else channels.ris_ue

    def compose(self, channels: Channels, design: Design) -> Array:
        """Return the rows fᴴ = hᴴ + Σ gᴴ Θ H, (bs, ue, subcarrier, antenna)."""
        rows = channels.direct.conj()
        if self.reflects:
            leaving = self.leaving(channels, design)
            for station, surface, incident in channels._paths:
                rows[station] += (leaving[surface] @ incident).swapaxes(0, 1)
        return rows

    def gradient(self, channels: Channels, design: Design, by_rows: Array) -> Array | None:
        """Return the gradient in the setting, given dR = Re Σ ``by_rows`` dfᴴ."""
        if not self.reflects:
            return None
        by_leaving = np.zeros(self.outgoing(channels).swapaxes(1, 2).shape, complex)
        for station, surface, incident in channels._paths:
            by_leaving[surface] += by_rows[station].swapaxes(0, 1) @ incident.swapaxes(1, 2)
        return self.pull_back(channels, design, by_leaving)
