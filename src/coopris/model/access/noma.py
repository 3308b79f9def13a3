"""Non-orthogonal multiple access: superposition coding with successive cancellation."""

import numpy as np

from coopris.model.access.base import Access, stands_before
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.signals.decodings import Decodings


class Noma(Access):
    """A user decodes and removes the streams of all earlier users of its cell, in their order."""

    name, label = "noma", "NOMA"
    has_order = True
    contains_linear = takes_several_antennas = False

    def decodings(self, channels: ChannelSet, order: Array) -> Decodings:
        """Whoever decodes a stream has removed the same earlier ones."""
        linear, is_earlier = Decodings.linear(channels.sizes.ue), stands_before(channels, order)
        later, earlier = np.nonzero(is_earlier)
        wanted = np.append(linear.wanted, earlier)
        disturbing = linear.disturbing & ~is_earlier
        return Decodings(np.append(linear.receiver, later), wanted, disturbing[wanted])
