"""The keys of an element, and the element that they stand for."""

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    ConfigDict,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from coopris.errors import InputError, known_or_own
from coopris.model.elements.base import MAX_BITS, Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.kinds import ELEMENTS, is_ours
from coopris.schema import Settings, key, key_suggestion, number
from coopris.user_code import keywords, modules

SHARED_ELEMENT_KEYS = ("bits", "switch_loss_db")
"""The keys of ``element`` that every element has."""
CIRCUIT_KEYS = tuple(each.name for each in fields(Circuit) if each.name not in SHARED_ELEMENT_KEYS)


def _element_name(name: str) -> str:
    return known_or_own(name, ELEMENTS, "element", "module:Class")


class ElementSettings(Settings):
    """The element. A class of the user's gets every key that is given, whatever its name."""

    model_config = ConfigDict(extra="allow")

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
            known = {f"element.{name}": x for name, x in ElementSettings.model_fields.items()}
            for typed in (f"element.{name}" for name in self.model_extra or ()):
                raise ValueError(f"unknown key '{typed}'; {key_suggestion(typed, known)}")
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
        return self._build_own()

    def _build_own(self) -> Element:
        """Make the class with the keys that it takes. Every element has the shared ones."""
        kind, given = modules.load(self.kind), self.model_dump(exclude={"kind"})
        if inspect.isabstract(kind):
            missing = ", ".join(sorted(vars(kind)["__abstractmethods__"]))
            raise InputError(f"{self.kind} must define {missing}")
        ours = ElementSettings.model_fields
        others = {x: given.pop(x) for x in given.keys() & ours if not keywords.takes(kind, x)}
        element = keywords.construct(kind, given)
        if not isinstance(element, Element):
            raise InputError(f"{self.kind} must be a subclass of coopris.Element")
        for name, value in others.items():
            if name in SHARED_ELEMENT_KEYS:
                object.__setattr__(element, name, value)  # it may be frozen
            elif value != ours[name].default and name != "spacing":
                raise InputError(
                    f"element.{name} would have no effect on {self.kind}; remove the key, or give "
                    f"the class's constructor a keyword {name}"
                )
        return element


def make_element(given: object) -> Element:
    """Return an ``Element`` as it is, or that of a name, or of a mapping of its kind and keys."""
    if isinstance(given, Element):
        return given
    if isinstance(given, type):
        raise InputError(f"element takes an instance, not a class: write {given.__name__}()")
    if isinstance(given, Mapping):
        return ElementSettings(**keywords.checked_keywords("element", given)).build()
    if not isinstance(given, str) or (given not in ELEMENTS and ":" not in given):
        raise InputError(
            "element must be 'circuit', 'ideal', 'module:Class' or a coopris.Element, "
            f"not {given!r}"
        )
    return ELEMENTS[given]() if given in ELEMENTS else ElementSettings(kind=given).build()


def describe_element(element: Any) -> dict[str, Any]:
    """Return the kind and the keys of an element, for the record."""
    if is_ours(element):
        return {"kind": type(element).__name__.lower(), **vars(element)}
    shared = {name: getattr(element, name) for name in SHARED_ELEMENT_KEYS}
    return {"kind": modules.reference_to(type(element))} | shared | keywords.held(element)
