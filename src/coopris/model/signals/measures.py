"""The numbers by which an objective and the constraints judge a design."""

from typing import Any, NamedTuple

import numpy as np

from coopris.model.arrays import Array

NOT_MEASURED = np.zeros(0)
BY_SUBCARRIER = "secrecy_margin", "covariance"
"""The fields that keep an axis of subcarriers. The others are totals over the band."""


class Measures(NamedTuple):
    """Any axes of starts or draws come first. The last three fields are empty unless needed.

    Slopes take the same form, and there a field may be anything that broadcasts.

    Attributes:
        rate: each bound of the problem's decodings, in bit/s/Hz. An objective gets each user's
            least.
        power_w: what each station sends, and then each surface that amplifies.
        received_w: the power of all streams at each receiver, without noise, (ue,).
        secrecy_margin: as ``secrecy_margins`` gives them, (subcarrier, pair, ue), in bit/s/Hz.
        covariance: of all streams at the listeners' antennas, without noise, in watts,
            (subcarrier, listener, ue_antenna, ue_antenna). A slope G stands for Re Σ conj(G) dC.
    """

    rate: Any
    power_w: Any
    received_w: Any = NOT_MEASURED
    secrecy_margin: Any = NOT_MEASURED
    covariance: Any = NOT_MEASURED

    def at(self, index: Any) -> "Measures":
        """Index the first axis of every field. With None, it adds that axis."""
        return Measures._make(each[index] for each in self)

    def joined(self) -> Array:
        """Return the totals side by side."""
        return np.concatenate([self.rate, self.power_w, self.received_w], axis=-1)

    def split(self, joined: Array) -> "Measures":
        """Invert ``joined``, for an array with these totals and any first axes. All else is 0."""
        edges = np.cumsum([self.rate.shape[-1], self.power_w.shape[-1]])
        rate, power_w, received_w = np.split(joined, edges, axis=-1)
        return Measures(rate, power_w, received_w, 0.0, 0.0)

    def times(self, factor: Any) -> "Measures":
        """Multiply every field by a number, or by one for each start, (start, 1)."""
        if isinstance(factor, np.ndarray) and factor.ndim:
            return Measures._make(x * factor[..., *[None] * max(np.ndim(x) - 2, 0)] for x in self)
        return Measures._make(each * factor for each in self)

    def change_with(self, slopes: "Measures") -> list[Array]:
        """Return Σ |slope · measure| of each field, over all axes but any first ones."""
        lead = self.rate.shape[:-1]
        pairs = ((by, x) for by, x in zip(slopes, self, strict=True) if np.size(x))
        return [np.nansum(abs(by * x).reshape(*lead, -1), axis=-1) for by, x in pairs]


NO_SLOPES = Measures(0.0, 0.0, 0.0, 0.0, 0.0)
