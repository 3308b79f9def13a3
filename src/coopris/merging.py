"""Lay changed keys over those of a config.

A dotted name stands for a nested key, and a number in it for an entry of a list, counted from 0.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from coopris.errors import InputError


def merge(base: Mapping[str, Any], changes: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Return ``base`` with ``changes``: mappings merge, and all else replaces.

    ``prefix`` is the place of ``base`` in the config, for messages.
    """
    result = dict(base)
    for name, value in changes.items():
        head, dot, rest = str(name).partition(".")
        change = {rest: value} if dot else value
        if head == "objective" and isinstance(change, str):
            change = {"kind": change}
        old = result.get(head)
        if head == "variants" and isinstance(change, Mapping):
            # A variant's name may hold a dot, so it is taken as it stands.
            named = {str(variant): keys for variant, keys in change.items()}
            result[head] = {**old, **named} if isinstance(old, Mapping) else named
        else:
            result[head] = _changed(old, change, prefix + head)
    return result


def _changed(old: Any, change: Any, name: str) -> Any:
    if not isinstance(change, Mapping):
        return change
    if hasattr(old, "model_dump"):  # a section that Python gives as an object, such as a Scenario
        old = old.model_dump(exclude_unset=True)
    if isinstance(old, Mapping):
        return merge(old, change, f"{name}.")
    nested = merge({}, change, f"{name}.")
    # Entries of a key that is not given yet stay as they are, until its default is known.
    return with_entries(old, nested, name) if old is not None and names_entries(nested) else nested


def names_entries(change: Any) -> bool:
    """Tell whether a change is one of single entries of a list, such as ``{"0": 20}``."""
    return isinstance(change, Mapping) and bool(change) and all(map(is_index, change))


def is_index(part: object) -> bool:
    """Tell whether a part of a dotted name counts the entries of a list."""
    return str(part).isascii() and str(part).isdigit()


def with_entries(old: Any, entries: Mapping[str, Any], name: str) -> list[Any]:
    """Return the list under the key ``name`` with some entries changed."""
    if old is None:
        raise InputError(f"{name} is not set, so it has no entry {min(entries)}; give it in full")
    result = list(old) if isinstance(old, list | tuple) else [old]
    for index, change in entries.items():
        if int(index) >= len(result):
            raise InputError(
                f"{name} is {old!r}, which has no entry {index}; entries are counted from 0"
            )
        entry = result[int(index)]
        if isinstance(change, Mapping) and not isinstance(entry, Mapping | list | tuple):
            raise InputError(
                f"{name}.{index} is {entry!r}, so it has no part {min(change, default='')}"
            )
        result[int(index)] = _changed(entry, change, f"{name}.{index}")
    return result


def dotted_names(mapping: Mapping[Any, Any], prefix: str = "") -> Iterator[str]:
    """Yield the dotted name of each value in a nested mapping."""
    for name, value in mapping.items():
        if isinstance(value, Mapping):
            yield from dotted_names(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}"


def is_covered(name: str, others: Sequence[str]) -> bool:
    """Tell whether one of ``others`` is the dotted key ``name``, or holds it."""
    return any(f"{name}.".startswith(f"{other}.") for other in others)


def texts_in(keys: Any) -> list[str]:
    """Return all values of nested keys and lists that are text."""
    if isinstance(keys, Mapping | list):
        values = keys.values() if isinstance(keys, Mapping) else keys
        return [text for value in values for text in texts_in(value)]
    return [keys] if isinstance(keys, str) else []
