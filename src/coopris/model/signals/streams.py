"""The streams of a network, as data: who sends each, and whose data it carries.

A precoder is (bs, stream, subcarrier, antenna), in √W. It is zero at a station that does not send
the stream.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from coopris.model.arrays import Array


class Streams(NamedTuple):
    """The users' private streams, then any common stream of each station, then any extra ones.

    A message is what a decoding can want. Message u is receiver u's, and message ``users`` + q is
    the common one of station q. Each has ``per_user`` streams in a row, which need not all be sent.

    Attributes:
        owner: the message that each stream carries, (stream,). That of an extra stream lies past
            all messages, since nobody decodes it.
        senders: whether each station sends it, (bs, stream).
        users: the number of receivers, with any listeners.
        common: the stream of each station's common message, (bs,), or empty.
        extra: each station's extra streams, (bs, extra stream).
    """

    owner: Array
    senders: Array
    per_user: int
    users: int
    common: Array
    extra: Array

    @classmethod
    def of(cls, serves: Array, per_user: int, has_common: bool = False, extra: int = 0) -> Self:
        """Return the streams where ``serves``, (bs, ue), tells each user's stations."""
        stations, users = serves.shape
        messages = users + stations * has_common
        owner = np.append(np.arange(messages).repeat(per_user), np.full(stations * extra, messages))
        common = np.arange(users, messages) * per_user
        extras = np.arange(messages * per_user, len(owner)).reshape(stations, extra)
        senders = np.zeros((stations, len(owner)), bool)
        senders[:, : users * per_user] = serves.repeat(per_user, axis=1)
        if has_common:
            senders[np.arange(stations), common] = serves.any(axis=1)
        senders[np.arange(stations)[:, None], extras] = True
        return cls(owner, senders, per_user, users, common, extras)

    def of_users(self, values: Array, otherwise: Any) -> Array:
        """Give each private stream its user's entry of ``values``, (ue,), and others one value."""
        return np.asarray(np.append(values, otherwise)[np.minimum(self.owner, self.users)])

    def by_user(self, precoder: Array) -> Array:
        """View the private streams over (bs, ue, subcarrier, stream of that user, antenna)."""
        private = precoder[:, : self.users * self.per_user]
        return private.reshape(len(private), self.users, -1, *private.shape[2:]).swapaxes(2, 3)

    def further(self, precoder: Array) -> tuple[Array | None, Array | None]:
        """Return the common and the extra streams, as a ``Design`` documents them, or None."""
        station = np.arange(len(precoder))
        return (
            precoder[station, self.common] if self.common.size else None,
            precoder[station[:, None], self.extra].swapaxes(1, 2) if self.extra.size else None,
        )

    def joined(
        self, private: Array, common: Array | None = None, extra: Array | None = None
    ) -> Array:
        """Return the precoder of these parts, in which those that are left out send nothing.

        ``private`` is a precoder of the users' streams alone.
        """
        if private.shape[1] == len(self.owner):
            return private
        precoder = np.pad(
            private, [(0, 0), (0, len(self.owner) - private.shape[1]), (0, 0), (0, 0)]
        )
        station = np.arange(len(precoder))
        if common is not None and self.common.size:
            precoder[station, self.common] = common
        if extra is not None and self.extra.size:
            precoder[station[:, None], self.extra[:, : extra.shape[2]]] = extra.swapaxes(1, 2)
        return precoder


def from_users(precoder: Array) -> Array:
    """Invert ``Streams.by_user``, for the private streams."""
    stations, _, subcarriers, _, antennas = precoder.shape
    return precoder.swapaxes(2, 3).reshape(stations, -1, subcarriers, antennas)


def at_stations(beams: Array, station: Array, stations: int) -> Array:
    """Return the precoder of ``beams``, (stream, subcarrier, antenna), each from a ``station``."""
    precoder = np.zeros((stations, *beams.shape), complex)
    precoder[station, np.arange(len(beams))] = beams
    return precoder


def stacked_precoder(precoder: Array) -> Array:
    """Return w as if all stations were one long array, (subcarrier, bs · antenna, stream)."""
    _, streams, subcarriers, _ = precoder.shape
    return precoder.transpose(2, 0, 3, 1).reshape(subcarriers, -1, streams)


def unstacked_precoder(stacked: Array, stations: int) -> Array:
    """Invert ``stacked_precoder``."""
    split = stacked.reshape(len(stacked), stations, -1, stacked.shape[2])
    return np.ascontiguousarray(split.transpose(1, 3, 0, 2))
