"""The connected surface whose branches are the paper's circuit."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.elements.circuit import Circuit
from coopris.model.surfaces.base import Variable, check_range
from coopris.model.surfaces.connected.base import Connected
from coopris.model.surfaces.connected.blocks import transposed
from coopris.model.surfaces.parametrisation import Branches
from coopris.model.surfaces.wiring import admittance_matrix


class Wired(Connected):
    """Every branch, to ground or between two ports, is the circuit: Θ = (I + Z0 Y)⁻¹ (I - Z0 Y).

    Y[m, n] = -y[m, n] and Y[m, m] = Σ_n y[m, n], where y[m, m] is the branch to ground. Ports that
    the wiring does not join have y = 0, and the capacitance 0 in a setting.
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
        mask = self.wires(setting.shape[1] * setting.shape[2]).mask
        return np.linalg.inv(np.eye(len(mask)) + admittance_matrix(branch * mask)), slope * mask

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

    def from_diagonal(self, channels: ChannelSet, setting: Array) -> Array:
        """Return it with the branches between ports at resonance, where they conduct least."""
        size = self.size(setting.shape[1])
        open_ = replace(self.element, start_capacitance_f=None).start(channels.carrier_hz)
        between = open_ * self.wires(setting.shape[1]).mask
        return np.where(
            np.eye(size, dtype=bool), setting.reshape(len(setting), -1, size, 1), between
        )

    def check(self, channels: ChannelSet, design: Design) -> None:
        """Require one capacitance per branch, within the circuit's range."""
        super().check(channels, design)
        assert design.setting is not None
        wired = design.setting[..., self.wires(channels.sizes.element).mask]
        check_range(self._setting[0], wired, *self.element.bounds, self.element.units)

    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Use dΘ = -2 A d(Z0 Y) A."""
        assert design.setting is not None
        inverse, slope = self.resolvent(design.setting, channels.frequency_hz)
        outer = transposed(inverse)
        return self.by_branches(-2 * outer @ self._by_blocks(channels, by_leaving) @ outer, slope)

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Branches:
        """Return each branch's angle."""
        return _Capacitances(self, channels)


class _Capacitances(Branches):
    """Each branch's capacitance as the angle in which a lone element's phase advances evenly."""

    def __init__(self, surface: Wired, channels: ChannelSet) -> None:
        self.element, self.carrier_hz = surface.element, channels.carrier_hz
        elements = channels.sizes.element
        self.wiring, self.groups = surface.wires(elements), elements // surface.size(elements)
        self.shape = channels.surfaces, surface.components(elements)
        low, high = self.element._to_angle(self.element.bounds, self.carrier_hz)
        self.span, self.is_bounded, self.has_gap = (low, high), True, True
        a, b, c, d = self.element._mobius(channels.frequency_hz, self.carrier_hz)
        self.mobius = np.array([c - a, d - b, c + a, d + b])  # Z0 y = (1 - φ) / (1 + φ)

    def point_of(self, setting: Array) -> Array:
        branches = self.wiring.of_matrix(setting).reshape(self.shape)
        return self.element._to_angle(branches, self.carrier_hz)

    def setting_at(self, point: Array) -> Array:
        branches = self.element._from_angle(point, self.carrier_hz)[0].clip(*self.element.bounds)
        return self.wiring.as_matrix(branches.reshape(len(point), self.groups, -1))
