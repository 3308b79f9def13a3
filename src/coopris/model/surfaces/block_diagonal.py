"""A ``Surface`` whose Θ has one block for each group of elements."""

from typing import Any

import numpy as np

from coopris.model.arrays import Array, numeric
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.sizes import Sizes
from coopris.model.design import Design
from coopris.model.surfaces.connected.blocks import in_groups, transposed, ungrouped
from coopris.model.surfaces.parametric import Parametric
from coopris.model.surfaces.parametrisation import Blocks
from coopris.model.surfaces.scaled_parameters import ScaledParameters


class BlockDiagonal(Parametric):
    """Its response is (surface, group, subcarrier, leaves, arrives), with one if it is flat."""

    unit = "group"
    group_size: int

    def values(self, setting: Array) -> list[Array]:
        """Return each parameter's ``count`` numbers per group."""
        return [setting[..., place] for place in self.places.values()]

    def joined(self, values: Any, shape: tuple[int, ...]) -> Array:
        """Put them side by side."""
        pairs = zip(values, self.parameters.values(), strict=True)
        parts = [
            np.broadcast_to(numeric("a parameter", value), (*shape, each.count))
            for value, each in pairs
        ]
        return np.concatenate(parts, axis=-1).astype(float)

    def _arguments(self, setting: Array, frequency_hz: Array) -> list[Array]:
        return [frequency_hz[:, None, None], *(x[..., None, :] for x in self.values(setting))]

    def _as_array(self, response: Any, setting: Array, frequency_hz: Array) -> Array:
        response, block = numeric("its result", response), (self.group_size, self.group_size)
        if response.shape[-2:] != block:
            raise ValueError(f"its last two axes are {response.shape[-2:]}, not {block}")
        bands = 1 if response.shape[-3:-2] in ((), (1,)) else len(frequency_hz)
        return np.broadcast_to(np.asarray(response, complex), (*setting.shape[:-1], bands, *block))

    def _as_given(self, by_response: Array) -> Any:
        return by_response

    def _summed(self, by_value: Array, by_response: Array, count: int) -> Array:
        return np.asarray(np.broadcast_to(by_value, (*by_response.shape[:-2], count)).sum(axis=-2))

    def response_adjoint(
        self, setting: Array, frequency_hz: Array, by_response: Array, scale: Array | None = None
    ) -> Array:
        """The slope in a flat response has been added up over the band already."""
        if by_response.shape[-3] == 1 and not self.defines("adjoint"):
            frequency_hz = frequency_hz[:1]
        return super().response_adjoint(setting, frequency_hz, by_response, scale)

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for the blocks over the band, and for any derivatives."""
        entries = sizes.bs * sizes.element * self.group_size * sizes.subcarrier
        derivatives = 0 if self.defines("adjoint") else np.size(self.columns.low)
        return 16 * entries * (derivatives + 4)

    def apply(self, outgoing: Array, blocks: Array) -> Array:
        """Return gᴴ Θ for a response."""
        grouped = in_groups(outgoing, self.group_size, flat=blocks.shape[2] == 1)
        return ungrouped(grouped @ blocks.swapaxes(1, 2), outgoing.shape[1])

    def apply_adjoint(self, outgoing: Array, by_leaving: Array, blocks: Array) -> Array:
        """Return the slope in the response ``blocks``."""
        is_flat = blocks.shape[2] == 1
        grouped, slope = (in_groups(x, self.group_size, is_flat) for x in (outgoing, by_leaving))
        return np.asarray(transposed(grouped) @ slope).swapaxes(1, 2)

    def leaving(self, channels: ChannelSet, design: Design) -> Array:
        """Return gᴴ blkdiag(Θ_1, Θ_2, …)."""
        assert design.setting is not None
        blocks = self.response(design.setting, channels.frequency_hz)
        return self.apply(self.outgoing(channels), blocks)

    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Return the gradient in each parameter."""
        assert design.setting is not None
        blocks = self.response(design.setting, channels.frequency_hz)
        by_blocks = self.apply_adjoint(self.outgoing(channels), by_leaving, blocks)
        return self.response_adjoint(design.setting, channels.frequency_hz, by_blocks)

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Blocks:
        """Return the scaled parameters."""
        return _Groups(self, channels, outgoing)


class _Groups(ScaledParameters, Blocks):
    ris: BlockDiagonal
    most_random_starts = 4

    def __init__(self, ris: BlockDiagonal, channels: ChannelSet, outgoing: Array) -> None:
        super().__init__(ris, channels)
        self.outgoing, self.spread = outgoing, channels.sizes.element

    def forward(self, point: Array) -> Array:
        self._blocks = self.respond(point)
        return self.ris.apply(self.outgoing, self._blocks)

    def adjoint(self, by_leaving: Array) -> Array:
        by_blocks = self.ris.apply_adjoint(self.outgoing, by_leaving, self._blocks)
        return self.respond_adjoint(by_blocks)
