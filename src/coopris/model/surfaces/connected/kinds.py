"""The kind of connected surface that an element and the keys under ``hardware`` call for."""

from typing import Any

from coopris.errors import InputError, as_typed
from coopris.model.elements.base import Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.connected.base import Connected
from coopris.model.surfaces.connected.lossless import Lossless
from coopris.model.surfaces.connected.sparse import Sparse
from coopris.model.surfaces.connected.unitary import Unitary
from coopris.model.surfaces.connected.wired import Wired
from coopris.model.surfaces.wiring import parse_wiring
from coopris.user_code import keywords


class AnyConnected(Connected):
    """What the name "connected" stands for until its element and keys are known."""

    @classmethod
    def made_of(cls, element: Element, group_size: int | None = None, **keys: Any) -> RisModel:
        """Return the network of that kind."""
        reciprocal, wiring = keys.get("reciprocal", True), keys.get("wiring", "full")
        parse_wiring(wiring)
        if type(element) not in (Ideal, Circuit) or element.bits is not None:
            raise InputError("a connected surface takes the element circuit or ideal, without bits")
        if not keywords.truth("hardware.reciprocal", reciprocal):
            if type(element) is Circuit or wiring != "full":
                raise InputError(
                    f"{as_typed('hardware.reciprocal', False)} needs "
                    f"{as_typed('element.kind', 'ideal')} and the full wiring: a network of "
                    "two-terminal branches is always reciprocal"
                )
            return Unitary(element, group_size)
        if type(element) is Circuit:
            return Wired(element, group_size, wiring)
        if wiring == "full":
            return Lossless(element, group_size)
        return Sparse(element, group_size, wiring)
