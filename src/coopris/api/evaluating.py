"""Check and rate a solution from any source."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray
from numpy.typing import ArrayLike

from coopris.api.arguments import (
    Data,
    ElementLike,
    ObjectiveLike,
    Power,
    checked_power,
)
from coopris.errors import InputError, InputWarning
from coopris.files.channels import open_channels
from coopris.files.contents import Contents, described, stamp
from coopris.files.designs import (
    DesignFile,
    check_untuned,
    elements_holding,
    surface_holding,
)
from coopris.files.opening import open_source
from coopris.files.solutions import (
    VARIABLES,
    objective_attributes,
    stored_settings,
    tuned_variables,
)
from coopris.files.source import Source, naming
from coopris.model.arrays import Array, watts
from coopris.model.elements.base import Element
from coopris.model.elements.kinds import DEFAULT_ELEMENT, make_element
from coopris.model.floors import checked_floors, meets, warn_of_infeasible
from coopris.model.objectives.base import Objective
from coopris.model.objectives.checks import real_value
from coopris.model.objectives.kinds import OBJECTIVES, describe_objective, make_objective, name_of
from coopris.model.problem import Problem, checked
from coopris.model.rates import sent_power, user_rates
from coopris.model.surfaces.base import Hardware
from coopris.model.surfaces.custom import Surface
from coopris.model.surfaces.kinds import SURFACES, element_for, make_hardware
from coopris.model.true_rates import outage_rates
from coopris.study.element import ElementSettings
from coopris.user_code.keywords import checked_keywords


def _stored_element(source: Source, settings: Mapping[str, Any], surface: object) -> Element:
    """Return the element that a solution was made for. Code named in a file is never run."""
    stated = settings.get("element")
    if isinstance(stated, dict) and stated.get("kind") in ("circuit", "ideal"):
        return ElementSettings(**stated).build()
    present = elements_holding(tuned_variables(source))
    if len(present) > 1 or source.holds(Element.variable) or (isinstance(stated, dict) and stated):
        raise InputError("cannot tell which element the solution is for; name the element")
    return present[0] if present else element_for(surface, DEFAULT_ELEMENT)


def _hardware(
    source: Source,
    surface: str | Surface | None,
    element: Element,
    group_size: int | None,
    keys: Mapping[str, Any],
) -> Hardware:
    """Return the surface as it was given, or else as the solution states or holds it.

    Keys that are given are laid over those that a solution for the same kind states.
    """
    settings = stored_settings(source)
    tuned = [*tuned_variables(source), *filter(source.holds, [element.variable])]
    stated = settings.get("surface")
    if surface is None and stated is not None and str(stated) not in SURFACES:
        raise InputError(f"it was made for the surface {stated}; name that surface")
    if surface is None and stated is None and "gain" in tuned and not keys:
        raise InputError("it holds gain; name the surface 'active', with its hardware keys")
    if surface is None:
        surface = stated or surface_holding(tuned)
    if isinstance(surface, str) and surface == stated:
        keys = {**(settings.get("hardware") or {}), **keys}
    hardware = make_hardware(surface, element, group_size, keys)
    is_other = tuned and not set(tuned) & set(hardware.variables)
    if is_other and (hardware.grouped or not hardware.reflects):
        raise InputError(f"it holds {min(tuned)}, but the surface is '{hardware.name}'")
    for name in {"gain", "through_share"} & set(tuned) - set(hardware.variables):
        source.warn(f"{name} is ignored, since the surface is '{hardware.name}'")
    return hardware


def _stored_objective(source: Source, settings: Mapping[str, Any]) -> Objective | None:
    """Return the objective that a solution was made for, if it is one of ours."""
    stated = settings.get("objective", "sum_rate")
    kind = stated.get("kind") if isinstance(stated, dict) else stated
    if str(kind) in OBJECTIVES:
        return make_objective(stated)
    source.warn(f"it was made for the objective {kind}; name that objective to have it rated too")
    return None


def _objective_values(objective: Objective, rates: Array, powers: Array, weight: Array) -> Array:
    values = np.array([real_value(objective, *x, weight) for x in zip(rates, powers, strict=True)])
    for position in np.flatnonzero(np.isinf(values))[:1]:
        starved = ", ".join(map(str, np.flatnonzero(rates[position] == 0)))
        warnings.warn(
            f"the objective is {values[position]} in {np.isinf(values).sum()} trial(s)"
            + f"; in the first, user(s) {starved} get no rate" * bool(starved),
            InputWarning,
            stacklevel=1,
        )
    return values


def evaluate(
    channels: Data,
    solution: Data,
    *,
    power_dbm: Power | None = None,
    surface: str | Surface | None = None,
    group_size: int | None = None,
    element: ElementLike | None = None,
    streams: int | None = None,
    power_limit: str | None = None,
    objective: ObjectiveLike | None = None,
    min_rate: ArrayLike | None = None,
    hardware: Mapping[str, Any] | None = None,
    outage: float | None = None,
) -> xarray.Dataset:
    """Check a solution from any source, and rate it under any objective and floors.

    The result holds ``rate``, ``sum_rate``, ``power_w``, ``objective`` and ``feasible``, and for
    a surface that amplifies ``surface_power_w``. On channels with ``error_variance`` the rates
    count that error as noise, and under an ``outage`` the floors are on a further ``outage_rate``.

    Channels and solution are each a dataset, a mapping of names to arrays or a path, and the
    channels may be a ``Channels``.

    Arguments left unset come from the solution's own settings or variables. A solution that breaks
    a budget or the hardware's constraints raises ``InputError``. Floors that are not met give a
    warning, and so does a budget that is not known.
    """
    with open_source(solution, "precoder") as source:
        with naming(source.label):
            settings = stored_settings(source)
            made = (
                _stored_element(source, settings, surface)
                if element is None
                else make_element(element)
            )
            judge = (
                _stored_objective(source, settings)
                if objective is None
                else make_objective(objective)
            )
            budget = settings.get("power_dbm") if power_dbm is None else power_dbm
            power_w = (
                np.array(np.finfo(float).max / 2)
                if budget is None
                else watts(checked_power(budget))
            )
            limit = settings.get("power_limit", "station") if power_limit is None else power_limit
            kind = _hardware(
                source, surface, made, group_size, checked_keywords("hardware", hardware)
            )
        with open_channels(channels, kind.reflects) as file:
            with naming(source.label):
                stored_floors = settings.get("min_rate") if min_rate is None else None
                floors = checked_floors(stored_floors, file.sizes.ue)
                designs = DesignFile(source, file, kind)
                positions = designs.positions_among(file)
                if not kind.reflects:
                    check_untuned(source, file, bool(surface or settings.get("surface")))
            if min_rate is not None:
                floors = checked_floors(min_rate, file.sizes.ue)
            if kind.grouped:  # the size of the groups may be known only now
                kind = make_hardware(kind.name, made, group_size or designs.group_size, kind.keys)
            if outage is None and "error_variance" in file.per_trial and np.any(floors):
                outage = settings.get("outage")
            rates, powers, assured = [], [], []
            for index, position in enumerate(positions):
                trial = file[position]
                problem = Problem(
                    channels=trial,
                    power_w=power_w,
                    surface=kind,
                    element=made,
                    streams=streams,
                    power_limit=limit,
                    min_rate=None if outage is None else floors,
                    outage=outage,
                )
                with naming(f"{source.label}, trial {file.numbers[position]}"):
                    design = checked(problem, designs[index])
                rates.append(user_rates(problem, design))
                powers.append(sent_power(problem, design))
                assured.append(rates[-1] if outage is None else outage_rates(problem, design))
    if budget is None:
        message = "the solution states no power budget and none was given, so it went unchecked"
        warnings.warn(message, InputWarning, stacklevel=2)
    numbers, feasible = file.numbers[positions], np.array([meets(r, floors) for r in assured])
    warn_of_infeasible(feasible, numbers)
    stations, surfaces = np.split(np.array(powers), [trial.sizes.bs], axis=1)
    variables: dict[str, Any] = {
        "trial": (("trial",), numbers, {}),
        "feasible": (("trial",), feasible.astype(np.int8), VARIABLES["feasible"][1]),
        "rate": (("trial", "ue"), np.array(rates), VARIABLES["rate"][1]),
        "sum_rate": (("trial",), np.array(rates) @ trial.weight, VARIABLES["sum_rate"][1]),
        "power_w": (("trial", "bs"), stations, described("power sent", "W")),
    }
    if kind.amplifies:
        axes = "trial", *trial._surface_axis
        variables["surface_power_w"] = axes, surfaces, described("power sent by a surface", "W")
    used: dict[str, Any] = {"surface": kind.name} | ({"hardware": kind.keys} if kind.keys else {})
    if floors is not None:
        used["min_rate"] = floors.tolist()
    if outage is not None:
        used["outage"] = problem.outage
        variables["outage_rate"] = ("trial", "ue"), np.array(assured), VARIABLES["outage_rate"][1]
    if judge is not None:
        judge = judge._with_elements(problem._elements_in_use)
        values = _objective_values(judge, np.array(rates), np.array(powers), trial.weight)
        variables["objective"] = ("trial",), values, objective_attributes(judge)
        used |= {} if name_of(judge) == "sum_rate" else {"objective": describe_objective(judge)}
    return Contents(variables, stamp(used)).to_xarray()
