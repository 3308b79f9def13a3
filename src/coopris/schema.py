"""Typed, documented settings, and error messages that name the key, its unit and its range."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from coopris.errors import InputError, nearest


def key(default: Any = PydanticUndefined, text: str = "", unit: str = "", allowed: str = "") -> Any:
    """Declare a key: its default, its meaning, its unit and its allowed values in words."""
    return Field(default, description=text, json_schema_extra={"unit": unit, "allowed": allowed})


def number(default: Any, text: str, unit: str, low: float, high: float) -> Any:
    """Declare a numeric key that runs from ``low`` to ``high``."""
    extra: Any = {"unit": unit, "allowed": f"{low:g} to {high:g}"}
    return Field(default, description=text, ge=low, le=high, json_schema_extra=extra)


def note(field: FieldInfo, name: str) -> str:
    """Return the ``unit`` or the ``allowed`` values of a key."""
    extra: Any = field.json_schema_extra or {}
    return str(extra.get(name, ""))


def _members(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _members(inner)


def section(field: FieldInfo) -> "type[Settings] | None":
    """Return the settings class that a key holds, if it holds one."""
    classes = (kind for kind in _members(field.annotation) if isinstance(kind, type))
    return next((kind for kind in classes if Settings in kind.__mro__), None)


def is_numeric(field: FieldInfo) -> bool:
    """Tell whether a key holds numbers."""
    return any(kind in (int, float) for kind in _members(field.annotation))


def _holds_boolean(value: Any) -> bool:
    return (
        any(map(_holds_boolean, value)) if isinstance(value, list | tuple) else type(value) is bool
    )


class Settings(BaseModel):
    """Frozen settings that raise ``InputError`` for an unknown key or a bad value."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(_explain(type(self), error)) from None

    # Tells pydantic to validate nested sections itself, so that errors keep their whole path.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _empty_section(cls, values: Any) -> Any:
        return {} if values is None else values

    @field_validator("*", mode="before")
    @classmethod
    def _plain_value(cls, value: Any, info: Any) -> Any:
        field = cls.model_fields[info.field_name]
        value = value.tolist() if hasattr(value, "tolist") else value
        if is_numeric(field) and _holds_boolean(value):
            raise ValueError("true and false are not numbers")
        if isinstance(value, str):
            value = _from_text(field, value)
        is_list = any(
            getattr(kind, "__origin__", None) is list for kind in _members(field.annotation)
        )
        words = (get_args(k) for k in _members(field.annotation) if get_origin(k) is Literal)
        if isinstance(value, str) and any(value in allowed for allowed in words):
            return value
        return [value] if is_list and isinstance(value, str | int | float) else value


def _from_text(field: FieldInfo, text: str) -> Any:
    """Read what YAML 1.1 and Snakemake's ``--config`` leave as text: 1e3, None, null."""
    if text in ("None", "null") and type(None) in _members(field.annotation):
        return None
    if is_numeric(field) and not text.strip().isdigit():
        try:
            return float(text)
        except ValueError:
            pass
    return text


def walk(model: type[Settings], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Yield every key under ``model`` with its dotted name."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        if inner := section(field):
            yield from walk(inner, f"{prefix}{name}.")


def _explain(model: type[Settings], error: ValidationError) -> str:
    keys = dict(walk(model))
    lines: dict[str, str] = {}
    for item in error.errors():
        path = [str(part) for part in item["loc"] if not isinstance(part, int)]
        name = ".".join(path)
        if item["type"] == "extra_forbidden":
            lines[name] = f"unknown key '{name}'; did you mean '{closest_key(name, keys)}'?"
            continue
        while path and ".".join(path) not in keys:
            path.pop()
        name = ".".join(path)
        lines.setdefault(name, _bad_value(name, keys.get(name), item))
    return "\n".join(lines.values())


def closest_key(name: str, keys: Mapping[str, FieldInfo]) -> str:
    """Return the key with the same last part in another section, or else the nearest spelling."""
    last = name.rpartition(".")[2]
    moved = [known for known in keys if known.rpartition(".")[2] == last]
    return nearest(name, moved or keys)


def _bad_value(name: str, field: FieldInfo | None, item: Mapping[str, Any]) -> str:
    cause = str(item["msg"]).removeprefix("Value error, ")
    if field is None:
        return cause
    if item["type"] == "missing":
        return f"{name} is required"
    if section(field):
        return f"{name}: {cause}"
    hints = [f"{word}: {text}" for word in ("unit", "allowed") if (text := note(field, word))]
    return f"{name}: {cause}, got {item['input']!r}" + (f" ({'; '.join(hints)})" if hints else "")
