"""A surface that amplifies, held at one setting.

A passive surface that is held becomes a part of the channels. An amplifier cannot, since it adds
noise, and since its budget limits the precoders.
"""

from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.diagonal import Diagonal
from coopris.model.surfaces.parametrisation import Coefficients


class HeldAmplifier(Diagonal):
    """``tunable`` with nothing left to tune."""

    is_held = True

    def __init__(self, tunable: Diagonal, setting: Array) -> None:
        super().__init__(tunable.name, tunable.surface, tunable.element, tunable.keys)
        self._setting, self.asked_as = setting, tunable.asked_as

    def start(self, channels: ChannelSet) -> tuple[Array, None]:
        """Return the setting that is held."""
        return self._setting.copy(), None

    def related(self, channels: ChannelSet) -> list[tuple[RisModel, ChannelSet]]:
        """There are none, as no other surface's setting could be taken over."""
        return []

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Any:
        """Return coordinates that move nothing."""
        return _Fixed(self._setting, self.response(self._setting, channels.frequency_hz))


class _Fixed(Coefficients):
    """One idle coordinate per surface. ``response`` is (surface, element, face, subcarrier)."""

    def __init__(self, setting: Array, response: Array) -> None:
        self._setting, self._faces = setting, np.concatenate(np.moveaxis(response, 2, 0))
        self.shape, self.is_gain = (len(setting), 1, 1), np.zeros(1, bool)

    def point_of(self, setting: Array) -> Array:
        return np.zeros(self.shape)

    def setting_at(self, point: Array) -> Array:
        return self._setting.copy()

    def forward(self, points: Array) -> Array:
        return np.broadcast_to(self._faces, (len(points), *self._faces.shape))

    def adjoint(self, by_coefficient: Array) -> Array:
        return np.zeros((len(by_coefficient), *self.shape))
