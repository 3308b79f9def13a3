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
from coopris.files.streams import FURTHER_SIGNALS, signal_layouts
from coopris.model.arrays import Array
from coopris.model.channels.fields import Axes, Layout
from coopris.model.elements.base import Element
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.instance import Instance
from coopris.model.layouts import documented_signals
from coopris.model.objectives.base import Objective
from coopris.model.objectives.kinds import OBJECTIVES
from coopris.model.results import RESULTS, Status
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import SURFACES, make_ris
from coopris.model.surfaces.surface import Surface
from coopris.solvers.running.outcome import Outcome

Layouts = dict[str, tuple[Axes, dict[str, Any]]]
"""Each variable's axes after ``trial``, and its attributes."""
Row = dict[str, Any]
"""The variables of one trial."""
_FLAGS = {
    "flag_values": np.array(list(Status), np.int8),
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}
_LARGEST_SEARCHED = 10**8
"""The most entries of another program's array in which switches are looked for."""
_EFFICIENCY_OF_FORMAT_4 = {"amplifier_efficiency": 1.0, "static_power_w": 1.0}
"""What a solution that does not state these keys was made with."""


def precoder_layout(layout: Layout, source: Source | None = None) -> Layouts:
    """Return those of all precoders and of the order, for channels in this layout."""
    private = {"precoder": (layout.precoder_axes, described("precoder w", "W^0.5"))}
    return private | signal_layouts(layout.is_extended, source)


def objective_attributes(objective: Objective | type[Objective]) -> dict[str, Any]:
    """Return the attributes of a variable that holds this objective."""
    return described(str(objective.label), str(objective.units) or "1")


def result_layouts(about_objective: Mapping[str, Any], surface_axis: str = "bs") -> Layouts:
    """Return those of all results, given the attributes of the objective, as far as it is known."""
    layouts: Layouts = {}
    for name, result in RESULTS.items():
        about = {**about_objective, "long_name": result.text}
        if result.units is not None:
            about = described(result.text, result.units)
        layouts[name] = tuple(surface_axis if x == "surface" else x for x in result.axes), about
    layouts["objective"][1].update(about_objective)
    layouts["status"][1].update(_FLAGS)
    return layouts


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
    counts_extra = source.holds("extra_precoder") and not source.holds("extra_stream")
    return (source.holds("stream") and not counts_extra) or len(precoder.shape) > 4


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


def _stacked(name: str, series: Sequence[Any]) -> Array:
    """Return one variable of all trials. Histories are filled up with NaN."""
    if name not in RESULTS:
        stacked = np.array(series)
        return stacked.astype(np.int32) if stacked.dtype.kind == "i" else stacked
    if "iteration" not in RESULTS[name].axes:
        return np.array(series, RESULTS[name].dtype)
    padded = np.full((len(series), max(map(len, series))), np.nan)
    for row, values in zip(padded, series, strict=True):
        row[: len(values)] = values
    return padded


def rows_contents(
    rows: Sequence[Row], numbers: Any, problem: Instance, settings: Mapping[str, Any]
) -> Contents:
    """Lay out variables of several trials of a ``problem``: results, and any of its design."""
    layout = problem.channels.layout
    known = result_layouts(objective_attributes(problem.objective), layout.surface_axis)
    known |= precoder_layout(layout) | surface_layouts(problem.ris, axis=layout.surface_axis)
    values = {name: _stacked(name, [row[name] for row in rows]) for name in rows[0]}
    return _contents(values, numbers, stamp(settings), known)


def solution_row(problem: Instance, outcome: Outcome, is_timed: bool = False) -> Row:
    """Return what a solution file holds of one trial. ``elapsed`` needs ``is_timed``."""
    design, results = outcome.run.design, outcome.all_results
    kept = [name for name in RESULTS if name in results and RESULTS[name].in_solution]
    if not is_timed:
        kept.remove("elapsed")
    signals = documented_signals(problem, design)
    return signals | problem.ris.stored(design) | {x: results[x] for x in kept}


def solution_contents(
    rows: Sequence[Row], numbers: Any, problem: Instance, settings: Mapping[str, Any]
) -> Contents:
    """Lay out several trials of a ``problem`` as one solution file."""
    ris, listens, settings = problem.ris, problem.channels.listens, dict(settings)
    if ris.name not in SURFACES:
        listed = {name: {"axes": x.axes, "units": x.units} for name, x in ris.variables.items()}
        settings["surface_variables"] = listed
        if ris.label != Surface.label:
            settings["surface_label"] = ris.label
    if listens.any():
        settings["listeners"] = np.flatnonzero(listens).tolist()
    return rows_contents(rows, numbers, problem, settings)


def read_solution(origin: Any) -> Contents:
    """Read a whole solution file, in any format."""
    with open_source(origin, "precoder") as source, naming(source.label):
        tuned = tuned_variables(source)
        axis = surface_axis(source, tuned, "ris" if source.holds("ris") else "bs")
        known = _stored_result_layouts(stored_settings(source)) | {
            name: ((axis, *axes[1:]), about)
            for name, (axes, about) in (SURFACE_VARIABLES | own_layouts(source)).items()
        }
        is_extended = source.holds("precoder") and _is_extended(source)
        known |= precoder_layout(Layout(has_serves=is_extended), source)
        if not tuned:
            for other in surface_lookalikes(source):
                source.warn(f"{other} is ignored; {EXPECTED}")
        axes = {name: known[name][0] for name in ("precoder", *tuned)}
        arrays = TrialArrays(source, axes, {})
        if "route" not in tuned and "element" in arrays.sizes:
            offers_route(source, arrays.sizes["element"])  # or it would be lost on the way
        trials = range(arrays.sizes["trial"])
        values = {name: [arrays.read(name, trial) for trial in trials] for name in axes}
        results = (name for name, result in RESULTS.items() if result.in_solution)
        for name in filter(source.holds, [*FURTHER_SIGNALS, *results]):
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


def _stored_result_layouts(settings: Mapping[str, Any]) -> Layouts:
    """Return those of a solution's results. Its objective is named if it is one of ours."""
    stated = settings.get("objective", {"kind": "sum_rate"})
    kind = OBJECTIVES.get(str(stated.get("kind"))) if isinstance(stated, dict) else None
    layouts = result_layouts({} if kind is None else objective_attributes(kind))
    if "design_for" in settings:  # up to format 4, its history is of another objective
        layouts["history"] = result_layouts({})["history"]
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
    known = {*RESULTS, *SURFACE_VARIABLES, *FURTHER_SIGNALS, *Layout().precoder_axes}
    known |= {"precoder", "element", "trial"}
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
