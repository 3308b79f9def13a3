"""How the package reports input that it cannot use, or can read in two ways."""

import json
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from coopris.hints import suggestion

_IN_COMMAND = ContextVar("in_command", default=False)


class InputError(ValueError):
    """A file, config, argument or design is unusable; the message names the cause.

    Example:
        >>> try:
        ...     coopris.Scenario(elemnts=16)
        ... except coopris.InputError as error:
        ...     print(error)
        unknown key 'elemnts'; did you mean 'elements'?
    """


class InputWarning(UserWarning):
    """An input is valid as written but may not mean what its author intended.

    Example:
        To stop at every such doubt:

        >>> import warnings
        >>> warnings.simplefilter("error", coopris.InputWarning)
    """


def as_typed(key: str, value: str | float) -> str:
    """Return a config key with its value as the reader would type it.

    That is ``key=value`` in a command or a study, and else an argument in Python.
    """
    if _IN_COMMAND.get():
        return f"{key}={str(value).lower()}"
    argument, *names = key.removesuffix(".kind").removeprefix("scenario.").split(".")
    text = json.dumps(value) if isinstance(value, str) else repr(value)
    for name in reversed(names):
        text = f'{{"{name}": {text}}}'
    typed = f"{'options' if argument == 'solver' else argument}={text}"
    return f"Scenario({typed})" if key.startswith("scenario.") else typed


def require_type(name: str, value: object, kind: type) -> None:
    """Raise unless the argument ``name`` is an instance of this public class of ours."""
    if not isinstance(value, kind):
        raise InputError(
            f"{name} must be a coopris.{kind.__name__}, not a value of type {type(value).__name__}"
        )


def known_or_own(name: object, known: Collection[str], kind: str, form: str) -> str:
    """Return ``name`` if it is ``known``, or refers to a user's module in this ``form``."""
    if not isinstance(name, str):
        raise InputError(f"{kind} must be {', '.join(known)} or {form}, not {name!r}")
    if name not in known and ":" not in name:
        raise InputError(
            f"unknown {kind} '{name}' (your own is named as {form}); {suggestion(name, known)}"
        )
    return name


@contextmanager
def plain_messages(keep: Callable[[str], object] = str, show: bool = True) -> Iterator[None]:
    """In a command, print warnings and bad input as single lines; bad input exits with 2.

    ``keep`` gets the text of each distinct warning. Without ``show``, it alone does.
    """
    seen: set[str] = set()

    def report(message: object, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            keep(str(message))
            if show:
                print(f"coopris: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = report
        before = _IN_COMMAND.set(True)
        try:
            yield
        except InputError as error:
            print(f"coopris: error: {error}", file=sys.stderr)
            raise SystemExit(2) from None
        finally:
            _IN_COMMAND.reset(before)
