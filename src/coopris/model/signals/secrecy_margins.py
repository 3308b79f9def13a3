"""By how much a user's rate on a subcarrier exceeds what leaks to a listener there.

The rates are those of ``Decodings.with_leaks``, along a last axis. A *pair* is a listener and a
decoding of the user's message that must succeed. Only NOMA has several of the latter.
"""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.signals.decodings import Decodings


def secrecy_margins(decodings: Decodings, rates: Array) -> Array:
    """Return r - l, (..., pair, ue), in the unit of the rates."""
    lead = rates.shape[:-1]
    leaked = rates[..., len(decodings) :].reshape(*lead, 1, -1, decodings.users)
    margin = rates[..., decodings.decoders[:, None]] - leaked
    return np.asarray(margin.reshape(*lead, -1, decodings.users))


def secrecy_margins_adjoint(decodings: Decodings, by_margin: Array) -> Array:
    """Return the slopes in the rates."""
    lead, decoders = by_margin.shape[:-2], decodings.decoders
    by_pair = by_margin.reshape(*lead, len(decoders), -1, decodings.users)
    by_decoded = by_pair.sum(axis=-2).reshape(*lead, -1) @ decodings.is_decoder
    return np.concatenate([by_decoded, -by_pair.sum(axis=-3).reshape(*lead, -1)], axis=-1)
