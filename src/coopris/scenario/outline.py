"""What all trials of a study have in common."""

from typing import NamedTuple, Self

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels
from coopris.model.channels.sizes import Sizes


class Outline(NamedTuple):
    """The sizes and the band of some channels.

    ``shared_surfaces`` is None where each station has its own. ``is_joint`` says that several
    stations serve one user, and ``largest_cell`` counts the users of the station that has most.
    ``listens`` is (ue,). ``are_estimates`` says that the channels come with an ``error_variance``.
    """

    sizes: Sizes
    frequency_hz: Array
    shared_surfaces: int | None
    ue_antennas: int
    is_joint: bool
    largest_cell: int
    listens: Array
    are_estimates: bool = False

    @classmethod
    def of(cls, channels: Channels) -> Self:
        """Return the outline of one trial."""
        return cls(
            channels.sizes,
            channels.frequency_hz,
            channels._surface_axis.get("ris"),
            channels._antennas,
            channels.serving_bs is None,
            channels._largest_cell,
            channels._is_listener,
            channels.error_variance is not None,
        )

    @property
    def users(self) -> int:
        """The number of receivers that are not listeners."""
        return int((~self.listens).sum())

    @property
    def load(self) -> Sizes:
        """The sizes by which to estimate memory and time."""
        return self.sizes.sharing(self.shared_surfaces).receiving(self.ue_antennas)
