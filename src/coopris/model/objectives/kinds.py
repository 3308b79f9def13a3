"""The register of objectives."""

import inspect
from collections.abc import Mapping
from typing import Any

from coopris.errors import InputError, known_or_own
from coopris.model.objectives.base import Objective
from coopris.model.objectives.energy_efficiency import EnergyEfficiency, require_powers
from coopris.model.objectives.least_power import LeastPower
from coopris.model.objectives.max_min import MaxMin
from coopris.model.objectives.proportional import Proportional
from coopris.model.objectives.secrecy import Secrecy
from coopris.model.objectives.sum_rate import SumRate
from coopris.user_code import keywords, modules

OBJECTIVES: dict[str, type[Objective]] = {
    "sum_rate": SumRate,
    "max_min": MaxMin,
    "proportional": Proportional,
    "energy_efficiency": EnergyEfficiency,
    "least_power": LeastPower,
    "secrecy": Secrecy,
}


def check_name(name: str) -> str:
    """Return ``name`` if it is one of our objectives or has the form ``module:Class``."""
    return known_or_own(name, OBJECTIVES, "objective", "module:Class")


def make_objective(given: object) -> Objective:
    """Return an ``Objective`` as it is, or that of a name, or of a mapping of its kind and keys."""
    if isinstance(given, Objective):
        return given
    keys: dict[str, Any] = {}
    if isinstance(given, Mapping):
        keys = dict(given)
        given = keys.pop("kind", "sum_rate")
    if isinstance(given, type):
        raise InputError(f"objective takes an instance, not a class: write {given.__name__}()")
    if not isinstance(given, str):
        raise InputError(f"objective must be a name or a coopris.Objective, not {given!r}")
    kind = OBJECTIVES.get(check_name(given)) or modules.load(given)
    if not (isinstance(kind, type) and issubclass(kind, Objective)):
        raise InputError(f"{given} must be a subclass of coopris.Objective")
    if inspect.isabstract(kind):
        raise InputError(f"{given} must define value(self, rate, power_w, weight)")
    if kind is EnergyEfficiency and all(keywords.accepts(kind, name) for name in keys):
        require_powers(keys)  # otherwise a power may be there, in another unit
    return keywords.construct(kind, keys)


def name_of(objective: Objective) -> str:
    """Return the name of one of our objectives, or else the ``module:Class`` of the user's."""
    ours = (name for name, kind in OBJECTIVES.items() if type(objective) is kind)
    return next(ours, None) or modules.reference_to(type(objective))


def describe_objective(objective: Any) -> dict[str, Any]:
    """Return the kind and the keys of an objective, for the record."""
    name = name_of(objective)
    return {"kind": name} | keywords.held(objective)
