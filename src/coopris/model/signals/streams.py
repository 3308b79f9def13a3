"""The streams of a network, as data: who sends each, and whose data it carries.

A precoder is (bs, stream, subcarrier, antenna), in √W. It is zero at a station that does not send
the stream.
"""

from typing import NamedTuple, Self

import numpy as np

from coopris.model.arrays import Array


class Streams(NamedTuple):
    """Each receiver has ``per_user`` streams in a row. Nobody sends those of a listener.

    Attributes:
        owner: the user whose data each stream carries, (stream,).
        senders: whether each station sends it, (bs, stream).
    """

    owner: Array
    senders: Array
    per_user: int

    @classmethod
    def of_users(cls, serves: Array, per_user: int) -> Self:
        """Return the streams where ``serves``, (bs, ue), tells each user's stations."""
        owner = np.arange(serves.shape[1]).repeat(per_user)
        return cls(owner, serves[:, owner], per_user)

    def by_user(self, precoder: Array) -> Array:
        """View a precoder over (bs, ue, subcarrier, stream of that user, antenna)."""
        return precoder.reshape(len(precoder), -1, self.per_user, *precoder.shape[2:]).swapaxes(
            2, 3
        )


def from_users(precoder: Array) -> Array:
    """Invert ``Streams.by_user``."""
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
