"""The streams of a problem, the transmitters that send them, and the limits on their power."""

from functools import cached_property

import numpy as np

from coopris.model.arrays import Array
from coopris.model.problem import Problem
from coopris.model.signals.amplification import in_layout_of


class SortedStreams:
    """One stream for each single-antenna user, from its station. Streams are sorted by transmitter.

    Only the first ``count`` users are served. The others are out-of-cell users, who can be harmed
    but are served from outside the network.

    Attributes:
        order: the problem's number of each user, in the order in which the kernels hold them.
        receivers: the same for the users' antennas.
        user, serving: the user and the transmitter of each stream.
        position: each stream's place among its user's streams.
        length: each transmitter's count of antennas.
        station, antenna: which antenna stands at each place of each transmitter.
        first: each transmitter's first stream, and last the count.
        of_each: each transmitter's count of streams.
        limit: the number of the power limit of each antenna of each transmitter.
        limit_station: the station of each limit.
    """

    def __init__(self, problem: Problem, count: int | None = None) -> None:
        serving, (stations, _, _, antennas, _) = problem.channels._cells, problem.channels.sizes
        self.order = self.receivers = np.argsort(serving, kind="stable")
        self.user = self.order[:count]
        self.position, self.length = np.zeros_like(self.user), np.full(stations, antennas)
        self._send(serving[self.order][:count], stations)
        self._limit(problem, *np.indices((stations, antennas)))

    def _send(self, serving: Array, transmitters: int) -> None:
        self.serving, self.count = serving, len(serving)
        self.first = serving.searchsorted(np.arange(transmitters + 1))
        self.of_each = self.first[1:] - self.first[:-1]

    def _limit(self, problem: Problem, station: Array, antenna: Array) -> None:
        each = problem.channels.sizes.antenna if problem.power_limit == "antenna" else 1
        self.station, self.antenna = station, antenna
        self.limit = station * each + antenna % each
        self.limit_station = np.arange(problem.channels.sizes.bs).repeat(each)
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

    def precoder(self, beams: Array) -> Array:
        """Lay out (stream, antenna, subcarrier), in which every limit is 1, as a design's."""
        watts = beams.swapaxes(1, 2) * np.sqrt(self.limit_w)[self.serving, None, None]
        return np.asarray(watts[np.argsort(self.order[: self.count])])


class ClusterStreams(SortedStreams):
    """Several streams for each user, from the long array of all the stations that serve it.

    A user gets as many as the problem allows, its antennas can tell apart, and that array can send.
    Shorter arrays are padded by repeating their first antenna, which the kernels then skip.
    """

    def __init__(self, problem: Problem) -> None:
        channels = problem.channels
        stations, users, subcarriers, antennas, _ = channels.sizes
        self._shape = stations, users, subcarriers, problem._most_streams, antennas
        self._channels = channels
        self.order, self.receivers = np.arange(users), np.arange(users * channels._antennas)
        served = np.flatnonzero(~channels._is_listener)
        clusters, of_user = np.unique(channels._serves.T[served], axis=0, return_inverse=True)
        self.length, of_user = clusters.sum(axis=1) * antennas, of_user.ravel()
        counts = np.minimum(self.length[of_user], problem._most_streams)
        counts = np.clip(problem._live_antennas[served].sum(axis=1), 1, counts)
        by_transmitter = np.argsort(of_user, kind="stable")
        of_stream = by_transmitter.repeat(counts[by_transmitter])
        self.user = served[of_stream]
        self.position = np.concatenate([np.arange(counts[user]) for user in by_transmitter])
        self._send(of_user[of_stream], len(clusters))
        places = np.zeros((len(clusters), self.length.max()), int)
        for row, cluster in zip(places, clusters, strict=True):
            own = np.flatnonzero(cluster.repeat(antennas))
            row[:], row[: len(own)] = own[0], own
        self._limit(problem, *np.divmod(places, antennas))

    def precoder(self, beams: Array) -> Array:
        """Lay out (stream, antenna of its transmitter, subcarrier) as a design's precoder."""
        precoder = np.zeros(self._shape, complex)
        stream, place = np.nonzero(np.arange(beams.shape[1]) < self.length[self.serving, None])
        station, antenna = (
            each[self.serving[stream], place] for each in (self.station, self.antenna)
        )
        values = beams[stream, place] * np.sqrt(self.limit_w)[station, None]
        precoder[station, self.user[stream], :, self.position[stream], antenna] = values
        return in_layout_of(self._channels, precoder)


def streams_of(problem: Problem) -> SortedStreams:
    """Return the streams of any problem. Amplifiers and listeners need the clusters' links too."""
    channels = problem.channels
    has_listeners = channels.listens is not None or problem._hears_streams
    needs_combiners = channels._is_extended or problem.ris.amplifies or has_listeners
    return ClusterStreams(problem) if needs_combiners else SortedStreams(problem)
