"""What all connected surfaces share."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from coopris.errors import InputError, as_typed
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.sizes import Sizes
from coopris.model.design import SLACK, Design
from coopris.model.elements.base import Element
from coopris.model.surfaces.base import RisModel, Variable
from coopris.model.surfaces.connected.blocks import (
    in_groups,
    size_of_groups,
    transposed,
    ungrouped,
)
from coopris.model.surfaces.of_elements import OfElements
from coopris.model.surfaces.wiring import Wiring


class Connected(RisModel):
    """The elements of a group are the ports of one network; unset, the group is all."""

    name = "connected"
    label = "Connected RIS"
    grouped = True
    key_names = "reciprocal", "wiring"
    kind: ClassVar[type]
    reciprocal: ClassVar[bool] = True

    def __init__(self, element: Element, group_size: int | None, wiring: str = "full") -> None:
        super().__init__(element, group_size)
        self.wiring = wiring

    @property
    def keys(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        wiring = {} if self.wiring == "full" else {"wiring": self.wiring}
        return wiring if self.reciprocal else {"reciprocal": False}

    @property
    def _setting(self) -> tuple[str, Variable]:
        """The variable that holds a design's setting."""
        return next(iter(self.variables.items()))

    def wires(self, elements: int) -> Wiring:
        """Return the wiring of one group."""
        return Wiring.named(self.wiring, self.size(elements))

    def size(self, elements: int) -> int:
        """Return G, or raise if it does not divide the surface."""
        return size_of_groups(self.group_size, elements)

    def components(self, elements: int) -> int:
        """Return the branches: one to ground at each port, and one for each pair that is wired."""
        low, high = self.wires(elements)
        return elements // len(low) * int((high - low + 1).sum())

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for the optimiser's memory, the blocks of the band, and the results."""
        entries = sizes.bs * sizes.element * self.size(sizes.element)
        return entries * (400 + 160 * (1 if self.element.flat else sizes.subcarrier) + 48 * trials)

    def shape(self, channels: ChannelSet) -> dict[str, int]:
        """Return the axes of the setting, and their lengths."""
        axes = self._setting[1].axes
        elements = channels.sizes.element
        lengths = elements // self.size(elements), self.size(elements), self.size(elements)
        return channels.surface_axis | dict(zip(axes, lengths, strict=True))

    def start(self, channels: ChannelSet) -> tuple[Array, None]:
        """Return the network that is nearest to the diagonal surface's start."""
        surfaces, groups, size, _ = self.shape(channels).values()
        setting = np.full((surfaces, groups * size), self.element.start(channels.carrier_hz))
        return self.from_diagonal(channels, setting), None

    def shaped(self, channels: ChannelSet, design: Design) -> Design:
        """Require one G × G block for each group, and no route."""
        name = self._setting[0]
        if design.setting is None or design.route is not None:
            raise InputError(f"a design for a connected surface holds {name}, and no route")
        setting = finite(name, design.setting, self.kind)
        require_shape(name, setting, **self.shape(channels))
        return replace(design, setting=setting)

    def check(self, channels: ChannelSet, design: Design) -> None:
        """Require reciprocity, and nothing off the wiring."""
        assert design.setting is not None
        name, slack = self._setting[0], SLACK * abs(design.setting).max()
        error = abs(design.setting - transposed(design.setting)).max()
        if self.reciprocal and error > slack:
            remedy = as_typed("hardware.reciprocal", False)
            hint = f"; {remedy} allows that" if self.kind is complex else ""
            raise InputError(
                f"{name} is infeasible: a block is not symmetric, by {error:.2g}{hint}"
            )
        is_stray = design.setting.any(axis=(0, 1)) & ~self.wires(channels.sizes.element).mask
        for port, other in np.argwhere(is_stray):
            raise InputError(
                f"{name} is infeasible: it joins the ports {port} and {other}, which the wiring "
                f"{self.wiring} does not; store 0 there"
            )

    def leaving(self, channels: ChannelSet, design: Design) -> Array:
        """Return gᴴ blkdiag(Θ_1, Θ_2, …)."""
        assert design.setting is not None
        blocks = self.scattering(design.setting, channels.frequency_hz)
        return ungrouped(self._outgoing(channels) @ blocks, channels.sizes.subcarrier)

    def _outgoing(self, channels: ChannelSet) -> Array:
        return self._grouped(self.outgoing(channels))

    def _grouped(self, links: Array) -> Array:
        return in_groups(links, self.size(links.shape[-1]), self.element.flat)

    def _by_blocks(self, channels: ChannelSet, by_leaving: Array) -> Array:
        return np.asarray(transposed(self._outgoing(channels)) @ self._grouped(by_leaving))

    def related(self, channels: ChannelSet) -> list[tuple[RisModel, ChannelSet]]:
        """Return the same elements, unconnected."""
        return [(OfElements(self.element), channels)]

    def from_related(self, kind: RisModel, channels: ChannelSet, design: Design) -> Design:
        """Return the network that acts most like a diagonal surface."""
        assert design.setting is not None
        setting = self.from_diagonal(channels, design.setting[..., 0])
        return replace(design, setting=setting, route=None)

    @abstractmethod
    def scattering(self, setting: Array, frequency_hz: Array) -> Array:
        """Return the blocks of Θ, (surface, 1 or subcarrier, group, leaves, arrives)."""

    @abstractmethod
    def from_diagonal(self, channels: ChannelSet, setting: Array) -> Array:
        """Return the setting that acts most like a diagonal surface's, (surface, element)."""
