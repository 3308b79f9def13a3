"""What each scheme of a study knows of the channels, and whether that fits it."""

from collections.abc import Sequence

from coopris.errors import InputError
from coopris.model.question import AMPLIFIED_ERROR, LISTENERS_ERROR
from coopris.model.surfaces.kinds import traits
from coopris.scenario.outline import Outline
from coopris.solvers import methods
from coopris.solvers.running.one_surface import check_one_surface, require_room
from coopris.study.case import Case
from coopris.study.schemes import Knowledge

READERS: dict[str, Sequence[Knowledge]] = {
    "estimation_error_db": ("estimate", "robust"),
    "outage": ("robust",),
    "statistics_draws": ("statistics",),
}
"""The keys that only some kinds of knowledge read."""


def knowledge_of(case: Case, outline: Outline) -> Knowledge:
    """Return that of a case on channels like these. Without a surface, statistics leave it all."""
    stated = case.scheme.knowledge
    if stated == "statistics" and not case.scheme.reflects:
        return "perfect"
    if stated is not None:
        return stated
    if outline.are_estimates:
        return "robust"
    return "perfect" if case.conditions.estimation_error_db is None else "estimate"


def check_knowledge(case: Case, outline: Outline) -> None:
    """Raise unless the channels, the surface and the method of a case suit its knowledge."""
    scheme, given, knowledge = case.scheme, case.conditions, knowledge_of(case, outline)
    if outline.are_estimates and given.estimation_error_db is not None:
        raise InputError(
            "estimation_error_db would add an error to channels that are estimates already; remove "
            "it, or their error_variance"
        )
    has_error = outline.are_estimates or given.estimation_error_db is not None
    if knowledge in READERS["estimation_error_db"] and not has_error:
        raise InputError(
            f"knowledge: {knowledge} needs an error; give estimation_error_db, or channels with "
            "error_variance"
        )
    amplifies = traits(scheme.surface).amplifies
    if knowledge == "robust":
        if amplifies:
            raise InputError(f"{AMPLIFIED_ERROR}; give it knowledge: estimate")
        if case.concerns_listeners(outline.listens):
            raise InputError(f"{LISTENERS_ERROR}; give it knowledge: estimate")
        if scheme.method in methods.BUILT_IN and not methods.BUILT_IN[scheme.method].counts_error:
            raise InputError(
                f"{scheme.method} cannot count the error of an estimate; give it knowledge: "
                "estimate, or use the method joint"
            )
    if knowledge == "statistics":
        is_held = scheme.hold is not None
        what = "knowledge: statistics"
        given.require_linear(what)
        check_one_surface(what, scheme.method, scheme.cooperation, amplifies, is_held)
        require_room(outline.load, given.statistics_draws)
