"""Typed, documented settings, and error messages that name the key, its unit and its range."""

import json
import os
import reprlib
from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import PydanticUndefined

from coopris.errors import InputError
from coopris.hints import nearest, suggestion
from coopris.merging import names_entries, with_entries

_SHORTENED = reprlib.Repr()
_SHORTENED.maxstring = 100


def key(
    default: Any = PydanticUndefined,
    text: str = "",
    unit: str = "",
    allowed: str = "",
    bounds: str = "",
    **constraints: Any,
) -> Any:
    """Declare a key: its default, its meaning, its unit and its allowed values in words.

    A key of a plain type needs no ``allowed``. A floor or a cap names the measure that it
    ``bounds``. Further ``constraints`` are pydantic's.
    """
    extra: Any = {"unit": unit, "allowed": allowed, "bounds": bounds}
    return Field(default, description=text, json_schema_extra=extra, **constraints)


def number(default: Any, text: str, unit: str, low: float, high: float) -> Any:
    """Declare a numeric key that runs from ``low`` to ``high``."""
    extra: Any = {"unit": unit, "range": f"{low:g} to {high:g}"}
    return Field(default, description=text, ge=low, le=high, json_schema_extra=extra)


def note(field: FieldInfo, name: str) -> str:
    """Return the ``unit``, the ``range`` or the ``allowed`` values that a key declares."""
    extra: Any = field.json_schema_extra or {}
    return str(extra.get(name, ""))


def _members(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _members(inner)


def _sections(field: FieldInfo) -> "list[type[Settings]]":
    classes = (kind for kind in _members(field.annotation) if isinstance(kind, type))
    return [kind for kind in classes if Settings in kind.__mro__]


def section(field: FieldInfo) -> "type[Settings] | None":
    """Return the settings class that a key holds, if it holds one."""
    return next(iter(_sections(field)), None)


def number_type(field: FieldInfo) -> type | None:
    """Return ``int`` or ``float`` if a key holds such numbers."""
    return next((kind for kind in _members(field.annotation) if kind in (int, float)), None)


def is_numeric(field: FieldInfo) -> bool:
    """Tell whether it holds either."""
    return number_type(field) is not None


def takes(field: FieldInfo) -> str:
    """Say in words what a key takes."""
    kinds = list(_members(field.annotation))
    if allowed := note(field, "allowed"):
        return allowed
    if limits := note(field, "range"):
        return f"a {'whole number' if int in kinds else 'number'} from {limits}"
    if section(field) or _is_mapping(field.annotation):
        return "a mapping of keys to values"
    return "true or false" if bool in kinds else "text"


def meaning(field: FieldInfo) -> str:
    """Return the text of a key with its unit, and with any words on what it takes."""
    unit, allowed = note(field, "unit"), note(field, "allowed")
    remarks = "; ".join(filter(None, [unit and f"in {unit}", allowed]))
    return f"{field.description} ({remarks})" if remarks else f"{field.description}"


def _alternatives(annotation: Any) -> Iterator[Any]:
    """Yield the types of a union, or the type itself, without any constraints."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType, Annotated):
        for each in inner[:1] if origin is Annotated else inner:
            yield from _alternatives(each)
    else:
        yield annotation


def _is_mapping(annotation: Any) -> bool:
    return get_origin(annotation) is dict


def list_depth(annotation: Any) -> int:
    """Return how many lists or tuples a type nests at least, besides None and fixed words."""
    depths = [
        1 + list_depth(get_args(each)[0]) if get_origin(each) in (list, tuple) else 0
        for each in _alternatives(annotation)
        if each is not type(None) and get_origin(each) is not Literal
    ]
    return min(depths, default=0)


def _depth(value: Any) -> int:
    """Return how many lists or tuples a value nests, along its first entries."""
    if not isinstance(value, list | tuple):
        return 0
    return 1 + (_depth(value[0]) if value else 0)


def _stands_for_a_list(annotation: Any, value: Any) -> bool:
    """Tell whether ``value`` is one entry, such as one point, where a list of them is declared."""
    kinds = list(_alternatives(annotation))
    words = [word for each in kinds if get_origin(each) is Literal for word in get_args(each)]
    takes_list = any(get_origin(each) is list for each in kinds)
    if value is None or value in (*words, [], ()) or not takes_list:
        return False
    return _depth(value) == list_depth(annotation) - 1


def as_plain_data(value: Any) -> Any:
    """Return Python's own numbers, lists and text for arrays, tensors, ranges and paths."""
    if type(value) in (list, tuple):
        return type(value)(map(as_plain_data, value))
    if isinstance(value, Mapping):
        return {name: as_plain_data(each) for name, each in value.items()}
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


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

    @model_validator(mode="before")
    @classmethod
    def _entries_of_defaults(cls, values: Any) -> Any:
        """Where only single entries of a list are given, take the others from its default."""
        for name, field in cls.model_fields.items() if isinstance(values, dict) else ():
            if names_entries(values.get(name)) and list_depth(field.annotation):
                default = None if field.is_required() else field.default
                values = values | {name: with_entries(default, values[name], name)}
        return values

    @field_validator("*", mode="before")
    @classmethod
    def _plain_value(cls, value: Any, info: Any) -> Any:
        field = cls.model_fields[info.field_name]
        if field.annotation is Any:  # it may hold a user's object
            return value
        value = as_plain_data(value)
        if is_numeric(field) and _holds_boolean(value):
            raise ValueError("true and false are not numbers")
        if isinstance(value, str):
            value = _from_text(field, value)
        if value is None and _is_mapping(field.annotation):
            return {}
        return [value] if _stands_for_a_list(field.annotation, value) else value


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
        for inner in _sections(field):
            yield from walk(inner, f"{prefix}{name}.")


def default_text(field: FieldInfo) -> str:
    """Return a key's default as it would be typed, or nothing if it has none or is a section."""
    if field.is_required() or field.default is None:
        return ""
    if section(field) and not isinstance(field.default, list):
        return ""
    if isinstance(field.default, float):
        return f"{field.default:g}"
    return json.dumps(field.default).replace('"', "")


def keyword_section(model: type[Settings]) -> str:
    """Return the part of a class's docstring that lists all of its keys."""
    lines = ["    Keyword Args:"]
    for name, field in walk(model):
        unit, default = note(field, "unit"), default_text(field)
        facts = filter(None, [unit and f"in {unit}", default and f"default: {default}"])
        brackets = f" ({listed})" if (listed := "; ".join(facts)) else ""
        lines.append(f"        {name}: {field.description}{brackets}.".replace("`", "``"))
    return "\n".join(lines)


def _explain(model: type[Settings], error: ValidationError) -> str:
    keys = dict(walk(model))
    lines: dict[str, str] = {}
    for item in error.errors():
        # Numbers count the entries of a list, and angle brackets name a choice among sections.
        path = [x for x in item["loc"] if isinstance(x, str) and not x.startswith("<")]
        name = ".".join(path)
        if item["type"] == "extra_forbidden":
            lines[name] = f"unknown key '{name}'; {key_suggestion(name, keys)}"
            continue
        while path and ".".join(path) not in keys:
            path.pop()
        name = ".".join(path)
        lines.setdefault(name, _bad_value(name, keys.get(name), item))
    return "\n".join(lines.values())


def key_suggestion(name: str, keys: Mapping[str, FieldInfo]) -> str:
    """Suggest the key with the same last part in another section, or else the nearest spelling."""
    last = name.rpartition(".")[2]
    moved = [known for known in keys if known.rpartition(".")[2] == last]
    return f"did you mean '{nearest(name, moved)}'?" if moved else suggestion(name, keys)


def _bad_value(name: str, field: FieldInfo | None, item: Mapping[str, Any]) -> str:
    cause = str(item["msg"]).removeprefix("Value error, ")
    if field is None:
        return cause
    is_ours = item["type"] == "value_error"  # pydantic's own causes speak of Python's types
    if is_ours and section(field):
        return f"{name}: {cause}"
    unit = note(field, "unit")
    wanted = f"{takes(field)} (in {unit})" if unit else takes(field)
    if item["type"] == "missing" and isinstance(item["loc"][-1], str):
        return f"{name} is required; it takes {wanted}"
    message = f"{name} takes {wanted}, but got {_SHORTENED.repr(item['input'])}"
    return f"{message}: {cause}" if is_ours else message
