"""The config's keys for the element."""

from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from coopris.errors import InputError, known_or_own
from coopris.model.elements.base import MAX_BITS, Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.kinds import ELEMENTS, own_element
from coopris.schema import Settings, key, number
from coopris.user_code import keywords, modules

SHARED_ELEMENT_KEYS = ("bits", "switch_loss_db")
"""The keys of ``element`` that every element has."""
CIRCUIT_KEYS = tuple(each.name for each in fields(Circuit) if each.name not in SHARED_ELEMENT_KEYS)


def _element_name(name: str) -> str:
    return known_or_own(name, ELEMENTS, "element", "module:Class")


class ElementSettings(Settings):
    """The surface element."""

    kind: Annotated[str, AfterValidator(_element_name)] = key(
        "ideal",
        "The element. It is the circuit if a key of that is given: any below but `bits` and "
        "`switch_loss_db`. `star` and `active` always have the ideal one",
        allowed="ideal, circuit, or module:Class",
    )
    l1_h: float = number(Circuit.l1_h, "Parallel inductance L1", "H", 1e-15, 1e-3)
    l2_h: float = number(Circuit.l2_h, "Series inductance L2", "H", 0, 1e-3)
    resistance_ohm: float = number(Circuit.resistance_ohm, "Series resistance R", "Ω", 0, 1e6)
    impedance_ohm: float = number(Circuit.impedance_ohm, "Wave impedance Z0", "Ω", 1e-3, 1e6)
    min_capacitance_f: float = number(
        Circuit.min_capacitance_f, "Lowest capacitance", "F", 1e-16, 1e-6
    )
    max_capacitance_f: float = number(
        Circuit.max_capacitance_f, "Highest capacitance", "F", 1e-16, 1e-6
    )
    start_capacitance_f: float | None = number(
        None, "The capacitance at which a search starts. By default, resonance", "F", 1e-16, 1e-6
    )
    bits: int | None = number(
        None,
        "Quantise each setting to this many bits. By default it is continuous",
        "bit",
        1,
        MAX_BITS,
    )
    spacing: Literal["capacitance", "phase"] = key(
        Circuit.spacing,
        "Whether the circuit's levels are even in phase, at the carrier, or in capacitance",
        allowed="phase or capacitance",
    )
    switch_loss_db: float = number(0.0, "Loss on every path through a `bd` surface", "dB", 0, 100)

    @model_validator(mode="before")
    @classmethod
    def _implied_kind(cls, values: Any) -> Any:
        has_circuit = isinstance(values, dict) and values.keys() & set(CIRCUIT_KEYS)
        return {"kind": "circuit"} | values if has_circuit else values

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        if self.kind in ELEMENTS:
            self.build()
        return self

    @model_serializer(mode="wrap")
    def _without_foreign_defaults(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Leave out the keys that were not given, unless they are the circuit's own defaults."""
        is_circuit = self.kind == "circuit"
        return {k: v for k, v in dump(self).items() if k in self.model_fields_set or is_circuit}

    @property
    def resolved(self) -> "ElementSettings":
        """The same element with its kind stated, so that no later key can change that."""
        return self.model_copy(update={"kind": self.kind})

    def build(self) -> Element:
        """Return the element. A user's class gets each key that is given, or it is refused."""
        if self.kind == "circuit":
            return Circuit(**self.model_dump(exclude={"kind"}))
        if self.kind == "ideal":
            return Ideal(bits=self.bits, switch_loss_db=self.switch_loss_db)
        return self._build_own(modules.load(self.kind))

    def _build_own(self, factory: Callable[..., Any]) -> Element:
        """Pass each key as a keyword, or else set the attribute of its name."""
        given = self.model_dump(exclude={"kind"})
        passed = {name: value for name, value in given.items() if keywords.accepts(factory, name)}
        element = own_element(self.kind, passed)
        for name in given.keys() - passed.keys():
            # What a constructor has worked out from an attribute would not follow a later change.
            is_plain = hasattr(element, name) and type(element).__init__ is object.__init__
            if name in SHARED_ELEMENT_KEYS or is_plain:
                if given[name] is not None:
                    object.__setattr__(element, name, given[name])  # it may be frozen
            elif given[name] != ElementSettings.model_fields[name].default and name != "spacing":
                raise InputError(
                    f"element.{name} would have no effect on {self.kind}; remove the key, or give "
                    f"the class's constructor a keyword {name}"
                )
        return element


def describe_element(element: Element) -> dict[str, Any]:
    """Return the ``ElementSettings`` values that stand for an element."""
    if type(element) is Circuit or type(element) is Ideal:
        return {"kind": type(element).__name__.lower(), **asdict(element)}
    keys = [name for name in ElementSettings.model_fields if name != "kind"]
    return {"kind": modules.reference_to(type(element))} | {
        name: getattr(element, name) for name in keys if hasattr(element, name)
    }
