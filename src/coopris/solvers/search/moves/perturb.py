"""Iterated local search: turn a stream on or off, shake the surfaces, and ascend again."""

from dataclasses import dataclass

import numpy as np

from coopris.kernels.runtime.layout import LANES
from coopris.model.arrays import Array
from coopris.solvers.chain.variables import FIRST_UPLINK, OFF, WEAK, Variables
from coopris.solvers.search.moves.multistart import ascent_count
from coopris.solvers.search.search import Move, Search

_SHAKE_RAD = 0.6
_STRONG = 1.5
"""The amplitude of a stream that is turned on."""
_CHANCE_TO_STRENGTHEN = 0.4
"""That a stream which is on already is strengthened, and not turned off."""
_CHANCE_TO_REPLACE = 0.6
"""That a stream which is turned on takes the place of another of its transmitter."""
_SHARES_TURNED_OFF = 0.6, 1.0
"""Of the subcarriers; one of the two is drawn."""
_ALIGNING_ROUNDS = 2


@dataclass(frozen=True)
class Perturb(Move):
    """Ascend from perturbed copies of the present point."""

    def applies(self, search: Search) -> bool:
        """It needs a choice of streams, and surfaces that an ascent can carry far.

        With best replies, the precise ascent from random points is enough on one subcarrier.
        Without them, ``Reschedule`` does better over a band.
        """
        structure = search.structure
        if structure.has_switches or not structure.has_choice_of_streams:
            return False
        if search.has_best_replies:
            return structure.has_surface and structure.subcarriers > 1
        return structure.subcarriers == 1

    def __call__(self, search: Search) -> None:
        """Try as often as there were ascents from random points; of single starts, one less."""
        backend = search.backend
        count = ascent_count(search) - (1 if backend.chain.packing.starts == 1 else 0)
        for _ in range(count):
            if search.budget.exhausted:
                return
            backend.begin_at(search.point)
            perturb_starts(backend.variables, search.generator, first=0)
            backend.variables.align(_ALIGNING_ROUNDS)
            search.ascend(backend.efforts.from_varied)


def perturb_starts(variables: Variables, generator: np.random.Generator, first: int) -> None:
    """In each start from ``first`` on, turn one stream on or off, and shake the surfaces."""
    packing, streams = variables.chain.packing, variables.chain.streams
    served = slice(streams.count)
    for start in range(first, packing.starts):
        amplitude = variables.amplitude[served, :, start]
        was_off = amplitude < WEAK
        _switch_one_stream(amplitude, streams.serving, generator)
        variables.uplink[:, served][:, was_off, start] = FIRST_UPLINK
        lanes = slice(LANES) if packing.tied else slice(start, start + 1)
        shake = generator.normal(size=(*variables.coordinates.shape, 1))
        variables.point[..., lanes] += _SHAKE_RAD * shake
    variables.wrap()


def _switch_one_stream(amplitude: Array, serving: Array, generator: np.random.Generator) -> None:
    """Serve a stream, perhaps in place of another of its transmitter; or drop it for those."""
    stream = generator.integers(len(amplitude))
    is_rival = serving == serving[stream]
    is_rival[stream] = False
    is_mostly_off = np.mean(amplitude[stream] < WEAK) > 0.5
    if is_mostly_off or generator.random() < _CHANCE_TO_STRENGTHEN:
        amplitude[stream] = _STRONG
        if is_rival.any() and generator.random() < _CHANCE_TO_REPLACE:
            odds = generator.random(len(is_rival)) * (amplitude.mean(axis=1) + OFF)
            amplitude[np.argmax(np.where(is_rival, odds, 0))] = OFF
    else:
        is_dropped = generator.random(amplitude.shape[1]) < generator.choice(_SHARES_TURNED_OFF)
        amplitude[stream, is_dropped] = OFF
        is_idle = amplitude[is_rival].max(axis=0, initial=0) < WEAK
        amplitude[is_rival] += np.where(is_idle, generator.random((is_rival.sum(), 1)), 0)
