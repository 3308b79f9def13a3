"""Hand config keys to a user's function or class, so that each takes effect or is refused."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.hints import suggestion

_PLAIN = bool | int | float | str
_TRUTH_OF_WORD = {"yes": True, "on": True, "no": False, "off": False}
"""The words that YAML 1.1 reads as truth values, and that YAML 1.2 leaves as text."""


def _name(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", type(function).__name__)


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Return the signature, or one that takes anything if a compiled function hides its own."""
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):
        return inspect.signature(lambda *arguments, **keywords: None)


def checked_keywords(name: str, given: object) -> dict[str, Any]:
    """Return the argument ``name`` as keywords; None stands for none."""
    if not isinstance(given, Mapping | None):
        raise InputError(f"{name} must be a mapping of keys to values, not {given!r}")
    return {str(key): value for key, value in (given or {}).items()}


def accepts(function: Callable[..., Any], keyword: str) -> bool:
    """Tell whether ``function`` can be called with this keyword."""
    try:
        signature_of(function).bind_partial(**{keyword: None})
    except TypeError:
        return False
    return True


def fitted(
    function: Callable[..., Any], keywords: Mapping[str, Any], positional: int = 0
) -> dict[str, Any]:
    """Return ``keywords`` as ``function`` means them, or raise if it cannot be called with them.

    ``positional`` arguments come before them.
    """
    signature = signature_of(function)
    named = list(signature.parameters)[positional:]
    for keyword in keywords:
        if not accepts(function, keyword):
            hint = suggestion(keyword, named) if named else "it takes none"
            raise InputError(f"{_name(function)} has no option '{keyword}'; {hint}")
    try:
        signature.bind(*[None] * positional, **keywords)
    except TypeError as error:
        given = ", ".join(keywords) or "none"
        raise InputError(f"cannot call {_name(function)}: {error}; its options: {given}") from None
    return {
        keyword: _as_meant(keyword, value, signature.parameters.get(keyword))
        for keyword, value in keywords.items()
    }


def _as_meant(keyword: str, value: Any, parameter: inspect.Parameter | None) -> Any:
    """Turn yes, no, on and off into truth values where the parameter holds one."""
    if not isinstance(value, str) or value.lower() not in _TRUTH_OF_WORD:
        return value
    truth = _TRUTH_OF_WORD[value.lower()]
    declared = f"{type(parameter.default)} {parameter.annotation}" if parameter else ""
    if "str" in declared or (truth and "bool" not in declared):
        return value
    if "bool" in declared:
        return truth
    raise InputError(
        f"the option {keyword} would be the text '{value}', which Python takes as true. Write "
        "false if that is meant; or else give the parameter a default that is text"
    )


def truth(name: str, value: Any) -> bool:
    """Return the truth value of a key, or raise if it has none."""
    value = _TRUTH_OF_WORD.get(value.lower(), value) if isinstance(value, str) else value
    is_bit = isinstance(value, int | np.integer) and value in (0, 1)
    if not (isinstance(value, bool | np.bool_) or is_bit):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def _like_default(name: str, value: Any, default: Any) -> Any:
    """Return a key's value, or raise if its default is a number or a truth value and it is not."""
    if isinstance(default, bool):
        return truth(name, value)
    if isinstance(default, int | float) and isinstance(value, str | bool):
        raise InputError(f"{name} must be a number, not {value!r}")
    is_whole = isinstance(default, int) and isinstance(value, float) and value.is_integer()
    return int(value) if is_whole else value  # as YAML reads 1e3


def like_defaults(function: Callable[..., Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return ``keywords`` in the types of the function's defaults, or raise if one cannot be."""
    defaults = {name: each.default for name, each in signature_of(function).parameters.items()}
    return {name: _like_default(name, x, defaults.get(name)) for name, x in keywords.items()}


def _has_constructor(kind: Any) -> bool:
    return not isinstance(kind, type) or kind.__init__ is not object.__init__  # type: ignore[misc]


def _plain_attributes(kind: type) -> list[str]:
    public = (name for name in dir(kind) if name[0] != "_")
    return [
        name for name in public if isinstance(getattr(kind, name), _PLAIN | list | tuple | None)
    ]


def takes(kind: Any, key: str) -> bool:
    """Tell whether ``construct`` can give a class this key."""
    return accepts(kind, key) if _has_constructor(kind) else key in _plain_attributes(kind)


def construct(kind: Any, keys: Mapping[str, Any]) -> Any:
    """Return an instance of a class with these keys.

    They go to its constructor. A class without one takes those that it has as attributes.
    """
    if _has_constructor(kind):
        return kind(**like_defaults(kind, fitted(kind, keys)))
    made, known = kind(), _plain_attributes(kind)
    for name, value in keys.items():
        if name not in known:
            raise InputError(f"{_name(kind)} has no option '{name}'; {suggestion(name, known)}")
        setattr(made, name, _like_default(name, value, getattr(kind, name)))
    return made


def held(made: Any) -> dict[str, Any]:
    """Return the keys of an object for the record: those plain attributes that its class takes."""
    kind, values = type(made), getattr(made, "__dict__", {})
    names = signature_of(kind).parameters if _has_constructor(kind) else values
    return {x: values[x] for x in names if x[0] != "_" and isinstance(values.get(x), _PLAIN)}
