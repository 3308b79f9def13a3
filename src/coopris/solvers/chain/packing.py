"""How an ascent fills the vector lanes."""

from typing import Any

import numpy as np

from coopris.kernels.runtime.layout import (
    LANES,
    block_count,
    complex_buffer,
    pack,
    real_buffer,
    unpack,
)
from coopris.model.arrays import Array


class Packing:
    """The lanes are ``tied`` and hold the subcarriers of one start, or else one start each.

    In the second case each subcarrier is a block, which wastes no lane on a narrow band.

    Attributes:
        groups: of blocks; each has power limits and rates of its own.
        copies: how many lanes hold what a start has only once, such as a slack.
        first_start: its place on the axis of the starts.
    """

    groups = 1
    first_start: int | slice = 0

    def __init__(self, subcarriers: int, tied: bool) -> None:
        self.subcarriers, self.tied = subcarriers, tied
        self.starts, self.copies = (1, LANES) if tied else (LANES, 1)
        self.blocks = block_count(subcarriers) if tied else subcarriers

    def packed(self, array: Array, block_axis: int, dtype: Any = float, fill: Any = None) -> Array:
        """Pack a complex array over (..., subcarrier, start), in which one start serves for all."""
        if self.tied:
            return pack(array[..., 0], block_axis, fill, dtype)
        axes = list(range(array.ndim - 2))
        moved = array.transpose(*axes[:block_axis], -2, *axes[block_axis:], -1)
        packed = complex_buffer(*moved.shape[:-1], dtype=dtype)
        packed[..., 0, :], packed[..., 1, :] = moved.real, moved.imag
        return packed

    def packed_real(self, array: Array) -> Array:
        """Pack a real array over (..., subcarrier of the problem), with the blocks last."""
        packed = real_buffer(*array.shape[:-1], self.blocks)
        self.by_start(packed)[...] = array.reshape(
            *array.shape[:-1], self.subcarriers, array.shape[-1] // self.subcarriers
        )
        return packed

    def unpacked(self, packed: Array, block_axis: int) -> Array:
        """Invert ``packed``."""
        if self.tied:
            return unpack(packed, self.subcarriers, block_axis)[..., None]
        others = [axis for axis in range(packed.ndim - 2) if axis != block_axis]
        return (packed[..., 0, :] + 1j * packed[..., 1, :]).transpose(*others, block_axis, -1)

    def by_start(self, packed: Array) -> Array:
        """View a packed real array whose last axis is the block as (..., subcarrier, start)."""
        return self.by_subcarrier(packed)[..., None] if self.tied else packed

    def by_subcarrier(self, packed: Array) -> Array:
        """View a real array over (..., block), with tied lanes, as (..., subcarrier)."""
        return packed.reshape(*packed.shape[:-2], packed.shape[-2] * LANES)[..., : self.subcarriers]


class DrawPacking(Packing):
    """The draws of a problem take the place of the starts, eight to a group.

    The problem holds subcarrier k of draw d at k · draws + d. So the same buffers are also the
    tied lanes of one start, and that is how the surfaces, which the draws share, see them.
    """

    first_start = slice(None)

    def __init__(self, subcarriers: int, draws: int) -> None:
        super().__init__(subcarriers, tied=False)
        self.starts, self.groups = draws, draws // LANES
        self.blocks = subcarriers * self.groups

    def packed(self, array: Array, block_axis: int, dtype: Any = float, fill: Any = None) -> Array:
        """Pack a complex array over (..., subcarrier, draw), in which one draw serves for all."""
        whole = np.broadcast_to(array, (*array.shape[:-1], self.starts))
        return pack(whole.reshape(*array.shape[:-2], self.blocks * LANES), block_axis, fill, dtype)

    def unpacked(self, packed: Array, block_axis: int) -> Array:
        """Invert ``packed``."""
        plain = unpack(packed, self.blocks * LANES, block_axis)
        return plain.reshape(*plain.shape[:-1], self.subcarriers, self.starts)

    def by_start(self, packed: Array) -> Array:
        """View a packed real array whose last axis is the block as (..., subcarrier, draw)."""
        return packed.reshape(*packed.shape[:-2], self.subcarriers, self.starts)


def by_lane(grouped: Array) -> Array:
    """View a packed real array over (entry, group) with the lanes of all groups in one axis."""
    return grouped.reshape(len(grouped), grouped.shape[1] * LANES)


def by_group(lanes: Array) -> Array:
    """Invert ``by_lane``."""
    return lanes.reshape(len(lanes), lanes.shape[1] // LANES, LANES)
