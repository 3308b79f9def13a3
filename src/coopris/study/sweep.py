"""The keys that a study sweeps, and their values."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from coopris import schema
from coopris.errors import InputError
from coopris.hints import unit_in
from coopris.merging import is_index
from coopris.scenario.own import OwnScenario
from coopris.schema import Settings, is_numeric, key_suggestion, list_depth, note, walk
from coopris.study.conditions import Conditions
from coopris.study.limits import require_within_limit
from coopris.study.names import joined_name, number_text, require_distinct

Number = int | float


class Sweep(Settings):
    """Numeric keys that change together."""

    key: str | list[str] = schema.key(
        text="The key to sweep, such as `scenario.elements` or `scenario.surfaces_m.0.0`",
        allowed="the name of a numeric key, or a list of them",
    )
    values: list[Number | list[Number]] = schema.key(
        text="Its values. Several keys all take each number, or each its own entry of a list",
        allowed="a list of numbers, or of lists with one number for each key",
    )
    label: str | None = schema.key(None, "Its text on the axis; unset, the key and its unit")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_within_limit("values of a sweep", len(self.values), "sweep fewer")
        require_distinct("key", self.keys)
        for value in self.values:
            if isinstance(value, list) and len(value) != len(self.keys):
                raise ValueError(
                    f"the value {value} has {len(value)} entries, but key names {len(self.keys)}; "
                    "give one number, or one for each key"
                )
        require_distinct("values", self.names)
        return self

    @property
    def keys(self) -> list[str]:
        """The dotted name of each key."""
        return [self.key] if isinstance(self.key, str) else self.key

    def column(self, position: int) -> list[Number]:
        """Return the values of one of the keys. They are whole numbers if all were given so."""
        values = [each[position] if isinstance(each, list) else each for each in self.values]
        return values if all(isinstance(x, int) for x in values) else list(map(float, values))

    @property
    def names(self) -> list[str]:
        """The name of each value. One that all keys share is written once."""
        rows = (list(map(number_text, x if isinstance(x, list) else [x])) for x in self.values)
        return [joined_name(row if len(set(row)) > 1 else row[:1]) for row in rows]

    def changes(self) -> dict[str, dict[str, Number]]:
        """Return the keys with their numbers, by the name of each value."""
        rows = zip(*map(self.column, range(len(self.keys))), strict=True)
        settings = (dict(zip(self.keys, row, strict=True)) for row in rows)
        return dict(zip(self.names, settings, strict=True))

    @property
    def axis_key(self) -> str | None:
        """The first key that has another number in each value, and so can serve as the axis."""
        distinct = (len(set(self.column(i))) == len(self.values) for i in range(len(self.keys)))
        return next((key for key, serves in zip(self.keys, distinct, strict=True) if serves), None)

    @property
    def coordinate(self) -> list[float]:
        """What a summary holds for each value: that key's number, or else its position."""
        if self.axis_key is None:
            return list(map(float, range(len(self.values))))
        return list(map(float, self.column(self.keys.index(self.axis_key))))

    def check_keys(self, conditions: Conditions) -> None:
        """Raise unless each key names a number that can vary under these conditions."""
        numeric = {name: field for name, field in walk(Conditions) if is_numeric(field)}
        own = {"hardware", "schemes"}  # their keys are checked by what takes them
        own |= {name for name in ("objective", "element") if ":" in getattr(conditions, name).kind}
        own |= {"scenario"} if isinstance(conditions.scenario, OwnScenario) else set()
        for key in self.keys:
            name, indices = _without_indices(key)
            if key == "power_dbm":
                raise InputError(
                    "sweep.key: power_dbm can only be swept alone. Beside other keys, sweep "
                    "power_offset_db, which adds to it"
                )
            if key.partition(".")[0] in own and "." in key:
                _require_list(conditions.model_dump(), key)
            elif name not in numeric:
                raise InputError(
                    f"sweep.key '{key}' is no numeric key that can be swept; "
                    f"{key_suggestion(name, numeric)}"
                )
            elif indices != (depth := list_depth(numeric[name].annotation)) and (
                indices or depth > 1
            ):
                raise InputError(
                    f"sweep.key '{key}' names no single number; write it as '{name + '.0' * depth}'"
                )


def _without_indices(key: str) -> tuple[str, int]:
    """Return a dotted name without the indices at its end, and how many there were."""
    parts = key.split(".")
    while len(parts) > 1 and is_index(parts[-1]):
        parts.pop()
    return ".".join(parts), key.count(".") + 1 - len(parts)


def _require_list(values: Mapping[str, Any], key: str) -> None:
    """Raise if a key names an entry of a user's list that the config does not give."""
    name, indices = _without_indices(key)
    found: Any = values
    for part in name.split(".") if indices and not name.startswith("schemes") else ():
        found = found.get(part) if isinstance(found, Mapping) else None
    if found is None:
        raise InputError(f"sweep.key '{key}' names an entry of {name}, so give that list in full")


def unit_of(key: str) -> str:
    """Return the unit of a key that can be swept, or nothing if it has none or none is known."""
    name, fields = _without_indices(key)[0], dict(walk(Conditions))
    if name.startswith("schemes."):
        name = name.split(".", 2)[2].removeprefix("set.").replace("options.", "solver.")
    if name in fields:
        return note(fields[name], "unit")
    return unit_in(name)
