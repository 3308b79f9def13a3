"""The table of a study's objective, as LaTeX and as CSV."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import xarray

from coopris.files.solutions import STATUS_CODE
from coopris.model.arrays import Array
from coopris.report import panels, text
from coopris.report.panels import Measure, compared, measure_of
from coopris.solvers.progress import Status
from coopris.study.names import number_text
from coopris.study.statistics import mean_of_present

Rows = list[list[str]]


def share_at_limit(part: xarray.Dataset) -> Array:
    """Return the share of trials that reached the iteration limit."""
    return (part["status"] == STATUS_CODE[Status.ITERATION_LIMIT]).mean("trial").values


def _decimals(means: Array, measure: Measure) -> int:
    """Return two, or for another objective as many as give the least mean three digits."""
    sizes = abs(means[np.isfinite(means) & (means != 0)])
    if measure.is_sum_rate or not sizes.size:
        return 2
    return int(np.clip(2 - np.floor(np.log10(sizes.min())), 2, 12))


def _blocks(
    part: xarray.Dataset, measure: Measure, labels: dict[str, str]
) -> Iterator[tuple[str, Rows]]:
    """Yield the heading and the rows of each part of one panel's table."""

    def percentages(shares: Array) -> Rows:
        return [
            [label, *map(_percent, row)] for label, row in zip(labels.values(), shares, strict=True)
        ]

    data = part.sel(scheme=list(labels))
    estimate = mean_of_present(data["compared"].values)
    cell = partial(text.plus_minus, digits=_decimals(estimate.value, measure))
    means = [
        [label, *(f"${each}$" for each in map(cell, values, margins))]
        for label, values, margins in zip(
            labels.values(), estimate.value, estimate.margin, strict=True
        )
    ]
    name = text.latex(re.sub(r"^[A-Z](?=[a-z])", lambda first: first[0].lower(), measure.name))
    unit = f" in {text.latex(measure.units)}" if measure.units else ""
    yield rf"Mean {name}{unit}, with its 95\,\% interval", means
    if measure.has_floors:
        common = data["feasible"].all("scheme").sum("trial").values
        yield r"Feasible trials, in \%", percentages(data["feasible"].mean("trial").values)
        yield "The means are over the trials that all schemes meet", [["Trials", *map(str, common)]]
    yield r"Runs that reached the iteration limit, in \%", percentages(share_at_limit(data))


def _percent(share: float) -> str:
    """Round to whole percent, but never to all or none unless that is so."""
    return f"{np.clip(100 * share, 1, 99) if 0 < share < 1 else 100 * share:.0f}"


def rate_table(summary: xarray.Dataset) -> str:
    """Return the mean objective with 95 % intervals, and the shares that qualify it."""
    dim, measure = panels.main_dim(summary), measure_of(summary)
    summary, shown = panels.with_bounds(compared(summary).sortby(dim))
    labels = {name: text.latex(scheme.text) for name, scheme in shown.items()}
    values = panels.value_names(summary) or list(map(number_text, summary[dim].values))
    rows: list[Sequence[str] | str] = []
    for place, part in panels.across_main_dim(summary):
        prefix = text.latex(panels.point_text(place)) + ": " if place else ""
        for title, block in _blocks(part, measure, labels):
            rows += [text.heading(prefix + title, len(values) + 1), *block, text.RULE]
    header = [text.latex(panels.main_quantity(summary).text), *(f"${each}$" for each in values)]
    return text.tabular("l" + "r" * len(values), header, rows[:-1])


def _columns(curve: xarray.Dataset, measure: Measure) -> dict[str, Array]:
    """Return the CSV's columns over the powers. The paper's question needs only the first five."""
    estimate, powers = mean_of_present(curve["compared"].values), curve["power_dbm"].values
    columns = {"power_dbm": powers} | dict(
        zip(("mean", "ci_low", "ci_high"), estimate, strict=True)
    )
    columns["share_at_limit"] = share_at_limit(curve)
    if measure.is_sum_rate and not measure.has_floors:
        return columns
    return columns | {
        "objective": np.full(len(powers), measure.name),
        "unit": np.full(len(powers), measure.units),
        "share_feasible": curve["feasible"].mean("trial").values,
        "trials_compared": curve["compared"].count("trial").values,
    }


def _with_keys(summary: xarray.Dataset, place: panels.Place) -> panels.Place:
    """Add the number of each key, where several are swept."""
    if "sweep" not in place or len((sweep := panels.sweep_of(summary)).keys) == 1:
        return place
    return place | list(sweep.changes().values())[sweep.coordinate.index(place["sweep"])]


def rate_csv(summary: xarray.Dataset) -> str:
    """Return the numbers of ``rate_table``, one row for each point of each curve."""
    rows: list[dict[str, object]] = []
    measure, (summary, shown) = measure_of(summary), panels.with_bounds(compared(summary))
    for name, scheme in shown.items():
        for place, part in panels.points(summary):
            columns, point = _columns(part.sel(scheme=name), measure), _with_keys(summary, place)
            start = {"scheme": name, "label": scheme.text, **point, "trials": part.sizes["trial"]}
            rows += [
                start | dict(zip(columns, row, strict=True))
                for row in zip(*columns.values(), strict=True)
            ]
    return text.comma_separated(rows)
