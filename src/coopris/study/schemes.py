"""Schemes: a method on a surface, and the keys in which it departs from its study."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    model_validator,
)

from coopris.hints import suggestion
from coopris.merging import dotted_names, is_covered, merge
from coopris.model.access.kinds import ACCESSES
from coopris.model.question import Question
from coopris.model.surfaces.kinds import SURFACES, check_name, traits
from coopris.schema import Settings, key, number
from coopris.solvers import methods
from coopris.solvers.reductions.holding import RANDOM, require_surface
from coopris.solvers.scope import surface_features
from coopris.study.figure_settings import LineStyle
from coopris.study.limits import require_within_limit
from coopris.study.names import NAME_RULE, Name
from coopris.study.objective import ALLOWED_OBJECTIVES, ObjectiveName

CHANGING_KEYS = ("set", "options", "element", "hardware", "group_size", "access", "extra_streams")
"""The keys by which a scheme departs from its study."""
MethodName = Annotated[str, AfterValidator(methods.check_name)]
SurfaceName = Annotated[str, AfterValidator(check_name)]
ALLOWED_METHODS = f"{', '.join(methods.BUILT_IN)}, or module:function"
ALLOWED_SURFACES = f"{', '.join(SURFACES)}, or module:Class"
Knowledge = Literal["perfect", "estimate", "robust", "statistics"]
PAPER_SURFACES = ["none", "diagonal", "bd"]
PAPER_SCHEMES = [name + suffix for suffix in ("", "_noncooperative") for name in PAPER_SURFACES]
PAPER_METHOD = "sca"
_SHORTHANDS: dict[str, dict[str, Any]] = {
    "_".join(filter(None, [surface, method, "noncooperative" * (not cooperation)])): {
        "surface": surface,
        "cooperation": cooperation,
    }
    | ({"method": method} if method else {})
    for surface in SURFACES
    for method in ("", *methods.BUILT_IN)
    for cooperation in (True, False)
}
"""The keys that each of these names stands for."""


def spelled_out(entry: Any) -> Any:
    """Return an entry of ``schemes`` as a mapping, with the keys that its name stands for."""
    if isinstance(entry, str):
        if ":" not in entry and entry not in _SHORTHANDS:
            raise ValueError(f"unknown scheme '{entry}'; {suggestion(entry, _SHORTHANDS)}")
        entry = {"method": entry} if ":" in entry else {"name": entry}
    if not isinstance(entry, dict):
        return entry
    dotted = {name: value for name, value in entry.items() if "." in str(name)}
    entry = merge({name: x for name, x in entry.items() if name not in dotted}, dotted)
    if "name" not in entry and ":" in str(entry.get("method")):
        return {"name": str(entry["method"]).partition(":")[2]} | entry
    return _SHORTHANDS.get(str(entry.get("name")), {}) | entry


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
    method: MethodName = key(
        "joint", "Its method, if that is not the study's `method`", allowed=ALLOWED_METHODS
    )
    surface: SurfaceName = key(
        "diagonal", "Its surface, if that is not the study's `surface`", allowed=ALLOWED_SURFACES
    )
    group_size: int | None = number(None, "`group_size` for this scheme", "", 1, 1e7)
    access: str | None = key(None, "`access` for this scheme", allowed=", ".join(ACCESSES))
    extra_streams: int | None = number(None, "`extra_streams` for this scheme", "", 0, 1e5)
    cooperation: bool = key(True, "Whether the cells exchange prices")
    label: str | None = key(
        None,
        "Its text in figures and tables. Unset, that names its surface, element and method",
    )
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
        return spelled_out(values)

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
        candidates = math.prod(map(len, self.tune.values()))
        require_within_limit("tuning candidates", candidates, "give tune fewer options or values")
        return self

    @property
    def _short_changes(self) -> dict[str, Any]:
        """What ``options`` and the other ``CHANGING_KEYS`` stand for in ``set``."""
        changes = {name: getattr(self, name) for name in CHANGING_KEYS[2:]}
        if self.method in methods.BUILT_IN:
            changes["solver"] = self.options
        return {name: value for name, value in changes.items() if value not in (None, {})}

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
        """The label, or else the name."""
        return self.label or self.name

    @property
    def held_file(self) -> str | None:
        """The solution whose surfaces it holds, if any."""
        return None if self.hold == RANDOM else self.hold

    @property
    def reflects(self) -> bool:
        """Whether the scheme uses the links to and from the surfaces."""
        return traits(self.surface).reflects

    @property
    def is_shorthand(self) -> bool:
        """Whether its name says no more than its keys do: a true shorthand, or its function's."""
        meant = _SHORTHANDS.get(self.name)
        is_true = meant is not None and meant == self.model_dump(include=set(meant))
        return is_true or self.name == self.method.partition(":")[2]


def has_paper_schemes(schemes: Mapping[str, Scheme]) -> bool:
    """Tell whether the paper's six schemes are all among ``schemes``."""
    return all(
        name in schemes
        and schemes[name].is_shorthand
        and schemes[name].method == PAPER_METHOD
        and not any(
            getattr(schemes[name], key)
            for key in ("design_for", "set", "hold", "knowledge", "access")
        )
        for name in PAPER_SCHEMES
    )


def designed_for(question: Question, objective: dict[str, Any] | None) -> Question:
    """Return what a scheme with this ``design_for`` is asked. Only the least power keeps limits."""
    if objective is None:
        return question
    changed = question.changed(objective=objective)
    return changed if objective["kind"] == "least_power" else changed.without_limits()
