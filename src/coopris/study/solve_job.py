"""What the plan tells a job that solves."""

from typing import Any, Self

from coopris.model.question import Question
from coopris.scenario.samplers import AnyScenario
from coopris.schema import Settings
from coopris.study.batch import Batch
from coopris.study.schemes import Knowledge


class Estimation(Settings):
    """The normalised error of the channels that the designer sees, and the seed of its draws.

    Without ``error_db`` the channels are estimates already, and it is the truth that is drawn.
    """

    error_db: float | None
    seed: int


class DesignDraws(Batch):
    """The draws for which surfaces are set: of a ``scenario``, or else of the channel file."""

    seed: int
    scenario: AnyScenario | None


class SolveJob(Batch):
    """All that one scheme's solutions at one power depend on, besides the channels.

    ``options`` are the keywords of the method. The channel file starts at trial ``offset``.
    ``design_for`` is the objective that the method is given, if it is rated by another. ``seed`` is
    that of random surfaces and of a user's generator. A job that is ``timed`` keeps the time of
    each iteration.
    """

    method: str
    question: Question
    carrier_only: bool
    power_dbm: list[float]
    options: dict[str, Any]
    estimate: Estimation | None
    offset: int
    design_for: dict[str, Any] | None = None
    hold: str | None = None
    seed: int = 0
    bound: bool = False
    timed: bool = False
    knowledge: Knowledge = "perfect"
    design_draws: DesignDraws | None = None

    def changed(self, options: dict[str, Any]) -> Self:
        """Return this job with some of its options replaced."""
        return self.model_copy(update={"options": self.options | options})

    def stored(self) -> dict[str, Any]:
        """Return the settings that the solution file records, besides those of the question."""
        placing = {"first", "last", "offset", "question"}
        return self.model_dump(
            mode="json", exclude=placing, exclude_defaults=True, exclude_none=True
        )
