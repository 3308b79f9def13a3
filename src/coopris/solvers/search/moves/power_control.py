"""The least powers for given beams, by the iteration of Foschini and Miljanic (1993).

Each user's power is scaled by the SINR that it needs over the least that its decodings have. With
one antenna at each station there are no beams to choose, so the result is exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from coopris.model.objectives.least_power import LeastPower
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import user_rates
from coopris.solvers.search.search import Move, Search

_MARGIN = 1e-9


@dataclass(frozen=True)
class PowerControl(Move):
    """Take at most so many ``steps``, which count as one iteration."""

    steps: int = 50

    def applies(self, search: Search) -> bool:
        """It needs the least power under cancellation, with one stream each and one subcarrier."""
        problem, streams = search.problem, search.backend.streams
        is_scalar = search.structure.subcarriers == 1 and problem.streams_per_user == 1
        is_least_power = type(problem.objective) is LeastPower and not problem.concerns_listeners
        has_cancellation = not problem.is_linear and bool(streams.is_private.all())
        return (
            is_least_power and is_scalar and has_cancellation and search.point.rank.attainment == 1
        )

    def __call__(self, search: Search) -> None:
        """Offer the end. From powers that meet the floors, every step lowers them all."""
        problem, design = search.problem, search.point.design
        needed = np.expm1(np.log(2) * problem.min_rate * (1 + _MARGIN))
        for _ in range(self.steps):
            factor = needed / (np.expm1(np.log(2) * user_rates(problem, design)) + 1e-300)
            amplitude = problem.streams.of_users(np.sqrt(factor), 0)[:, None, None]
            design = replace(design, precoder=design.precoder * amplitude)
            if abs(factor[needed > 0] - 1).max() < _MARGIN:
                break
        search.budget.spend()
        if limit_loads(problem, design.precoder).max() <= 1:
            search.offer(search.backend.load(design))
