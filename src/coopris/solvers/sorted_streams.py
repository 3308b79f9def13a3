"""A problem's streams in the kernels' order, with their transmitters and their power limits."""

from functools import cached_property

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance


class SortedStreams:
    """The streams that are sent, sorted by transmitter: the long array of their senders' antennas.

    Attributes:
        order: the problem's number of each user, in the order in which the kernels hold them.
        receivers: the same for the users' antennas.
        index: the number of each stream in the problem's ``streams``.
        owner, serving: the message and the transmitter of each stream.
        is_private: whether that message is one user's.
        user: the receiver at which each stream is aimed, which for a private one is its user.
        position: the rank of the receiver's mode at which it is aimed.
        length: each transmitter's count of antennas.
        station, antenna: which antenna stands at each place of each transmitter.
        first: each transmitter's first stream, and last the count.
        of_each: each transmitter's count of streams.
        limit: the number of the power limit of each antenna of each transmitter.
        limit_station: the station of each limit.
    """

    order: Array
    receivers: Array

    def __init__(
        self, problem: Instance, index: Array, serving: Array, places: Array, length: Array
    ) -> None:
        """``places`` holds the antennas of each transmitter, counted through all stations."""
        stations, _, _, antennas, _ = problem.channels.sizes
        self._silence = problem.silence
        self.index, self.serving, self.count, self.length = index, serving, len(index), length
        self.user, self.position = np.divmod(index, problem.streams_per_user)
        self.owner = problem.streams.owner[index]
        self.is_private = self.owner < problem.streams.users
        self.first = serving.searchsorted(np.arange(len(places) + 1))
        self.of_each = self.first[1:] - self.first[:-1]
        self.station, self.antenna = np.divmod(places, antennas)
        each = antennas if problem.power_limit == "antenna" else 1
        self.limit = self.station * each + self.antenna % each
        self.limit_station = np.arange(stations).repeat(each)
        self.limit_w = problem.power_w / each

    def of_station(self, station: int) -> slice:
        """Return a transmitter's streams."""
        return slice(*self.first[station : station + 2].tolist())

    @cached_property
    def under_limit(self) -> Array:
        """Whether each transmitter has an antenna under each limit."""
        under = np.zeros((len(self.limit), len(self.limit_station)), bool)
        under[np.arange(len(under))[:, None], self.limit] = True
        return under

    @cached_property
    def _places(self) -> tuple[Array, ...]:
        """For each antenna of each stream: the stream, its place, the station and the antenna."""
        stream, place = np.nonzero(np.arange(self.limit.shape[1]) < self.length[self.serving, None])
        at = self.serving[stream], place
        return stream, place, self.station[at], self.antenna[at]

    def precoder(self, beams: Array) -> Array:
        """Return the precoder of (stream, place, subcarrier), in which every limit is 1."""
        precoder, (stream, place, station, antenna) = self._silence(), self._places
        in_watts = beams[stream, place] * np.sqrt(self.limit_w)[station, None]
        precoder[station, self.index[stream], :, antenna] = in_watts
        return precoder

    def beams(self, precoder: Array) -> Array:
        """Invert ``precoder``, for one that holds just these streams, in this order."""
        stream, place, station, antenna = self._places
        beams = np.zeros((self.count, self.limit.shape[1], precoder.shape[2]), complex)
        beams[stream, place] = (
            precoder[station, stream, :, antenna] / self.limit_w[station, None] ** 0.5
        )
        return beams


class StationStreams(SortedStreams):
    """Each user has one antenna, and each transmitter is a station.

    Users whom nobody serves come last. They can be harmed, and are served from outside the network.
    """

    def __init__(self, problem: Instance) -> None:
        channels, (stations, _, _, antennas, _) = problem.channels, problem.channels.sizes
        is_served = channels.serves.any(axis=0)
        by_station = np.argsort(np.where(is_served, channels.serving_bs, stations), kind="stable")
        self.order = self.receivers = by_station
        users = by_station[: np.count_nonzero(is_served)]
        places = np.arange(stations * antennas).reshape(stations, antennas)
        length = np.full(stations, antennas)
        super().__init__(problem, users, channels.serving_bs[users], places, length)


def _aims(problem: Instance) -> tuple[Array, Array]:
    """Return the receiver and its mode at which each stream is aimed, or -1 for one of no use.

    A common stream is aimed at the first user of its cell, and steering turns it from there. The
    extra ones of a station take the listeners' modes in turn, as far as its antennas reach.
    """
    channels, streams = problem.channels, problem.streams
    receiver, mode = np.divmod(np.arange(len(streams.owner)), streams.per_user)
    receiver[receiver >= streams.users] = -1
    if streams.common.size:
        receiver[streams.common] = channels.serves.argmax(axis=1)
    if streams.extra.size and problem.concerns_listeners:
        is_target = channels.listens if channels.listens.any() else ~channels.listens
        modes = problem.live_antennas.sum(axis=1) * is_target
        ranks, targets = np.nonzero(np.arange(channels.ue_antennas)[:, None] < modes)
        aimed = streams.extra[:, : min(len(targets), channels.sizes.antenna)]
        receiver[aimed], mode[aimed] = targets[: aimed.shape[1]], ranks[: aimed.shape[1]]
    return receiver, mode


class ClusterStreams(SortedStreams):
    """Any users. Each gets as many of its streams as its antennas and its transmitter can carry.

    Shorter transmitters are padded by repeating their first antenna, which the kernels then skip.
    """

    def __init__(self, problem: Instance) -> None:
        channels, streams = problem.channels, problem.streams
        _, users, _, antennas, _ = channels.sizes
        self.order, self.receivers = np.arange(users), np.arange(users * channels.ue_antennas)
        receiver, mode = _aims(problem)
        sent = np.flatnonzero(streams.senders.any(axis=0) & (receiver >= 0))
        clusters, serving = np.unique(streams.senders.T[sent], axis=0, return_inverse=True)
        length, serving = clusters.sum(axis=1) * antennas, serving.ravel()
        most = np.clip(problem.live_antennas.sum(axis=1)[receiver[sent]], 1, length[serving])
        carried = np.flatnonzero(mode[sent] < most)
        carried = carried[np.argsort(serving[carried], kind="stable")]
        places = np.zeros((len(clusters), length.max()), int)
        for row, cluster in zip(places, clusters, strict=True):
            own = np.flatnonzero(cluster.repeat(antennas))
            row[:], row[: len(own)] = own[0], own
        super().__init__(problem, sent[carried], serving[carried], places, length)
        self.user, self.position = receiver[self.index], mode[self.index]


def sorted_streams(problem: Instance) -> SortedStreams:
    """Return the first kind where its quicker kernels will do, and else the second."""
    channels = problem.channels
    has_listeners = channels.listens.any() or problem.concerns_listeners
    is_simple = channels.is_miso and problem.is_linear and not problem.ris.amplifies
    return StationStreams(problem) if is_simple and not has_listeners else ClusterStreams(problem)
