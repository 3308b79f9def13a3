"""A scenario from above."""

import math
import textwrap
import warnings
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.files.replacing import LAYOUT_CREATOR
from coopris.model.arrays import Array
from coopris.report.placing import Label, place_labels
from coopris.report.style import COLUMN_IN, drawing
from coopris.scenario.placement import listener_positions, serving_stations, user_positions
from coopris.scenario.settings import Scenario
from coopris.study.config import BASE_POINT, DEFAULT_TRIALS, Config

_MOST_NUMBERED = 20


def _nodes(
    axes: Axes, places: Array, label: str, marker: str, colour: str, first: int = 0
) -> list[Label]:
    """Draw nodes, and return their numbers. The legend gives the heights, which this view hides."""
    low, high = (f"{height:.3g}" for height in (places[:, 2].min(), places[:, 2].max()))
    heights = low if low == high else f"{low} to {high}"
    axes.plot(*places[:, :2].T, marker, color=colour, ms=5, label=f"{label}, {heights} m high")
    is_numbered = len(places) <= _MOST_NUMBERED
    return [
        Label(place[:2], str(n) if is_numbered else "", colour)
        for n, place in enumerate(places, first)
    ]


def draw_scenario(axes: Axes, scenario: Scenario, seed: int, trials: int) -> list[Label]:
    """Draw the first trial's nodes and links, and faintly where the later trials put the users.

    Returns the nodes' numbers, to be placed once the figure is laid out.
    """
    stations, surfaces = np.array(scenario.base_stations_m), np.array(scenario.surfaces_m)
    users = np.array([user_positions(scenario, seed, trial) for trial in range(trials)])
    serving, served = np.nonzero(serving_stations(scenario))
    sender, met = np.nonzero(scenario.reach)
    for ends, label, colour, dashes in (
        ((stations[serving], users[0, served]), "Station serves user", "0.6", ":"),
        ((stations[sender], surfaces[met]), "Station reaches surface", "#E08000", "-"),
    ):
        lines = list(np.stack(ends, axis=1)[..., :2])
        axes.add_collection(LineCollection(lines, color=colour, ls=dashes, lw=0.7, label=label))
    axes.plot(*users[1:, :, :2].reshape(-1, 2).T, ".", color="#0072B2", alpha=0.15, mew=0)
    if scenario.surface_facing is not None:
        facing = np.broadcast_to(scenario.surface_facing, surfaces.shape)
        facing = facing / np.linalg.norm(facing, axis=1, keepdims=True)
        axes.quiver(*surfaces.T[:2], *facing.T[:2], color="#E08000", scale=14, width=0.005)
    users_text = "Users" + f" of {scenario.ue_antennas} antennas" * (scenario.ue_antennas > 1)
    labels = _nodes(axes, stations, "Stations", "^", "#000000")
    labels += _nodes(axes, surfaces, "Surfaces", "s", "#E08000")
    labels += _nodes(axes, users[0], users_text, "o", "#0072B2")
    if scenario.listeners_m:
        listeners = listener_positions(scenario)
        labels += _nodes(axes, listeners, "Listeners", "X", "#CC3311", first=len(users[0]))
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, handlelength=1.5)
    return labels


_SEEN_FROM_ABOVE = {
    *("base_stations_m", "surfaces_m", "surfaces_reached", "surface_facing"),
    *("users", "listeners_m", "users_per_cell", "cluster_size", "ue_antennas"),
}


def _geometries(config: Config) -> dict[str, tuple[Scenario, int]]:
    """Return each scenario that looks different from above with its seed, under all its names."""
    alike: dict[str, tuple[list[str], Scenario, int]] = {}
    for name, point in config.points().items():
        title, here = "" if name == BASE_POINT else name.replace("@", ", "), set()
        own = [(scheme, case.conditions) for scheme, case in point.cases().items()]
        for scheme, given in [("", point), *own]:
            if not isinstance(given.scenario, Scenario):
                continue
            look = given.scenario.model_dump_json(include=_SEEN_FROM_ABOVE)
            if look not in here:
                here.add(look)
                names = alike.setdefault(look, ([], given.scenario, given.seed))[0]
                names.append(" ".join(filter(None, [title, scheme])))
    if not alike:
        raise InputError("your own function states no positions; plot takes a built-in scenario")
    return {"; ".join(names): (scenario, seed) for names, scenario, seed in alike.values()}


def layout(config: Config, paths: Sequence[PathLike]) -> None:
    """Draw a panel for each geometry of a study."""
    points = _geometries(config)
    columns, trials = min(len(points), 2), min(config.trials or DEFAULT_TRIALS, DEFAULT_TRIALS)
    rows = math.ceil(len(points) / columns)
    with drawing(paths, COLUMN_IN * columns, 3.9 * rows, LAYOUT_CREATOR) as figure:
        labels = {}
        for i, (name, (scenario, seed)) in enumerate(points.items(), 1):
            axes = figure.add_subplot(rows, columns, i)
            axes.set_title(textwrap.fill(name, 60))
            labels[axes] = draw_scenario(axes, scenario, seed, trials)
        with warnings.catch_warnings(
            action="ignore"
        ):  # of letters that are given their fonts later
            figure.draw_without_rendering()
        for axes, each in labels.items():
            place_labels(axes, each)
