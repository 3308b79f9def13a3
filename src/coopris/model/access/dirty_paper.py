"""Dirty paper coding (Costa, 1983), which reaches the capacity of one cell."""

from dataclasses import replace

from coopris.model.access.base import Access, stands_before
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.signals.decodings import Decodings


class DirtyPaper(Access):
    """A station encodes each user's streams so that those of its earlier users do it no harm."""

    name, label = "dirty_paper", "dirty paper"
    has_order = True

    def decodings(self, channels: ChannelSet, order: Array) -> Decodings:
        """Each user decodes only its own streams."""
        linear = Decodings.linear(channels.sizes.ue)
        return replace(linear, disturbing=linear.disturbing & ~stands_before(channels, order))
