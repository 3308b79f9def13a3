"""How an ascent fills the vector lanes."""

from typing import Any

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
    """

    def __init__(self, subcarriers: int, tied: bool) -> None:
        self.subcarriers, self.tied = subcarriers, tied
        self.starts = 1 if tied else LANES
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
        """Pack a real array over (..., subcarrier) for all starts; its last axis is the block."""
        packed = real_buffer(*array.shape[:-1], self.blocks)
        self.by_start(packed)[...] = array[..., None]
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
        return packed.reshape(*packed.shape[:-2], -1)[..., : self.subcarriers]
