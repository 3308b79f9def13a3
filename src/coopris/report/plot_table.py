"""The numbers of a figure, as a table that pgfplots reads without any option."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, zip_longest

import numpy as np

from coopris.model.arrays import Array
from coopris.report import text
from coopris.report.chart import Chart, Curve, Panel, Shape
from coopris.study.statistics import Estimate


def _column_name(*parts: str) -> str:
    """Return a name of plain letters, digits, points, minus signs and underscores."""
    words = re.sub(r"(?<=\d) (?=dBm)", "", " ".join(parts))
    return re.sub(r"[^A-Za-z0-9.-]+", "_", words).strip("_") or "curve"


def _bars(name: str, estimate: Estimate) -> dict[str, Array]:
    return dict(zip((f"{name}_minus", f"{name}_plus"), estimate.arms, strict=True))


def _columns(name: str, curve: Curve, has_own_x: bool) -> dict[str, Array]:
    columns = {f"{name}_x": curve.x.value} if has_own_x else {}
    if not np.isnan(curve.x.low).all():
        columns.update(_bars(f"{name}_x", curve.x))
    columns[name] = curve.y.value
    columns.update(_bars(name, curve.y))
    if curve.feasible is not None:
        columns[f"{name}_feasible"] = curve.feasible
    return columns


def _panel_name(panel: Panel, panels: Sequence[Panel]) -> str:
    """Return what tells a panel from the others: its title, and its axis if those differ."""
    if len(panels) == 1:
        return ""
    return panel.title + (f" {panel.x.label}" if len({p.x.label for p in panels}) > 1 else "")


def plot_table(chart: Chart) -> str:
    """Return a line of names, and a row for each point. Shorter columns end in ``nan``.

    The values are in the units of the axes. A curve's name is that of its scheme, and then the
    title of its panel. It has ``<name>_x`` unless all curves share the one column ``x``.
    Published values follow as ``published_1`` and so on, always with their own.
    """
    first = chart.panels[0]
    curves = [(panel, curve) for panel in chart.panels for curve in panel.curves]
    x = first.curves[0].x.value
    shares_x = all(np.array_equal(curve.x.value, x) for _, curve in curves)
    columns: dict[str, Sequence[object]] = {"x": x.tolist()} if shares_x else {}
    if first.x.tick_names:
        columns["x_name"] = [re.sub(r"\s", "~", text.latex(name)) for name in first.x.tick_names]
    for panel, curve in [*curves, *((each, mark) for each in chart.panels for mark in each.marks)]:
        has_own_x = curve.shape is Shape.MARKS or not shares_x
        base = _column_name(curve.scheme, curve.part, _panel_name(panel, chart.panels))
        names = (base if number == 1 else f"{base}_{number}" for number in count(1))
        drawn = replace(curve, y=panel.with_finite_bars(curve.y))
        choices = (_columns(name, drawn, has_own_x) for name in names)
        own = next(each for each in choices if not each.keys() & columns.keys())
        columns |= {name: values.tolist() for name, values in own.items()}
    rows = zip_longest(*columns.values(), fillvalue=np.nan)
    cells = [[x if isinstance(x, str) else f"{x:.10g}" for x in row] for row in rows]
    return "".join(" ".join(row) + "\n" for row in [list(columns), *cells])
