"""A study's figures."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from typing import Any

import numpy as np
import xarray
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, NullLocator

from coopris.files.atomic import PathLike
from coopris.files.summary import summary_settings
from coopris.model.arrays import Array
from coopris.report.panels import RATE_LABEL, panels, point_text, points, schemes
from coopris.report.style import COLUMN_IN, PAGE_IN, drawing, line_styles
from coopris.study.config import Config, number_text
from coopris.study.schemes import PAPER_SCHEMES, PAPER_SURFACES, Scheme, has_paper_schemes
from coopris.study.statistics import mean_interval

Paths = Sequence[PathLike]


@contextmanager
def _sheet(
    paths: Paths, titles: Sequence[str], label: str, shown: Sequence[Scheme], height: float
) -> Iterator[list[Axes]]:
    """Yield one panel per title, with a legend above them. Over two panels take a page's width."""
    columns = min(len(titles), 4)
    rows, legend_columns = math.ceil(len(titles) / columns), 2 if columns <= 2 else 6
    total = rows * height + 0.14 * math.ceil(len(shown) / legend_columns)
    with drawing(paths, COLUMN_IN if columns <= 2 else PAGE_IN, total) as figure:
        axes = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
        for i, (panel, title) in enumerate(zip(axes, titles, strict=True)):
            panel.set(title=title, xlabel=label, ylabel="" if i % columns else RATE_LABEL)
        yield axes
        handles = [Line2D([], [], **style) for style in line_styles(shown).values()]
        mixed = any(scheme.method != "sca" for scheme in shown)
        labels = [scheme.text + ", SCA" * (mixed and _unnamed_sca(scheme)) for scheme in shown]
        figure.legend(handles, labels, loc="outside upper center", ncols=legend_columns)


def _unnamed_sca(scheme: Scheme) -> bool:
    return scheme.method == "sca" and scheme.is_standard and scheme.label is None


def _curve(axes: Axes, x: Array, rates: Array, style: dict[str, Any]) -> None:
    """Draw the means over trials with their 95 % intervals as bars."""
    estimate = mean_interval(rates)
    axes.plot(x, estimate.value, **style)
    bars = {"ecolor": style["color"], "elinewidth": 0.6, "capsize": 2.6, "capthick": 0.5}
    axes.errorbar(x, estimate.value, np.nan_to_num(estimate.margin), fmt="none", zorder=3, **bars)


def _level(axes: Axes, rates: Array, style: dict[str, Any]) -> None:
    """Draw one mean across the panel, with its 95 % interval as a band."""
    mean, low, high = map(float, mean_interval(rates))
    axes.axhline(mean, **style)
    if low < high:
        axes.axhspan(low, high, color=style["color"], alpha=0.1, linewidth=0)


def _log_axis(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 50 * low:
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_locator(NullLocator())


def _by_variant(summary: xarray.Dataset, shown: Sequence[Scheme], paths: Paths) -> None:
    """Draw the variants of a study at one power side by side."""
    rates, names = summary["sum_rate"].squeeze("power_dbm"), summary["variant"].values
    title, x = f"{number_text(rates['power_dbm'].item())} dBm", np.arange(len(names))
    with _sheet(paths, [title], "", shown, 1.9) as (axes,):
        shifts = np.linspace(-0.3, 0.3, len(shown) + 2)[1:-1]
        for shift, (name, style) in zip(shifts, line_styles(shown).items(), strict=True):
            _curve(axes, x + shift, rates.sel(scheme=name).values, style | {"linestyle": ""})
        axes.set_xticks(x, [textwrap.fill(name, max(44 // len(names), 6)) for name in names])
        axes.grid(False, axis="x")


def _rates(summary: xarray.Dataset, shown: Sequence[Scheme], paths: Paths) -> None:
    if "variant" in summary.dims and summary.sizes["power_dbm"] == 1:
        return _by_variant(summary, shown, paths)
    parts = panels(summary)
    height = 2.6 if len(parts) == 1 and parts[0].axis == "power_dbm" else 1.75
    with _sheet(paths, [part.title for part in parts], parts[0].label, shown, height) as sheet:
        for axes, part in zip(sheet, parts, strict=True):
            x = part.data[part.axis].values
            for name, style in line_styles(shown).items():
                _curve(axes, x, part.data["sum_rate"].sel(scheme=name).values, style)
            if part.axis == "power_dbm":
                axes.set_ylim(bottom=0)
            elif x.min() > 0 and x.max() >= 8 * x.min():
                _log_axis(axes)
            if len(x) <= 8:
                axes.set_xticks(x)
                plain = FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−"))
                axes.xaxis.set_major_formatter(
                    EngFormatter(sep="") if abs(x).max() >= 1e4 else plain
                )


def sum_rate(summary: xarray.Dataset, paths: Paths) -> None:
    """Draw the paper's six curves if the study has them, or else all of its curves."""
    known = schemes(summary)
    names = PAPER_SCHEMES if has_paper_schemes(known) else known
    _rates(summary, [known[name] for name in names], paths)


def joint(summary: xarray.Dataset, paths: Paths) -> None:
    """Draw the paper's three cooperative curves beside all those that are not the paper's."""
    known = schemes(summary)
    names = [*PAPER_SURFACES, *(name for name in known if name not in PAPER_SCHEMES)]
    _rates(summary, [known[name] for name in names], paths)


def _by_power(summary: xarray.Dataset) -> dict[str, xarray.Dataset]:
    return {
        f"{point_text(point)} {number_text(power)} dBm".strip(): part.sel(power_dbm=power)
        for point, part in points(summary)
        for power in part["power_dbm"].values
    }


def convergence(summary: xarray.Dataset, paths: Paths) -> None:
    """Draw the mean sum rate against the iteration, at each power; the bars are the end's."""
    shown = list(schemes(summary).values())
    parts = _by_power(summary)
    with _sheet(paths, list(parts), "Iteration", shown, 1.75) as sheet:
        for axes, part in zip(sheet, parts.values(), strict=True):
            for i, (name, style) in enumerate(line_styles(shown).items()):
                history = part["mean_history"].sel(scheme=name)[1:]
                axes.plot(history["iteration"], history, markevery=(0.05 * i, 0.3), **style)
                final = part["sum_rate"].sel(scheme=name).values
                _curve(axes, part["iteration"].values[-1:], final[None], style)
            _log_axis(axes)


def exchange(summary: xarray.Dataset, paths: Paths) -> None:
    """Draw the sum rate against the rounds of exchange; schemes that exchange none are lines."""
    parts, shown = panels(summary), list(schemes(summary).values())
    with _sheet(paths, [part.title for part in parts], "Rounds of exchange", shown, 1.75) as sheet:
        for axes, part in zip(sheet, parts, strict=True):
            for name, style in line_styles(shown).items():
                curve = part.data.sel(scheme=name)
                rounds = curve["exchange_rounds"].mean("trial").values
                if (rounds > 0).all():
                    _curve(axes, rounds, curve["sum_rate"].values, style)
                else:
                    _level(axes, curve["sum_rate"].values[-1], style)
            _log_axis(axes)


def rounds(summary: xarray.Dataset, paths: Paths) -> None:
    """Draw the rate so far against the rounds and the numbers sent; the bars are the end's.

    An iteration counts at its scheme's mean cost. Schemes that exchange nothing are lines.
    """
    shown, parts = list(schemes(summary).values()), _by_power(summary)
    costs = {"exchange_rounds": "Rounds of broadcasts", "numbers_exchanged": "Real numbers sent"}
    cells = list(product(parts, costs))
    with _sheet(paths, [title for title, _ in cells], "", shown, 1.9) as sheet:
        for axes, (title, cost) in zip(sheet, cells, strict=True):
            for name, style in line_styles(shown).items():
                curve = parts[title].sel(scheme=name)
                each = float(curve[cost].sum() / curve["iterations"].sum())
                if not each > 0:
                    _level(axes, curve["sum_rate"].values, style)
                    continue
                history = curve["mean_history"][1 : int(curve["iterations"].max()) + 1]
                spent = each * history["iteration"].values
                axes.plot(spent, history, markevery=0.15, **style)
                _curve(axes, spent[-1:], curve["sum_rate"].values[None], style)
            axes.set_xlabel(costs[cost])
            _log_axis(axes)


def components(summary: xarray.Dataset, paths: Paths) -> None:
    """Draw the rate against one surface's tunable components; a line joins sizes of group."""
    config = Config(**summary_settings(summary))
    families: dict[str, list[Scheme]] = {}
    for scheme in config.schemes:
        if scheme.reflects:
            families.setdefault(scheme.text, []).append(scheme)
    shown, parts = [family[0] for family in families.values()], _by_power(summary)
    configs = [point for point in config.points().values() for _ in config.power_dbm]
    with _sheet(paths, list(parts), "Tunable components", shown, 1.9) as sheet:
        for axes, part, point in zip(sheet, parts.values(), configs, strict=True):
            elements = point.scenario.elements
            for family, style in zip(families.values(), line_styles(shown).values(), strict=True):
                counts = np.array([point.surface_of(each).components(elements) for each in family])
                rates = part["sum_rate"].sel(scheme=[each.name for each in family]).values
                _curve(axes, np.sort(counts), rates[np.argsort(counts)], style)
            _log_axis(axes)


FIGURES: dict[str, Callable[[xarray.Dataset, Paths], None]] = {
    function.__name__: function
    for function in (sum_rate, joint, convergence, exchange, rounds, components)
}
