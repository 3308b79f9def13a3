"""The links between the stations, on which prices may be late, lost or coarse."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from coopris.model.arrays import Array
from coopris.solvers.distributed.messages import Broadcast, Prices
from coopris.solvers.options import Options


class Backhaul:
    """Carries and counts every broadcast. Rates and introductions, a few numbers, always arrive."""

    def __init__(self, options: Options) -> None:
        self.options, self.generator = options, np.random.default_rng([options.seed, 2])
        self.under_way: deque[list[Prices | None]] = deque()
        self.numbers = self.rounds = 0

    def _coarse(self, values: Array) -> Array:
        """Round to whole multiples of the step in dB; zero stays zero."""
        step = self.options.price_step_db / 10
        with np.errstate(divide="ignore"):
            return 10 ** (step * np.rint(np.log10(values) / step)) if step else values

    def deliver(self, sent: Sequence[Broadcast]) -> list[list[Broadcast]]:
        """Take one round's broadcasts; return them as each station receives them."""
        self.numbers += sum(each.numbers for each in sent)
        self.rounds += 1
        self.under_way.append(
            [
                p and p._replace(price=self._coarse(p.price), sinr=self._coarse(p.sinr))
                for p in (each.prices for each in sent)
            ]
        )
        late = len(self.under_way) <= self.options.price_delay
        due = [None] * len(sent) if late else self.under_way.popleft()
        lost = self.generator.random((len(sent), len(sent))) < self.options.price_loss
        return [
            [
                each._replace(prices=None if missed else prices)
                for each, prices, missed in zip(sent, due, row, strict=True)
            ]
            for row in lost
        ]
