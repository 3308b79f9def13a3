"""What the notebooks call: find a study, and turn its results into labelled arrays to plot."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from coopris.errors import InputError
from coopris.files.summary import load_summary
from coopris.installation import workflow_root
from coopris.model.arrays import numeric
from coopris.model.elements.base import Element
from coopris.model.signals import rates
from coopris.scenario.placement import listener_positions, user_positions
from coopris.scenario.settings import Scenario
from coopris.study.config import Config
from coopris.study.statistics import mean_interval
from coopris.study.stored import stored_config

__all__ = [
    "fairness",
    "mean_and_margin",
    "open_study",
    "positions",
    "response_map",
    "solver_keywords",
    "stream_power",
]


def open_study() -> tuple[xarray.Dataset, Config]:
    """Find the results of the default study, and print which ones they are.

    They are the file that ``COOPRIS_SUMMARY`` names, or else your own build, or else the committed
    reference. Those two are sought in the working folder, its parents, and the package's checkout.

    Returns:
        The summary and its config, whose attributes are the config's keys. Of a study with
        variants or a sweep, both are those of the first point.

    Example:
        >>> summary, config = explore.open_study()
        Using ...
        >>> config.scenario.elements
        100
    """
    chosen = os.environ.get("COOPRIS_SUMMARY")
    kinds = {"your own build": "paper", "the committed reference results": "reference"}
    places = [
        (what, folder / "results" / name / "summary.nc")
        for folder in (Path.cwd(), *Path.cwd().parents, workflow_root())
        for what, name in kinds.items()
    ]
    for what, path in [("the summary", Path(chosen))] if chosen else places:
        if os.path.isfile(path):
            print(f"Using {what}: {'/'.join(path.parts[-3:])}")
            summary = load_summary(path)
            name, config = next(iter(stored_config(summary).points().items()))
            if first := {dim: 0 for dim in ("sweep", "variant") if dim in summary.dims}:
                print(f"Showing only its first point: {name}")
            return summary.isel(first, drop=True), config
    if chosen:
        raise InputError(f"there is no summary at {chosen}, which COOPRIS_SUMMARY names")
    raise InputError(
        f"there is no summary under results/paper or results/reference, in {Path.cwd()} or above; "
        "work in the checkout, run 'coopris run paper' here, or name one in COOPRIS_SUMMARY"
    )


def solver_keywords(config: Config) -> dict[str, Any]:
    """Return what makes ``coopris.solve`` use a study's element and solver options.

    Args:
        config: a config from ``open_study``.

    Returns:
        The keywords ``element`` and ``options``.

    Example:
        With the study of the example under ``explore.open_study``:

        >>> explore.solver_keywords(config)["options"]["tau"]
        0.8
    """
    return {"element": config.element.build(), "options": config.solver.model_dump()}


def mean_and_margin(rate: xarray.DataArray) -> tuple[xarray.DataArray, xarray.DataArray]:
    """Average over the trials.

    Args:
        rate: any values with an axis ``trial``.

    Returns:
        Their mean, and half the width of its 95 % interval.

    Example:
        With the study of the example under ``explore.open_study``:

        >>> mean, margin = explore.mean_and_margin(summary["sum_rate"])
        >>> margin.dims
        ('scheme', 'power_dbm')
    """
    mean = rate.mean("trial")
    return mean, mean.copy(data=mean_interval(rate.transpose(..., "trial").values).margin)


def fairness(summary: xarray.Dataset) -> xarray.DataArray:
    """Measure how evenly the U users are served, by Jain's index (Σ r)² / (U Σ r²).

    Args:
        summary: a study's summary.

    Returns:
        The index of each run. It is 1 for equal rates, and 1/U if one user gets all.

    Example:
        With the study of the example under ``explore.open_study``:

        >>> explore.fairness(summary).dims
        ('scheme', 'power_dbm', 'trial')
    """
    return (
        summary["sum_rate"]
        .copy(data=rates.fairness(summary["rate"].values))
        .rename("fairness")
        .drop_attrs()
    )


def positions(config: Config) -> dict[str, xarray.DataArray]:
    """Return where the nodes stand in the first trial.

    Args:
        config: a config from ``open_study``.

    Returns:
        The positions in metres of each kind of node, over (node, axis).

    Example:
        With the study of the example under ``explore.open_study``:

        >>> list(explore.positions(config))
        ['base stations', 'surfaces', 'users']
    """
    scenario = config.scenario
    if not isinstance(scenario, Scenario):
        raise InputError(f"the scenario {scenario.kind} states no positions")
    places = {
        "base stations": np.array(scenario.base_stations_m),
        "surfaces": np.array(scenario.surfaces_m),
        "users": user_positions(scenario, config.seed, 0),
    }
    if scenario.listeners_m:
        places["listeners"] = listener_positions(scenario)
    axes = {"axis": ["x", "y", "z"]}
    return {name: xarray.DataArray(place, axes, ("node", "axis")) for name, place in places.items()}


def response_map(element: Element, channels: xarray.Dataset) -> xarray.Dataset:
    """Tabulate an element's response over its range and over a band.

    Args:
        element: the element.
        channels: channels, of which only the frequencies count.

    Returns:
        Its ``amplitude``, and its ``phase`` in degrees, each over (frequency, setting).

    Example:
        >>> channels = coopris.draw_channels({"elements": 4, "subcarriers": 8})
        >>> explore.response_map(coopris.Circuit(), channels)["phase"].shape
        (8, 400)
    """
    setting, frequency = np.linspace(*element.bounds, 400), channels["frequency_hz"].values
    response = numeric("the response", element.response(setting, frequency[:, None]))
    dims = "frequency", "setting"
    return xarray.Dataset(
        {
            "amplitude": (dims, abs(response)),
            "phase": (dims, np.angle(response, deg=True), {"units": "degrees"}),
        },
        {
            "frequency": ("frequency", frequency, {"units": "Hz"}),
            "setting": ("setting", setting, {"units": element.units}),
        },
    )


def stream_power(solution: xarray.Dataset) -> xarray.DataArray:
    """Return how a solution shares out its power.

    Args:
        solution: a solution, or a selection of it.

    Returns:
        ‖w‖² for each user and subcarrier, in watts.

    Example:
        >>> channels = coopris.draw_channels({"elements": 4, "subcarriers": 8})
        >>> explore.stream_power(coopris.solve(channels, power_dbm=30)).dims
        ('trial', 'ue', 'subcarrier')
    """
    power = abs(solution["precoder"]) ** 2
    power = power.sum([dim for dim in ("bs", "stream", "antenna") if dim in power.dims])
    return power.rename("power").drop_attrs().assign_attrs(units="W")
