"""Gather a study's results into one summary, in one pass over them."""

import itertools
import json
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray

from coopris.errors import InputWarning
from coopris.files.contents import described, stamp
from coopris.files.solutions import result_layouts
from coopris.jobs.results import Results, Solved
from coopris.model.arrays import Array
from coopris.model.limits import limits_text
from coopris.model.results import RESULTS
from coopris.study.config import Config
from coopris.study.legend import legend_text
from coopris.study.plan import Plan
from coopris.study.statistics import late_fall
from coopris.study.sweep import unit_of


class _Gathered(NamedTuple):
    """One point of one curve: its variables over all trials, and the means over the iterations."""

    values: dict[str, Array]
    means: dict[str, Array]
    surface_label: str | None


def _extend(history: Array, length: int) -> Array:
    """Continue a history at its last value."""
    missing = length - len(history)
    return np.append(history, np.full(missing, history[-1])) if missing > 0 else history


def _gather(batches: Iterable[Solved]) -> _Gathered:
    """Add the feasible trials' histories one by one, so that no sum depends on the batch size."""
    parts, label = [], None
    totals: dict[str, Array] = {}
    for batch in batches:
        part, label = dict(batch.values), batch.surface_label
        for name in part.keys() & {"history", "elapsed"}:
            padded = zip(part.pop(name), part["iterations"], strict=True)
            runs = [series[: iterations + 1] for series, iterations in padded]
            total = totals.get(name, np.zeros(1))
            for series in itertools.compress(runs, part["feasible"]):
                total = _extend(total, len(series)) + _extend(series, len(total))
            totals[name] = total
            if name == "history":
                part["late_fall"] = np.array([late_fall(series) for series in runs])
        parts.append(part)
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    feasible = np.count_nonzero(values["feasible"]) or np.nan
    return _Gathered(values, {name: x / feasible for name, x in totals.items()}, label)


def _filled(arrays: list[Array | None]) -> list[Array]:
    """Bring one variable of all runs to one shape, with NaN where a run lacks it or has less."""
    shape = tuple(np.max([each.shape for each in arrays if each is not None], axis=0))
    filled = []
    for array in arrays:
        if array is None or array.shape != shape:
            given, array = array, np.full(shape, np.nan)
            if given is not None:
                array[tuple(map(slice, given.shape))] = given
        filled.append(array)
    return filled


def _settings(plan: Plan, cells: Mapping[tuple[str, str, str], _Gathered]) -> dict[str, Any]:
    """Return the config, with what has become known only since it was read.

    That is the number of trials, and the label of a scheme whose surface is the user's.
    """
    settings = plan.config.model_dump(mode="json")
    if all(case.conditions.element.kind != "circuit" for case in plan.cases.values()):
        settings["element"]["kind"] = plan.config.element.kind  # no key has implied another
    for stored in settings["schemes"]:
        name = stored["name"]
        labels = {cell.surface_label for place, cell in cells.items() if place[0] == name}
        if len(labels) == 1 and (label := labels.pop()):
            stored["label"] = legend_text(plan.cases_of(name), label)
    return settings | {"trials": plan.trials}


def _point_coordinates(config: Config) -> dict[str, Any]:
    """Return ``variant`` and ``sweep``, as far as a study has them, in the order of its points."""
    coordinates: dict[str, Any] = {}
    if config.variants:
        coordinates["variant"] = list(config.variants)
    if sweep := config.sweep:
        key = sweep.axis_key
        about = described(key, unit_of(key) or "1") if key else described(", ".join(sweep.keys))
        coordinates["sweep"] = "sweep", sweep.coordinate, about
    return coordinates


def aggregate(plan: Plan, results: Results) -> xarray.Dataset:
    """Return each run's figures over (scheme, [variant], [sweep], power_dbm, trial)."""
    grid = list(itertools.product(plan.schemes, plan.points, plan.powers))
    cells = {(s, p, w): _gather(results.batches(p, s, w)) for s, p, w in grid}
    runs = [cell.values for cell in cells.values()]
    length = max(len(cell.means["history"]) for cell in cells.values())
    powers = "power_dbm", list(plan.powers.values()), described("power budget", "dBm")
    axes = {"scheme": list(plan.schemes), **_point_coordinates(plan.config), "power_dbm": powers}
    summary = xarray.Dataset(
        coords=axes | {"trial": runs[0]["trial"], "iteration": range(length)},
        attrs=stamp(_settings(plan, cells)),
    )

    def add(name: str, dims: tuple[str, ...], arrays: list[Array], about: dict[str, Any]) -> None:
        shape = *(summary.sizes[dim] for dim in axes), *arrays[0].shape
        summary[name] = (*axes, *dims), np.reshape(arrays, shape), about

    about = results.objective_attributes
    for name, (dims, described_as) in result_layouts(about).items():
        if RESULTS[name].in_summary and any(name in values for values in runs):
            add(
                name, ("trial", *dims), _filled([values.get(name) for values in runs]), described_as
            )
            for dim in set(dims) - set(summary.coords):
                summary.coords[dim] = range(summary.sizes[dim])
    add(
        "late_fall",
        ("trial",),
        [values["late_fall"] for values in runs],
        described("all drops of the objective in a run's last fifth, over its highest value"),
    )
    for name, text, units in (("history", "objective", about["units"]), ("elapsed", "time", "s")):
        if all(name in cell.means for cell in cells.values()):
            add(
                f"mean_{name}",
                ("iteration",),
                [_extend(cell.means[name], length) for cell in cells.values()],
                described(f"mean {text} of the feasible runs, held after their end", units),
            )
    if tuned := [
        {"scheme": scheme, "point": point, "power_dbm": plan.powers[power]}
        | {"options": results.chosen(point, tuner, power)}
        for scheme, point, power in grid
        if (tuner := plan.tuner_of(point, scheme))
    ]:
        summary.attrs["tuned"] = json.dumps(tuned)
    if missed := int((summary["feasible"] == 0).sum()):
        limited = {x for case in plan.cases.values() for x in case.conditions.limited_measures}
        warnings.warn(
            f"the {limits_text(limited)} are not met in {missed} of {summary['feasible'].size} "
            "runs. Figures and tables leave those out of each mean, and show their share",
            InputWarning,
            stacklevel=1,
        )
    return summary
