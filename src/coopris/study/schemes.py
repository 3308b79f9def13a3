"""Schemes: a method on a surface, with the element that the surface is made of."""

import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from coopris.errors import InputError, InputWarning, known_or_own, nearest
from coopris.model.elements.base import MAX_BITS, Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.kinds import ELEMENTS, own_element
from coopris.model.surfaces.kinds import SURFACES, check_name, traits
from coopris.schema import Settings, key, number
from coopris.solvers import methods
from coopris.solvers.scope import surface_features
from coopris.study.merging import merge
from coopris.study.objective import ALLOWED_OBJECTIVES, ObjectiveName
from coopris.user_code import keywords, modules

NAME_RULE = "up to 80 letters, digits, spaces and _ . + -"
SHARED_ELEMENT_KEYS = ("bits", "switch_loss_db")
"""The keys of ``element`` that every element has; the others are the circuit's."""
PAPER_SURFACES = ["none", "diagonal", "bd"]
PAPER_SCHEMES = [name + suffix for suffix in ("", "_noncooperative") for name in PAPER_SURFACES]
JOINT_SCHEMES = [f"{surface}_joint" for surface in PAPER_SURFACES]
_SHORTHANDS = {
    surface
    + ("" if method == "sca" else f"_{method}")
    + ("" if cooperation else "_noncooperative"): {
        "surface": surface,
        "method": method,
        "cooperation": cooperation,
    }
    for surface in SURFACES
    for method in methods.BUILT_IN
    for cooperation in (True, False)
    if not methods.BUILT_IN[method].lacks(surface_features(traits(surface)), cooperation)
}


def _folder_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)  # macOS writes accents as separate characters
    if not re.fullmatch(r"\w[\w .+-]{0,79}", name):
        raise ValueError(f"it names a folder, so it takes {NAME_RULE}")
    return name


Name = Annotated[str, AfterValidator(_folder_name)]


def _element_name(name: str) -> str:
    return known_or_own(name, ELEMENTS, "element", "module:Class")


class ElementSettings(Settings):
    """The surface element."""

    kind: Annotated[str, AfterValidator(_element_name)] = key(
        "circuit",
        "The element. `star` and `active` always have the ideal one",
        allowed="circuit, ideal, or module:Class",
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
        "capacitance",
        "Whether the quantised levels are evenly spaced in capacitance or in phase",
        allowed="capacitance or phase",
    )
    switch_loss_db: float = number(0.0, "Loss on every path through a `bd` surface", "dB", 0, 100)

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        if self.kind in ELEMENTS:
            self.build()
        return self

    @model_serializer(mode="wrap")
    def _without_foreign_defaults(self, dump: SerializerFunctionWrapHandler) -> Any:
        """Leave out the keys that were not given for a user's class, which has its own defaults."""
        given = {*self.model_fields_set, "kind"}
        return {k: v for k, v in dump(self).items() if k in given or ":" not in self.kind}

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
            elif given[name] != ElementSettings.model_fields[name].default:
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


def _listed(values: Any) -> Any:
    return [values] if isinstance(values, str | int | float) else values


class Scheme(Settings):
    """One curve. A shorthand such as ``bd_joint`` or ``module:function`` fills in the rest."""

    name: Name = key(
        text="The scheme's name in files. A shorthand such as `bd_joint` also sets the next keys",
        allowed=NAME_RULE,
    )
    method: Annotated[str, AfterValidator(methods.check_name)] = key(
        "joint", "The method", allowed="joint, sca, distributed, wmmse, or module:function"
    )
    surface: Annotated[str, AfterValidator(check_name)] = key(
        "bd", "The surface", allowed=f"{', '.join(SURFACES)}, or module:Class"
    )
    group_size: int | None = number(None, "`group_size` for this scheme", "", 1, 1e7)
    cooperation: bool = key(True, "Whether the cells exchange prices")
    label: str | None = key(None, "The scheme's text in figures and tables")
    carrier_only: bool = key(
        False, "Design with the element's response at the carrier, and rate on its true response"
    )
    design_for: ObjectiveName | None = key(
        None,
        "Design for this objective, without floors unless it is `least_power`, and only be rated "
        "by the study's",
        allowed=ALLOWED_OBJECTIVES,
    )
    options: dict[str, Any] = key({}, "`solver` keys for this scheme, or your function's keywords")
    element: dict[str, Any] = key({}, "`element` keys for this scheme")
    hardware: dict[str, Any] = key({}, "`hardware` keys for this scheme")
    tune: dict[str, Annotated[list[Any], BeforeValidator(_listed)]] = key(
        {},
        "Options to tune. At each power, the best combination of their values is used",
        allowed="a mapping of options to lists of values",
    )
    tuned_as: str | None = key(
        None, "Take the options that this other scheme's `tune` chooses", allowed="a scheme's name"
    )

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, values: Any) -> Any:
        if isinstance(values, str):
            if ":" not in values and values not in _SHORTHANDS:
                surface, _, method = values.removesuffix("_noncooperative").partition("_")
                if surface in SURFACES:
                    methods.check_scope(method or "sca", surface_features(traits(surface)))
                raise ValueError(
                    f"unknown scheme '{values}'; did you mean '{nearest(values, _SHORTHANDS)}'?"
                )
            values = {"method": values} if ":" in values else {"name": values}
        if not isinstance(values, dict):
            return values
        dotted = {name: value for name, value in values.items() if "." in str(name)}
        values = merge({name: x for name, x in values.items() if name not in dotted}, dotted)
        if isinstance(values.get("method"), str) and ":" in values["method"]:
            return {"name": values["method"].partition(":")[2]} | values
        return _SHORTHANDS.get(str(values.get("name")), {}) | values

    @model_validator(mode="after")
    def _workable(self) -> Self:
        methods.check_scope(self.method, surface_features(traits(self.surface)), self.cooperation)
        if self.group_size and self.surface in SURFACES and not traits(self.surface).grouped:
            raise ValueError(f"a group size needs the surface 'connected', not '{self.surface}'")
        if self.tune and self.tuned_as:
            raise ValueError("give tune or tuned_as, not both")
        for option, values in self.tune.items():
            if not values:
                raise ValueError(f"tune lists no value for {option}")
        return self

    @property
    def candidates(self) -> list[dict[str, Any]]:
        """Every combination of the values in ``tune``."""
        return [dict(zip(self.tune, row, strict=True)) for row in product(*self.tune.values())]

    @property
    def text(self) -> str:
        """The label, or else one made from a shorthand, or else the name."""
        if self.label is not None or not self.is_standard:
            return self.label or self.name
        method = {"sca": [], "wmmse": ["WMMSE"]}.get(self.method, [self.method])
        groups = [f"groups of {self.group_size}"] if self.group_size else []
        parts = [traits(self.surface).label, *groups, *method]
        parts[1:1] = (
            "not " * (not value) + name if isinstance(value, bool) else f"{name} {value}"
            for name, value in self.hardware.items()
        )
        parts += ["non-coop."] * (not self.cooperation)
        parts += [f"for {self.design_for.replace('_', ' ')}"] if self.design_for else []
        return ", ".join(parts + ["tuned"] * bool(self.tune or self.tuned_as))

    def warn_of_unasked_switches(self) -> None:
        """Warn if one of our methods gets the switched surface only because it is the default."""
        if "surface" not in self.model_fields_set and self.method in methods.BUILT_IN:
            warnings.warn(
                f"the scheme {self.name} names no surface, so it gets bd, whose switches give it "
                "an advantage over a diagonal one. Give it surface: diagonal, or surface: bd if "
                "that is meant",
                InputWarning,
                stacklevel=1,
            )

    @property
    def reflects(self) -> bool:
        """Whether the scheme uses the links to and from the surfaces."""
        return traits(self.surface).reflects

    @property
    def is_standard(self) -> bool:
        """Whether the name is a shorthand and means what that shorthand does."""
        return _SHORTHANDS.get(self.name) == self.model_dump(
            include={"surface", "method", "cooperation"}
        )


def has_paper_schemes(schemes: Mapping[str, Scheme]) -> bool:
    """Tell whether the paper's six schemes are all among ``schemes``."""
    return all(
        name in schemes and schemes[name].is_standard and not schemes[name].design_for
        for name in PAPER_SCHEMES
    )
