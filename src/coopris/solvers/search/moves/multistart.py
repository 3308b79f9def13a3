"""Ascents from random surfaces.

Water-filling on an untuned surface gives a weak user no power, and the surface's gradient then
ignores that user for good. Here every user begins served, and fades out only gradually.
"""

from dataclasses import dataclass

import numpy as np

from coopris.solvers.chain.variables import OFF, Variables
from coopris.solvers.search.search import Move, Search

_WORK, _CROWDED_WORK = 1e6, 4e6
"""With more streams than antennas, whom to serve is open, and there are far more local optima."""
_WORK_WITHOUT_REPLIES, _ENOUGH_ASCENTS = 1.5e4, 3
"""An evaluation then takes several times longer, so only a tiny problem gets more ascents."""
_MOST_KEPT_SHARE = 0.8
_USER_ODDS, _STREAM_ODDS, _SUBCARRIER_ODDS = 0.7, 0.5, 0.3
"""How much the user, the stream and the subcarrier each decide which streams are kept."""


def ascent_count(search: Search) -> int:
    """Return how many ascents are worth making. On a narrow band, one holds eight starts."""
    structure, chain = search.structure, search.backend.chain
    most = chain.coordinates.most_random_starts
    if not search.has_best_replies and search.problem.draws == 1:
        most = min(most, max(structure.affordable(_WORK_WITHOUT_REPLIES, most), _ENOUGH_ASCENTS))
    if chain.starts == 1 and structure.has_surface:
        count = max(structure.affordable(_CROWDED_WORK if structure.is_crowded else _WORK, most), 1)
    else:
        count = 1 if search.has_best_replies else 2  # one from all streams, and one from few
    return min(count, most)


@dataclass(frozen=True)
class Multistart(Move):
    """Make ``ascent_count`` ascents, or just so many if a ``count`` is given."""

    count: int | None = None

    def applies(self, search: Search) -> bool:
        """Switches have ``RandomRoutes``. Without a surface, best replies need no random start."""
        structure = search.structure
        if structure.has_switches and self.count is None:
            return False
        return structure.has_surface or not search.has_best_replies

    def __call__(self, search: Search) -> None:
        """Where no best replies turn streams off, every second ascent begins with few of them."""
        backend, structure = search.backend, search.structure
        thins_out = structure.may_drop_users and structure.users > 1 and not search.has_best_replies
        for index in range(self.count or ascent_count(search)):
            if search.budget.exhausted:
                return
            is_first = index == 0 and search.start_index == 0
            backend.begin_at_random(search.point, search.generator, is_first)
            if thins_out and index % 2:
                _thin_out(backend.variables, search.generator)
            backend.prepare_random_starts(search.budget)
            search.ascend(backend.efforts.from_random)


def _thin_out(variables: Variables, generator: np.random.Generator) -> None:
    """Turn streams off, from all but one in the first start to a few in the last.

    A strong surface makes the user that it favours worth serving, and with more streams than the
    antennas can separate, some have to go. An ascent from all streams finds neither.
    """
    amplitude, user = variables.amplitude, variables.chain.streams.owner
    streams, _, starts = amplitude.shape
    exponents = (np.arange(starts) + generator.random(starts)) / starts
    kept = np.rint(max(_MOST_KEPT_SHARE * streams, 1) ** exponents)
    odds = _USER_ODDS * generator.random((user.max() + 1, 1, starts))[user]
    odds = odds + _STREAM_ODDS * generator.random((streams, 1, starts))
    odds = odds + _SUBCARRIER_ODDS * generator.random(amplitude.shape)
    place = odds.argsort(axis=0).argsort(axis=0)
    amplitude[place >= kept] = OFF
