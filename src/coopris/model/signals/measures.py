"""The numbers by which an objective and the constraints judge a design."""

from typing import Any, NamedTuple

import numpy as np

from coopris.model.arrays import Array

NOT_MEASURED = np.zeros(0)


class Measures(NamedTuple):
    """Any axes of starts or draws come first. The last two fields are empty unless they are needed.

    Slopes take the same form, and there a field may be anything that broadcasts.

    Attributes:
        rate: of each of the problem's decodings, in bit/s/Hz. An objective gets each user's least.
        power_w: what each station sends, and then each surface that amplifies.
        received_w: the power of all streams at each receiver, without noise, (ue,).
        leaked_rate: at which each listener could decode each user's streams, (listener · ue,).
    """

    rate: Any
    power_w: Any
    received_w: Any = NOT_MEASURED
    leaked_rate: Any = NOT_MEASURED

    def at(self, index: Any) -> "Measures":
        """Index the first axis of every field. With None, it adds that axis."""
        return Measures._make(each[index] for each in self)

    def joined(self) -> Array:
        """Return all fields side by side."""
        return np.concatenate(self, axis=-1)

    def split(self, joined: Array) -> "Measures":
        """Invert ``joined``, for an array with these fields and any first axes."""
        edges = np.cumsum([each.shape[-1] for each in self])
        return Measures._make(np.split(joined, edges[:-1], axis=-1))

    def times(self, factor: Any) -> "Measures":
        """Multiply every field by a number, or by one for each start, (start, 1)."""
        return Measures._make(each * factor for each in self)


NO_SLOPES = Measures(0.0, 0.0, 0.0, 0.0)
