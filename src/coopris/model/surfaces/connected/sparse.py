"""The ideal connected surface with a band or stem wiring."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.signals.amplification import incident_waves
from coopris.model.surfaces.base import RisModel, Variable
from coopris.model.surfaces.connected.base import Connected
from coopris.model.surfaces.connected.blocks import in_groups, transposed
from coopris.model.surfaces.connected.lossless import Lossless
from coopris.model.surfaces.parametrisation import Branches
from coopris.model.surfaces.wiring import Wiring, admittance_matrix

_LARGEST = 1e6
"""A branch of this susceptance stands for a short circuit."""
_RIDGE = 1e-14
_MISMATCH = 1e-4
"""How far a file's Θ may lie from that of its susceptances, which may have been rounded."""


class Sparse(Connected):
    """Θ = (I + jB)⁻¹ (I - jB), flat in frequency. The setting B is in units of 1 / Z0."""

    kind, precision = float, "double"  # a network without losses may resonate

    @property
    def variables(self) -> dict[str, Variable]:
        """The susceptances, and the blocks that follow from them."""
        return {
            "susceptance": Variable("setting", ("group", "port", "other_port"), "Z0 B"),
            "scattering": Variable(
                "", ("group", "leaves", "arrives"), "blocks of Θ", optional=True
            ),
        }

    def _resolvent(self, setting: Array) -> Array:
        return np.linalg.inv(np.eye(setting.shape[-1]) + 1j * setting)

    def scattering(self, setting: Array, frequency_hz: Array) -> Array:
        """Return 2 (I + jB)⁻¹ - I."""
        return np.asarray(2 * self._resolvent(setting) - np.eye(setting.shape[-1]))[:, None]

    def stored(self, design: Design) -> dict[str, Array]:
        """Return B and Θ."""
        assert design.setting is not None
        blocks = self.scattering(design.setting, np.zeros(0))[:, 0]
        return {"susceptance": design.setting, "scattering": blocks}

    def restored(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """Return B, or raise if a stored Θ is not its own."""
        setting = finite("susceptance", values["susceptance"], float)
        blocks = self.scattering(setting, np.zeros(0))[:, 0]
        stated = values.get("scattering", blocks)
        if stated.shape != blocks.shape or not abs(stated - blocks).max() <= _MISMATCH:
            raise InputError("scattering is not (I + jB)⁻¹ (I - jB) for B = susceptance")
        return {"setting": setting}

    def from_diagonal(self, channels: ChannelSet, setting: Array) -> Array:
        """Return diag(-tan(θ/2))."""
        size, to_ground = (
            self.size(setting.shape[1]),
            np.tan(setting / -2).clip(-_LARGEST, _LARGEST),
        )
        return np.asarray(to_ground.reshape(len(setting), -1, size, 1) * np.eye(size))

    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Use dΘ = -2j A dB A, with A = (I + jB)⁻¹."""
        assert design.setting is not None
        outer = transposed(self._resolvent(design.setting))
        return np.asarray(2 * (outer @ self._by_blocks(channels, by_leaving)[:, 0] @ outer).imag)

    def related(self, channels: ChannelSet) -> list[tuple[RisModel, ChannelSet]]:
        """Add the full wiring, since a random start does badly on a sparse one."""
        return [*super().related(channels), (Lossless(self.element, self.group_size), channels)]

    def from_related(self, kind: RisModel, channels: ChannelSet, design: Design) -> Design:
        """Return the B that acts most like the full wiring's Θ on the waves that meet it."""
        if not isinstance(kind, Lossless):
            return super().from_related(kind, channels, design)
        assert design.setting is not None
        wiring = self.wires(channels.sizes.element)
        waves = incident_waves(channels, design.precoder)
        arriving = transposed(in_groups(transposed(waves), len(wiring.low), flat=True)[:, 0])
        fits = [
            [_fit(wiring, x + y, x - y) for x, y in zip(*pair, strict=True)]
            for pair in zip(arriving, design.setting @ arriving, strict=True)
        ]
        return replace(design, setting=wiring.as_matrix(np.array(fits)), route=None)

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Branches:
        """Return each branch's angle."""
        return _Reactances(self, channels)


def _fit(wiring: Wiring, voltage: Array, current: Array) -> Array:
    """Return the entries of B on the wiring that minimise ‖jB voltage - current‖, both (G, wave).

    With S = Re(v vᴴ) and T = Re(-j c vᴴ), the gradient is B S + S B - T - Tᵀ. Two entries meet in
    it only if they share a port, so the normal equations are sparse.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    (port, other), size = wiring.branches, len(voltage)
    gram, target = ((each @ voltage.conj().T).real for each in (voltage, -1j * current))
    number, neighbours = wiring.as_matrix(np.arange(len(port))), map(np.flatnonzero, wiring.mask)
    parts = [
        (
            gram[np.ix_(near, near)].ravel(),
            *(x.ravel() for x in np.meshgrid(*[number[m, near]] * 2)),
        )
        for m, near in enumerate(neighbours)
    ]
    values, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    ridge = (_RIDGE * gram.trace() / size or 1) * sparse.identity(len(port))
    normal = sparse.csc_matrix((values, (rows, columns))) + ridge
    right = target[port, other] + (port != other) * target[other, port]
    return np.atleast_1d(spsolve(normal, right)).clip(-_LARGEST, _LARGEST)


class _Reactances(Branches):
    """A branch has the admittance j tan(θ/2), so its angle θ passes smoothly through a short."""

    def __init__(self, surface: Sparse, channels: ChannelSet) -> None:
        elements = channels.sizes.element
        self.wiring, self.groups = surface.wires(elements), elements // surface.size(elements)
        self.shape = channels.surfaces, surface.components(elements)
        self.mobius = np.outer([-1, 1, 1 + 1e-12, 1 + 0j], np.ones(channels.sizes.subcarrier))

    def point_of(self, setting: Array) -> Array:
        branches = self.wiring.of_matrix(admittance_matrix(setting))
        return np.asarray(2 * np.arctan(branches).reshape(self.shape))

    def setting_at(self, point: Array) -> Array:
        branches = np.tan(point / 2).clip(-_LARGEST, _LARGEST).reshape(len(point), self.groups, -1)
        return admittance_matrix(self.wiring.as_matrix(branches)) + 0.0
