"""Find the keys of a config that would change nothing."""

import warnings
from collections.abc import Iterator, Mapping

from coopris.errors import InputError, InputWarning, nearest
from coopris.model.surfaces.kinds import SURFACES, traits
from coopris.solvers.methods import BUILT_IN, readers
from coopris.study.config import Config
from coopris.study.schemes import SHARED_ELEMENT_KEYS, Scheme

NO_CIRCUIT = "the ideal element has no circuit"


def changed_keys(config: Config) -> Iterator[str]:
    """Yield the dotted keys for the method and the hardware that were changed."""
    for name, section in (("solver", config.solver), ("element", config.element)):
        yield from (f"{name}.{key}" for key in section.model_dump(exclude_defaults=True))
    is_overruled = any(traits(scheme.surface).only_element for scheme in config.schemes)
    if is_overruled and config.element.model_dump(exclude_unset=True).get("kind") == "circuit":
        yield "element.kind"  # it is the default, but it was asked for
    if config.group_size is not None:
        yield "group_size"


def why_unread(key: str, config: Config, scheme: Scheme) -> str | None:
    """Say why the dotted ``key`` of ``config`` does nothing for ``scheme``, if that is so."""
    section, _, name = key.partition(".")
    surface = traits(scheme.surface)
    if key == "group_size" and not surface.grouped:
        return "only a connected surface has groups"
    if section == "solver":
        if scheme.method not in BUILT_IN:
            return "a method of your own takes its scheme's options"
        if scheme.method not in readers(name):
            return f"only {' and '.join(readers(name))} can use it"
    if section == "element":
        if not surface.reflects:
            return "there is no surface"
        is_overruled = surface.only_element not in (None, config.element.kind)
        if name == "kind" and is_overruled and "kind" not in scheme.element:
            return f"the surface {scheme.surface} has the {surface.only_element} element only"
        if name == "switch_loss_db" and not surface.switched:
            return "only the surface bd has switches"
        if name not in ("kind", *SHARED_ELEMENT_KEYS) and config.element_of(scheme).kind == "ideal":
            return NO_CIRCUIT
    return None


def _why_unread_by_all(key: str, config: Config) -> str | None:
    section, _, name = key.partition(".")
    reasons = []
    for scheme in config.schemes:
        own = {
            "solver": {*scheme.options, *config.tuner_of(scheme).tune},
            "element": set(scheme.element),
            "group_size": {""} if scheme.group_size else set(),
        }
        reason = why_unread(key, config, scheme)
        if reason is None and name not in own.get(section, ()):
            return None
        reasons.append(reason or "a scheme's own value wins")
    return "; ".join(dict.fromkeys(reasons))


def _require_hardware_effect(config: Config) -> None:
    for name in config.hardware:
        takers = (each for each in config.schemes if name in config.hardware_for(each.surface))
        if not any(name not in scheme.hardware for scheme in takers):
            owner = {key: kind for kind in SURFACES for key in traits(kind).key_names or ()}
            hint = (
                f"it belongs to {owner[name]}"
                if name in owner
                else f"did you mean '{nearest(name, owner)}'?"
            )
            raise InputError(f"hardware.{name} would have no effect: no scheme reads it; {hint}")


def check_keys_take_effect(config: Config, points: Mapping[str, Config]) -> None:
    """Refuse a key that is swept or tuned to no effect, or that its element cannot have.

    Any other key that no scheme reads gets a warning. The numbers are then what the config says,
    and one file may serve several choices of ``schemes``.
    """
    idle = []
    for point in points.values():
        point.objective.require_effect({scheme.design_for for scheme in config.schemes})
        _require_hardware_effect(point)
    swept = [config.sweep.key] if config.sweep else []
    for key in dict.fromkeys([*swept, *(k for p in points.values() for k in changed_keys(p))]):
        reasons = [_why_unread_by_all(key, point) for point in points.values()]
        if all(reasons):
            idle.append((key, str(reasons[0]), key in swept))
    for scheme in config.schemes:
        own = [f"element.{name}" for name in scheme.element if scheme.element[name]]
        if scheme.method in BUILT_IN:
            own += [f"solver.{name}" for name in (*scheme.options, *scheme.tune)]
        for key in own:
            reasons = [why_unread(key, point, scheme) for point in points.values()]
            if all(reasons):
                tuned = key.partition(".")[2] in scheme.tune
                idle.append((f"{key} of the scheme {scheme.name}", str(reasons[0]), tuned))
    if config.depends_on and not any(map(config.user_code, config.schemes)):
        idle.append(("depends_on", "no scheme runs code of your own", False))
    for key, reason, varied in idle:
        report_idle(key, reason, refuse=varied or NO_CIRCUIT in reason)


def report_idle(key: str, reason: str, refuse: bool) -> None:
    """Refuse a key that would have no effect, or else warn of it."""
    if refuse:
        raise InputError(f"{key} would have no effect: {reason}")
    warnings.warn(f"{key} has no effect: {reason}", InputWarning, stacklevel=1)
