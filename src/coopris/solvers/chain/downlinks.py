"""The buffers and the passes of the chain's links from the composite channels to the rates."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from coopris.kernels import chain, mimo
from coopris.kernels.measuring import Feedback, Signals, Users
from coopris.kernels.precoding.beamforming import Beamformer, Beams, Leaning
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import LANES, complex_buffer, real_buffer
from coopris.model.arrays import Array
from coopris.model.problem import Problem
from coopris.solvers.chain.packing import Packing, by_group
from coopris.solvers.sorted_streams import ClusterStreams, SortedStreams

_SHAPING_ROWS = 4
"""The most rows by which a beam may avoid loading a surface that amplifies."""
_WIDE_RATIO, _FEWEST_WIDE_ANTENNAS = 3, 8
"""With far more antennas than rows, it is quicker to factorise a matrix of the rows."""


class Passes(NamedTuple):
    """The passes over ``link``, which read the composite ``rows`` and write their slope.

    ``noise`` holds the noise powers, which are 1 unless a search raises them for a while. ``outer``
    has the buffers around the link, unless each user is just one of its rows.
    """

    link: chain.Downlink
    rows: Array
    by_rows: Array
    noise: Array
    forward: Callable[[], None]
    backward: Callable[[], None]
    renew_combiners: Callable[[], None]
    outer: mimo.Mimo | None = None


def listeners_antennas(problem: Problem) -> Array:
    """Return the numbers of those receivers that the beams have to heed as listeners."""
    channels = problem.channels
    return np.flatnonzero(
        (channels._is_listener & problem._hears_streams).repeat(channels._antennas)
    )


def beam_shapes(
    problem: Problem, streams: SortedStreams, packing: Packing
) -> list[tuple[int, ...]]:
    """Return the shape of each field of ``Beams``. Variables without effect are empty."""
    (transmitters, antennas), limits = streams.limit.shape, len(streams.limit_station)
    blocks, groups = packing.blocks, packing.groups
    has_combiners = isinstance(streams, ClusterStreams)
    has_loadings = (streams.limit != streams.limit[:, :1]).any()
    has_shaping = problem.ris.amplifies and antennas > 1
    users = streams.count if has_combiners else len(streams.order)
    listening = len(listeners_antennas(problem))
    return [
        (users, blocks),
        (limits, groups),
        (transmitters, users, blocks),
        (limits if has_loadings else 0, groups),
        (streams.count if has_combiners else 0, blocks, problem.channels._antennas, 2),
        (transmitters, blocks, min(antennas, _SHAPING_ROWS) if has_shaping else 0, antennas, 2),
        (transmitters, listening, blocks),
        (streams.count, blocks, listening, 2),
    ]


def _in_groups(beams: Beams) -> Beams:
    return beams._replace(slack=by_group(beams.slack), loading=by_group(beams.loading))


def _with_antenna_errors(
    link: chain.Downlink, streams: SortedStreams, error: Array
) -> chain.Downlink:
    """Let the beams weigh each antenna's error, given the packed ε, (bs, ue, block)."""
    if isinstance(streams, ClusterStreams):
        error = error[:, streams.user]
    by_antenna = np.ascontiguousarray(error[streams.station].transpose(0, 3, 2, 1, 4))
    return link._replace(beamformer=link.beamformer._replace(error=by_antenna))


def downlink(
    streams: SortedStreams, packing: Packing, share: Array, beams: Beams, by_beams: Beams
) -> chain.Downlink:
    """Return the buffers from the transmitters' rows on."""
    (transmitters, antennas), (users, blocks) = streams.limit.shape, beams.amplitude.shape[:2]
    listening = beams.leaning.shape[2]
    count = users + listening + beams.shaping.shape[2]
    gain, power, radial, by_power = real_buffer(4, len(streams.limit_station), packing.groups)
    precoder, unit, by_precoder = complex_buffer(3, streams.count, blocks, antennas)
    rows, by_rows = complex_buffer(2, transmitters, blocks, count, antennas)
    received = complex_buffer(streams.count, blocks, users)
    is_wide = antennas >= max(_WIDE_RATIO * count, _FEWEST_WIDE_ANTENNAS)
    size = count if is_wide else antennas
    rate, by_rate = real_buffer(2, len(streams.order), packing.groups)
    uplink_power, by_uplink_power = real_buffer(2, transmitters, count, blocks)
    leaning_streams = streams.count if listening else 0
    leaning = Leaning(
        straight=complex_buffer(leaning_streams, blocks, antennas),
        inverse_length=real_buffer(leaning_streams, blocks),
        toward=complex_buffer(transmitters, blocks, listening, antennas),
        inverse_norm=real_buffer(transmitters, blocks, listening),
        by_toward=complex_buffer(listening, antennas),
    )
    noise = np.ones((users, blocks, LANES))
    return chain.Downlink(
        users=Users(streams.first, noise, np.ones(users), real_buffer(0, users, blocks)),
        signals=Signals(rows, precoder, received, Feedback(*real_buffer(3, users, blocks))),
        beamformer=Beamformer(
            first=streams.first,
            limit=streams.limit,
            share=share.copy(),
            tied=packing.tied,
            error=real_buffer(0, blocks, users, antennas),
            unit=unit,
            inverse_norm=real_buffer(streams.count, blocks),
            gain=gain,
            power=power,
            uplink_power=uplink_power,
            by_uplink_power=by_uplink_power,
            leaning=leaning,
            factors=complex_buffer(transmitters, blocks, size + 1, size),
            diagonal=real_buffer(antennas),
            vector=complex_buffer(antennas),
            radial=radial,
        ),
        beams=_in_groups(beams),
        by_beams=_in_groups(by_beams),
        rate=rate,
        by_rate=by_rate,
        by_power=by_power,
        by_precoder=by_precoder,
        by_rows=by_rows,
    )


def mimo_link(
    problem: Problem, streams: ClusterStreams, link: chain.Downlink, noise_sources: int = 0
) -> mimo.Mimo:
    """Return the buffers around ``link``. The users hear ``noise_sources`` besides streams."""
    stations, users, _, antennas, _ = problem.channels.sizes
    count, blocks = problem.channels._antennas, link.by_rows.shape[1]
    rows, by_rows = complex_buffer(2, stations, blocks, users * count, antennas)
    owner = np.append(streams.user, np.full(noise_sources, -1))
    foreign = real_buffer(users + 1, len(owner), blocks)
    foreign[...] = (np.arange(users + 1)[:, None] != owner)[..., None, None]
    return mimo.Mimo(
        inner=link,
        rows=rows,
        by_rows=by_rows,
        station=streams.station,
        antenna=streams.antenna,
        length=streams.length,
        user=streams.user,
        combiner=complex_buffer(streams.count, blocks, count),
        received=complex_buffer(users, blocks, len(owner), count),
        further_slope=complex_buffer(
            users if problem._hears_streams else 0, blocks, len(owner), count
        ),
        foreign=foreign,
        factors=complex_buffer(2, users, blocks, count + 1, count),
        noise=np.ones((count, LANES)),
        error=real_buffer(0, users, blocks),
        sent=real_buffer(stations, blocks),
        effective_noise=real_buffer(count),
        scratch=complex_buffer(streams.limit.shape[1]),
    )


def downlink_passes(
    problem: Problem,
    streams: SortedStreams,
    packing: Packing,
    error: Array | None,
    share: Array,
    beams: Beams,
    by_beams: Beams,
) -> Passes:
    """Return the links for these streams, which read ``beams`` and write ``by_beams``.

    ``error`` is that of ``ScaledLinks``.
    """
    link = downlink(streams, packing, share, beams, by_beams)
    if error is not None:
        error = packing.packed_real(error)
        if beams.loading.size:
            link = _with_antenna_errors(link, streams, error)
    if not isinstance(streams, ClusterStreams):
        if error is not None:
            link = link._replace(users=link.users._replace(error=error))
        forward, backward = (
            partial(pinned(each), link) for each in (chain.forward, chain.backward)
        )
        return Passes(
            link, link.signals.rows, link.by_rows, link.users.noise, forward, backward, lambda: None
        )
    outer = mimo_link(problem, streams, link)
    if error is not None:
        outer = outer._replace(error=error)
    forward, backward, renew = (
        partial(pinned(each), outer) for each in (mimo.forward, mimo.backward, mimo.renew_combiners)
    )
    return Passes(link, outer.rows, outer.by_rows, outer.noise, forward, backward, renew, outer)
