"""The sum-rate table, as LaTeX and as CSV."""

from collections.abc import Sequence

import xarray

from coopris.files.solutions import STATUS_CODE
from coopris.model.arrays import Array
from coopris.report import text
from coopris.report.panels import panels, points, schemes
from coopris.solvers.progress import Status
from coopris.study.config import number_text
from coopris.study.statistics import mean_interval


def share_at_limit(part: xarray.Dataset) -> Array:
    """Return the share of trials that reached the iteration limit."""
    return (part["status"] == STATUS_CODE[Status.ITERATION_LIMIT]).mean("trial").values


def rate_table(summary: xarray.Dataset) -> str:
    """Return the mean sum rates with 95 % intervals, then the shares at the iteration limit."""
    parts = panels(summary)
    values = [f"${number_text(value)}$" for value in parts[0].data[parts[0].axis].values]
    rows: list[Sequence[str] | str] = []
    for panel in parts:
        prefix = text.latex(panel.title) + ": " if panel.title else ""
        rates, limits = [], []
        for name, scheme in schemes(summary).items():
            curve, label = panel.data.sel(scheme=name), text.latex(scheme.text)
            estimate = mean_interval(curve["sum_rate"].values)
            cells = map(text.plus_minus, estimate.value, estimate.margin)
            rates.append([label, *(f"${cell}$" for cell in cells)])
            limits.append([label, *(f"{100 * share:.0f}" for share in share_at_limit(curve))])
        for title, block in (
            (r"Mean sum rate in bit/s/Hz, with its 95\,\% interval", rates),
            (r"Runs that reached the iteration limit, in \%", limits),
        ):
            rows += [text.heading(prefix + title, len(values) + 1), *block, text.RULE]
    return text.tabular("l" + "r" * len(values), [text.latex(parts[0].label), *values], rows[:-1])


def rate_csv(summary: xarray.Dataset) -> str:
    """Return the numbers of ``rate_table``, one row for each point of each curve."""
    rows: list[dict[str, object]] = []
    for name, scheme in schemes(summary).items():
        for point, part in points(summary):
            curve = part.sel(scheme=name)
            columns = (
                curve["power_dbm"].values,
                *mean_interval(curve["sum_rate"].values),
                share_at_limit(curve),
            )
            names = ("power_dbm", "mean", "ci_low", "ci_high", "share_at_limit")
            start = {"scheme": name, "label": scheme.text, **point, "trials": curve.sizes["trial"]}
            rows += [
                start | dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)
            ]
    return text.comma_separated(rows)
