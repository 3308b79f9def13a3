"""The register of surfaces."""

import inspect
from collections.abc import Mapping
from copy import copy
from dataclasses import fields
from typing import Any, NamedTuple

from coopris.errors import InputError, as_typed
from coopris.hints import suggestion
from coopris.model.elements.base import Element
from coopris.model.elements.ideal import Ideal
from coopris.model.surfaces.absent import Absent
from coopris.model.surfaces.active import Active
from coopris.model.surfaces.base import AskedAs, RisModel
from coopris.model.surfaces.block_diagonal import BlockDiagonal
from coopris.model.surfaces.checks import check_declarations
from coopris.model.surfaces.connected.blocks import check_group_size
from coopris.model.surfaces.connected.kinds import AnyConnected
from coopris.model.surfaces.diagonal import Diagonal
from coopris.model.surfaces.of_elements import OfElements, Switched
from coopris.model.surfaces.star import Star
from coopris.model.surfaces.surface import Surface
from coopris.user_code import keywords, modules

SURFACES: dict[str, Any] = {
    "none": Absent,
    "diagonal": OfElements,
    "bd": Switched,
    "connected": AnyConnected,
    "star": Star,
    "active": Active,
}
"""Each is a ``RisModel``, or a ``Surface`` that is defined for the ideal element."""


class Traits(NamedTuple):
    """What a name tells of a surface, without loading a user's code; see ``RisModel``.

    ``key_names`` is None for a user's class, which may have any. ``only_element`` names the
    element of a surface that is defined for no other.
    """

    label: str
    key_names: tuple[str, ...] | None = None
    reflects: bool = True
    switched: bool = False
    grouped: bool = False
    uses_element: bool = False
    amplifies: bool = False
    only_element: str | None = None


def check_name(name: object) -> str:
    """Return ``name`` if it is one of our surfaces or has the form ``module:Class``."""
    if not isinstance(name, str) or (name not in SURFACES and ":" not in name):
        raise InputError(
            f"surface must be one of {', '.join(SURFACES)}, or module:Class, not {name!r}"
        )
    return name


def traits(name: object) -> Traits:
    """Return the traits of the surface that users call ``name``."""
    kind = SURFACES.get(check_name(name))
    if kind is None:
        return Traits(str(name).rpartition(":")[2])
    if issubclass(kind, Surface):
        names = tuple(field.name for field in fields(kind))
        return Traits(kind.label, names, amplifies=kind().power_w is not None, only_element="ideal")
    shared = "label", "key_names", "reflects", "switched", "grouped", "uses_element"
    return Traits(**{trait: getattr(kind, trait) for trait in shared})


def _check_keys(name: str, keys: Mapping[str, Any]) -> None:
    known = traits(name).key_names
    for key in keys if known is not None else ():
        if key not in (known or ()):
            takers = [other for other in SURFACES if key in (traits(other).key_names or ())]
            hint = suggestion(key, known) if known else "it takes none"
            hint = f"it belongs to {takers[0]}" if takers else hint
            raise InputError(f"the surface {name} has no key hardware.{key}; {hint}")


def reflects(surface: object) -> bool:
    """Tell whether any argument of ``make_ris`` needs links through a surface."""
    if isinstance(surface, RisModel):
        return surface.reflects
    return traits(surface).reflects if isinstance(surface, str) else True


def _parametric(
    name: str, given: Surface, element: Element, keys: Mapping[str, Any], elements: int | None
) -> RisModel:
    if name in SURFACES and type(element) is not Ideal:
        raise InputError(
            f"the surface {name} is defined for the ideal element only; name no element, or give "
            + as_typed("element.kind", "ideal")
        )
    surface, keys = copy(given), {**keywords.held(given), **keys}
    vars(surface)["element"] = element
    if elements is not None:
        surface.set_elements(elements)
    ris = (Diagonal if surface.group_size is None else BlockDiagonal)(name, surface, element, keys)
    ris.is_users, ris.ideal_diagonal = name not in SURFACES, OfElements(Ideal(bits=element.bits))
    check_declarations(ris)
    return ris


def make_ris(
    surface: object,
    element: Element,
    group_size: int | None = None,
    keys: Mapping[str, Any] | None = None,
    elements: int | None = None,
) -> RisModel:
    """Return the model for a name with its ``keys``, or for an instance of ``Surface``.

    That of a user may need the number of ``elements``.
    """
    if isinstance(surface, RisModel):
        return surface
    ris = _made(surface, element, group_size, keys, elements)
    ris.asked_as = AskedAs(surface, group_size, keys)
    return ris


def _made(
    surface: object,
    element: Element,
    group_size: int | None,
    keys: Mapping[str, Any] | None,
    elements: int | None,
) -> RisModel:
    if isinstance(surface, type):
        raise InputError(f"surface takes an instance, not a class: write {surface.__name__}()")
    keys = keywords.checked_keywords("hardware", keys)
    check_group_size(group_size)
    if isinstance(surface, Surface):
        if keys or group_size not in (None, surface.group_size):
            raise InputError("a Surface that is already made takes no hardware keys or group size")
        return _parametric(modules.reference_to(type(surface)), surface, element, {}, elements)
    name = check_name(surface)
    _check_keys(name, keys)
    kind: Any = SURFACES.get(name) or modules.load(name)
    if name in SURFACES and issubclass(kind, RisModel):
        return kind.made_of(element, group_size, **keys)
    if not (isinstance(kind, type) and issubclass(kind, Surface)):
        raise InputError(f"{name} must be a subclass of coopris.Surface")
    if inspect.isabstract(kind):
        raise InputError(f"{name} must define response(self, frequency_hz, *values)")
    if group_size is not None:
        if kind.group_size is None and not keywords.accepts(kind, "group_size"):
            raise InputError(f"a group size needs the surface 'connected', not '{name}'")
        keys["group_size"] = group_size
    return _parametric(name, keywords.construct(kind, keys), element, keys, elements)
