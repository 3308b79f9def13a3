"""What the plan tells a job that solves."""

from typing import Any, Self

from coopris.model.elements.settings import ElementSettings
from coopris.scenario.samplers import AnyScenario
from coopris.schema import Settings
from coopris.study.batch import Batch
from coopris.study.schemes import Knowledge

_SUM_RATE = {"kind": "sum_rate"}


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

    ``options`` are the keywords of the method. ``element`` is None where no surface reflects.
    The channel file starts at trial ``offset``. ``design_for`` holds the objective and the floors
    that the method is given, if they are not those that it is rated by. ``seed`` is that of random
    surfaces and of a user's generator. A job that is ``timed`` keeps the time of each iteration.
    """

    method: str
    surface: str
    group_size: int | None
    cooperation: bool
    carrier_only: bool
    power_dbm: list[float]
    options: dict[str, Any]
    element: ElementSettings | None
    estimate: Estimation | None
    offset: int
    streams: int | None = None
    power_limit: str = "station"
    objective: dict[str, Any] = _SUM_RATE
    min_rate: list[float] | None = None
    hardware: dict[str, Any] | None = None
    design_for: tuple[dict[str, Any], list[float] | None] | None = None
    hold: str | None = None
    seed: int = 0
    bound: bool = False
    timed: bool = False
    knowledge: Knowledge = "perfect"
    outage: float | None = None
    design_draws: DesignDraws | None = None
    min_received_dbm: list[float] | None = None
    max_received_dbm: list[float] | None = None

    def changed(self, options: dict[str, Any]) -> Self:
        """Return this job with some of its options replaced."""
        return self.model_copy(update={"options": self.options | options})

    def stored(self) -> dict[str, Any]:
        """Return the settings that the solution file records."""
        unplaced = super().stored().items()
        usual = {"offset": self.offset, "power_limit": "station", "objective": _SUM_RATE}
        usual |= {"seed": 0, "bound": False, "timed": False, "knowledge": "perfect"}
        return {name: value for name, value in unplaced if value not in (None, usual.get(name))}
