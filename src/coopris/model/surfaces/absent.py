"""No surface: Θ = 0."""

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.elements.ideal import Ideal
from coopris.model.surfaces.base import RisModel, Variable
from coopris.model.surfaces.parametrisation import Parametrisation
from coopris.model.surfaces.switched import ElementAngles


class Absent(RisModel):
    """The direct links alone."""

    name = "none"
    label = "No RIS"
    reflects = False

    @property
    def variables(self) -> dict[str, Variable]:
        """There are none."""
        return {}

    def start(self, channels: Channels) -> tuple[None, None]:
        """Return neither a setting nor a route."""
        return None, None

    def shaped(self, channels: Channels, design: Design) -> Design:
        """Refuse a design that tunes a surface."""
        if design.setting is not None or design.route is not None:
            raise InputError(
                f"the design holds {self.element.variable} or route, but the surface is 'none'"
            )
        return design

    def check(self, channels: Channels, design: Design) -> None:
        """There is no constraint."""

    def components(self, elements: int) -> int:
        """Return 0."""
        return 0

    def leaving(self, channels: Channels, design: Design) -> Array:
        """Return an empty array, since no path has a surface."""
        return np.zeros(0)

    def leaving_adjoint(self, channels: Channels, design: Design, by_leaving: Array) -> Array:
        """Return an empty array, since there is no setting."""
        return np.zeros(0)

    def parametrisation(self, channels: Channels, outgoing: Array) -> Parametrisation:
        """Return no coordinates."""
        return ElementAngles(Ideal(), channels.frequency_hz, (0, 0))

    def outgoing(self, channels: Channels) -> Array:
        """Return gᴴ with no entry on the axis of the surfaces."""
        _, users, subcarriers, _, _ = channels.sizes
        return np.zeros((0, subcarriers, users * channels._antennas, 0), complex)
