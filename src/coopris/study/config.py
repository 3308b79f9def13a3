"""A study's config, and the points and cases into which it unfolds.

A variant, a sweep value and a scheme are each a set of changed keys, and are laid over the config
in that order. A *point* is the config under one variant and one sweep value, and a *case* is one
scheme at one point.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from coopris.errors import InputError
from coopris.files.source import naming
from coopris.merging import dotted_names, is_covered, merge, names_entries
from coopris.model.surfaces.kinds import traits
from coopris.scenario.settings import Scenario, require_length
from coopris.schema import Settings, key, number
from coopris.solvers.methods import BUILT_IN
from coopris.solvers.options import Options
from coopris.study import layers
from coopris.study.case import Case
from coopris.study.conditions import Conditions, require_variable
from coopris.study.figure_settings import FigureSettings
from coopris.study.limits import require_within_limit
from coopris.study.names import NAME_RULE, Name, joined_name, number_text, require_distinct
from coopris.study.published import Published
from coopris.study.schemes import (
    ALLOWED_METHODS,
    ALLOWED_SURFACES,
    CHANGING_KEYS,
    MethodName,
    Scheme,
    SurfaceName,
    spelled_out,
)
from coopris.study.sweep import Sweep

BASE_POINT = "base"
DEFAULT_TRIALS = 100
POWER_RANGE_DBM = (-100, 150)
_DEFAULT_SCHEMES: Any = ["none", "diagonal"]
_DEFAULT_POWERS_DBM = [10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0]
ExtraFigure = Literal["convergence", "rounds", "components", "user_rates", "trade_off", "time"]
EXTRA_FIGURES: tuple[str, ...] = get_args(ExtraFigure)
Power = Annotated[float, Field(ge=POWER_RANGE_DBM[0], le=POWER_RANGE_DBM[1])]


class _PowerSweep(Settings):
    """A sweep of ``power_dbm`` is checked as a sweep, and then becomes that key."""

    sweep: Sweep


class Config(Conditions):
    """Everything that a study depends on."""

    extends: str | None = key(
        None,
        "Start from the keys of another config, all but its `name` and `notebooks`",
        allowed="a path, or the name of one of ours, such as paper",
        exclude=True,
    )
    name: Name = key(
        "study",
        "The study's folder under `results/`. By default, the config file's name",
        allowed=NAME_RULE,
    )
    trials: int | None = number(
        None, "How many trials to solve. By default 100, or all in `channel_file`", "", 1, 1e7
    )
    tuning_trials: int = number(
        20, "How many separate trials a scheme's `tune` chooses its options on", "", 1, 1e7
    )
    batch_size: int = number(100, "Trials per job", "", 1, 1e7)
    keep_channels: bool = key(True, "Keep the channel files once their solves are done")
    power_dbm: list[Power] = key(
        _DEFAULT_POWERS_DBM,
        "The power budgets at which to solve; each station has that much. Under `least_power` a "
        "budget is only a cap, so the default is the highest alone",
        "dBm",
        "a list of numbers from -100 to 150",
    )
    method: MethodName = key(
        "joint", "The method of each scheme that names none", allowed=ALLOWED_METHODS
    )
    surface: SurfaceName = key(
        "diagonal", "The surface of each scheme that names none", allowed=ALLOWED_SURFACES
    )
    schemes: list[Scheme] = key(
        _DEFAULT_SCHEMES,
        "The methods and surfaces to compare; each is one curve",
        allowed="a list, each a shorthand, a module:function, or a mapping of keys to values",
        validate_default=True,
        min_length=1,
    )
    channel_file: str | None = key(
        None, "Take the channels from this file, not from `scenario`", allowed="a path"
    )
    depends_on: list[str] = key(
        [],
        "Files or folders that your own code reads in a way that the workflow cannot see",
        allowed="a list of paths",
    )
    sweep: Sweep | None = key(None, "Repeat the study over the values of one key, or of several")
    variants: dict[Name, dict[str, Any] | None] = key(
        {},
        "Repeat the study under named sets of changed keys",
        allowed=f"a mapping of names to changed keys; a name has {NAME_RULE}",
    )
    extra_figures: list[ExtraFigure] = key(
        [], "Figures besides the objective's", allowed=f"a list of {', '.join(EXTRA_FIGURES)}"
    )
    figure: FigureSettings = key(FigureSettings(), "How the figures look")
    published: list[Published] = key(
        [],
        "Values from publications, to mark beside the curves",
        allowed="a list of mappings of keys to values",
    )
    notebooks: bool = key(
        False, "Execute the notebooks on this study, if it has the built-in scenario"
    )

    @field_validator("schemes", mode="before")
    @classmethod
    def _with_the_study_s_choices(cls, entries: Any, info: ValidationInfo) -> Any:
        """Give each scheme the study's method and surface, unless it names its own."""
        study = {name: info.data[name] for name in ("method", "surface") if name in info.data}
        spelled = map(spelled_out, entries if isinstance(entries, list | tuple) else [entries])
        return [study | each if isinstance(each, dict) else each for each in spelled]

    @model_validator(mode="before")
    @classmethod
    def _one_cap(cls, values: Any) -> Any:
        objective = values.get("objective") if isinstance(values, dict) else None
        kind = objective.get("kind") if isinstance(objective, dict) else objective
        return {"power_dbm": _DEFAULT_POWERS_DBM[-1]} | values if kind == "least_power" else values

    @model_validator(mode="before")
    @classmethod
    def _power_sweep(cls, values: Any) -> Any:
        sweep = values.get("sweep") if isinstance(values, dict) else None
        if not (isinstance(sweep, dict) and sweep.get("key") in ("power_dbm", ["power_dbm"])):
            return values
        checked = _PowerSweep(sweep=values["sweep"]).sweep
        label = {} if checked.label is None else merge({}, {"figure.x.label": checked.label})
        return merge(label, values) | {"power_dbm": checked.column(0), "sweep": None}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name.lower() in ("reference", "report"):
            raise ValueError(f"name '{self.name}' is reserved; choose another")
        points = (len(self.variants) or 1) * (len(self.sweep.values) if self.sweep else 1)
        what = "combinations of variant, sweep value and scheme"
        require_within_limit(what, points * len(self.schemes), "divide the study")
        require_within_limit("powers", len(self.power_dbm), "give power_dbm fewer")
        require_distinct("power_dbm", [number_text(power) for power in self.power_dbm])
        require_distinct("schemes", [scheme.name for scheme in self.schemes])
        self._check_channels(self)
        if self.sweep or self.variants:
            self.points()  # each is a config, and checks its own cases
        else:
            self.cases()
        return self

    def _check_channels(self, conditions: Conditions) -> None:
        scenario, offsets = conditions.scenario, conditions.power_offset_db
        if self.channel_file is not None and scenario != Scenario():
            raise InputError("scenario would be ignored, since channel_file is set; remove one")
        if self.channel_file is None and isinstance(scenario, Scenario):
            require_length("power_offset_db", offsets, {1, scenario.sizes.bs}, "station")
        elif "components" in self.extra_figures:
            raise InputError(
                "the figure components counts scenario.elements, so it takes no channel_file and "
                "no scenario.kind"
            )

    def _require_same_measure(self, changed: Conditions) -> None:
        if changed.objective.kind != self.objective.kind:
            raise InputError(
                "objective.kind cannot vary, as a study has one measure; to compare the "
                "designs of several objectives, give each a scheme with design_for"
            )

    @property
    def varied_keys(self) -> list[str]:
        """The dotted keys that the sweep and the variants change."""
        varied = (name for keys in self.variants.values() for name in dotted_names(keys or {}))
        return [*(self.sweep.keys if self.sweep else ()), *varied]

    def points(self) -> dict[str, "Config"]:
        """Return the plain config of each point, by the name of its folder."""
        if not (self.sweep or self.variants):
            return {BASE_POINT: self}
        return dict(self._points())

    def _points(self) -> Iterator[tuple[str, "Config"]]:
        if self.variants:
            plain = self.model_copy(update={"variants": {}})
            for variant, changes in self.variants.items():
                with naming(f"variant {variant}"):
                    for name in dotted_names(changes or {}):
                        if self.sweep and is_covered(name, self.sweep.keys):
                            raise InputError(f"{name} would have no effect, since it is swept")
                    varied = plain._changed(changes or {})
                for value, point in varied.points().items():
                    yield joined_name([variant, value] if self.sweep else [variant]), point
        elif self.sweep:
            plain = self.model_copy(update={"sweep": None})
            self.sweep.check_keys(self)
            for value, changes in self.sweep.changes().items():
                with naming(f"sweep value {value}"):
                    point = plain._changed(changes)
                yield value, point

    def _changed(self, changes: Mapping[str, Any]) -> "Config":
        """Return this config with other conditions, of all schemes or within single ones."""
        nested = merge({}, changes)
        if names_entries(nested.get("schemes")):
            for name in dotted_names(nested.pop("schemes"), "schemes."):
                if not any(name.split(".")[2:3] == [part] for part in CHANGING_KEYS):
                    raise InputError(
                        f"{name} cannot vary; of a scheme, only {', '.join(CHANGING_KEYS)} can"
                    )
        require_variable(nested, Config.model_fields)
        given = self.model_dump(exclude_unset=True)
        given["schemes"] = [scheme.model_dump(exclude_unset=True) for scheme in self.schemes]
        changed = Config(**layers.changed(given, changes))
        self._require_same_measure(changed)
        return changed

    def cases(self) -> dict[str, Case]:
        """Return each scheme with the conditions under which it runs at this point, by name."""
        cases = {}
        for scheme in self.schemes:
            with naming(f"scheme {scheme.name}"):
                cases[scheme.name] = self.case_of(scheme)
        return cases

    def case_of(self, scheme: Scheme) -> Case:
        """Return that of any one scheme."""
        require_variable(scheme.changes, Config.model_fields)
        if scheme.method in BUILT_IN:
            Options(**scheme.options)  # so that a fault is named as it stands in the scheme
        shared = self._shared_with(scheme) | {"channel_file": self.channel_file}
        keys = layers.changed(shared, scheme.changes)
        del keys["channel_file"]
        conditions = Conditions(**keys)
        self._require_same_measure(conditions)
        self._check_channels(conditions)
        return Case(scheme, conditions, self.tuner_of(scheme))

    def _shared_with(self, scheme: Scheme) -> dict[str, Any]:
        """Return the conditions of the study, as far as they concern a scheme's kind of surface."""
        shared = self.model_dump(include=set(Conditions.model_fields), exclude_unset=True)
        surface = traits(scheme.surface)
        shared["hardware"] = self.hardware_for(scheme.surface)
        if not surface.grouped:
            shared["group_size"] = None
        kind = surface.only_element or scheme.changes.get("element", {}).get("kind")
        if kind not in (None, self.element.kind):  # the keys of a user's class stay with it
            for name in self.element.model_extra or ():
                del shared["element"][name]
        if surface.only_element:
            return merge(shared, {"element.kind": surface.only_element})
        return shared

    def hardware_for(self, surface: str) -> dict[str, Any]:
        """Return the ``hardware`` keys of a kind of surface. A user's class gets all spare ones."""
        names = traits(surface).key_names
        return {
            name: value
            for name, value in self.hardware.items()
            if (not self._has_taker(name) if names is None else name in names)
        }

    def _has_taker(self, name: str) -> bool:
        return any(name in (traits(scheme.surface).key_names or ()) for scheme in self.schemes)

    def tuner_of(self, scheme: Scheme) -> Scheme:
        """Return the scheme whose ``tune`` decides this one's options; it may be empty."""
        if scheme.tuned_as is None:
            return scheme
        for other in self.schemes:
            if other.name == scheme.tuned_as and other.tune and other.method == scheme.method:
                return other
        raise InputError(f"tuned_as: '{scheme.tuned_as}' is no scheme of this method with a tune")
