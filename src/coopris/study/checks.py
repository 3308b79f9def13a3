"""Refuse a case that cannot be solved on its channels, before the first job."""

import warnings
from collections.abc import Iterable

import numpy as np

from coopris.errors import InputError, InputWarning
from coopris.files.source import naming
from coopris.model.access.kinds import ACCESSES, check_access
from coopris.model.arrays import Array
from coopris.model.objectives.kinds import OBJECTIVES, make_objective
from coopris.model.signals.measures import Measures
from coopris.model.surfaces.checks import check_on_band
from coopris.model.surfaces.kinds import traits
from coopris.model.surfaces.of_elements import OfElements
from coopris.scenario.outline import Outline
from coopris.scenario.settings import require_length
from coopris.solvers import methods
from coopris.solvers.baselines import require_ideal_diagonal
from coopris.solvers.scope import Setup, link_features
from coopris.study.case import Case
from coopris.study.knowledge import check_knowledge
from coopris.study.objective import EFFICIENCY
from coopris.study.schemes import designed_for
from coopris.user_code import modules


def check_case(case: Case, outline: Outline) -> None:
    """Raise for a fault, and warn of a doubt. Said here, it reaches the user and not just a log."""
    scheme, given, sizes = case.scheme, case.conditions, outline.sizes
    require_length("power_offset_db", given.power_offset_db, {1, sizes.bs}, "station")
    listens = outline.listens
    has_floors = not all(limit.is_cap for limit in given.limits(listens))
    typical = Measures(1.0 * ~listens, np.ones(1))
    for kind in {given.objective.kind, scheme.design_for}:
        if kind in OBJECTIVES:
            objective = make_objective(given.objective.mapping(kind))
            objective._check_users(1.0 * ~listens, has_floors, ~listens, listens, typical)
    given.streams_per_user(outline.ue_antennas)
    asked = link_features(outline.ue_antennas, outline.is_joint, given.power_limit)
    methods.check_scope(scheme.method, asked | case.features(listens), scheme.cooperation)
    is_ideal = given.element.kind == "ideal"
    setup = Setup(outline.users, outline.largest_cell, sizes.antenna, scheme.surface, is_ideal)
    with naming(f"scheme {scheme.name}"):
        check_knowledge(case, outline)
        antennas = 1 if listens.any() else outline.ue_antennas  # only listeners may have several
        amplifies = traits(scheme.surface).amplifies
        check_access(ACCESSES[given.access], antennas, outline.is_joint, amplifies)
        if scheme.bound:
            require_ideal_diagonal("the upper bound", setup)
            if given.objective.kind != "sum_rate":
                raise InputError("the upper bound is on the sum rate, which is not the objective")
        if scheme.method in methods.BUILT_IN:
            methods.BUILT_IN[scheme.method].check(
                setup._replace(surface="none") if scheme.hold else setup
            )
    for reference in case.user_code:
        modules.locate(reference)
    if not scheme.reflects:
        return
    if not sizes.element:
        raise InputError(
            f"the scheme {scheme.name} has a surface, so the scenario must give bs_ris and ris_ue"
        )
    if given.element.kind == "circuit":
        check_on_band(OfElements(given.element.build()), outline.frequency_hz)
    if (surfaces := outline.shared_surfaces) and not scheme.hold:
        methods.designs_on_own_paths(scheme.method, scheme.cooperation, sizes.bs, surfaces)


def require_element_power(cases: Iterable[tuple[Case, Outline]]) -> None:
    """Raise if efficiencies with different numbers of elements would take the elements for free."""
    counts, is_unstated = set(), False
    for case, outline in cases:
        objective, surfaces = case.conditions.objective, outline.shared_surfaces or outline.sizes.bs
        elements = case.scheme.reflects * surfaces * outline.sizes.element
        counts.add(elements)
        if elements and objective.kind == EFFICIENCY and objective.element_power_w is None:
            is_unstated = True
    if is_unstated and len(counts) > 1:
        raise InputError(
            f"the study compares {min(counts)} with {max(counts)} elements, so {EFFICIENCY} needs "
            "objective.element_power_w, the watts that each of them draws"
        )


def warn_of_other_question(case: Case, listens: Array) -> None:
    """Warn if a scheme is rated by an objective or by floors that it does not design for."""
    given, asked = case.conditions, designed_for(case.question, case.design_for)
    objective, ignored = asked.objective, []
    if objective["kind"] != given.objective.kind:
        ignored.append(f"the objective {given.objective.kind}")
    measures = set() if asked.limits(listens) else {each.measure for each in given.limits(listens)}
    ignored += ["the floors"] * ("rate" in measures)
    ignored += ["the limits on received powers"] * ("received_w" in measures)
    if not ignored:
        return
    message = (
        f"the scheme {case.scheme.name} designs for {objective['kind']} and ignores "
        f"{' and '.join(ignored)}, so its curve is not the best that its method or surface can do"
    )
    if given.objective.kind == "least_power":
        message += (
            ", and may just show the power budget. For a fair baseline, use the method zf, or "
            "joint with hold: random"
        )
    warnings.warn(message, InputWarning, stacklevel=1)
