"""Schemes: a method on a surface, and the keys in which it departs from its study."""

import warnings
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    model_validator,
)

from coopris.errors import InputWarning, nearest
from coopris.merging import dotted_names, is_covered, merge
from coopris.model.surfaces.kinds import SURFACES, check_name, traits
from coopris.schema import Settings, key, number
from coopris.solvers import methods
from coopris.solvers.holding import RANDOM, require_surface
from coopris.solvers.scope import surface_features
from coopris.study.figure_settings import LineStyle
from coopris.study.names import NAME_RULE, Name
from coopris.study.objective import ALLOWED_OBJECTIVES, ObjectiveName

CHANGING_KEYS = ("set", "options", "element", "hardware", "group_size")
"""The keys by which a scheme departs from its study."""
Knowledge = Literal["perfect", "estimate", "robust", "statistics"]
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


def _nested(keys: dict[str, Any]) -> dict[str, Any]:
    return merge({}, keys)


def _listed(values: Any) -> Any:
    return [values] if isinstance(values, str | int | float) else values


class Scheme(Settings):
    """One curve. A shorthand such as ``bd_joint`` or ``module:function`` fills in the rest."""

    name: Name = key(
        text="The scheme's name in files. A shorthand such as `bd_joint` also sets the next keys",
        allowed=NAME_RULE,
    )
    method: Annotated[str, AfterValidator(methods.check_name)] = key(
        "joint", "The method", allowed=f"{', '.join(methods.BUILT_IN)}, or module:function"
    )
    surface: Annotated[str, AfterValidator(check_name)] = key(
        "bd", "The surface", allowed=f"{', '.join(SURFACES)}, or module:Class"
    )
    group_size: int | None = number(None, "`group_size` for this scheme", "", 1, 1e7)
    cooperation: bool = key(True, "Whether the cells exchange prices")
    label: str | None = key(None, "The scheme's text in figures and tables")
    style: LineStyle = key(LineStyle(), "The look of its curve")
    hold: str | None = key(
        None,
        "Keep random surfaces, or those of a solution, and design only the precoders",
        allowed="random, or the path of a solution file",
    )
    knowledge: Knowledge | None = key(
        None,
        "What it designs on: the true channels, estimates taken as true, estimates with their "
        "error, or for the surfaces only the statistics. By default the true channels, `estimate` "
        "if `estimation_error_db` is set, and `robust` on channels with `error_variance`",
        allowed="perfect, estimate, robust or statistics",
    )
    bound: bool = key(False, "Also draw a sum rate that no design on this surface exceeds")
    carrier_only: bool = key(
        False, "Design with the element's response at the carrier, and rate on its true response"
    )
    design_for: ObjectiveName | None = key(
        None,
        "Design for this objective, without floors unless it is `least_power`, and only be rated "
        "by the study's",
        allowed=ALLOWED_OBJECTIVES,
    )
    set: Annotated[dict[str, Any], AfterValidator(_nested)] = key(
        {}, "Keys of the study for this scheme alone: any that a variant may change"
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
        if self.hold is not None:
            require_surface(self.surface)
        asked = surface_features(traits(self.surface), is_held=self.hold is not None)
        methods.check_scope(self.method, asked, self.cooperation)
        for name in dotted_names(self._short_changes):
            if is_covered(name, list(dotted_names(self.set))):
                raise ValueError(f"{name} is given twice, in set and outside it")
        is_ungrouped = self.surface in SURFACES and not traits(self.surface).grouped
        if self.changes.get("group_size") and is_ungrouped:
            raise ValueError(f"a group size needs the surface 'connected', not '{self.surface}'")
        if self.tune and self.tuned_as:
            raise ValueError("give tune or tuned_as, not both")
        for option, values in self.tune.items():
            if not values:
                raise ValueError(f"tune lists no value for {option}")
        return self

    @property
    def _short_changes(self) -> dict[str, Any]:
        """What ``options``, ``element``, ``hardware`` and ``group_size`` stand for in ``set``."""
        changes = {
            "element": self.element,
            "hardware": self.hardware,
            "group_size": self.group_size,
        }
        if self.method in methods.BUILT_IN:
            changes["solver"] = self.options
        return {name: value for name, value in changes.items() if value}

    @property
    def changes(self) -> dict[str, Any]:
        """All keys of the study that this scheme changes, nested."""
        return merge(self._short_changes, self.set)

    @property
    def candidates(self) -> list[dict[str, Any]]:
        """Every combination of the values in ``tune``."""
        return [dict(zip(self.tune, row, strict=True)) for row in product(*self.tune.values())]

    @property
    def text(self) -> str:
        """The label, or else one made from a shorthand, or else the name."""
        if self.label is not None or not self.is_standard:
            return self.label or self.name
        method = (
            [] if self.method == "sca" else [methods.BUILT_IN[self.method].label or self.method]
        )
        held = [] if self.hold is None else ["random" if self.hold == RANDOM else "held"]
        groups = [f"groups of {self.group_size}"] if self.group_size else []
        parts = [traits(self.surface).label, *groups, *held, *method]
        parts[1:1] = (
            "not " * (not value) + name if isinstance(value, bool) else f"{name} {value}"
            for name, value in self.hardware.items()
        )
        parts += [self.knowledge] if self.knowledge else []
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
    def held_file(self) -> str | None:
        """The solution whose surfaces it holds, if any."""
        return None if self.hold == RANDOM else self.hold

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
        name in schemes
        and schemes[name].is_standard
        and not any(
            getattr(schemes[name], key) for key in ("design_for", "set", "hold", "knowledge")
        )
        for name in PAPER_SCHEMES
    )


def keeps_limits(design_for: str | None) -> bool:
    """Tell whether a scheme with this ``design_for`` is given the study's floors and caps."""
    return design_for in (None, "least_power")
