"""What all trials of a study have in common."""

from typing import NamedTuple, Self

from coopris.model.arrays import Array
from coopris.model.channels.channels import Channels, channel_set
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
        inner = channel_set(channels)
        return cls(
            inner.sizes,
            inner.frequency_hz,
            inner.surfaces if inner.shares_surfaces else None,
            inner.ue_antennas,
            inner.is_joint,
            inner.largest_cell,
            inner.listens,
            inner.error_variance is not None,
        )

    @property
    def users(self) -> int:
        """The number of receivers that are not listeners."""
        return int((~self.listens).sum())

    @property
    def load(self) -> Sizes:
        """The sizes by which to estimate memory and time."""
        return self.sizes.sharing(self.shared_surfaces).receiving(self.ue_antennas)
