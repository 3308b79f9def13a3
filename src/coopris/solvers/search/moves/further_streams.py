"""Ascents from a design that does not yet use its common or its extra streams.

A stream without power has no slope, so the ascent alone would never turn it on.
"""

from dataclasses import dataclass, replace

import numpy as np

from coopris.model.arrays import Array, adjoint
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.power import station_power
from coopris.model.signals.rates import composite
from coopris.solvers.search.search import Move, Search
from coopris.solvers.sorted_streams import SortedStreams

_WEAKEST, _STRONGEST, _TRIES = 0.15, 15.0, 2
"""The range of the new streams' amplitude over that of all others, and the fewest tries in it."""


def _best_directions(sought: Array, avoided: Array) -> Array:
    """Return unit beams by falling Σ |sought w|² / (1 + Σ |avoided w|²), (subcarrier, antenna, ·).

    Both are rows, (subcarrier, row, antenna). Each sought one counts alike, however strong it is.
    """
    sought = sought / (np.linalg.norm(sought, axis=(0, 2), keepdims=True) + 1e-300)
    values, vectors = np.linalg.eigh(adjoint(avoided) @ avoided)
    whitening = vectors / np.sqrt(1 + values.clip(0))[:, None]
    whitened = sought @ whitening
    beams = whitening @ np.linalg.eigh(-adjoint(whitened) @ whitened)[1]
    return np.asarray(beams / np.linalg.norm(beams, axis=1, keepdims=True))


def _with_further_streams(problem: Instance, streams: SortedStreams, design: Design) -> Design:
    """Give each station's silent streams half of its power, toward the receivers that they seek.

    A common stream seeks those who decode it, and an extra one the listeners. Both avoid
    all others.
    """
    channels, precoder, table = problem.channels, design.precoder / np.sqrt(2), problem.decodings
    quiet = channels.noise_power_w.repeat(channels.ue_antennas, axis=0)[..., None] ** -0.5
    rows, sent_w = (composite(problem, design) * quiet).swapaxes(1, 2), station_power(precoder)
    is_new = ~streams.is_private & ~precoder[:, streams.index].any(axis=(0, 2, 3))
    for q, sends in enumerate(problem.streams.senders[:, streams.index] & is_new):
        each_w = (sent_w[q] or sent_w.mean() or problem.power_w[q]) / precoder.shape[2]
        for owner in set(streams.owner[sends]):
            index, decoders = (
                streams.index[sends & (streams.owner == owner)],
                table.receiver[table.wanted == owner],
            )
            is_sought = np.isin(range(table.users), decoders) if len(decoders) else channels.listens
            is_sought = is_sought.repeat(channels.ue_antennas)
            beams = _best_directions(rows[q][:, is_sought], rows[q][:, ~is_sought] * each_w**0.5)
            precoder[q, index] = beams.transpose(2, 0, 1)[: len(index)] * np.sqrt(
                each_w / len(index)
            )
    return replace(design, precoder=precoder)


@dataclass(frozen=True)
class FurtherStreams(Move):
    """Turn those streams on, in each start at another power."""

    def applies(self, search: Search) -> bool:
        """It needs such streams."""
        return not search.backend.streams.is_private.all()

    def __call__(self, search: Search) -> None:
        """Ascend from each."""
        backend, streams = search.backend, search.backend.streams
        design = _with_further_streams(search.problem, streams, search.point.design)
        proposal, starts = search.point._replace(design=design, beams=None), backend.chain.starts
        for factors in np.geomspace(_WEAKEST, _STRONGEST, max(starts, _TRIES)).reshape(-1, starts):
            backend.begin_at(proposal._replace(multipliers=None), is_far=True)
            backend.variables.amplitude[~streams.is_private] *= np.minimum(factors, 1)
            backend.variables.amplitude[streams.is_private] /= np.maximum(factors, 1)
            search.ascend(backend.efforts.from_proposal, search.structure.has_levels)
