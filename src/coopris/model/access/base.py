"""The interface of a kind of multiple access, and the linear one."""

from typing import ClassVar

from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.signals.decodings import Decodings


class Access:
    """As it stands, it is linear: every user takes all other streams for noise.

    Attributes:
        has_order: a design says in which order the users of each cell stand.
        has_common: each station also sends a stream that all of its users decode.
        contains_linear: a linear design has at least its linear rates under it.
        takes_several_antennas: at a user.
    """

    name: ClassVar[str] = "linear"
    label: ClassVar[str] = ""
    has_order: ClassVar[bool] = False
    has_common: ClassVar[bool] = False
    contains_linear: ClassVar[bool] = True
    takes_several_antennas: ClassVar[bool] = True

    def decodings(self, channels: ChannelSet, order: Array) -> Decodings:
        """Return its table. ``order`` is each user's place in its cell, (ue,)."""
        return Decodings.linear(channels.sizes.ue)


def stands_before(channels: ChannelSet, order: Array) -> Array:
    """Tell whether user v has an earlier place than u in the same cell, (u, v)."""
    return channels.shares_a_station & (order < order[:, None])
