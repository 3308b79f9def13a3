"""Group- and fully-connected surfaces: Θ = blkdiag(Θ_1, Θ_2, …) over consecutive elements."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from numbers import Integral
from typing import ClassVar

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, require_shape
from coopris.model.channels import Channels
from coopris.model.design import SLACK, Design
from coopris.model.element import Circuit, Element, Ideal, check_setting
from coopris.model.sizes import Sizes
from coopris.model.surfaces.base import Surface, Variable


def in_groups(links: Array, size: int, flat: bool) -> Array:
    """Turn (surface, subcarrier, ue, element) into (surface, F, group, K U / F, G).

    F is 1 if the blocks are ``flat`` in frequency and K otherwise, so one product applies them.
    """
    surfaces, subcarriers, _, elements = links.shape
    shape = surfaces, 1 if flat else subcarriers, -1, elements // size, size
    return np.ascontiguousarray(links.reshape(shape).swapaxes(2, 3))


def ungrouped(links: Array, subcarriers: int) -> Array:
    """Invert ``in_groups``."""
    surfaces, _, groups, _, size = links.shape
    return links.swapaxes(2, 3).reshape(surfaces, subcarriers, -1, groups * size)


def transposed(blocks: Array) -> Array:
    """Swap the last two axes."""
    return blocks.swapaxes(-1, -2)


class Connected(Surface):
    """The elements of a group are ports of one reciprocal network; unset, the group is all."""

    name = "connected"
    label = "Connected RIS"
    grouped = True
    kind: ClassVar[type]

    @classmethod
    def made_of(cls, element: Element, group_size: int | None = None) -> Surface:
        """Return the ideal network, or the one whose branches are the circuit."""
        whole = isinstance(group_size, Integral) and not isinstance(group_size, bool)
        if group_size is not None and not (whole and group_size > 0):
            raise InputError(f"the group size must be a whole number from 1, not {group_size!r}")
        if type(element) not in (Ideal, Circuit) or element.bits is not None:
            raise InputError("a connected surface takes the element circuit or ideal, without bits")
        return (
            Wired(element, group_size)
            if type(element) is Circuit
            else Lossless(element, group_size)
        )

    def size(self, elements: int) -> int:
        """Return G, or raise if it does not divide the surface."""
        size = int(self.group_size or elements)
        if elements % size:
            fitting = ", ".join(str(n) for n in range(1, elements + 1) if elements % n == 0)
            raise InputError(
                f"the group size {size} does not divide the {elements} elements; use {fitting}"
            )
        return size

    def components(self, elements: int) -> int:
        """Return M (G + 1) / 2: a branch to ground at each port, and one between each pair."""
        return elements * (self.size(elements) + 1) // 2

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for the optimiser's memory, the blocks of the band, and the results."""
        entries = sizes.bs * sizes.element * self.size(sizes.element)
        return entries * (400 + 160 * (1 if self.element.flat else sizes.subcarrier) + 48 * trials)

    def shape(self, channels: Channels) -> dict[str, int]:
        """Return the axes of the setting, and their lengths."""
        ((_, axes, *_),) = self.variables.values()
        elements = channels.sizes.element
        lengths = elements // self.size(elements), self.size(elements), self.size(elements)
        return channels._surface_axis | dict(zip(axes, lengths, strict=True))

    def start(self, channels: Channels) -> tuple[Array, None]:
        """Return the network that is nearest to the diagonal surface's start."""
        surfaces, groups, size, _ = self.shape(channels).values()
        setting = np.full((surfaces, groups * size), self.element.start(channels.carrier_hz))
        return self.from_diagonal(channels, setting), None

    def shaped(self, channels: Channels, design: Design) -> Design:
        """Require one G × G block for each group, and no route."""
        (name,) = self.variables
        if design.setting is None or design.route is not None:
            raise InputError(f"a design for a connected surface holds {name}, and no route")
        setting = finite(name, design.setting, self.kind)
        require_shape(name, setting, **self.shape(channels))
        return replace(design, setting=setting)

    def check(self, channels: Channels, design: Design) -> None:
        """Require reciprocity."""
        assert design.setting is not None
        error = abs(design.setting - transposed(design.setting)).max()
        if error > SLACK * abs(design.setting).max():
            (name,) = self.variables
            raise InputError(f"{name} is infeasible: a block is not symmetric, by {error:.2g}")

    def leaving(self, channels: Channels, design: Design) -> Array:
        """Return gᴴ blkdiag(Θ_1, Θ_2, …)."""
        assert design.setting is not None
        blocks = self.scattering(design.setting, channels.frequency_hz)
        return ungrouped(self._outgoing(channels) @ blocks, channels.sizes.subcarrier)

    def _outgoing(self, channels: Channels) -> Array:
        return self._grouped(self.outgoing(channels).conj().swapaxes(1, 2))

    def _grouped(self, links: Array) -> Array:
        return in_groups(links, self.size(links.shape[-1]), self.element.flat)

    def _by_blocks(self, channels: Channels, by_leaving: Array) -> Array:
        return np.asarray(transposed(self._outgoing(channels)) @ self._grouped(by_leaving))

    @abstractmethod
    def scattering(self, setting: Array, frequency_hz: Array) -> Array:
        """Return the blocks of Θ, (surface, 1 or subcarrier, group, leaves, arrives)."""

    @abstractmethod
    def from_diagonal(self, channels: Channels, setting: Array) -> Array:
        """Return the setting that acts most like a diagonal surface's, (surface, element)."""


class Lossless(Connected):
    """Each block is any symmetric unitary matrix, flat in frequency."""

    kind = complex

    @property
    def variables(self) -> dict[str, Variable]:
        """The blocks themselves."""
        return {"scattering": Variable("setting", ("group", "leaves", "arrives"), "blocks of Θ")}

    def scattering(self, setting: Array, frequency_hz: Array) -> Array:
        """Return the setting."""
        return setting[:, None]

    def from_diagonal(self, channels: Channels, setting: Array) -> Array:
        """Return diag(exp(jθ))."""
        size = self.size(setting.shape[1])
        return np.asarray(np.exp(1j * setting).reshape(len(setting), -1, size, 1) * np.eye(size))

    def check(self, channels: Channels, design: Design) -> None:
        """Require symmetric and unitary blocks."""
        super().check(channels, design)
        assert design.setting is not None
        gram = transposed(design.setting).conj() @ design.setting
        if (error := abs(gram - np.eye(gram.shape[-1])).max()) > SLACK:
            raise InputError(f"scattering is infeasible: a block is not unitary, by {error:.2g}")

    def pull_back(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Return the gradient in each entry of Θ on its own."""
        return self._by_blocks(channels, by_leaving)[:, 0].conj()


@dataclass(frozen=True)
class Wired(Connected):
    """Every branch, to ground or between two ports, is the circuit: Θ = (I + Z0 Y)⁻¹ (I - Z0 Y).

    Y[m, n] = -y[m, n] and Y[m, m] = Σ_n y[m, n], where y[m, m] is the branch to ground.
    """

    element: Circuit
    kind = float

    @property
    def variables(self) -> dict[str, Variable]:
        """Each branch's capacitance."""
        axes, text = ("group", "port", "other_port"), "capacitance; the diagonal goes to ground"
        return {"branch_capacitance_f": Variable("setting", axes, text, "F")}

    def resolvent(self, setting: Array, frequency_hz: Array) -> tuple[Array, Array]:
        """Return A = (I + Z0 Y)⁻¹, so that Θ = 2A - I, and each branch's ∂(Z0 y)/∂C."""
        branch, slope = self.element._admittance(
            setting[:, None], frequency_hz[:, None, None, None]
        )
        matrix, ports = -branch, np.arange(setting.shape[-1])
        matrix[..., ports, ports] = 1 + branch.sum(axis=-1)
        return np.linalg.inv(matrix), slope

    def by_branches(self, by_matrix: Array, slope: Array) -> Array:
        """Return the gradient in each capacitance, given dR = Re Σ ``by_matrix`` d(Z0 Y)."""
        ports = np.arange(by_matrix.shape[-1])
        own = by_matrix[..., ports, ports]
        by_branch = own[..., None] - by_matrix
        by_branch[..., ports, ports] = own
        return np.asarray((by_branch * slope).real.sum(axis=1))

    def scattering(self, setting: Array, frequency_hz: Array) -> Array:
        """Return 2A - I on every subcarrier."""
        return np.asarray(2 * self.resolvent(setting, frequency_hz)[0] - np.eye(setting.shape[-1]))

    def from_diagonal(self, channels: Channels, setting: Array) -> Array:
        """Return it with the branches between ports at resonance, where they conduct least."""
        size = self.size(setting.shape[1])
        open_ = replace(self.element, start_capacitance_f=None).start(channels.carrier_hz)
        return np.where(np.eye(size, dtype=bool), setting.reshape(len(setting), -1, size, 1), open_)

    def check(self, channels: Channels, design: Design) -> None:
        """Require one capacitance per branch, within the circuit's range."""
        super().check(channels, design)
        assert design.setting is not None
        (name,) = self.variables
        check_setting(self.element, name, design.setting, channels.carrier_hz)

    def pull_back(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Use dΘ = -2 A d(Z0 Y) A."""
        assert design.setting is not None
        inverse, slope = self.resolvent(design.setting, channels.frequency_hz)
        outer = transposed(inverse)
        return self.by_branches(-2 * outer @ self._by_blocks(channels, by_leaving) @ outer, slope)
