"""No surface: Θ = 0."""

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.surfaces.base import Surface, Variable


class Absent(Surface):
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

    def gradient(self, channels: Channels, design: Design, by_rows: Array) -> None:
        """There is no setting."""

    def compose(self, channels: Channels, design: Design) -> Array:
        """Return hᴴ."""
        return channels.direct.conj()
