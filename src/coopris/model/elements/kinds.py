"""The register of elements."""

import inspect
from collections.abc import Mapping
from typing import Any

from coopris.errors import InputError
from coopris.model.elements.base import Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.user_code import keywords, modules

ELEMENTS: dict[str, type[Element]] = {"circuit": Circuit, "ideal": Ideal}


def make_element(given: object) -> Element:
    """Return an ``Element`` as it is, or that of a name or a ``module:Class``."""
    if isinstance(given, Element):
        return given
    if isinstance(given, type):
        raise InputError(f"element takes an instance, not a class: write {given.__name__}()")
    if not isinstance(given, str) or (given not in ELEMENTS and ":" not in given):
        raise InputError(
            f"element must be 'circuit', 'ideal', 'module:Class' or a coopris.Element, "
            f"not {given!r}"
        )
    return ELEMENTS[given]() if given in ELEMENTS else own_element(given, {})


def own_element(reference: str, keys: Mapping[str, Any]) -> Element:
    """Return an instance of a user's ``module:Class``, made with these keywords."""
    factory = modules.load(reference)
    if inspect.isabstract(factory):
        missing = ", ".join(sorted(vars(factory)["__abstractmethods__"]))
        raise InputError(f"{reference} must define {missing}")
    element = factory(**keywords.fitted(factory, keys))
    if not isinstance(element, Element):
        raise InputError(f"{reference} must be a subclass of coopris.Element")
    return element
