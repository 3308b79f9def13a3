"""Who decodes what, as data.

A decoding is one receiver's attempt at one user's streams, while some other users' streams disturb
it. The rest it has removed before. A user's own rate, a step of successive cancellation and a leak
to an eavesdropper are all rows of one table.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from coopris.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Decodings:
    """Row u is user u's decoding of its own streams. Any further rows follow those.

    A user's rate is the least over the rows that want its streams, since all of them must succeed.

    Attributes:
        receiver: who decodes, (decoding,).
        wanted: the user whose streams it decodes, (decoding,).
        disturbing: whether each user's streams count as noise meanwhile, (decoding, ue).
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

    @property
    def users(self) -> int:
        """The number of receivers, with any listeners."""
        return int(self.disturbing.shape[1])

    @property
    def has_further_rows(self) -> bool:
        """Whether some streams are decoded more than once."""
        return len(self) > self.users

    @cached_property
    def is_linear(self) -> bool:
        """Whether this is the table of ``linear``."""
        return not self.has_further_rows and self.disturbing.sum() == self.users * (self.users - 1)

    @cached_property
    def wants(self) -> Array:
        """``wanted`` as truth values, (decoding, ue)."""
        return np.asarray(self.wanted[:, None] == np.arange(self.users))

    def with_leaks(self, listens: Array) -> Self:
        """Add each listener's attempt at each user's streams, with all others as noise."""
        listeners, linear = np.flatnonzero(listens), self.linear(self.users)
        return type(self)(
            np.append(self.receiver, listeners.repeat(self.users)),
            np.append(self.wanted, np.tile(linear.wanted, len(listeners))),
            np.vstack([self.disturbing, *[linear.disturbing] * len(listeners)]),
        )

    def among(self, is_kept: Array) -> Self:
        """Return the table of some receivers alone, (ue,)."""
        number, rows = np.cumsum(is_kept) - 1, is_kept[self.receiver] & is_kept[self.wanted]
        return type(self)(
            number[self.receiver[rows]],
            number[self.wanted[rows]],
            self.disturbing[rows][:, is_kept],
        )

    def least(self, values: Array) -> Array:
        """Turn a last axis of decodings into one of users, by the least value of each."""
        if not self.has_further_rows:
            return values
        return np.asarray(np.where(self.wants, values[..., None], np.inf).min(axis=-2))

    def summed(self, values: Array) -> Array:
        """Do the same by their sum."""
        return np.asarray(values @ self.wants) if self.has_further_rows else values

    def spread(self, values: Array) -> Array:
        """Share each user's value evenly among its decodings, along the last axis."""
        if not self.has_further_rows:
            return values
        return np.asarray((values / self.wants.sum(axis=0))[..., self.wanted])
