"""The register of elements."""

from typing import TypeGuard

from coopris.model.elements.base import Element, MobiusElement
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal

ELEMENTS: dict[str, type[Element]] = {"ideal": Ideal, "circuit": Circuit}


def is_ours(element: Element) -> TypeGuard[MobiusElement]:
    """Tell whether it is one of those, and no subclass, which may have changed the response."""
    return type(element) in ELEMENTS.values()
