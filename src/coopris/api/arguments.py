"""What the public functions accept, and how it is read."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import xarray

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.model.arrays import Array, finite, flattened
from coopris.model.channels.channels import Channels
from coopris.model.question import Question
from coopris.schema import meaning
from coopris.study.config import POWER_RANGE_DBM

Data = xarray.Dataset | Mapping[str, Any] | Channels | PathLike
Power = float | Sequence[float]
Function = TypeVar("Function", bound=Callable[..., Any])


def takes_a_question(has_defaults: bool) -> Callable[[Function], Function]:
    """Put the keys of a ``Question`` in the place of ``**question``, in the signature and the docs.

    Unless the function ``has_defaults``, each is None where it is left out.
    """

    def with_keys(function: Any) -> Any:
        signature, keys = inspect.signature(function), dict(Question.model_fields)
        if not has_defaults:
            del keys["cooperation"]  # which concerns only a solver
        keywords = [
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=key.default if has_defaults else None
            )
            for name, key in keys.items()
        ]
        own = list(signature.parameters.values())[:-1]
        function.__signature__ = signature.replace(parameters=own + keywords)
        lines = (f"{name}: {meaning(key)}." for name, key in keys.items())
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(
            "**question: its keys.", "\n    ".join(lines)
        )
        return function

    return with_keys


def checked_power(power_dbm: Power) -> Array:
    """Return one budget or several, in dBm."""
    power, (low, high) = flattened(finite("power_dbm", power_dbm, float)), POWER_RANGE_DBM
    if not power.size or power.min() < low or power.max() > high:
        raise InputError(f"power_dbm must lie from {low} to {high} dBm, not {power_dbm}")
    return power
