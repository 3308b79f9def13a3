"""Figures of what a method reaches for its iterations, its time and its messages."""

import numpy as np
import xarray

from coopris.model.arrays import Array
from coopris.report import panels
from coopris.report.axis import Axis
from coopris.report.chart import Chart, Curve, Panel, Shape, exact
from coopris.report.view import View
from coopris.study.statistics import mean_of_present


def _history(view: View, runs: xarray.Dataset, entries: slice, spent: Array) -> Curve:
    """Return some entries of the mean history at what they cost, with the interval of its end.

    Of a design that was made on other channels or for another objective, only the end is known.
    """
    values = runs["mean_history"].values[entries]
    is_known = ~np.isnan(values)
    y, end = exact(values[is_known]), mean_of_present(runs["compared"].values)
    y.low[-1:], y.high[-1:] = y.value[-1:] - end.margin, y.value[-1:] + end.margin
    if (share := view.feasible_share(runs)) is not None:  # it is marked once, at the end
        share = np.where(np.arange(len(y.value)) == len(y.value) - 1, share, np.nan)
    return Curve(runs["scheme"].item(), exact(spent[entries][is_known]), y, Shape.DENSE, share)


def _longest(runs: xarray.Dataset) -> int:
    """Return the most iterations that any of the feasible runs has taken."""
    return int((runs["iterations"] * runs["feasible"]).max())


def _with_levels(curves: list[Curve], levels: dict[str, Array]) -> list[Curve]:
    """Add the mean of each scheme in ``levels`` as a line that is as long as all ``curves``."""
    spent = np.concatenate([curve.x.value for curve in curves] or [np.ones(1)])
    ends = exact(np.array([spent.min(), spent.max()]))
    lines = (
        Curve(name, ends, mean_of_present(np.array([samples, samples])), Shape.LEVEL)
        for name, samples in levels.items()
    )
    return [*curves, *lines]


def convergence(view: View) -> Chart:
    """Show the mean objective against the iteration, at each power."""
    x, y = Axis("Iteration", scale="log"), view.objective_axis()
    counts, shown = view.summary["iteration"].values, []
    for title, part in view.at_each_place():
        curves = [_history(view, part.sel(scheme=n), slice(1, None), counts) for n in view.schemes]
        shown.append(Panel.of(title, x, y, curves))
    return view.extra_chart(shown)


def time(view: View) -> Chart:
    """Show the mean objective after each iteration against the mean time spent until then.

    A method without a history is one point.
    """
    x, y, shown = Axis("Time per trial (s)", scale="log"), view.objective_axis(), []
    for title, part in view.at_each_place():
        curves = []
        for name in view.schemes:
            runs = part.sel(scheme=name)
            seconds = runs["mean_elapsed"].values
            entries = slice(int((seconds <= 0).sum()), _longest(runs) + 1)
            curves.append(_history(view, runs, entries, seconds))
        shown.append(Panel.of(title, x, y, curves))
    return view.extra_chart(shown, 2.3 if len(shown) == 1 else 1.75)


def _numbers_sent(runs: xarray.Dataset, rounds_per_broadcast: int) -> Array:
    """Return how many numbers have been sent by each iteration. A broadcast has the mean size."""
    broadcasts = np.ceil(runs["iterations"].values / rounds_per_broadcast).sum()
    so_far = np.ceil(runs["iteration"].values / rounds_per_broadcast)
    return np.asarray(so_far * float(runs["numbers_exchanged"].sum()) / broadcasts)


def rounds(view: View) -> Chart:
    """Show the objective so far against the rounds of prices, and against the numbers sent.

    Stations that wait for late prices send nothing meanwhile. Schemes that count no messages are
    lines.
    """
    y, shown = view.objective_axis(), []
    for title, part in view.at_each_place():
        by_rounds, by_numbers, levels = [], [], {}
        cases = panels.config_at(part).cases()
        for name in view.schemes:
            runs, case = part.sel(scheme=name), cases[name]
            if not runs["numbers_exchanged"].sum() > 0:
                levels[name] = runs["compared"].values
                continue
            waits = case.conditions.solver.price_delay if case.scheme.method == "distributed" else 0
            entries = slice(1, _longest(runs) + 1)
            by_rounds.append(_history(view, runs, entries, runs["iteration"].values))
            by_numbers.append(_history(view, runs, entries, _numbers_sent(runs, 1 + waits)))
        for label, curves in (("Rounds of prices", by_rounds), ("Real numbers sent", by_numbers)):
            shown.append(Panel.of(title, Axis(label, scale="log"), y, _with_levels(curves, levels)))
    return view.extra_chart(shown, 1.9)
