"""Check and rate a solution from any source."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray

from coopris.api.arguments import Data, Power, checked_power, takes_a_question
from coopris.errors import InputError, InputWarning
from coopris.files.channels import open_channels
from coopris.files.designs import DesignFile, elements_holding, require_no_surface, surface_holding
from coopris.files.opening import open_source
from coopris.files.solutions import Row, rows_contents, stored_settings, tuned_variables
from coopris.files.source import Source, naming
from coopris.files.streams import access_holding
from coopris.model.access.kinds import ACCESSES
from coopris.model.arrays import watts
from coopris.model.channels.channels import channel_set
from coopris.model.elements.base import Element
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.settings import make_element
from coopris.model.judging import checked
from coopris.model.layouts import inner_design
from coopris.model.limits import warn_of_infeasible
from coopris.model.objectives.kinds import OBJECTIVES
from coopris.model.question import Question, inherited_keys
from coopris.model.results import results_of
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import SURFACES, reflects
from coopris.model.surfaces.surface import Surface
from coopris.user_code.keywords import checked_keywords

_UNKNOWN_BUDGET_W = np.finfo(float).max / 2


def _stored_element(source: Source, settings: Mapping[str, Any]) -> Element:
    """Return the element that a solution was made for. Code named in a file is never run."""
    stated = settings.get("element")
    if isinstance(stated, dict) and stated.get("kind") in ("circuit", "ideal"):
        return make_element(stated)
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


def _check_variables(source: Source, ris: RisModel) -> None:
    """Raise if a solution holds the variables of another kind of surface."""
    tuned = _tuned(source, ris.element)
    is_other = tuned and not set(tuned) & set(ris.variables)
    if is_other and (ris.grouped or not ris.reflects):
        raise InputError(f"it holds {min(tuned)}, but the surface is '{ris.name}'")
    for name in {"gain", "through_share"} & set(tuned) - set(ris.variables):
        raise InputError(f"it holds {name}, but the surface is '{ris.name}'")


def _stored_objective(source: Source, settings: Mapping[str, Any]) -> Any:
    """Return the objective that a solution was made for, if it is one of ours."""
    stated = settings.get("objective", "sum_rate")
    kind = stated.get("kind") if isinstance(stated, dict) else stated
    if str(kind) in OBJECTIVES:
        return stated
    source.warn(f"it was made for the objective {kind}; name that objective to have it rated too")
    return None


def _parts(source: Source, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the surface with its keys, the element and any objective: as given, or as stored."""
    settings = stored_settings(source)
    element = make_element(
        given["element"] if "element" in given else _stored_element(source, settings)
    )
    keys = checked_keywords("hardware", given.get("hardware"))
    surface, hardware = _surface_and_keys(source, given.get("surface"), element, keys)
    objective = given["objective"] if "objective" in given else _stored_objective(source, settings)
    parts = {"surface": surface, "hardware": hardware, "element": element}
    return parts if objective is None else parts | {"objective": objective}


def _warn_of_infinite_objective(rows: Sequence[Row]) -> None:
    infinite = [row for row in rows if np.isinf(row.get("objective", 0))]
    for row in infinite[:1]:
        starved = ", ".join(map(str, np.flatnonzero(row["rate"] == 0)))
        warnings.warn(
            f"the objective is {row['objective']} in {len(infinite)} trial(s)"
            + f"; in the first, user(s) {starved} get no rate" * bool(starved),
            InputWarning,
            stacklevel=1,
        )


@takes_a_question(has_defaults=False)
def evaluate(
    channels: Data, solution: Data, *, power_dbm: Power | None = None, **question: Any
) -> xarray.Dataset:
    """Check a solution from any source, and rate it under any objective and floors.

    Every keyword means what it does for ``solve``. One that is left unset comes from the
    solution's own settings or variables. Floors that are not met give a warning, and so does a
    budget that is not known.

    Args:
        channels: a dataset, a mapping of names to arrays, a ``Channels``, or a file's path.
        solution: a dataset, a mapping of names to arrays, or a file's path.
        power_dbm: the budget that every station must keep, or each.
        **question: its keys.

    Returns:
        A dataset with ``rate``, ``sum_rate``, ``power_w``, ``objective`` and ``feasible``. A
        surface that amplifies adds ``surface_power_w``, listeners add ``received_w``, and rate
        splitting adds ``common_rate``. On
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
    given = {name: value for name, value in question.items() if value is not None}
    asked = Question.of(given)
    with open_source(solution, "precoder") as source:
        with naming(source.label):
            settings, parts = stored_settings(source), _parts(source, given)
            budget = settings.get("power_dbm") if power_dbm is None else power_dbm
            power_w = _UNKNOWN_BUDGET_W if budget is None else watts(checked_power(budget))
        with open_channels(channels, reflects(parts["surface"])) as file:
            first, elements = channel_set(file[0]), file.sizes.element
            with naming(source.label):
                keys = inherited_keys(settings, given, first) | given | parts
                if "access" not in keys:
                    keys["access"] = access_holding(source, file.sizes)
                asked = Question.of(keys)
                ris = asked.built(elements).surface
                _check_variables(source, ris)
                designs = DesignFile(source, file, ris, ACCESSES[asked.access])
                positions = designs.positions_among(file)
                if not (ris.reflects or "surface" in given or settings.get("surface")):
                    require_no_surface(source, file)
            if "extra_streams" not in keys:
                asked = asked.changed(extra_streams=designs.extra_streams)
            if ris.grouped:  # the size of the groups may be known only now
                asked = asked.changed(group_size=asked.group_size or designs.group_size)
            asked, rows = asked.built(elements), []
            for index, position in enumerate(positions):
                problem = asked.on(channel_set(file[position]), power_w, is_to_solve=False)
                with naming(f"{source.label}, trial {file.numbers[position]}"):
                    design = checked(problem, inner_design(problem, designs[index]))
                rows.append(results_of(problem, design))
    if budget is None:
        message = "the solution states no power budget and none was given, so it went unchecked"
        warnings.warn(message, InputWarning, stacklevel=2)
    numbers, used = file.numbers[positions], asked.stored()
    warn_of_infeasible(np.array([row["feasible"] for row in rows]), numbers, problem.limits)
    del used["cooperation"]
    if not (ris.reflects and ris.name in SURFACES):
        del used["element"]
    for row in () if "objective" in parts else rows:
        del row["objective"]
    _warn_of_infinite_objective(rows)
    return rows_contents(rows, numbers, problem, used).to_xarray()
