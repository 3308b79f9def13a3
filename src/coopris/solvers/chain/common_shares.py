"""The chain's link from the decodings' rates to the users', where there are common streams."""

import numpy as np

from coopris.model.arrays import Array
from coopris.model.signals.decodings import Decodings
from coopris.solvers.chain.packing import Packing


class CommonShares:
    """A user's share is x² / Σ x² over its cell, where x is its ``claim``, (ue, lane)."""

    def __init__(
        self, decodings: Decodings, packing: Packing, claim: Array, by_claim: Array
    ) -> None:
        self._decodings, self._packing, self._by_claim = decodings, packing, by_claim
        self._claim = claim.T[: packing.starts]
        self._same_cell = 1.0 * decodings.has_same_common
        self._decoded = np.zeros((packing.starts, len(decodings)))

    def _total(self) -> Array:
        return np.asarray(self._claim**2 @ self._same_cell + 1e-300)

    @property
    def shares(self) -> Array:
        """Those of each start, (start, ue)."""
        return np.asarray(self._claim**2 / self._total())

    def forward(self, decoded: Array) -> Array:
        """Return the bounds on the users' rates, (start, bound)."""
        self._decoded = decoded
        return self._decodings.bounds(decoded, self.shares)

    def adjoint(self, by_bound: Array) -> Array:
        """Write the gradient in the claims, and return the slopes in the decodings' rates."""
        shares = self.shares
        by_decoded, by_share = self._decodings.bounds_adjoint(self._decoded, shares, by_bound)
        lead = by_share - (by_share * shares) @ self._same_cell
        self._by_claim.T[...] = 2 * self._claim * lead / (self._total() * self._packing.copies)
        return by_decoded
