"""Figures of what a method reaches for its iterations and its messages."""

import numpy as np
import xarray

from coopris.model.arrays import Array
from coopris.report.axis import Axis
from coopris.report.chart import Chart, Curve, Panel, Shape, exact
from coopris.report.view import View
from coopris.study.statistics import mean_of_present


def _history(name: str, runs: xarray.Dataset, length: int, cost: float = 1) -> Curve:
    """Return the mean objective after each iteration of this ``cost``, with the end's interval."""
    y = exact(runs["mean_history"].values[1 : length + 1])
    end = mean_of_present(runs["objective"].values)
    y.low[-1:], y.high[-1:] = y.value[-1:] - end.margin, y.value[-1:] + end.margin
    return Curve(name, exact(cost * np.arange(1, len(y.value) + 1)), y, Shape.DENSE)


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
    length = view.summary.sizes["iteration"]
    return view.extra_chart(
        [
            Panel.of(title, x, y, [_history(n, part.sel(scheme=n), length) for n in view.schemes])
            for title, part in view.at_each_place()
        ]
    )


def exchange(view: View) -> Chart:
    """Show the objective against the rounds of exchange. Schemes that exchange none are lines."""
    x, y, shown = Axis("Rounds of exchange", scale="log"), view.objective_axis(), []
    for title, part in view.across_main_dim():
        curves, levels = [], {}
        for name in view.schemes:
            runs = part.sel(scheme=name)
            spent, samples = runs["exchange_rounds"].mean("trial").values, runs["compared"].values
            if (spent > 0).all():
                curves.append(Curve(name, exact(spent), mean_of_present(samples)))
            else:
                levels[name] = samples[-1]
        shown.append(Panel.of(title, x, y, _with_levels(curves, levels)))
    return view.extra_chart(shown)


def rounds(view: View) -> Chart:
    """Show the objective so far against the rounds of prices, and against the numbers sent.

    An iteration counts at its scheme's mean cost. Schemes that exchange nothing are lines.
    """
    costs = {"iterations": "Rounds of prices", "numbers_exchanged": "Real numbers sent"}
    y, shown = view.objective_axis(), []
    for title, part in view.at_each_place():
        for cost, label in costs.items():
            curves, levels = [], {}
            for name in view.schemes:
                runs = part.sel(scheme=name)
                if runs["numbers_exchanged"].sum() > 0:
                    each = float(runs[cost].sum() / runs["iterations"].sum())
                    curves.append(_history(name, runs, int(runs["iterations"].max()), each))
                else:
                    levels[name] = runs["compared"].values
            shown.append(Panel.of(title, Axis(label, scale="log"), y, _with_levels(curves, levels)))
    return view.extra_chart(shown, 1.9)
