"""Solution files."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import TrialArrays
from coopris.files.contents import Contents, described, stamp
from coopris.files.names import lookalikes
from coopris.files.opening import open_source
from coopris.files.source import Foreign, Source, naming
from coopris.model.arrays import Array
from coopris.model.elements.base import Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.objectives.base import Objective
from coopris.model.objectives.kinds import OBJECTIVES
from coopris.model.problem import Problem
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import SURFACES, make_ris
from coopris.model.surfaces.surface import Surface
from coopris.solvers.progress import Outcome, Status

RATE_UNITS = "bit/s/Hz"
STATUS_CODE = {status: code for code, status in enumerate(Status)}
Layouts = dict[str, tuple[tuple[str, ...], dict[str, Any]]]
_FLAGS = {"flag_values": np.arange(len(Status), dtype=np.int8), "flag_meanings": " ".join(Status)}
_HELD_OUT = "on surfaces that were chosen without this draw"
VARIABLES: Layouts = {
    "precoder": (("ue", "subcarrier", "antenna"), described("precoder w", "W^0.5")),
    "rate": (("ue",), described("rate, the mean over subcarriers", RATE_UNITS)),
    "sum_rate": ((), described("weighted sum rate", RATE_UNITS)),
    "objective": ((), {"long_name": "objective"}),
    "feasible": ((), described("1 if all floors and caps are kept, else 0")),
    "history": (("iteration",), {"long_name": "objective from the start point on"}),
    "iterations": ((), described("iterations taken")),
    "status": ((), described("why the run ended") | _FLAGS),
    "seconds": ((), described("solver time", "s")),
    "numbers_exchanged": ((), described("real numbers broadcast between cells")),
    "exchange_rounds": ((), described("rounds in which prices were broadcast")),
    "upper_bound": ((), described("weighted sum rate that no design exceeds", RATE_UNITS)),
    "outage_rate": (
        ("ue",),
        described("true rate that is missed only with the outage probability", RATE_UNITS),
    ),
    "received_w": (("ue",), described("power of all streams at a receiver, without noise", "W")),
    "elapsed": (("iteration",), described("solver time at each entry of history", "s")),
    "held_out_sum_rate": ((), described(f"weighted sum rate {_HELD_OUT}", RATE_UNITS)),
    "held_out_objective": ((), {"long_name": f"objective {_HELD_OUT}"}),
    "held_out_feasible": ((), described(f"1 if all floors and caps are kept {_HELD_OUT}, else 0")),
}
"""Each variable's axes after ``trial``, and its attributes."""
_LARGEST_SEARCHED = 10**8
"""The most entries of another program's array in which switches are looked for."""
_EFFICIENCY_OF_FORMAT_4 = {"amplifier_efficiency": 1.0, "static_power_w": 1.0}
"""What a solution that does not state these keys was made with."""


def precoder_layout(is_extended: bool) -> Layouts:
    """Return the precoder's entry of ``VARIABLES`` for channels of either layout."""
    axes, about = VARIABLES["precoder"]
    return {"precoder": (("bs", *axes[:2], "stream", axes[2]) if is_extended else axes, about)}


def objective_attributes(objective: Objective | type[Objective]) -> dict[str, Any]:
    """Return the attributes of a variable that holds this objective."""
    return described(str(objective.label), str(objective.units) or "1")


def stored_settings(source: Source) -> dict[str, Any]:
    """Return the settings that made a solution, or nothing if another program wrote it."""
    try:
        settings = json.loads(source.attributes.get("settings", ""))
    except (TypeError, ValueError):
        return {}
    if not isinstance(settings, dict):
        return {}
    objective = settings.get("objective")
    if isinstance(objective, dict) and objective.get("kind") == "energy_efficiency":
        settings["objective"] = _EFFICIENCY_OF_FORMAT_4 | objective
    return settings


def _is_extended(source: Source) -> bool:
    """Tell from the file alone whether its precoder has the axes of stations and streams."""
    precoder = source.require("precoder")
    if precoder.dims is not None:
        return "stream" in precoder.dims or "bs" in precoder.dims
    return source.holds("stream") or len(precoder.shape) > 4


def surface_layouts(*surfaces: RisModel, axis: str = "bs") -> Layouts:
    """Return the axes and attributes of the variables that these surfaces store."""
    return {
        name: ((axis, *variable.axes), described(variable.text, variable.units))
        for surface in surfaces
        for name, variable in surface.variables.items()
    }


OUR_MODELS = [
    *(make_ris(name, x) for name in ("diagonal", "bd", "connected") for x in (Circuit(), Ideal())),
    make_ris("connected", Ideal(), keys={"wiring": "band:1"}),
    *(make_ris(name, Ideal()) for name in ("star", "active")),
]
"""One for each set of variables that our surfaces store."""
SURFACE_VARIABLES = surface_layouts(*reversed(OUR_MODELS)) | {
    Element.variable: (("bs", "element"), described("element setting"))
}
"""The same for what any of our surfaces stores, and for the setting of a user's element."""
EXPECTED = f"a surface is saved under the names {', '.join(sorted(SURFACE_VARIABLES))}"


def own_layouts(source: Source) -> Layouts:
    """Return the variables of a user's surface, as the solution's settings list them."""
    listed = stored_settings(source).get("surface_variables")
    try:
        return {
            name: (("bs", *map(str, each["axes"])), described(name, str(each["units"])))
            for name, each in (listed or {}).items()
        }
    except (AttributeError, KeyError, TypeError):
        raise InputError("surface_variables in its settings is damaged") from None


def _contents(
    values: Mapping[str, Any], numbers: Any, attributes: dict[str, Any], known: Layouts
) -> Contents:
    variables = {"trial": (("trial",), np.array(numbers), described("number of the trial"))}
    rest = {
        name: (("trial", *known[name][0]), np.array(rows), known[name][1])
        for name, rows in values.items()
    }
    return Contents({**variables, **rest}, attributes)


def _padded(series: Sequence[Array]) -> Array:
    """Return one row for each, filled up with NaN."""
    rows = np.full((len(series), max(map(len, series))), np.nan)
    for row, values in zip(rows, series, strict=True):
        row[: len(values)] = values
    return rows


def solution_contents(
    outcomes: Sequence[Outcome], numbers: Any, problem: Problem, settings: Mapping[str, Any]
) -> Contents:
    """Lay out the outcomes of several trials of a ``problem`` as one solution file.

    It gets ``elapsed`` if the ``settings`` say that it is ``timed``.
    """
    surface, (axis,) = problem.ris, problem.channels._surface_axis
    runs = [outcome.run for outcome in outcomes]
    values: dict[str, Any] = {"precoder": [run.design.precoder for run in runs]}
    stored = [surface.stored(run.design) for run in runs]
    for name in surface.variables:
        held = np.array([each[name] for each in stored])
        values[name] = held.astype(np.int32) if held.dtype.kind == "i" else held
    if surface.name not in SURFACES:
        listed = {name: {"axes": x.axes, "units": x.units} for name, x in surface.variables.items()}
        settings = {**settings, "surface_variables": listed}
        if surface.label != Surface.label:
            settings["surface_label"] = surface.label
    values |= {
        name: [getattr(o, name) for o in outcomes]
        for name in ("rate", "sum_rate", "objective", "seconds")
    }
    values |= {
        "feasible": np.array([outcome.feasible for outcome in outcomes], np.int8),
        "history": _padded([run.history for run in runs]),
        "iterations": np.array([len(run.history) - 1 for run in runs], np.int32),
        "status": np.array([STATUS_CODE[run.status] for run in runs], np.int8),
        "numbers_exchanged": [float(run.numbers_exchanged) for run in runs],
        "exchange_rounds": [float(run.exchange_rounds) for run in runs],
    }
    for name in ("upper_bound", "outage_rate", "received_w"):
        if getattr(outcomes[0], name) is not None:
            values[name] = [getattr(outcome, name) for outcome in outcomes]
    if held_out := [outcome.held_out for outcome in outcomes if outcome.held_out]:
        values["held_out_sum_rate"] = [each.sum_rate for each in held_out]
        values["held_out_objective"] = [each.objective for each in held_out]
        values["held_out_feasible"] = np.array([each.feasible for each in held_out], np.int8)
    if problem.channels.listens is not None:
        settings = {**settings, "listeners": np.flatnonzero(problem.channels.listens).tolist()}
    if settings.get("timed"):
        values["elapsed"] = _padded([run.elapsed for run in runs])
    known = VARIABLES | precoder_layout(problem.channels._is_extended)
    known |= _objective_layouts(problem.objective)
    return _contents(values, numbers, stamp(settings), known | surface_layouts(surface, axis=axis))


def read_solution(origin: Any) -> Contents:
    """Read a whole solution file, in any format."""
    with open_source(origin, "precoder") as source, naming(source.label):
        tuned = tuned_variables(source)
        axis = surface_axis(source, tuned, "ris" if source.holds("ris") else "bs")
        known = VARIABLES | {
            name: ((axis, *axes[1:]), about)
            for name, (axes, about) in (SURFACE_VARIABLES | own_layouts(source)).items()
        }
        known |= precoder_layout(source.holds("precoder") and _is_extended(source))
        known |= _stored_objective_layouts(stored_settings(source))
        if not tuned:
            for other in surface_lookalikes(source):
                source.warn(f"{other} is ignored; {EXPECTED}")
        axes = {name: known[name][0] for name in ("precoder", *tuned)}
        arrays = TrialArrays(source, axes, {})
        if "route" not in tuned and "element" in arrays.sizes:
            offers_route(source, arrays.sizes["element"])  # or it would be lost on the way
        trials = range(arrays.sizes["trial"])
        values = {name: [arrays.read(name, trial) for trial in trials] for name in axes}
        for name in filter(source.holds, list(VARIABLES)[1:]):
            try:  # another program may keep something else under a name such as "status"
                result = TrialArrays(source, axes | {name: known[name][0]}, arrays.sizes)
                if len(trials) > 1 and "trial" not in result.dims[name]:
                    raise InputError(f"it has no value for each of the {len(trials)} trials")
                values[name] = [result.read(name, trial) for trial in trials]
            except InputError as error:
                source.warn(f"{name} is left out: {error}")
        contents = _contents(values, arrays.numbers(), stamp({}) | source.attributes, known)
        contents.variables.update(arrays.coordinates())
        return contents


def _objective_layouts(objective: Objective | type[Objective]) -> Layouts:
    """Return the entries of ``VARIABLES`` that hold an objective, with its name and its unit."""
    about = objective_attributes(objective)
    further = {name: VARIABLES[name] for name in ("history", "held_out_objective")}
    return {"objective": ((), about)} | {name: (x[0], about | x[1]) for name, x in further.items()}


def _stored_objective_layouts(settings: Mapping[str, Any]) -> Layouts:
    """Return those for a solution that was made for one of our objectives."""
    stated = settings.get("objective", {"kind": "sum_rate"})
    kind = OBJECTIVES.get(str(stated.get("kind"))) if isinstance(stated, dict) else None
    layouts = {} if kind is None else _objective_layouts(kind)
    if "design_for" in settings:  # up to format 4, its history is of another objective
        layouts.pop("history", None)
    return layouts


def surface_axis(source: Source, names: Iterable[str], default: str) -> str:
    """Return "bs" or "ris", as the variables ``names`` call the axis that counts the surfaces."""
    dims = {dim for name in names for dim in source.require(name).dims or ()}
    return next((axis for axis in ("ris", "bs") if axis in dims), default)


def tuned_variables(source: Source) -> list[str]:
    """Return the variables of any surface that a solution holds."""

    def meant(name: str) -> bool:
        """Anyone may keep something else under a word as common as "setting" or "gain"."""
        if name == "gain":
            both = source.holds(name) and source.holds("phase_rad")
            return both and source.require(name).shape == source.require("phase_rad").shape
        foreign = isinstance(source.entries.get(name), Foreign)
        return source.holds(name) or (foreign and name != Element.variable)

    return list(own_layouts(source) or filter(meant, SURFACE_VARIABLES))


def offers_route(source: Source, elements: int) -> bool:
    """Tell whether a solution has ``route``, and raise if it has switches under another name."""
    if source.offers("route", lambda size: size % elements == 0):
        return True
    known = {*VARIABLES, *SURFACE_VARIABLES, "element", "trial", "ue", "subcarrier", "antenna"}
    for name in () if "route" in source.entries else sorted(source.entries.keys() - known):
        if source.holds(name) and _holds_switches(source, name, elements):
            source.doubt(
                f"{name} looks like switches, but it has no route. Store as route[m] the element "
                "from which m's wave leaves, counted from 0, so that S[route[m], m] = 1; or add an "
                "empty route"
            )
    return False


def _holds_switches(source: Source, name: str, elements: int) -> bool:
    """Tell whether an array holds permutations of the elements, as lists or as matrices."""
    shape = source.require(name).shape
    if elements < 3 or elements not in shape or math.prod(shape) > _LARGEST_SEARCHED:
        return False
    values = source.read(name)
    if values.dtype.kind not in "biuf":
        return False
    axes, straight = [i for i, size in enumerate(shape) if size == elements], np.arange(elements)
    lists = [np.moveaxis(values, axis, -1) - values.min().astype(float) for axis in axes]
    if len(axes) > 1 and np.isin(values, (0, 1)).all():
        lists = [np.moveaxis(values, axes[-2:], (-2, -1)) @ straight]
    return any((np.sort(each) == straight).all() and (each != straight).any() for each in lists)


def surface_lookalikes(source: Source) -> list[str]:
    """Return the names in a solution that may stand for a surface's variables."""
    found = (
        other
        for name in SURFACE_VARIABLES.keys() - {"gain"}
        for other in lookalikes(name, source.entries)
    )
    return [other for other in sorted(set(found)) if other not in SURFACE_VARIABLES]
