"""The present design is taken back to weaker interference and more noise, and forward again.

How far back it goes decides how many streams are served in the end, and the best number is not
known. So each try goes back differently.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from coopris.model.signals.rates import typical_sinr
from coopris.solvers.search.control import Linearised
from coopris.solvers.search.effective_streams import EffectiveStreams
from coopris.solvers.search.moves.continuation import Continuation, Easing
from coopris.solvers.search.search import Move, Search

LIKELIEST_TRIES = (0.25, 0.45), (0.1, 0.45), (0.45, 0.35)
"""The likeliest pairs of a leakage and an exponent of the typical SINR, which raises the noise."""
_LEAST_LEAKAGE, _MOST_LEAKAGE, _MOST_NOISE_EXPONENT = 0.02, 0.6, 0.7
_PLASTIC = 1.324717957244746
"""The root of x³ = x + 1. Multiples of its inverse and that squared fill a square evenly."""


@dataclass(frozen=True)
class Reheat(Move):
    """Make the tries that fit an allowance of ``work``, each in so many ``steps``.

    It ends once ``patience`` tries in a row have each gained less than ``worthwhile``. Until one
    has gained, it allows ``first_patience``. The optima multiply with the SINR, so it allows one
    more for each bit of a typical stream's rate, except where a continuous surface would spend most
    of that time on ascents of the true objective. After any gain, ``then`` follows. A surface of
    fewer than ``fewest_elements`` can do too little for a null.
    """

    then: Move
    steps: int = 4
    work: float = 4e6
    most_with_switches: int = 32
    most_without_switches: int = 12
    first_patience: int = 3
    patience: int = 18
    worthwhile: float = 1e-3
    fewest_elements: int = 16

    def applies(self, search: Search) -> bool:
        """It needs linear access, several cells, and more streams than the antennas can separate.

        On one subcarrier, ascents from random points do as well for a continuous surface.
        """
        structure = search.structure
        can_null = structure.has_cells and structure.elements >= self.fewest_elements
        is_open = structure.is_crowded and (structure.is_discrete or structure.subcarriers > 1)
        is_affordable = structure.work <= self.work
        return (
            search.is_fresh and search.problem.is_linear and can_null and is_open and is_affordable
        )

    def __call__(self, search: Search) -> None:
        """Try until the patience runs out."""
        structure, origin = search.structure, search.point
        most = self.most_with_switches if structure.has_switches else self.most_without_switches
        count = structure.affordable(self.work, most)
        sinr = _typical_sinr(search)
        patience = self.first_patience
        if search.has_best_replies or structure.has_switches:
            patience += int(np.log2(1 + sinr))
        for leakage, exponent in islice(_tries(search.generator), count):
            before, easing = search.point, Easing(leakage, (1 + sinr) ** exponent)
            continuation = Continuation(easing, self.steps, reheats=True)
            search.run(Linearised(continuation, always_ascend=True))
            patience -= 1
            if search.gain_since(before) > self.worthwhile:
                patience, sinr = self.patience, _typical_sinr(search)
            if patience <= 0 or search.budget.exhausted:
                break
        if search.point is not origin:
            search.run(self.then)


def _typical_sinr(search: Search) -> float:
    weight = np.ones(search.structure.users)
    streams = EffectiveStreams(search.problem, search.backend.streams, search.point.design, weight)
    return typical_sinr(streams.sinr)


def _tries(generator: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Yield the likeliest leakages and exponents, and then an even spread of them."""
    yield from LIKELIEST_TRIES
    place = generator.random(2)
    while True:
        place = (place + _PLASTIC ** np.array([-1, -2])) % 1
        leakage = _LEAST_LEAKAGE * (_MOST_LEAKAGE / _LEAST_LEAKAGE) ** place[0]
        yield leakage, _MOST_NOISE_EXPONENT * place[1]
