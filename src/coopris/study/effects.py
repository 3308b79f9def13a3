"""Find the keys of a config that would change nothing."""

import warnings
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from coopris.errors import InputError, InputWarning
from coopris.hints import suggestion
from coopris.merging import dotted_names, is_covered
from coopris.model.elements.settings import SHARED_ELEMENT_KEYS
from coopris.model.surfaces.kinds import SURFACES, traits
from coopris.scenario.outline import Outline
from coopris.solvers.methods import BUILT_IN, readers
from coopris.solvers.reductions.holding import RANDOM
from coopris.study.case import Case
from coopris.study.config import Config
from coopris.study.knowledge import READERS
from coopris.study.layers import ONE_FOR_ALL, one_for_all_text

NO_CIRCUIT = "the ideal element has no circuit"
_HARMLESS = {"kind", "spacing"}
"""The element's keys that ``extends: paper`` gives, which a study need not read."""


def changed_keys(config: Config) -> Iterator[str]:
    """Yield the dotted keys for the method and the hardware that were changed."""
    for name, section in (("solver", config.solver), ("element", config.element)):
        changed = section.model_dump(exclude_defaults=True).keys() - _HARMLESS
        yield from (f"{name}.{key}" for key in sorted(changed))
    is_overruled = any(traits(scheme.surface).only_element for scheme in config.schemes)
    if is_overruled and config.element.kind != "ideal":
        yield "element.kind"
    if config.group_size is not None:
        yield "group_size"


def why_unread(key: str, case: Case) -> str | None:
    """Say why a dotted ``key`` does nothing for a case, if that is so."""
    section, _, name = key.partition(".")
    scheme, surface = case.scheme, traits(case.scheme.surface)
    if key == "group_size" and not surface.grouped:
        return "only a connected surface has groups"
    if key == "solver.seed" and (scheme.hold == RANDOM or scheme.method not in BUILT_IN):
        return None
    if section == "solver":
        if scheme.method not in BUILT_IN:
            return "a method of your own takes its scheme's options"
        if scheme.method not in readers(name):
            *others, last = readers(name)
            return f"only {' and '.join(filter(None, [', '.join(others), last]))} can use it"
    if section == "element":
        if not surface.reflects:
            return "there is no surface"
        if name == "switch_loss_db" and not surface.switched:
            return "only the surface bd has switches"
        if name not in ("kind", *SHARED_ELEMENT_KEYS) and case.conditions.element.kind == "ideal":
            return NO_CIRCUIT
    return None


def why_study_key_unread(key: str, config: Config, case: Case) -> str | None:
    """Say the same of a key that is given for all schemes, which a scheme's own may hide."""
    scheme, surface = case.scheme, traits(case.scheme.surface)
    if reason := why_unread(key, case):
        return reason
    if is_covered(key, [*dotted_names(scheme.changes), *(f"solver.{x}" for x in case.tuner.tune)]):
        return "a scheme's own value wins"
    if key == "element.kind" and surface.only_element not in (None, config.element.kind):
        return f"the surface {scheme.surface} has the {surface.only_element} element only"
    return None


def _require_hardware_effect(config: Config) -> None:
    for name in config.hardware:
        takers = (each for each in config.schemes if name in config.hardware_for(each.surface))
        if all(name in scheme.changes.get("hardware", ()) for scheme in takers):
            owner = {key: kind for kind in SURFACES for key in traits(kind).key_names or ()}
            hint = f"it belongs to {owner[name]}" if name in owner else suggestion(name, owner)
            raise InputError(f"hardware.{name} would have no effect: no scheme reads it; {hint}")


class _Idle(NamedTuple):
    key: str
    reason: str
    is_refused: bool


Points = Mapping[str, Config]
Cases = Mapping[tuple[str, str], Case]
Known = Mapping[tuple[str, str], str]
"""The knowledge of each case."""


def _idle_in_study(config: Config, points: Points, cases: Cases) -> Iterator[_Idle]:
    swept = config.sweep.keys if config.sweep else []
    changed = (key for point in points.values() for key in changed_keys(point))
    for key in dict.fromkeys([*swept, *changed, *config.varied_keys]):
        reasons = [why_study_key_unread(key, points[at], case) for (at, _), case in cases.items()]
        if all(reasons):
            yield _Idle(key, "; ".join(map(str, dict.fromkeys(reasons))), key in swept)
    if config.depends_on and not any(case.user_code for case in cases.values()):
        yield _Idle("depends_on", "no scheme runs code of your own", False)


def _idle_in_scheme(config: Config, position: int, cases: Cases) -> Iterator[_Idle]:
    name = config.schemes[position].name
    own = [case for case in cases.values() if case.scheme.name == name]
    scheme = own[0].scheme
    tuned = [f"solver.{option}" for option in scheme.tune] if scheme.method in BUILT_IN else []
    is_swept = config.sweep and any(x.startswith(f"schemes.{position}.") for x in config.sweep.keys)
    if scheme.carrier_only and all(case.conditions.element.kind == "ideal" for case in own):
        reason = "the ideal element is flat in frequency; give it element: {kind: circuit}"
        yield _Idle(f"carrier_only of the scheme {name}", reason, True)
    # An element's key that is set to nothing only keeps the study's from this scheme.
    unset = [f"element.{key}" for key, x in scheme.changes.get("element", {}).items() if not x]
    for key in (*dotted_names(scheme.changes), *tuned):
        reasons = [why_unread(key, case) for case in own]
        if all(reasons) and key not in unset:
            yield _Idle(
                f"{key} of the scheme {name}", str(reasons[0]), key in tuned or bool(is_swept)
            )


def _idle_for_knowledge(config: Config, points: Points, known: Known) -> Iterator[_Idle]:
    for key, kinds in READERS.items():
        reason = f"only a scheme with the knowledge {' or '.join(kinds)} reads it"
        readers = {names for names, knowledge in known.items() if knowledge in kinds}
        if not readers and any(
            point.model_dump(include={key}, exclude_defaults=True) for point in points.values()
        ):
            yield _Idle(key, reason, bool(config.sweep and key in config.sweep.keys))
        for scheme in config.schemes:
            if scheme.changes.get(key) is not None and all(scheme.name != x for _, x in readers):
                yield _Idle(f"{key} of the scheme {scheme.name}", reason, False)


def check_keys_take_effect(config: Config, points: Points, cases: Cases, known: Known) -> None:
    """Refuse a key that is swept or tuned to no effect, or that its element cannot have.

    Any other key that no scheme reads gets a warning. The numbers are then what the config says,
    and one file may serve several choices of ``schemes``.
    """
    for point in points.values():
        _require_hardware_effect(point)
    for case in cases.values():
        case.conditions.objective.require_effect({each.design_for for each in config.schemes})
    idle = [*_idle_in_study(config, points, cases), *_idle_for_knowledge(config, points, known)]
    for position in range(len(config.schemes)):
        idle += _idle_in_scheme(config, position, cases)
    for key, reason, is_refused in idle:
        report_idle(key, reason, refuse=is_refused or NO_CIRCUIT in reason)


def require_single_entries(config: Config, case: Case, outline: Outline) -> None:
    """Raise where entry 0 of a list is changed, but stands for all in the user's own channels."""
    changed = {*config.varied_keys, *dotted_names(case.scheme.changes)}
    counts = {"stations": outline.sizes.bs, "users": outline.users}
    for name, each in ONE_FOR_ALL.items():
        is_shared = len(getattr(case.conditions, name, None) or ()) == 1
        if f"{name}.0" in changed and is_shared and counts.get(each, outline.listens.sum()) > 1:
            raise InputError(one_for_all_text(name))


def report_idle(key: str, reason: str, refuse: bool) -> None:
    """Refuse a key that would have no effect, or else warn of it."""
    if refuse:
        raise InputError(f"{key} would have no effect: {reason}")
    warnings.warn(f"{key} has no effect: {reason}", InputWarning, stacklevel=1)
