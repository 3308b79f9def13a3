"""What the notebooks call: find a study, and turn its results into labelled arrays to plot."""

import os
from pathlib import Path

import numpy as np
import xarray

from coopris.errors import InputError
from coopris.files.summary import load_summary, summary_settings
from coopris.installation import workflow_root
from coopris.model import rates
from coopris.model.elements.base import Element, response_of
from coopris.scenario.placement import listener_positions, user_positions
from coopris.scenario.settings import Scenario
from coopris.study.config import Config
from coopris.study.statistics import mean_interval


def open_study() -> tuple[xarray.Dataset, Config]:
    """Return a summary and its config, and say which one it is.

    It is the file in ``COOPRIS_SUMMARY``, or the built default study, or the committed reference.
    Those two are sought in the working folder, then in its parents, then in the package's checkout.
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
            name, config = next(iter(Config(**summary_settings(summary)).points().items()))
            if first := {dim: 0 for dim in ("sweep", "variant") if dim in summary.dims}:
                print(f"Showing only its first point: {name}")
            return summary.isel(first, drop=True), config
    if chosen:
        raise InputError(f"there is no summary at {chosen}, which COOPRIS_SUMMARY names")
    raise InputError(
        f"there is no summary under results/paper or results/reference, in {Path.cwd()} or above; "
        "work in the checkout, run 'coopris run paper' here, or name one in COOPRIS_SUMMARY"
    )


def mean_and_margin(rate: xarray.DataArray) -> tuple[xarray.DataArray, xarray.DataArray]:
    """Return the mean over trials and the half-width of its 95 % interval."""
    mean = rate.mean("trial")
    return mean, mean.copy(data=mean_interval(rate.transpose(..., "trial").values).margin)


def fairness(summary: xarray.Dataset) -> xarray.DataArray:
    """Return Jain's index of the users' rates in each run: 1 is equal, 1/U is one user only."""
    return (
        summary["sum_rate"]
        .copy(data=rates.fairness(summary["rate"].values))
        .rename("fairness")
        .drop_attrs()
    )


def positions(config: Config) -> dict[str, xarray.DataArray]:
    """Return the nodes of the first trial, each kind over (node, axis), in metres."""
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
    """Return the element's amplitude and phase over the band and over its range."""
    setting, frequency = np.linspace(*element.bounds, 400), channels["frequency_hz"].values
    response, dims = response_of(element, setting, frequency[:, None]), ("frequency", "setting")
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
    """Return ‖w‖² for each user and subcarrier, in watts."""
    power = abs(solution["precoder"]) ** 2
    power = power.sum([dim for dim in ("bs", "stream", "antenna") if dim in power.dims])
    return power.rename("power").drop_attrs().assign_attrs(units="W")
