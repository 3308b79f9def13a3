"""The keys that may differ within one study."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from coopris.errors import InputError
from coopris.model.elements.settings import ElementSettings
from coopris.model.question import Constraints
from coopris.scenario.samplers import AnyScenario
from coopris.scenario.settings import Scenario
from coopris.schema import key, key_suggestion, number, walk
from coopris.solvers.options import Options
from coopris.study.objective import ObjectiveSettings


class Conditions(Constraints):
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
    objective: ObjectiveSettings = key(
        ObjectiveSettings(),
        "What the study optimises. `objective: max_min` is short for `objective.kind: max_min`",
        allowed="the name of its kind, or a mapping of keys to values",
    )
    scenario: AnyScenario = key(Scenario(), "Geometry, sizes and propagation, or your own function")
    element: ElementSettings = key(ElementSettings(), "The surface element")
    hardware: dict[str, Any] = key(
        {}, "Keys of the kinds of surface; each scheme takes those of its own kind"
    )
    solver: Options = key(Options(), "Options of the built-in methods")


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
