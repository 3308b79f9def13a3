"""The table of a study's objective, as LaTeX and as CSV."""

import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import xarray

from coopris.model.arrays import Array
from coopris.model.results import Status
from coopris.report import panels, text
from coopris.report.panels import Measure, compared, measure_of
from coopris.study.names import number_text
from coopris.study.statistics import Estimate, mean_of_present

Rows = list[list[str]]


def share_at_limit(part: xarray.Dataset) -> Array:
    """Return the share of trials that reached the iteration limit."""
    return (part["status"] == Status.ITERATION_LIMIT).mean("trial").values


def _decimals(means: Array, measure: Measure) -> int:
    """Return two, or for another objective as many as give the least mean three digits."""
    sizes = abs(means[np.isfinite(means) & (means != 0)])
    if measure.is_sum_rate or not sizes.size:
        return 2
    return int(np.clip(2 - np.floor(np.log10(sizes.min())), 2, 12))


def _differences(part: xarray.Dataset) -> xarray.DataArray:
    """Return each run's objective less the first scheme's; NaN unless both are feasible."""
    with np.errstate(invalid="ignore"):  # infinite objectives have no difference
        return part["compared"] - part["compared"].isel(scheme=0, drop=True)


def _blocks(
    part: xarray.Dataset, measure: Measure, labels: dict[str, str]
) -> Iterator[tuple[str, Rows]]:
    """Yield the heading and the rows of each part of one panel's table."""
    data, names = part.sel(scheme=list(labels)), list(labels.values())
    means, differences = mean_of_present(data["compared"].values), _differences(data)
    digits = _decimals(means.value, measure)

    def rows(cell: Callable[..., str], *columns: Array) -> Rows:
        return [[name, *map(cell, *row)] for name, *row in zip(names, *columns, strict=True)]

    def with_interval(value: float, margin: float) -> str:
        return f"${text.plus_minus(value, margin, digits)}$"

    def intervals(estimate: Estimate) -> Rows:
        return rows(with_interval, estimate.value, estimate.margin)

    name = text.latex(re.sub(r"^[A-Z](?=[a-z])", lambda first: first[0].lower(), measure.name))
    unit = f" in {text.latex(measure.units)}" if measure.units else ""
    over = " over the feasible trials" * measure.has_floors
    yield rf"Mean {name}{unit}{over}, with its 95\,\% interval", intervals(means)
    if measure.has_floors:
        yield (
            r"Feasible trials, in \%",
            rows(text.whole_percent, data["feasible"].mean("trial").values),
        )
    if len(names) > 1:
        paired = intervals(mean_of_present(differences.values))[1:]
        yield r"Paired difference from the first scheme, with its 95\,\% interval", paired
        if measure.has_floors:
            yield "Trials that both meet", rows(str, differences.count("trial").values)[1:]
    yield (
        r"Runs that reached the iteration limit, in \%",
        rows(text.whole_percent, share_at_limit(data)),
    )


def rate_table(summary: xarray.Dataset) -> str:
    """Return the mean objective and its paired differences, and the shares that qualify them."""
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


def _columns(part: xarray.Dataset, name: str, measure: Measure) -> dict[str, Array]:
    """Return the CSV's columns of one scheme over the powers."""
    curve, paired = part.sel(scheme=name), _differences(part).sel(scheme=name)
    mean, difference = (mean_of_present(each.values) for each in (curve["compared"], paired))
    powers = curve["power_dbm"].values
    return {
        "power_dbm": powers,
        "mean": mean.value,
        "ci_low": mean.low,
        "ci_high": mean.high,
        "share_at_limit": share_at_limit(curve),
        "objective": np.full(len(powers), measure.name),
        "unit": np.full(len(powers), measure.units),
        "share_feasible": curve["feasible"].mean("trial").values,
        "trials_compared": curve["compared"].count("trial").values,
        "difference": difference.value,
        "difference_ci_low": difference.low,
        "difference_ci_high": difference.high,
        "trials_paired": paired.count("trial").values,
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
            columns, point = _columns(part, name, measure), _with_keys(summary, place)
            start = {"scheme": name, "label": scheme.text, **point, "trials": part.sizes["trial"]}
            rows += [
                start | dict(zip(columns, row, strict=True))
                for row in zip(*columns.values(), strict=True)
            ]
    return text.comma_separated(rows)
