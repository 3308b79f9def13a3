"""Lay out a chart as a whole figure, and write it with its table of numbers."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from coopris.files.atomic import PathLike, write_text
from coopris.report.chart import Chart
from coopris.report.lettering import typeset
from coopris.report.looks import Look, looks_of
from coopris.report.plot_table import plot_table
from coopris.report.plotting import draw_feasible_shares, draw_panel
from coopris.report.style import COLUMN_IN, PAGE_IN, save_figure, styled

_MOST_COLUMNS = 4
_SHARES_HEIGHT = 0.45
"""The height of the panel of feasible trials, as a share of that above it."""
_LEGEND_LETTER, _LEGEND_HANDLE, _LEGEND_ROW = 0.42, 4.6, 1.44
"""The width of a letter and of a line with its gaps, and the height of a row, in font sizes."""
_OUTSIDE = {"above": "outside upper center", "below": "outside lower center"}


def write_chart(chart: Chart, paths: Sequence[PathLike]) -> None:
    """Write a chart to each path: the figure to a .pdf or .png, and its numbers to a .dat."""
    tables = [path for path in paths if Path(path).suffix == ".dat"]
    with styled(chart.settings.style):
        save_figure(figure_of(chart), [path for path in paths if path not in tables])
    for path in tables:
        write_text(path, plot_table(chart))


def _legend_font_inches() -> float:
    return FontProperties(size=matplotlib.rcParams["legend.fontsize"]).get_size_in_points() / 72


def _legend_columns(chart: Chart, legend: Sequence[Look], width: float) -> int:
    """Return one row if that fits, and else as many columns as fit, up to a column's two."""
    if chart.settings.legend_columns or chart.settings.legend not in _OUTSIDE:
        return chart.settings.legend_columns or 1
    room = width / _legend_font_inches()
    entries = [_LEGEND_HANDLE + _LEGEND_LETTER * len(look.label) for look in legend]
    if sum(entries) <= room:
        return len(entries)
    counts = range(1, min(2 if width <= COLUMN_IN else 6, len(entries)) + 1)
    return max((n for n in counts if sum(map(max, np.array_split(entries, n))) <= room), default=1)


def _given_size(chart: Chart) -> tuple[float, float] | None:
    """Return the size that the config or the user's style asks for, if either does."""
    size = matplotlib.rcParams["figure.figsize"]
    is_styled = size != matplotlib.rcParamsDefault["figure.figsize"]
    return chart.settings.size_in or (tuple(size) if is_styled else None)


def figure_of(chart: Chart) -> Figure:
    """Return a chart as a figure in the style in force. Over two panels take a page's width."""
    settings, looks, size = chart.settings, looks_of(chart), _given_size(chart)
    columns = min(len(chart.panels), _MOST_COLUMNS)
    rows = math.ceil(len(chart.panels) / columns)
    heights = [1, _SHARES_HEIGHT] if chart.has_panel_of_shares else [1]
    width = size[0] if size else COLUMN_IN if columns <= 2 else PAGE_IN
    legend = [look for look in looks.values() if look.label]
    legend_columns = _legend_columns(chart, legend, width)
    lines = math.ceil(len(legend) / legend_columns) if settings.legend in _OUTSIDE else 0
    lines += 1 if settings.title else 0
    height = rows * sum(heights) * chart.panel_height + lines * _LEGEND_ROW * _legend_font_inches()
    figure = Figure(figsize=size or (width, height), layout="constrained")
    grid = figure.add_gridspec(rows * len(heights), columns, height_ratios=heights * rows)
    for i, panel in enumerate(chart.panels):
        row, column = len(heights) * (i // columns), i % columns
        axes = [figure.add_subplot(grid[row, column])]
        if chart.has_panel_of_shares:
            axes.append(figure.add_subplot(grid[row + 1, column], sharex=axes[0]))
            draw_feasible_shares(axes[1], panel, looks)
        draw_panel(axes[0], panel, looks, settings.error_bars)
        if chart.has_panel_of_shares:
            axes[0].set_xlabel("")
        for each in axes if column else ():
            each.set_ylabel("")
    _add_legend_and_title(figure, chart, legend, legend_columns)
    return figure


def _add_legend_and_title(
    figure: Figure, chart: Chart, legend: Sequence[Look], columns: int
) -> None:
    place, title = chart.settings.legend, typeset(chart.settings.title or "")
    handles = [Line2D([], [], **look.style) for look in legend]
    labels = [typeset(look.label) for look in legend]
    options: dict[str, Any] = {"loc": _OUTSIDE.get(place, place), "ncols": columns}
    if place == "above":  # a title of the figure would be printed over it
        figure.legend(handles, labels, title=title or None, **options)
        return
    if title:
        figure.suptitle(title, fontsize=matplotlib.rcParams["axes.titlesize"])
    if place != "none":
        (figure if place in _OUTSIDE else figure.axes[0]).legend(handles, labels, **options)
