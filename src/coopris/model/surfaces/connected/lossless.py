"""The ideal connected surface, and the Cayley transform in which it is tuned."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import SLACK, Design
from coopris.model.surfaces.base import Variable
from coopris.model.surfaces.connected.base import Connected
from coopris.model.surfaces.connected.blocks import (
    in_groups,
    polar,
    symmetric,
    takagi,
    transposed,
    ungrouped,
)
from coopris.model.surfaces.parametrisation import Blocks

PROXIMAL_WEIGHT = 0.3
"""What a linearised step gains by staying near the present blocks, over a typical gain."""


def arriving_waves(channels: ChannelSet, size: int) -> list[Array]:
    """Return the columns of every H that meets each surface, as rows: (group, wave, G) each."""
    count = channels.surfaces
    waves = [[np.zeros((channels.sizes.element // size, 0, size))] for _ in range(count)]
    for _, surface, incident in channels.paths:
        waves[surface].append(in_groups(transposed(incident)[None], size, flat=True)[0, 0])
    return [np.concatenate(each, axis=1) for each in waves]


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

    def from_diagonal(self, channels: ChannelSet, setting: Array) -> Array:
        """Return diag(exp(jθ))."""
        size = self.size(setting.shape[1])
        return np.asarray(np.exp(1j * setting).reshape(len(setting), -1, size, 1) * np.eye(size))

    def random(self, channels: ChannelSet, generator: np.random.Generator) -> tuple[Array, None]:
        """Return U Uᵀ, or U itself if it need not be reciprocal, for uniformly drawn unitary U."""
        *leading, size = self.shape(channels).values()
        unitary = polar(generator.normal(size=(*leading, 2 * size)).view(complex))
        return symmetric(unitary @ transposed(unitary)) if self.reciprocal else unitary, None

    def check(self, channels: ChannelSet, design: Design) -> None:
        """Also require unitary blocks."""
        super().check(channels, design)
        assert design.setting is not None
        gram = transposed(design.setting).conj() @ design.setting
        if (error := abs(gram - np.eye(gram.shape[-1])).max()) > SLACK:
            raise InputError(f"scattering is infeasible: a block is not unitary, by {error:.2g}")

    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Return the gradient in each entry of Θ on its own."""
        return self._by_blocks(channels, by_leaving)[:, 0].conj()

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Blocks:
        """Return the Cayley transform around the present blocks."""
        return Cayley(channels, outgoing, self.size(channels.sizes.element))


class Cayley(Blocks):
    """Θ = R (2 A - I) Rᵀ with A = (I + jB)⁻¹, around the block R Rᵀ; a point is the symmetric B.

    The ``frame`` R is (surface, group, G, rank). Where a group has more ports than waves meet it
    over the band, R covers only the span of those waves, and ``rest`` the other directions.
    """

    longest_ascent, most_random_starts, linearised_steps = 30, 1, 6

    def __init__(self, channels: ChannelSet, outgoing: Array, size: int) -> None:
        self.outgoing, self.subcarriers = (
            in_groups(outgoing, size, flat=True)[:, 0],
            outgoing.shape[1],
        )
        pairs = zip(self.outgoing, arriving_waves(channels, size), strict=True)
        waves = [[leaving, arriving] for leaving, arriving in pairs]
        rank = min(size, max(sum(each.shape[1] for each in met) for met in waves))
        surfaces, groups = self.outgoing.shape[:2]
        basis = np.broadcast_to(np.eye(size, dtype=complex), (surfaces, groups, size, size))
        if rank < size:
            spans = (transposed(np.concatenate(met, axis=1)).conj() for met in waves)
            basis = np.array([np.linalg.qr(each.astype(complex), "complete")[0] for each in spans])
        self.basis, self.rest = np.split(basis, [rank], axis=-1)
        self.shape, self.spread = (
            (surfaces, groups, rank, rank),
            groups * min(rank, self.subcarriers),
        )
        self.identity = np.eye(rank, dtype=outgoing.dtype)
        self._latest: tuple[Array, Array] | None = None
        self._centre(self.basis)

    def _centre(self, frame: Array) -> Array:
        """Make R Rᵀ the present blocks, and return their point."""
        self.frame, self.rounded_frame = frame, frame.astype(self.identity.dtype)
        self.entering = self.outgoing @ self.rounded_frame
        return np.zeros(self.shape)

    def _frame_at(self, point: Array) -> Array:
        """With B = V diag(b) Vᵀ, R gains the factor V diag((1 - jb) / |1 - jb|)."""
        values, vectors = np.linalg.eigh(point)
        return np.asarray(self.frame @ (vectors * np.exp(-1j * np.arctan(values))[..., None, :]))

    def point_of(self, setting: Array) -> Array:
        """Centre on these blocks, or on the nearest that keep to the span."""
        if self._latest is not None and np.array_equal(setting, self._latest[0]):
            return self._centre(self._latest[1])
        inner = transposed(self.basis).conj() @ setting @ self.basis.conj()
        return self._centre(self.basis @ takagi(symmetric(inner)))

    def setting_at(self, point: Array) -> Array:
        """Return the blocks. Outside the span, any lossless block will do."""
        frame = self._frame_at(point)
        whole = np.concatenate([frame, self.rest], axis=-1)
        self._latest = symmetric(whole @ transposed(whole)), frame
        return self._latest[0]

    def forward(self, point: Array) -> Array:
        """Return gᴴ R (2 A - I) Rᵀ."""
        real = np.linalg.inv(self.identity.real + point @ point)  # A = (I + B²)⁻¹ (I - jB)
        self.inverse = (real - 1j * (real @ point)).astype(self.identity.dtype)
        onward = (2 * self.inverse - self.identity) @ transposed(self.rounded_frame)
        return ungrouped((self.entering @ onward)[:, None], self.subcarriers)

    def _by_inner_block(self, by_leaving: Array) -> Array:
        grouped = in_groups(by_leaving, self.frame.shape[-2], flat=True)[:, 0]
        return np.asarray(transposed(self.entering) @ grouped @ self.rounded_frame)

    def adjoint(self, by_leaving: Array) -> Array:
        """Use d(2 A - I) = -2j A dB A, in which A is symmetric."""
        return 2 * symmetric((self.inverse @ self._by_inner_block(by_leaving) @ self.inverse).imag)

    def fresh_point(self, generator: np.random.Generator, is_first: bool) -> Array:
        """Centre on random blocks; the first start keeps the present ones."""
        turn = np.zeros(self.shape) if is_first else super().fresh_point(generator, is_first)
        return self._centre(self._frame_at(symmetric(turn)))

    def maximise_linearisation(self, by_leaving: Array) -> Array:
        """Centre on the unitary factor of the symmetrised gradient, taken at the centre."""
        pull = symmetric(self._by_inner_block(by_leaving)).conj()
        typical = np.linalg.norm(pull, axis=(-2, -1), keepdims=True) / self.shape[-1] ** 0.5
        pull = pull / np.where(typical > 0, typical, 1) + PROXIMAL_WEIGHT * self.identity
        return self._centre(self.frame @ takagi(pull))
