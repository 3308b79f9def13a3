"""The buffers and the passes of the chain's links from the composite channels to the rates."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from coopris.kernels import chain, mimo
from coopris.kernels.measuring import Feedback, Signals, Users
from coopris.kernels.precoding.beamforming import Beamformer, Beams, Steered
from coopris.kernels.runtime.jit import pinned
from coopris.kernels.runtime.layout import LANES, complex_buffer, real_buffer
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.solvers.chain.packing import Packing, by_group
from coopris.solvers.sorted_streams import ClusterStreams, SortedStreams

_REGULARISER_ROWS = 4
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


def steering_rows(problem: Instance) -> Array:
    """Return the numbers of the receiving antennas toward which any beam may be turned.

    Those are the listeners' that count, and all users' if streams meet them in different ways.
    """
    channels = problem.channels
    is_steered = np.where(channels.listens, problem.concerns_listeners, not problem.is_linear)
    return np.flatnonzero(is_steered[:, None] & problem.live_antennas)


def beam_shapes(
    problem: Instance, streams: SortedStreams, packing: Packing
) -> list[tuple[int, ...]]:
    """Return the shape of each field of ``Beams``. Variables without effect are empty."""
    (transmitters, antennas), limits = streams.limit.shape, len(streams.limit_station)
    blocks, groups = packing.blocks, packing.groups
    has_combiners = isinstance(streams, ClusterStreams)
    has_loadings = (streams.limit != streams.limit[:, :1]).any()
    has_regulariser = problem.ris.amplifies and antennas > 1
    users = streams.count if has_combiners else len(streams.order)
    steered = len(steering_rows(problem))
    return [
        (users, blocks),
        (limits, groups),
        (transmitters, users, blocks),
        (limits if has_loadings else 0, groups),
        (streams.count if has_combiners else 0, blocks, problem.channels.ue_antennas, 2),
        (
            transmitters,
            blocks,
            min(antennas, _REGULARISER_ROWS) if has_regulariser else 0,
            antennas,
            2,
        ),
        (transmitters, steered, blocks),
        (streams.count, blocks, steered, 2),
        (problem.streams.users if problem.decodings.has_common else 0, groups),
    ]


def _in_groups(beams: Beams) -> Beams:
    return beams._replace(
        slack=by_group(beams.slack), loading=by_group(beams.loading), claim=by_group(beams.claim)
    )


def _with_antenna_errors(
    link: chain.Downlink, streams: SortedStreams, error: Array
) -> chain.Downlink:
    """Let the beams weigh each antenna's error, given the packed ε, (bs, ue, block)."""
    if isinstance(streams, ClusterStreams):
        error = error[:, streams.user]
    by_antenna = np.ascontiguousarray(error[streams.station].transpose(0, 3, 2, 1, 4))
    return link._replace(beamformer=link.beamformer._replace(error=by_antenna))


def downlink(
    problem: Instance,
    streams: SortedStreams,
    packing: Packing,
    share: Array,
    beams: Beams,
    by_beams: Beams,
) -> chain.Downlink:
    """Return the buffers from the transmitters' rows on."""
    (transmitters, antennas), (users, blocks) = streams.limit.shape, beams.amplitude.shape[:2]
    steered = beams.steering.shape[2]
    count = users + steered + beams.regulariser.shape[2]
    gain, power, radial, by_power = real_buffer(4, len(streams.limit_station), packing.groups)
    precoder, unit, by_precoder = complex_buffer(3, streams.count, blocks, antennas)
    rows, by_rows = complex_buffer(2, transmitters, blocks, count, antennas)
    received = complex_buffer(streams.count, blocks, users)
    is_wide = antennas >= max(_WIDE_RATIO * count, _FEWEST_WIDE_ANTENNAS)
    size = count if is_wide else antennas
    rate, by_rate = real_buffer(2, len(problem.measured_decodings), packing.groups)
    uplink_power, by_uplink_power = real_buffer(2, transmitters, count, blocks)
    steering_streams = streams.count if steered else 0
    steering = Steered(
        straight=complex_buffer(steering_streams, blocks, antennas),
        inverse_length=real_buffer(steering_streams, blocks),
        toward=complex_buffer(transmitters, blocks, steered, antennas),
        inverse_norm=real_buffer(transmitters, blocks, steered),
        by_toward=complex_buffer(steered, antennas),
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
            steering=steering,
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


def _covariances(
    problem: Instance, streams: ClusterStreams, packing: Packing, noise_sources: int
) -> mimo.Covariances:
    """Return each covariance once, however many decodings need it."""
    decodings, count = problem.measured_decodings, problem.channels.ue_antennas
    disturbs = decodings.disturbed_by(streams.owner)
    counts = np.vstack([disturbs | (decodings.wanted[:, None] == streams.owner), disturbs])
    pairs = zip(np.tile(decodings.receiver, 2).tolist(), counts.tolist(), strict=True)
    needed = [(receiver, *is_counted) for receiver, is_counted in pairs]
    number = {covariance: c for c, covariance in enumerate(sorted(set(needed)))}
    distinct, (whole, rest) = (
        np.array(list(number)),
        np.reshape([number[x] for x in needed], (2, -1)),
    )
    is_counted = np.hstack([distinct[:, 1:] == 1, np.ones((len(number), noise_sources), bool)])
    counted = real_buffer(*is_counted.shape, packing.blocks)
    counted[...] = is_counted[..., None, None]
    return mimo.Covariances(
        first=distinct[:, 0].searchsorted(np.arange(decodings.users + 1)),
        is_counted=is_counted,
        counted=counted,
        whole=whole,
        rest=rest,
        factors=complex_buffer(len(number), packing.blocks, count + 1, count),
        by_log_det=real_buffer(len(number), packing.blocks),
        slope=complex_buffer(is_counted.shape[1], count),
    )


def mimo_link(
    problem: Instance,
    streams: ClusterStreams,
    packing: Packing,
    link: chain.Downlink,
    noise_sources: int = 0,
) -> mimo.Mimo:
    """Return the buffers around ``link``. The users hear ``noise_sources`` besides streams."""
    stations, users, _, antennas, _ = problem.channels.sizes
    count, blocks = problem.channels.ue_antennas, link.by_rows.shape[1]
    rows, by_rows = complex_buffer(2, stations, blocks, users * count, antennas)
    noise_w = problem.channels.noise_power_w[: users if problem.concerns_listeners else 0]
    power = real_buffer(2, len(noise_w), packing.groups)
    further, decodings = problem.objective._further, len(link.rate)
    received = users, blocks, streams.count + noise_sources, count
    in_blocks = mimo.InBlocks(
        nats=real_buffer(decodings, blocks),
        by_nats=real_buffer(decodings if "secrecy_margin" in further else 0, blocks),
        by_received=complex_buffer(users if "covariance" in further else 0, *received[1:]),
    )
    return mimo.Mimo(
        inner=link,
        rows=rows,
        by_rows=by_rows,
        station=streams.station,
        antenna=streams.antenna,
        length=streams.length,
        user=streams.user,
        combiner=complex_buffer(streams.count, blocks, count),
        received=complex_buffer(*received),
        covariances=_covariances(problem, streams, packing, noise_sources),
        power=mimo.ReceivedPower(packing.packed_real(noise_w), *power),
        in_blocks=in_blocks,
        noise=np.ones((count, LANES)),
        error=real_buffer(0, users, blocks),
        sent=real_buffer(stations, blocks),
        effective_noise=real_buffer(count),
        scratch=complex_buffer(streams.limit.shape[1]),
    )


def downlink_passes(
    problem: Instance,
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
    link = downlink(problem, streams, packing, share, beams, by_beams)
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
    outer = mimo_link(problem, streams, packing, link)
    if error is not None:
        outer = outer._replace(error=error)
    forward, backward, renew = (
        partial(pinned(each), outer) for each in (mimo.forward, mimo.backward, mimo.renew_combiners)
    )
    return Passes(link, outer.rows, outer.by_rows, outer.noise, forward, backward, renew, outer)
