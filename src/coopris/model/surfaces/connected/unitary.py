"""The ideal connected surface that need not be reciprocal."""

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.connected.blocks import in_groups, polar, transposed, ungrouped
from coopris.model.surfaces.connected.lossless import PROXIMAL_WEIGHT, Lossless, arriving_waves
from coopris.model.surfaces.parametrisation import Blocks


class Unitary(Lossless):
    """Each block is any unitary matrix, flat in frequency."""

    reciprocal = False

    def components(self, elements: int) -> int:
        """Return the G² real degrees of freedom of each block."""
        return elements * self.size(elements)

    def related(self, channels: ChannelSet) -> list[tuple[RisModel, ChannelSet]]:
        """Return the reciprocal surface, which is a special case."""
        return [(Lossless(self.element, self.group_size), channels)]

    def from_related(self, kind: RisModel, channels: ChannelSet, design: Design) -> Design:
        """Return the same blocks."""
        return design

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Blocks:
        """Return a rotation that follows the present blocks."""
        return Rotation(channels, outgoing, self.size(channels.sizes.element))


def _hermitian(point: Array) -> Array:
    return np.asarray((point + transposed(point)) / 2 + 0.5j * (point - transposed(point)))


class Rotation(Blocks):
    """Θ = U Θ₀, where U is 2 (I + jA)⁻¹ - I within a span, and I outside it; A is Hermitian.

    The ``basis`` P, (surface, group, G, rank), spans the users' g and the waves Θ₀ H, which is all
    that the rates can tell. The real point holds Re A in its symmetric part, and Im A in the rest.
    """

    longest_ascent, most_random_starts, linearised_steps = 30, 1, 6

    def __init__(self, channels: ChannelSet, outgoing: Array, size: int) -> None:
        self.outgoing, self.subcarriers = in_groups(outgoing, size, True)[:, 0], outgoing.shape[1]
        waves = arriving_waves(channels, size)
        surfaces, groups, leaving, _ = self.outgoing.shape
        arriving = max(each.shape[1] for each in waves)
        rank = min(size, leaving + arriving)
        self.arriving = np.zeros((surfaces, groups, size, arriving * (rank < size)), complex)
        for padded, each in zip(self.arriving, waves, strict=True) if rank < size else ():
            padded[..., : each.shape[1]] = transposed(each)
        self.shape, self.spread = (
            (surfaces, groups, rank, rank),
            groups * min(rank, self.subcarriers),
        )
        self.identity = np.eye(rank, dtype=outgoing.dtype)
        self.point_of(np.tile(np.eye(size, dtype=complex), (surfaces, groups, 1, 1)))

    def point_of(self, setting: Array) -> Array:
        """Centre on these blocks."""
        self.centre, self.basis = setting.copy(), np.eye(setting.shape[-1], dtype=complex)
        if self.arriving.size:
            spanned = np.concatenate([adjoint(self.outgoing), setting @ self.arriving], axis=-1)
            self.basis = np.linalg.qr(spanned)[0]
        self.entering = (self.outgoing @ self.basis).astype(self.identity.dtype)
        self.onward = (adjoint(self.basis) @ setting).astype(self.identity.dtype)
        return np.zeros(self.shape)

    def _turned(self, rotation: Array) -> Array:
        change = self.basis @ (rotation - np.eye(self.shape[-1]))
        return np.asarray(self.centre + change @ (adjoint(self.basis) @ self.centre))

    def setting_at(self, point: Array) -> Array:
        """Return the blocks."""
        identity = np.eye(self.shape[-1])
        return self._turned(2 * np.linalg.inv(identity + 1j * _hermitian(point)) - identity)

    def forward(self, point: Array) -> Array:
        """Return gᴴ P (2 R - I) Pᴴ Θ₀, with R = (I + jA)⁻¹."""
        inverse = np.linalg.inv(self.identity + 1j * _hermitian(point))
        self.inverse = inverse.astype(self.identity.dtype)
        leaving = self.entering @ (2 * self.inverse - self.identity) @ self.onward
        return ungrouped(leaving[:, None], self.subcarriers)

    def _by_rotation(self, by_leaving: Array) -> Array:
        grouped = in_groups(by_leaving, self.centre.shape[-1], flat=True)[:, 0]
        return np.asarray(transposed(self.entering) @ (grouped @ transposed(self.onward)))

    def adjoint(self, by_leaving: Array) -> Array:
        """Use dU = -2j R dA R, and dA = ((1 + j) dX + (1 - j) dXᵀ) / 2 at the point X."""
        outer = transposed(self.inverse)
        by_matrix = -1j * outer @ self._by_rotation(by_leaving) @ outer
        return np.asarray(((1 + 1j) * by_matrix + (1 - 1j) * transposed(by_matrix)).real)

    def fresh_point(self, generator: np.random.Generator, is_first: bool) -> Array:
        """Centre on random blocks; the first start keeps the present ones."""
        turn = np.zeros(self.shape) if is_first else super().fresh_point(generator, is_first)
        return self.point_of(self.setting_at(turn))

    def maximise_linearisation(self, by_leaving: Array) -> Array:
        """Centre on the unitary factor of the gradient, taken at the centre."""
        pull = self._by_rotation(by_leaving).conj()
        typical = np.linalg.norm(pull, axis=(-2, -1), keepdims=True) / self.shape[-1] ** 0.5
        pull = pull / np.where(typical > 0, typical, 1) + PROXIMAL_WEIGHT * self.identity
        return self.point_of(self._turned(polar(pull)))
