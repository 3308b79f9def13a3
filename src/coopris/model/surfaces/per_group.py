"""A ``Surface`` whose Θ has one block for each group of elements."""

from typing import Any

import numpy as np

from coopris.model.arrays import Array, numeric
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.sizes import Sizes
from coopris.model.surfaces.connected.blocks import in_groups, transposed, ungrouped
from coopris.model.surfaces.described import Described
from coopris.model.surfaces.parametrisation import Blocks
from coopris.model.surfaces.scaled_parameters import ScaledParameters


class PerGroup(Described):
    """Its response is (surface, group, subcarrier, leaves, arrives)."""

    unit = "group"
    group_size: int

    def values(self, setting: Array) -> list[Array]:
        """Return each parameter's ``count`` numbers per group."""
        return np.split(setting, np.cumsum([x.count for x in self.parameters.values()])[:-1], -1)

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
        shape = *setting.shape[:-1], len(frequency_hz), self.group_size, self.group_size
        response = numeric("its result", response)
        if response.shape[-2:] != shape[-2:]:
            raise ValueError(f"its last two axes are {response.shape[-2:]}, not {shape[-2:]}")
        return np.broadcast_to(np.asarray(response, complex), shape)

    def extra_bytes(self, sizes: Sizes, trials: int) -> int:
        """Return the room for the blocks' derivatives over the band."""
        entries = sizes.bs * sizes.element * self.group_size * sizes.subcarrier
        return 16 * entries * (np.size(self.columns.low) + 4)

    def apply(self, outgoing: Array, blocks: Array) -> Array:
        """Return gᴴ Θ for a response."""
        grouped = in_groups(outgoing, self.group_size, flat=False)
        return ungrouped(grouped @ blocks.swapaxes(1, 2), outgoing.shape[1])

    def apply_adjoint(self, outgoing: Array, by_leaving: Array) -> Array:
        """Return the slope in the response."""
        grouped, slope = (in_groups(x, self.group_size, flat=False) for x in (outgoing, by_leaving))
        return np.asarray(transposed(grouped) @ slope).swapaxes(1, 2)

    def leaving(self, channels: Channels, design: Design) -> Array:
        """Return gᴴ blkdiag(Θ_1, Θ_2, …)."""
        assert design.setting is not None
        blocks = self.response(design.setting, channels.frequency_hz)
        return self.apply(self.outgoing(channels), blocks)

    def leaving_adjoint(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Return the gradient in each parameter."""
        assert design.setting is not None
        by_blocks = self.apply_adjoint(self.outgoing(channels), by_leaving)
        return self.response_adjoint(design.setting, channels.frequency_hz, by_blocks)

    def parametrisation(self, channels: Channels, outgoing: Array) -> Blocks:
        """Return the scaled parameters."""
        return _Groups(self, channels, outgoing)


class _Groups(ScaledParameters, Blocks):
    hardware: PerGroup
    most_random_starts = 4

    def __init__(self, hardware: PerGroup, channels: Channels, outgoing: Array) -> None:
        super().__init__(hardware, channels)
        self.outgoing, self.spread = outgoing, channels.sizes.element

    def forward(self, point: Array) -> Array:
        return self.hardware.apply(self.outgoing, self.respond(point))

    def adjoint(self, by_leaving: Array) -> Array:
        return self.respond_adjoint(self.hardware.apply_adjoint(self.outgoing, by_leaving))
