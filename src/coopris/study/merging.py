"""Lay the keys of one config over those of another."""

from collections.abc import Mapping
from typing import Any


def merge(base: Mapping[str, Any], changes: Mapping[Any, Any]) -> dict[str, Any]:
    """Lay ``changes`` over ``base``: mappings merge, all else replaces, and ``a.b`` nests."""
    result = dict(base)
    for name, value in changes.items():
        head, dot, rest = str(name).partition(".")
        change = {rest: value} if dot else value
        if head == "objective" and isinstance(change, str):
            change = {"kind": change}
        if isinstance(change, Mapping):
            old = result[head] if isinstance(result.get(head), Mapping) else {}
            # A variant's name may hold a dot, so it is taken as it stands.
            named = {str(variant): keys for variant, keys in change.items()}
            change = {**old, **named} if head == "variants" else merge(old, change)
        result[head] = change
    return result
