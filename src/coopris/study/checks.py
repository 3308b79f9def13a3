"""Refuse a case that cannot be solved on its channels, before the first job."""

import numpy as np

from coopris.errors import InputError
from coopris.model.floors import checked_floors
from coopris.model.objectives.kinds import OBJECTIVES
from coopris.model.problem import check_band, check_streams
from coopris.scenario.outline import Outline
from coopris.scenario.settings import require_length
from coopris.solvers import methods
from coopris.solvers.scope import link_features
from coopris.study.case import Case
from coopris.user_code import modules


def check_case(case: Case, outline: Outline) -> None:
    """Raise for a fault, and warn of a doubt. Said here, it reaches the user and not just a log."""
    scheme, given, sizes = case.scheme, case.conditions, outline.sizes
    require_length("power_offset_db", given.power_offset_db, {1, sizes.bs}, "station")
    floors, everyone = checked_floors(given.min_rate, sizes.ue), np.ones(sizes.ue, bool)
    for kind in {given.objective.kind, scheme.design_for}:
        if kind in OBJECTIVES:
            OBJECTIVES[kind]()._check_users(np.ones(sizes.ue), floors, everyone, 1)
    check_streams(given.streams, outline.ue_antennas)
    asked = link_features(outline.ue_antennas, outline.is_joint, given.power_limit)
    methods.check_scope(scheme.method, asked | case.question_features, scheme.cooperation)
    for reference in case.user_code:
        modules.locate(reference)
    if not scheme.reflects:
        return
    if not sizes.element:
        raise InputError(
            f"the scheme {scheme.name} has a surface, so the scenario must give bs_ris and ris_ue"
        )
    if given.element.kind == "circuit":
        check_band(given.element.build(), outline.frequency_hz)
    if surfaces := outline.shared_surfaces:
        methods.designs_on_own_paths(scheme.method, scheme.cooperation, sizes.bs, surfaces)
