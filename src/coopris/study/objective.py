"""The config's keys for the objective."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, ConfigDict, model_validator

from coopris.errors import InputError
from coopris.hints import suggestion
from coopris.model.objectives.kinds import OBJECTIVES, check_name
from coopris.schema import Settings, key, number

ObjectiveName = Annotated[str, AfterValidator(check_name)]
ALLOWED_OBJECTIVES = f"{', '.join(OBJECTIVES)}, or module:Class"
EFFICIENCY = "energy_efficiency"
MAIN_FIGURES = (*OBJECTIVES, "objective")
"""The names that a study's main figure and table may have; the last is for a user's class."""


class ObjectiveSettings(Settings):
    """The objective. A class of the user's gets every key that is given, whatever its name."""

    model_config = ConfigDict(extra="allow")

    kind: ObjectiveName = key("sum_rate", "What a design is judged by", allowed=ALLOWED_OBJECTIVES)
    amplifier_efficiency: float | None = number(
        None,
        "`energy_efficiency`: the efficiency of the power amplifiers. It must be given",
        "",
        1e-6,
        1,
    )
    static_power_w: float | None = number(
        None,
        "`energy_efficiency`: the power that the network draws besides. It must be given",
        "W",
        1e-30,
        1e12,
    )
    element_power_w: float | None = number(
        None,
        "`energy_efficiency`: the power that each element of each surface draws. A study must give "
        "it if its schemes differ in their elements; otherwise it may count as static",
        "W",
        0,
        1e6,
    )

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, values: Any) -> Any:
        return {"kind": values} if isinstance(values, str) else values

    @model_validator(mode="after")
    def _known_keys(self) -> Self:
        for name in self.model_extra or ():
            if self.kind in OBJECTIVES:
                typed, *known = (f"objective.{x}" for x in (name, *ObjectiveSettings.model_fields))
                raise ValueError(f"unknown key '{typed}'; {suggestion(typed, known)}")
        return self

    @property
    def given(self) -> dict[str, Any]:
        """The keys that are set, besides the kind."""
        return self.model_dump(exclude={"kind"}, exclude_none=True)

    @property
    def file_name(self) -> str:
        """The name of a study's main figure and table."""
        return self.kind if self.kind in OBJECTIVES else MAIN_FIGURES[-1]

    def mapping(self, kind: str | None = None) -> dict[str, Any]:
        """Return this objective, or that of another ``kind``, with the keys that it reads."""
        kind = kind or self.kind
        if kind == EFFICIENCY:
            ours = ObjectiveSettings.model_fields
            return {"kind": kind} | {name: x for name, x in self.given.items() if name in ours}
        return {"kind": kind} | (self.given if kind == self.kind and ":" in kind else {})

    def require_effect(self, other_kinds: set[str | None]) -> None:
        """Raise if a key is read neither by this objective nor by one of ``other_kinds``."""
        read = {name for kind in {self.kind, *other_kinds} for name in self.mapping(kind)}
        for name in self.given.keys() - read:
            raise InputError(f"objective.{name} would have no effect: only {EFFICIENCY} reads it")
