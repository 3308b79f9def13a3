"""A study's config: its keys, and the points that a sweep or variants make of it."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from coopris import schema
from coopris.errors import InputError
from coopris.model.elements.circuit import Circuit
from coopris.model.surfaces.base import Hardware
from coopris.model.surfaces.kinds import make_hardware, traits
from coopris.scenario.settings import Scenario, require_length
from coopris.schema import Settings, closest_key, is_numeric, key, number, walk
from coopris.solvers.methods import BUILT_IN
from coopris.solvers.options import Options
from coopris.study.merging import merge
from coopris.study.objective import ObjectiveSettings
from coopris.study.schemes import (
    JOINT_SCHEMES,
    NAME_RULE,
    PAPER_SCHEMES,
    ElementSettings,
    Name,
    Scheme,
)

BASE_POINT = "base"
DEFAULT_TRIALS = 100
POWER_RANGE_DBM = (-100, 150)
_PER_POINT = (
    "seed",
    "power_offset_db",
    "estimation_error_db",
    "group_size",
    "streams",
    "power_limit",
    "min_rate",
    "objective",
    "scenario",
    "element",
    "hardware",
    "solver",
)
_DEFAULT_SCHEMES: Any = PAPER_SCHEMES + JOINT_SCHEMES
ExtraFigure = Literal["convergence", "exchange", "rounds", "components", "user_rates", "trade_off"]
EXTRA_FIGURES: tuple[str, ...] = get_args(ExtraFigure)
Power = Annotated[float, Field(ge=POWER_RANGE_DBM[0], le=POWER_RANGE_DBM[1])]


class Sweep(Settings):
    """One numeric key and the values that it takes."""

    key: str = schema.key(
        text="The key to sweep, such as `scenario.elements`", allowed="the name of a numeric key"
    )
    values: list[float] = schema.key(text="Its values", allowed="a list of numbers", min_length=1)
    label: str | None = schema.key(None, "Its text on the axis; unset, the key and its unit")


class _PowerSweep(Settings):
    """A sweep of ``power_dbm`` is checked as a sweep, and then becomes that key."""

    sweep: Sweep


class Config(Settings):
    """Everything that a study depends on. The defaults are the paper's experiment."""

    name: Name = key(
        "paper",
        "The study's folder under `results/`. By default, the config file's name",
        allowed=NAME_RULE,
    )
    seed: int = number(0, "Seed of the channels", "", 0, 2**63)
    trials: int | None = number(
        None, "How many trials to solve. By default 100, or all in `channel_file`", "", 1, 1e7
    )
    tuning_trials: int = number(
        20, "How many separate trials a scheme's `tune` chooses its options on", "", 1, 1e7
    )
    batch_size: int = number(100, "Trials per job", "", 1, 1e7)
    keep_channels: bool = key(True, "Keep the channel files once their solves are done")
    power_dbm: list[Power] = key(
        [10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0],
        "The power budgets at which to solve; each station has that much",
        "dBm",
        "a list of numbers from -100 to 150",
    )
    power_offset_db: list[Annotated[float, Field(ge=-100, le=100)]] = key(
        [0.0],
        "An offset to each station's budget, for stations of unequal power",
        "dB",
        "one number or one per station, from -100 to 100",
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
    estimation_error_db: float | None = number(
        None,
        "Design on channel estimates with this normalised error. By default, on the true channels",
        "dB",
        -200,
        50,
    )
    group_size: int | None = number(
        None,
        "Elements in each group of a connected surface. By default, the whole surface",
        "",
        1,
        1e7,
    )
    streams: int | None = number(
        None,
        "The most streams that one user may get. By default, as many as it has antennas",
        "",
        1,
        1e5,
    )
    power_limit: Literal["station", "antenna"] = key(
        "station",
        "Whether a budget holds for a whole station, or is split equally among its antennas",
        allowed="station or antenna",
    )
    objective: ObjectiveSettings = key(
        ObjectiveSettings(),
        "What the study optimises. `objective: max_min` is short for `objective.kind: max_min`",
        allowed="the name of its kind, or a mapping of keys to values",
    )
    min_rate: list[Annotated[float, Field(ge=0, le=1e4)]] | None = key(
        None,
        "Floors on the users' rates",
        "bit/s/Hz",
        "one number or one per user, from 0 to 10000",
    )
    scenario: Scenario = key(Scenario(), "Geometry, sizes and propagation")
    element: ElementSettings = key(ElementSettings(), "The surface element")
    hardware: dict[str, Any] = key(
        {}, "Keys of the kinds of surface; each scheme takes those of its own kind"
    )
    solver: Options = key(Options(), "Options of the built-in methods")
    sweep: Sweep | None = key(None, "Repeat the study over the values of one key")
    variants: dict[Name, dict[str, Any] | None] = key(
        {},
        "Repeat the study under named sets of changed keys",
        allowed=f"a mapping of names to changed keys; a name has {NAME_RULE}",
    )
    extra_figures: list[ExtraFigure] = key(
        [], "Figures besides the objective's", allowed=f"a list of {', '.join(EXTRA_FIGURES)}"
    )
    notebooks: bool = key(False, "Execute the notebooks on this study, if it has no `channel_file`")

    @model_validator(mode="before")
    @classmethod
    def _power_sweep(cls, values: Any) -> Any:
        sweep = values.get("sweep") if isinstance(values, dict) else None
        if isinstance(sweep, dict) and sweep.get("key") == "power_dbm":
            checked = _PowerSweep(sweep=values["sweep"]).sweep
            return values | {"power_dbm": checked.values, "sweep": None}
        return values

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.name.lower() in ("reference", "report"):
            raise ValueError(f"name '{self.name}' is reserved; choose another")
        _require_distinct("power_dbm", [number_text(power) for power in self.power_dbm])
        _require_distinct("schemes", [scheme.name for scheme in self.schemes])
        if self.channel_file is None:
            require_length(
                "power_offset_db", self.power_offset_db, {1, self.scenario.sizes.bs}, "station"
            )
        elif self.scenario != Scenario():
            raise ValueError("scenario would be ignored, since channel_file is set; remove one")
        if self.channel_file and "components" in self.extra_figures:
            raise ValueError(
                "the figure components counts scenario.elements, so it takes no channel_file"
            )
        followed = {scheme.design_for for scheme in self.schemes} - {None, self.objective.kind}
        for figure in {"convergence", "rounds"} & set(self.extra_figures) if followed else ():
            raise ValueError(
                f"the figure {figure} shows the objective that each method followed, so no scheme "
                "may have another in design_for"
            )
        if self.sweep and self.variants:
            raise ValueError("give sweep or variants, not both")
        if self.sweep:
            self._check_sweep(self.sweep)
        for scheme in self.schemes:
            try:
                self.element_of(scheme), self.candidates_of(scheme)
            except InputError as error:
                raise ValueError(f"scheme {scheme.name}: {error}") from None
        if self.sweep or self.variants:
            self.points()
        return self

    def _check_sweep(self, sweep: Sweep) -> None:
        numeric = {n: f for n, f in walk(Config) if is_numeric(f) and n.split(".")[0] in _PER_POINT}
        is_own = sweep.key.startswith("objective.") and ":" in self.objective.kind
        is_own = is_own or sweep.key.startswith("hardware.")
        if sweep.key not in numeric and not is_own:
            raise ValueError(
                f"sweep.key '{sweep.key}' is no numeric key that can be swept; "
                f"did you mean '{closest_key(sweep.key, numeric)}'?"
            )
        _require_distinct("sweep.values", [number_text(value) for value in sweep.values])

    def element_of(self, scheme: Scheme) -> ElementSettings:
        """Return ``element`` with the scheme's own changes.

        A surface that is defined for one element has that one, whatever the other schemes have.
        """
        keys = self.element.model_dump(exclude_unset=True)
        if only := traits(scheme.surface).only_element:
            keys["kind"] = only
        return ElementSettings(**keys | scheme.element)

    def group_size_of(self, scheme: Scheme) -> int | None:
        """Return the size of the scheme's groups, if its surface has any and it is set."""
        return scheme.group_size or (self.group_size if traits(scheme.surface).grouped else None)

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

    def hardware_of(self, scheme: Scheme) -> dict[str, Any]:
        """Return the ``hardware`` keys of a scheme, with its own changes."""
        return self.hardware_for(scheme.surface) | scheme.hardware

    def surface_of(self, scheme: Scheme) -> Hardware:
        """Return the scheme's surface. A user's element is not loaded, unless it matters."""
        kind, settings = traits(scheme.surface), self.element_of(scheme)
        element = Circuit() if kind.uses_element or not kind.reflects else settings.build()
        size, keys = self.group_size_of(scheme), self.hardware_of(scheme)
        return make_hardware(scheme.surface, element, size, keys)

    def user_code(self, scheme: Scheme) -> list[str]:
        """Return the ``module:name`` of a scheme's parts, where they are the user's."""
        parts = [scheme.method, scheme.surface, self.element_of(scheme).kind]
        parts += [self.objective.kind, scheme.design_for or ""]
        return [each for each in parts if ":" in each]

    def question_of(self, scheme: Scheme) -> tuple[dict[str, Any], list[float] | None]:
        """Return the objective and the floors for which a scheme designs."""
        keeps_floors = scheme.design_for in (None, "least_power")
        return self.objective.mapping(scheme.design_for), self.min_rate if keeps_floors else None

    def options_of(self, scheme: Scheme, tuned: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return the keywords of the scheme's method, with the ``tuned`` ones laid over them."""
        own = {**scheme.options, **(tuned or {})}
        if scheme.method not in BUILT_IN:
            return own
        return Options(**self.solver.model_dump() | own).model_dump()

    def tuner_of(self, scheme: Scheme) -> Scheme:
        """Return the scheme whose ``tune`` decides this one's options; it may be empty."""
        if scheme.tuned_as is None:
            return scheme
        for other in self.schemes:
            if other.name == scheme.tuned_as and other.tune and other.method == scheme.method:
                return other
        raise InputError(f"tuned_as: '{scheme.tuned_as}' is no scheme of this method with a tune")

    def candidates_of(self, scheme: Scheme) -> list[dict[str, Any]]:
        """Return the checked changes of options among which a scheme's are chosen."""
        candidates = self.tuner_of(scheme).candidates
        if fixed := set(candidates[0]) & set(scheme.options):
            raise InputError(f"{min(fixed)} is tuned, so options cannot set it")
        checked = (self.options_of(scheme, each) for each in candidates)
        return [{name: options[name] for name in candidates[0]} for options in checked]

    def points(self) -> dict[str, "Config"]:
        """Return the plain config of each sweep value or variant, by the name of its folder."""
        changes: Mapping[str, Any] = self.variants
        if self.sweep:
            changes = {number_text(value): {self.sweep.key: value} for value in self.sweep.values}
        if not changes:
            return {BASE_POINT: self}
        plain: dict[str, Any] = self.model_dump(exclude_unset=True, exclude={"sweep", "variants"})
        points = {}
        for name, change in changes.items():
            try:
                points[name] = Config(**merge(plain, change or {}))
                if fixed := set(merge({}, change or {})) - set(_PER_POINT):
                    raise InputError(f"{min(fixed)} cannot vary; only {', '.join(_PER_POINT)} can")
                if points[name].objective.kind != self.objective.kind:
                    raise InputError(
                        "objective.kind cannot vary, as a study has one measure; to compare the "
                        "designs of several objectives, give each a scheme with design_for"
                    )
            except InputError as error:
                raise InputError(
                    f"{'sweep value' if self.sweep else 'variant'} {name}: {error}"
                ) from None
        return points


def number_text(value: float) -> str:
    """Return the short form of a number that file names and tables use."""
    return f"{value + 0.0:.12g}"


def _require_distinct(name: str, entries: list[str]) -> None:
    if not entries:
        raise ValueError(f"{name} needs at least one entry")
    folded = [entry.casefold() for entry in entries]
    for entry in entries:
        if folded.count(entry.casefold()) > 1:
            raise ValueError(f"{name} lists {entry} twice")
