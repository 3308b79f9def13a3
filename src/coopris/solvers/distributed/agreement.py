"""What all stations conclude alike from the sum of the broadcast rates."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from coopris.solvers.options import Options

DEFAULT_MOVES = 50
_FIRST_DESCENT = 10
"""The first reheating begins after this many rounds, or sooner if the sum rate has settled."""
_FEWEST_ROUNDS = 8
"""A reheating that the limit would leave fewer rounds is not begun."""


class Reheating(NamedTuple):
    """The stations go back to an easier problem together, and forward again in so many ``rounds``.

    At first, the power that reaches other cells' users counts by the factor ``leakage``, and the
    noise is raised by the typical SINR to the power ``noise_exponent``. The moves of the last
    ``cold_rounds`` are made on the true problem.
    """

    leakage: float
    noise_exponent: float
    rounds: int
    cold_rounds: int = 1


class Verdict(Enum):
    """What becomes of the designs whose rates have just been broadcast."""

    KEEP = auto()
    TOLERATE = auto()
    UNDO = auto()


class Agreement:
    """Each station has one of these. All are told the same sums, so they stay alike.

    One station in ``stride`` moves in a round. No fall is undone in the first ``unjudged`` rounds,
    nor while one of the ``reheatings`` is under way.
    """

    def __init__(
        self, options: Options, stations: int, unjudged: int, reheatings: Sequence[Reheating]
    ) -> None:
        self.stations, self.tolerance = stations, options.round_tolerance
        self.last_round = round_limit(options) // (1 + options.price_delay)
        self.round, self.stride, self.is_settled = 0, 1, False
        self.best: list[float] = []
        self.reheating: Reheating | None = None
        self._waiting, self._judged_from, self._began = list(reheatings), unjudged + 1, 0
        self._quiet_from = 0

    @property
    def heat(self) -> float:
        """The share of the reheating, in decibels, that the next move has: from 1 down to 0."""
        if self.reheating is None:
            return 0
        cooling = self.reheating.rounds - self.reheating.cold_rounds
        return max(1 - (self.round - self._began) / cooling, 0)

    def judge(self, total: float) -> Verdict:
        """Take in the sum rate of one more round."""
        self.round += 1
        self.best.append(max([total, *self.best[-1:]]))
        has_fallen, is_judged = total < self.best[-1], self.round >= self._judged_from
        if self.reheating is not None and is_judged:
            self.reheating, self._quiet_from = None, self.round - 1
            self._reheat()
        elif is_judged:
            self.stride = min(2 * self.stride, self.stations) if has_fallen else self.stride
            self.is_settled = self._has_settled()
            if self.is_settled or self.round >= _FIRST_DESCENT:
                self._reheat()
        if not has_fallen:
            return Verdict.KEEP
        return Verdict.UNDO if is_judged else Verdict.TOLERATE

    def _has_settled(self) -> bool:
        """Tell whether every station has had its turn, and one round more, for too little gain."""
        window = self.best[self._quiet_from :][-2 - self.stride :]
        gain = window[-1] - window[0]
        return len(window) == 2 + self.stride and gain <= self.tolerance * window[-1]

    def _reheat(self) -> None:
        """Begin the next reheating, if there is one and the limit leaves room for it."""
        room = self.last_round - self.round
        if self._waiting and room >= _FEWEST_ROUNDS:
            planned = self._waiting.pop(0)
            self.reheating = planned._replace(rounds=min(planned.rounds, room))
            self._began, self._judged_from = self.round, self.round + self.reheating.rounds
            self.stride, self.is_settled = 1, False


def round_limit(options: Options) -> int:
    """Return the most rounds. By default, those spent waiting for late prices come on top."""
    return options.max_iterations or DEFAULT_MOVES * (1 + options.price_delay)
