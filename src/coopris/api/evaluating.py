"""Check and rate a solution from any source."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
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
    elements_holding,
    require_no_surface,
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
from coopris.model.arrays import Array, replace_unchecked, watts
from coopris.model.assessment import assess
from coopris.model.elements.base import Element
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.kinds import make_element
from coopris.model.elements.settings import ElementSettings, describe_element
from coopris.model.floors import checked_floors, rate_floors, warn_of_infeasible
from coopris.model.judging import objective_of
from coopris.model.listeners import ReceivedLimits
from coopris.model.objectives.base import Objective
from coopris.model.objectives.kinds import OBJECTIVES, describe_objective, make_objective, name_of
from coopris.model.problem import Problem, checked
from coopris.model.signals.measures import Measures
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import SURFACES, make_ris, reflects
from coopris.model.surfaces.surface import Surface
from coopris.user_code.keywords import checked_keywords


def _stored_element(source: Source, settings: Mapping[str, Any]) -> Element:
    """Return the element that a solution was made for. Code named in a file is never run."""
    stated = settings.get("element")
    if isinstance(stated, dict) and stated.get("kind") in ("circuit", "ideal"):
        return ElementSettings(**stated).build()
    present = elements_holding(tuned_variables(source))
    if len(present) > 1 or source.holds(Element.variable) or (isinstance(stated, dict) and stated):
        raise InputError("cannot tell which element the solution is for; name the element")
    return present[0] if present else Ideal()


def _tuned(source: Source, element: Element) -> list[str]:
    return [*tuned_variables(source), *filter(source.holds, [element.variable])]


def _surface_and_keys(
    source: Source, surface: str | Surface | None, element: Element, keys: Mapping[str, Any]
) -> tuple[str | Surface, Mapping[str, Any]]:
    """Return the surface as it was given, or else as the solution states or holds it.

    Keys that are given are laid over those that a solution for the same kind states.
    """
    settings, tuned = stored_settings(source), _tuned(source, element)
    stated = settings.get("surface")
    if surface is None and stated is not None and str(stated) not in SURFACES:
        raise InputError(f"it was made for the surface {stated}; name that surface")
    if surface is None and stated is None and "gain" in tuned and not keys:
        raise InputError("it holds gain; name the surface 'active', with its hardware keys")
    if surface is None:
        surface = stated or surface_holding(tuned)
    if isinstance(surface, str) and surface == stated:
        keys = {**(settings.get("hardware") or {}), **keys}
    return surface, keys


def _check_variables(source: Source, hardware: RisModel) -> None:
    """Raise if a solution holds the variables of another kind of surface."""
    tuned = _tuned(source, hardware.element)
    is_other = tuned and not set(tuned) & set(hardware.variables)
    if is_other and (hardware.grouped or not hardware.reflects):
        raise InputError(f"it holds {min(tuned)}, but the surface is '{hardware.name}'")
    for name in {"gain", "through_share"} & set(tuned) - set(hardware.variables):
        raise InputError(f"it holds {name}, but the surface is '{hardware.name}'")


def _stored_objective(source: Source, settings: Mapping[str, Any]) -> Objective | None:
    """Return the objective that a solution was made for, if it is one of ours."""
    stated = settings.get("objective", "sum_rate")
    kind = stated.get("kind") if isinstance(stated, dict) else stated
    if str(kind) in OBJECTIVES:
        return make_objective(stated)
    source.warn(f"it was made for the objective {kind}; name that objective to have it rated too")
    return None


def _received_limits(
    settings: Mapping[str, Any], floors: Any, caps: Any, listens: Array
) -> ReceivedLimits:
    """Return those that are given, and otherwise the solution's, unless there is no listener."""
    stored = ReceivedLimits._make(map(settings.get, ReceivedLimits._fields))
    given = ReceivedLimits(floors, caps)
    return (stored._replace(**given.given()) if listens.any() else given).checked(listens)


def _judged_by(problem: Problem, objective: Objective | None) -> Problem:
    """Return the problem with that objective, which need not pose a question worth solving."""
    if objective is None:
        return problem
    if objective._further:  # but it needs all that it measures
        return replace(problem, objective=objective)
    return replace_unchecked(problem, objective=objective._with_elements(problem._elements_in_use))


def _objective_values(problem: Problem, measured: Sequence[Measures]) -> Array:
    values = np.array([objective_of(problem, each) for each in measured])
    for position in np.flatnonzero(np.isinf(values))[:1]:
        starved = ", ".join(map(str, np.flatnonzero(measured[position].rate == 0)))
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
    min_sinr_db: ArrayLike | None = None,
    hardware: Mapping[str, Any] | None = None,
    outage: float | None = None,
    min_received_dbm: ArrayLike | None = None,
    max_received_dbm: ArrayLike | None = None,
) -> xarray.Dataset:
    """Check a solution from any source, and rate it under any objective and floors.

    Every keyword means what it does for ``solve``. One that is left unset comes from the
    solution's own settings or variables. Floors that are not met give a warning, and so does a
    budget that is not known.

    Args:
        channels: a dataset, a mapping of names to arrays, a ``Channels``, or a file's path.
        solution: a dataset, a mapping of names to arrays, or a file's path.
        power_dbm: the budget that every station must keep, or each.
        surface: the kind of surface.
        group_size: the elements in each group of a connected surface.
        element: the element that turns a setting into a response.
        streams: the most streams for one user.
        power_limit: "station" or "antenna".
        objective: what to judge the solution by.
        min_rate: a floor in bit/s/Hz for all users, or for each.
        min_sinr_db: in its place, a floor on the SINR, which stands for the rate log₂(1 + SINR).
        hardware: the keys of the kind of surface.
        outage: the probability with which each floor may fail on the true channel.
        min_received_dbm: a floor on the power that all listeners receive, or each.
        max_received_dbm: a cap on that power.

    Returns:
        A dataset with ``rate``, ``sum_rate``, ``power_w``, ``objective`` and ``feasible``. A
        surface that amplifies adds ``surface_power_w``, and listeners add ``received_w``. On
        channels with ``error_variance`` the rates count that error as noise, and under an
        ``outage`` the floors are on a further ``outage_rate``.

    Raises:
        InputError: the solution breaks a budget or a constraint of its hardware.

    Example:
        >>> channels = coopris.draw_channels(coopris.Scenario(elements=8, subcarriers=4))
        >>> solution = coopris.solve(channels, power_dbm=30)
        >>> fair = coopris.evaluate(channels, solution, objective="max_min")
        >>> bool(np.isclose(fair["objective"].item(), solution["rate"].min()))
        True
    """
    min_rate = rate_floors(min_rate, min_sinr_db)
    with open_source(solution, "precoder") as source:
        with naming(source.label):
            settings = stored_settings(source)
            made = _stored_element(source, settings) if element is None else make_element(element)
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
            named, keys = _surface_and_keys(
                source, surface, made, checked_keywords("hardware", hardware)
            )
        with open_channels(channels, reflects(named)) as file:
            with naming(source.label):
                kind = make_ris(named, made, group_size, keys, file.sizes.element)
                _check_variables(source, kind)
                stored_floors = settings.get("min_rate") if min_rate is None else None
                floors = checked_floors(stored_floors, file.listens)
                designs = DesignFile(source, file, kind)
                positions = designs.positions_among(file)
                if not (kind.reflects or surface or settings.get("surface")):
                    require_no_surface(source, file)
            if min_rate is not None:
                floors = checked_floors(min_rate, file.listens)
            limits = _received_limits(settings, min_received_dbm, max_received_dbm, file.listens)
            if kind.grouped:  # the size of the groups may be known only now
                kind = make_ris(kind.name, made, group_size or designs.group_size, kind.keys)
            if outage is None and "error_variance" in file.per_trial and np.any(floors):
                outage = settings.get("outage")
            assessed = []
            for index, position in enumerate(positions):
                trial = file[position]
                problem = Problem(
                    channels=trial,
                    power_w=power_w,
                    surface=kind,
                    element=made,
                    streams=streams,
                    power_limit=limit,
                    min_rate=floors,
                    outage=outage,
                    **limits.in_watts(),
                )
                problem = _judged_by(problem, judge)
                with naming(f"{source.label}, trial {file.numbers[position]}"):
                    design = checked(problem, designs[index])
                assessed.append(assess(problem, design))
    if budget is None:
        message = "the solution states no power budget and none was given, so it went unchecked"
        warnings.warn(message, InputWarning, stacklevel=2)
    numbers = file.numbers[positions]
    measured = [each.measures for each in assessed]
    feasible = np.array([each.feasible for each in assessed])
    warn_of_infeasible(feasible, numbers, limits.has_any)
    rates = np.array([each.rate for each in measured])
    powers = np.array([each.power_w for each in measured])
    stations, surfaces = np.split(powers, [trial.sizes.bs], axis=1)
    variables: dict[str, Any] = {
        "trial": (("trial",), numbers, {}),
        "feasible": (("trial",), feasible.astype(np.int8), VARIABLES["feasible"][1]),
        "rate": (("trial", "ue"), rates, VARIABLES["rate"][1]),
        "sum_rate": (("trial",), rates @ trial.weight, VARIABLES["sum_rate"][1]),
        "power_w": (("trial", "bs"), stations, described("power sent", "W")),
    }
    if kind.amplifies:
        axes = "trial", *trial._surface_axis
        variables["surface_power_w"] = axes, surfaces, described("power sent by a surface", "W")
    used: dict[str, Any] = {"surface": kind.name} | ({"hardware": kind.keys} if kind.keys else {})
    if kind.reflects and kind.name in SURFACES:
        used["element"] = describe_element(made)
    if floors is not None:
        used["min_rate"] = floors.tolist()
    if outage is not None:
        used["outage"] = problem.outage
        reached = np.array([each.outage_rate for each in assessed])
        variables["outage_rate"] = ("trial", "ue"), reached, VARIABLES["outage_rate"][1]
    if trial.listens is not None:
        received = np.array([each.received_w for each in assessed])
        variables["received_w"] = ("trial", "ue"), received, VARIABLES["received_w"][1]
    used |= limits.given()
    if judge is not None:
        judge, values = problem.objective, _objective_values(problem, measured)
        variables["objective"] = ("trial",), values, objective_attributes(judge)
        used |= {} if name_of(judge) == "sum_rate" else {"objective": describe_objective(judge)}
    return Contents(variables, stamp(used)).to_xarray()
