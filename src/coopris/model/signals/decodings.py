"""Who decodes what, as data.

A decoding is one receiver's attempt at one message, while the streams of some other messages
disturb it. The rest have been removed before. A user's own rate, a step of successive cancellation,
a common rate and a leak to an eavesdropper are all rows of one table.

Every decoding must succeed, so each sets a *bound* on a user's rate, which is the least of its
bounds. Under rate splitting, a bound is the user's private rate plus its share of the rate at which
one user of its cell decodes the common message.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from coopris.model.arrays import Array


class _Bounds(NamedTuple):
    """The rows that make up each bound, (bound,). ``common`` counts only where ``is_split``."""

    private: Array
    common: Array
    is_split: Array


@dataclass(frozen=True, eq=False)
class Decodings:
    """Row u is user u's decoding of its own message. Any further rows follow those.

    Attributes:
        receiver: who decodes, (decoding,).
        wanted: the message that it decodes, as ``Streams`` numbers them, (decoding,).
        disturbing: whether each message's streams count as noise meanwhile, (decoding, message).
    """

    receiver: Array
    wanted: Array
    disturbing: Array

    @classmethod
    def linear(cls, users: int) -> Self:
        """Return the table in which every user takes all others' streams for noise."""
        return cls(np.arange(users), np.arange(users), ~np.eye(users, dtype=bool))

    def __len__(self) -> int:
        return len(self.receiver)

    @cached_property
    def users(self) -> int:
        """The number of receivers, with any listeners."""
        return int(self.receiver.max()) + 1

    @property
    def messages(self) -> int:
        """The number of those, and of any common messages."""
        return int(self.disturbing.shape[1])

    @property
    def has_further_rows(self) -> bool:
        """Whether some receiver decodes more than its own message."""
        return len(self) > self.users

    @cached_property
    def has_common(self) -> bool:
        """Whether some receiver decodes a common message."""
        return bool(self.wanted.max() >= self.users)

    @cached_property
    def is_linear(self) -> bool:
        """Whether this is the table of ``linear``."""
        return not self.has_further_rows and self.disturbing.sum() == self.users * (self.users - 1)

    def disturbed_by(self, owner: Array) -> Array:
        """Tell whether streams with these owners disturb each decoding, (decoding, stream)."""
        of_nobody = np.ones((len(self), 1), bool)
        return np.hstack([self.disturbing, of_nobody])[:, np.minimum(owner, self.messages)]

    def with_leaks(self, listens: Array) -> Self:
        """Add each listener's attempt at each user's message, with all others' as noise.

        A common message does not count as noise there, since a listener may decode it too.
        """
        listeners, users = np.flatnonzero(listens), np.arange(self.users)
        others = np.pad(users != users[:, None], [(0, 0), (0, self.messages - self.users)])
        return type(self)(
            np.append(self.receiver, listeners.repeat(self.users)),
            np.append(self.wanted, np.tile(users, len(listeners))),
            np.vstack([self.disturbing, *[others] * len(listeners)]),
        )

    def among(self, is_kept: Array) -> Self:
        """Return the table of some receivers alone, (ue,)."""
        is_kept = np.append(is_kept, np.ones(self.messages - self.users, bool))
        number, rows = np.cumsum(is_kept) - 1, is_kept[self.receiver] & is_kept[self.wanted]
        return type(self)(
            number[self.receiver[rows]],
            number[self.wanted[rows]],
            self.disturbing[rows][:, is_kept],
        )

    @cached_property
    def _common_message(self) -> Array:
        """The one that each user decodes, or else its own message, (ue,)."""
        message = np.arange(self.users)
        np.maximum.at(message, self.receiver, np.where(self.wanted < self.users, 0, self.wanted))
        return message

    @cached_property
    def has_same_common(self) -> Array:
        """Whether two users have the same common message, (ue, ue). It holds on the diagonal."""
        return np.asarray(self._common_message == self._common_message[:, None])

    @cached_property
    def _bounds(self) -> _Bounds:
        private = np.flatnonzero(self.wanted < self.users)
        message = self._common_message[self.wanted[private]]
        is_split = message >= self.users
        is_part = np.where(
            is_split[:, None], message[:, None] == self.wanted, private[:, None] == range(len(self))
        )
        place, common = np.nonzero(is_part)
        return _Bounds(private[place], common, is_split[place])

    @cached_property
    def user(self) -> Array:
        """The user whose rate each bound is on, (bound,)."""
        return np.asarray(self.wanted[self._bounds.private] if self.has_common else self.wanted)

    @property
    def has_several_bounds(self) -> bool:
        """Whether some user has."""
        return len(self.user) > self.users

    def shares(self, common_share: Array | None) -> Array:
        """Return the users' shares of their common rates: those that are given, or equal ones."""
        return 1 / self.has_same_common.sum(axis=0) if common_share is None else common_share

    def _factors(self, common_share: Array | None) -> Array:
        """Return the factor on the common rate in each bound."""
        return np.asarray(self.shares(common_share)[..., self.user] * self._bounds.is_split)

    def bounds(self, decoded: Array, common_share: Array | None = None) -> Array:
        """Turn a last axis of decodings' rates into one of bounds, given the shares, (..., ue)."""
        if not self.has_common:
            return decoded
        private, common, _ = self._bounds
        return np.asarray(
            decoded[..., private] + self._factors(common_share) * decoded[..., common]
        )

    @cached_property
    def _rows_of_bounds(self) -> Array:
        """``private`` and ``common`` as ones in a matrix each, (2, bound, decoding)."""
        return np.asarray(np.eye(len(self))[np.array(self._bounds[:2])])

    def bounds_adjoint(
        self, decoded: Array, common_share: Array | None, by_bound: Array
    ) -> tuple[Array, Array]:
        """Return the slopes in the decodings' rates and the shares, given those in the bounds."""
        private, common = self._rows_of_bounds
        by_decoded = by_bound @ private + (by_bound * self._factors(common_share)) @ common
        by_factor = by_bound * decoded[..., self._bounds.common] * self._bounds.is_split
        return by_decoded, self.summed(by_factor)

    def common_capacity(self, decoded: Array) -> Array:
        """Return the rate of each user's common message, the least of its decodings, or 0."""
        return self.least(decoded[..., self._bounds.common] * self._bounds.is_split)

    @cached_property
    def _is_on(self) -> Array:
        """``user`` as truth values, (bound, ue)."""
        return np.asarray(self.user[:, None] == np.arange(self.users))

    def least(self, values: Array) -> Array:
        """Turn a last axis of bounds into one of users, by the least value of each."""
        if not self.has_several_bounds:
            return values
        return np.asarray(np.where(self._is_on, values[..., None], np.inf).min(axis=-2))

    def summed(self, values: Array) -> Array:
        """Do the same by their sum."""
        return np.asarray(values @ self._is_on) if self.has_several_bounds else values

    def spread(self, values: Array) -> Array:
        """Share each user's value evenly among its bounds, along the last axis."""
        if not self.has_several_bounds:
            return values
        return np.asarray((values / self._is_on.sum(axis=0))[..., self.user])

    @cached_property
    def decoders(self) -> Array:
        """The rows that want each user's own message, (most of them, ue). Fewer are repeated."""
        rows = [np.flatnonzero(self.wanted == user) for user in range(self.users)]
        most = max(map(len, rows))
        return np.array([np.resize(each, most) for each in rows]).T

    @cached_property
    def is_decoder(self) -> Array:
        """The same as ones in a matrix, (entry of ``decoders``, decoding)."""
        return np.asarray(np.eye(len(self))[self.decoders.ravel()])
