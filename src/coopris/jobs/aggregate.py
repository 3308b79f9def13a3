"""Gather a study's solution files into one summary, in one pass over them."""

import itertools
import json
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray

from coopris.errors import InputWarning
from coopris.files.contents import described, stamp
from coopris.files.solutions import (
    VARIABLES,
    read_objective_attributes,
    read_results,
    read_surface_label,
)
from coopris.files.tuning import chosen_options
from coopris.model.arrays import Array
from coopris.model.surfaces.kinds import SURFACES
from coopris.schema import note, walk
from coopris.study.config import Config
from coopris.study.plan import Plan
from coopris.study.statistics import late_fall

_KEPT = (
    "sum_rate",
    "objective",
    "feasible",
    "rate",
    "iterations",
    "status",
    "numbers_exchanged",
    "exchange_rounds",
)
_GRID = ("scheme", "point", "power_dbm")


def _extend(history: Array, length: int) -> Array:
    """Continue a history at its last value."""
    missing = length - len(history)
    return np.append(history, np.full(missing, history[-1])) if missing > 0 else history


def _gather(paths: Sequence[str]) -> tuple[dict[str, Array], Array]:
    """Return one curve point's variables over all trials, and its mean history.

    Histories are added trial by trial, so that the sum does not depend on the batch size.
    """
    parts, total = [], np.zeros(1)
    for path in paths:
        part = read_results(path, (*_KEPT, "trial", "history"))
        padded = zip(part.pop("history"), part["iterations"], strict=True)
        histories = [history[: iterations + 1] for history, iterations in padded]
        for history in histories:
            total = _extend(total, len(history)) + _extend(history, len(total))
        parts.append(part | {"late_fall": np.array([late_fall(each) for each in histories])})
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return values, total / len(values["trial"])


def _surface_labels(plan: Plan) -> dict[str, str]:
    """Return the labels that schemes without one take from a user's surface.

    They are read from the solutions, so that no later job has to load the user's code. Where two
    schemes would have the same, each adds its name.
    """
    found, power = {}, next(iter(plan.powers))
    for name, scheme in plan.schemes.items():
        if scheme.label is None and scheme.surface not in SURFACES:
            labels = {read_surface_label(plan.solutions(p, name, power)[0]) for p in plan.points}
            if len(labels) == 1 and (label := labels.pop()):
                found[name] = label
    uses = Counter(found.values())
    return {name: f"{text}, {name}" if uses[text] > 1 else text for name, text in found.items()}


def _settings(plan: Plan) -> dict[str, Any]:
    """Return the config, with what has become known only since it was read."""
    settings, labels = plan.config.model_dump(mode="json"), _surface_labels(plan)
    for scheme in settings["schemes"]:
        scheme["label"] = labels.get(scheme["name"], scheme["label"])
    return settings | {"trials": plan.trials}


def aggregate(plan: Plan) -> xarray.Dataset:
    """Return each run's figures over (scheme, [sweep or variant], power_dbm, trial)."""
    config = plan.config
    grid = list(itertools.product(plan.schemes, plan.points, plan.powers))
    cells = [_gather(plan.solutions(point, scheme, power)) for scheme, point, power in grid]
    tuned = [
        {"scheme": scheme, "point": point, "power_dbm": plan.powers[power], "options": options}
        for scheme, point, power in grid
        for options in map(chosen_options, plan.tuning(point, scheme, power))
    ]
    users = max(values["rate"].shape[1] for values, _ in cells)
    for values, _ in cells:
        missing = users - values["rate"].shape[1]
        values["rate"] = np.pad(values["rate"], ((0, 0), (0, missing)), constant_values=np.nan)
    length = max(len(history) for _, history in cells)

    def on_grid(arrays: list[Array]) -> Array:
        return np.reshape(
            arrays, (len(plan.schemes), len(plan.points), len(plan.powers), *arrays[0].shape)
        )

    summary = xarray.Dataset(
        coords={
            "scheme": list(plan.schemes),
            "power_dbm": (
                "power_dbm",
                list(plan.powers.values()),
                described("power budget", "dBm"),
            ),
            "trial": cells[0][0]["trial"],
            "ue": np.arange(users),
            "iteration": np.arange(length),
        },
        attrs=stamp(_settings(plan)),
    )
    if tuned:
        summary.attrs["tuned"] = json.dumps(tuned)
    for name in _KEPT:
        axes, attributes = VARIABLES[name]
        summary[name] = (*_GRID, "trial", *axes), on_grid([v[name] for v, _ in cells]), attributes
    about = summary["objective"].attrs = read_objective_attributes(plan.all_solutions()[0])
    summary["late_fall"] = (
        (*_GRID, "trial"),
        on_grid([values["late_fall"] for values, _ in cells]),
        described("all drops of the objective in a run's last fifth, over its highest value", "1"),
    )
    summary["mean_history"] = (
        (*_GRID, "iteration"),
        on_grid([_extend(history, length) for _, history in cells]),
        described("mean objective; a finished run keeps its last value", about["units"]),
    )
    if missed := int((summary["feasible"] == 0).sum()):
        warnings.warn(
            f"the rate floors are not met in {missed} of {summary['feasible'].size} runs. Figures "
            "and tables show the share, and compare schemes on the trials that all of them meet",
            InputWarning,
            stacklevel=1,
        )
    if config.sweep:
        field = dict(walk(Config)).get(config.sweep.key)  # a user's class has keys of its own
        about = described(config.sweep.key, (field and note(field, "unit")) or "1")
        return summary.rename_dims(point="sweep").assign_coords(
            sweep=("sweep", config.sweep.values, about)
        )
    if config.variants:
        return summary.rename_dims(point="variant").assign_coords(variant=list(config.variants))
    return summary.squeeze("point")
