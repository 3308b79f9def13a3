"""The keys that may differ within one study."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from coopris.errors import InputError
from coopris.model.elements.settings import ElementSettings
from coopris.model.floors import LEAST_OUTAGE, rate_floors
from coopris.model.listeners import NO_LIMIT_DBM, ReceivedLimits
from coopris.scenario.samplers import AnyScenario
from coopris.scenario.settings import Scenario
from coopris.schema import Settings, key, key_suggestion, number, walk
from coopris.solvers.options import Options
from coopris.study.objective import ObjectiveSettings


def _finite_level(dbm: Any) -> Any:
    """Let an infinite level stand for no limit, too."""
    return math.copysign(NO_LIMIT_DBM, dbm) if dbm in (math.inf, -math.inf) else dbm


ReceivedLevel = Annotated[
    float, Field(ge=-NO_LIMIT_DBM, le=NO_LIMIT_DBM), BeforeValidator(_finite_level)
]
_FOR_LISTENERS = "one number or one per listener, from -300 to 300; {}300 stands for none"


class Conditions(Settings):
    """What a variant, a sweep and a scheme may each change."""

    seed: int = number(0, "Seed of the channels", "", 0, 2**63)
    power_offset_db: list[Annotated[float, Field(ge=-100, le=100)]] = key(
        [0.0],
        "An offset to each station's budget, for stations of unequal power",
        "dB",
        "one number or one per station, from -100 to 100",
    )
    estimation_error_db: float | None = number(
        None,
        "The normalised error of the estimates on which schemes design, unless their `knowledge` "
        "says otherwise. By default there is none",
        "dB",
        -200,
        50,
    )
    statistics_draws: int = number(
        256,
        "The draws for which a scheme with `knowledge: statistics` sets its surfaces",
        "",
        1,
        1e7,
    )
    group_size: int | None = number(
        None,
        "Elements in each group of a connected surface. By default, the whole surface",
        "",
        1,
        1e7,
    )
    streams: int | None = number(
        None,
        "The most streams that one user may get. By default, as many as it has antennas",
        "",
        1,
        1e5,
    )
    power_limit: Literal["station", "antenna"] = key(
        "station",
        "Whether a budget holds for a whole station, or is split equally among its antennas",
        allowed="station or antenna",
    )
    objective: ObjectiveSettings = key(
        ObjectiveSettings(),
        "What the study optimises. `objective: max_min` is short for `objective.kind: max_min`",
        allowed="the name of its kind, or a mapping of keys to values",
    )
    min_rate: list[Annotated[float, Field(ge=0, le=1e4)]] | None = key(
        None,
        "Floors on the users' rates",
        "bit/s/Hz",
        "one number or one per user, from 0 to 10000",
    )
    min_sinr_db: list[Annotated[float, Field(ge=-300, le=300)]] | None = key(
        None,
        "In their place, floors on the SINRs. Each stands for the rate log₂(1 + SINR)",
        "dB",
        "one number or one per user, from -300 to 300",
    )
    outage: float | None = number(
        None,
        "The probability with which each floor of a robust design may fail on the true channel. "
        "By default, the floors are on the rates that count the error as noise",
        "",
        LEAST_OUTAGE,
        1 - LEAST_OUTAGE,
    )
    min_received_dbm: list[ReceivedLevel] | None = key(
        None, "Floors on the power that listeners receive", "dBm", _FOR_LISTENERS.format("-")
    )
    max_received_dbm: list[ReceivedLevel] | None = key(
        None, "Caps on that power", "dBm", _FOR_LISTENERS.format("")
    )
    scenario: AnyScenario = key(Scenario(), "Geometry, sizes and propagation, or your own function")
    element: ElementSettings = key(ElementSettings(), "The surface element")
    hardware: dict[str, Any] = key(
        {}, "Keys of the kinds of surface; each scheme takes those of its own kind"
    )
    solver: Options = key(Options(), "Options of the built-in methods")

    @property
    def floors(self) -> list[float] | None:
        """The floors on the rates, in whichever way they were given."""
        return rate_floors(self.min_rate, self.min_sinr_db)

    @property
    def received_limits(self) -> ReceivedLimits:
        """The floors and the caps of the listeners."""
        return ReceivedLimits(self.min_received_dbm, self.max_received_dbm)


def require_variable(changes: Mapping[str, Any], fixed: Mapping[str, Any]) -> None:
    """Raise unless nested ``changes`` are all of conditions. ``fixed`` are a study's other keys."""
    for name in changes.keys() - Conditions.model_fields.keys():
        if name not in fixed:
            raise InputError(
                f"unknown key '{name}'; {key_suggestion(name, dict(walk(Conditions)))}"
            )
        remedy = ". power_offset_db adds to it" if name == "power_dbm" else ""
        raise InputError(
            f"{name} cannot vary; only {', '.join(Conditions.model_fields)} can{remedy}"
        )
