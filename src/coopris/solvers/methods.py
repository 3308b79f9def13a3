"""The register of methods. Each is a package that declares its ``SCOPE``, with a module ``method``.

The short ones are a module each in ``baselines``. Only ``load`` imports a method itself, and with
it Numba.
"""

import importlib
import warnings
from collections.abc import Callable
from typing import Any

from coopris.errors import InputError, InputWarning, known_or_own
from coopris.solvers import baselines, distributed, joint, sca, wmmse
from coopris.solvers.scope import QUESTIONS, Feature

BUILT_IN = {
    package.__name__.rpartition(".")[2]: package.SCOPE
    for package in (joint, sca, wmmse, distributed)
} | baselines.SCOPES


def load(name: str) -> Callable[..., Any]:
    """Import the function of a built-in method."""
    module = f"baselines.{name}" if name in baselines.SCOPES else f"{name}.method"
    return importlib.import_module(f"coopris.solvers.{module}").solve


def check_name(name: object) -> str:
    """Return ``name`` if it is a built-in method or has the form ``module:function``."""
    return known_or_own(name, BUILT_IN, "method", "module:function")


def readers(option: str) -> list[str]:
    """Return the built-in methods that read a ``solver`` key."""
    return [name for name, scope in BUILT_IN.items() if option in scope.options] or list(BUILT_IN)


def _those_that_take(features: set[Feature], cooperation: bool) -> str:
    names = [
        name + " with cooperation" * bool(scope.lacks(features, cooperation))
        for name, scope in BUILT_IN.items()
        if not scope.lacks(features, True)
    ]
    return (" or " if cooperation else ", or ").join(names)


def check_scope(method: str, features: set[Feature], cooperation: bool = True) -> None:
    """Raise, and name the methods that will do, unless a built-in ``method`` takes ``features``."""
    if method in BUILT_IN and (lacking := BUILT_IN[method].lacks(features, cooperation)):
        name = method + " without cooperation" * (not BUILT_IN[method].lacks(features, True))
        raise InputError(
            f"{name} does not take {lacking[0].value}; use the method "
            f"{_those_that_take(features, cooperation)}"
            + ". In a study, a baseline can have design_for: sum_rate"
            * (lacking[0] in QUESTIONS)
        )


def designs_on_own_paths(method: str, cooperation: bool, stations: int, surfaces: int) -> bool:
    """Tell whether, given shared surfaces, a method sees only each station's path to its own.

    It then says so, or raises if the stations cannot each own one.
    """
    shared = {Feature.SHARED_SURFACES}
    if method not in BUILT_IN or not BUILT_IN[method].lacks(shared, cooperation):
        return False
    name = method + " without cooperation" * (not BUILT_IN[method].lacks(shared, True))
    if surfaces != stations:
        raise InputError(
            f"{name} needs one surface per station, but there are {stations} station(s) and "
            f"{surfaces} surface(s); use {_those_that_take(shared, cooperation=False)}"
        )
    warnings.warn(
        f"{name} designs as if station q's signal met only surface q; its rates count all paths",
        InputWarning,
        stacklevel=1,
    )
    return True


def ignores_error(method: str) -> bool:
    """Tell whether a method takes an estimate for the truth. It then says so."""
    if method not in BUILT_IN or BUILT_IN[method].counts_error:
        return False
    warnings.warn(
        f"{method} designs as if the estimate were exact, unlike joint; its rates count the error",
        InputWarning,
        stacklevel=1,
    )
    return True
