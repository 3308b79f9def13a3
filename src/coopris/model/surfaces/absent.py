"""No surface: Θ = 0."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.design import Design
from coopris.model.elements.ideal import Ideal
from coopris.model.surfaces.base import RisModel, Variable
from coopris.model.surfaces.parametrisation import Coefficients, Parametrisation


class Absent(RisModel):
    """The direct links alone."""

    name = "none"
    label = "No RIS"
    reflects = False

    @property
    def variables(self) -> dict[str, Variable]:
        """There are none."""
        return {}

    def start(self, channels: ChannelSet) -> tuple[None, None]:
        """Return neither a setting nor a route."""
        return None, None

    def shaped(self, channels: ChannelSet, design: Design) -> Design:
        """Refuse a design that tunes a surface."""
        if design.setting is not None or design.route is not None:
            raise InputError(
                f"the design holds {self.element.variable} or route, but the surface is 'none'"
            )
        return design

    def check(self, channels: ChannelSet, design: Design) -> None:
        """There is no constraint."""

    def components(self, elements: int) -> int:
        """Return 0."""
        return 0

    def leaving(self, channels: ChannelSet, design: Design) -> Array:
        """Return an empty array, since no path has a surface."""
        return np.zeros(0)

    def leaving_adjoint(self, channels: ChannelSet, design: Design, by_leaving: Array) -> Array:
        """Return an empty array, since there is no setting."""
        return np.zeros(0)

    def parametrisation(self, channels: ChannelSet, outgoing: Array) -> Parametrisation:
        """Return no coordinates."""
        return _NoCoordinates(channels)


class _NoCoordinates(Coefficients):
    """No ideal elements at all, so that the compiled chain runs as it does with some."""

    shape = 0, 0

    def __init__(self, channels: ChannelSet) -> None:
        self.mobius = Ideal()._mobius(channels.frequency_hz, channels.carrier_hz)

    def point_of(self, setting: Array) -> Array:
        return setting

    def setting_at(self, point: Array) -> Array:
        return point

    def forward(self, points: Array) -> Array:
        return points[..., None]

    def adjoint(self, by_coefficient: Array) -> Array:
        return by_coefficient[..., 0].real
