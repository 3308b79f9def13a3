"""Rate splitting with one common stream in each cell (Mao, Clerckx and Li, 2018)."""

import numpy as np

from coopris.model.access.base import Access
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.signals.decodings import Decodings


class RateSplitting(Access):
    """A user decodes its cell's common stream first, removes it, and then decodes its own."""

    name, label = "rate_splitting", "rate splitting"
    has_common = True
    takes_several_antennas = False

    def decodings(self, channels: ChannelSet, order: Array) -> Decodings:
        """The common streams of other cells are noise throughout."""
        linear, of_other_cells = Decodings.linear(channels.sizes.ue), ~channels.serves.T
        users, stations = np.nonzero(channels.serves.T)
        for_private = np.hstack([linear.disturbing, of_other_cells])
        for_common = np.hstack([np.ones_like(linear.disturbing), of_other_cells])[users]
        return Decodings(
            receiver=np.append(linear.receiver, users),
            wanted=np.append(linear.wanted, len(linear) + stations),
            disturbing=np.vstack([for_private, for_common]),
        )
