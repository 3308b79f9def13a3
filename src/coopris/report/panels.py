"""How a summary divides into curves and panels, for figures and tables alike."""

from collections.abc import Iterator, Sequence
from itertools import count, cycle, product
from typing import Any, NamedTuple

import numpy as np
import xarray

from coopris.model.objectives.kinds import OBJECTIVES
from coopris.model.objectives.sum_rate import SumRate
from coopris.report.axis import Quantity
from coopris.study.config import BASE_POINT, Config
from coopris.study.figure_settings import LineStyle
from coopris.study.legend import cases_by_scheme, legend_text
from coopris.study.names import joined_name, number_text
from coopris.study.schemes import Scheme
from coopris.study.stored import stored_config
from coopris.study.sweep import Sweep

POWER = Quantity("Transmit power", "dBm")
Place = dict[str, Any]
"""The value of each of some dimensions."""


class Measure(NamedTuple):
    """A study's objective. ``units`` is empty if it has none."""

    name: str
    units: str
    is_sum_rate: bool
    has_floors: bool

    @property
    def quantity(self) -> Quantity:
        """It, as an axis shows it."""
        return Quantity(self.name, self.units)


def is_weighted(summary: xarray.Dataset) -> bool:
    """Tell whether any user's rate counts with another weight than 1."""
    return not np.allclose(summary["sum_rate"], summary["rate"].sum("ue"), 1e-9, 0, equal_nan=True)


def measure_of(summary: xarray.Dataset) -> Measure:
    """Return what a summary's figures and tables show. Before format 3, that is the sum rate."""
    config = stored_config(summary)
    name, units = SumRate.label, SumRate.units
    if "objective" in summary:
        name, units = (summary["objective"].attrs[each] for each in ("long_name", "units"))
    if config.objective.kind in OBJECTIVES and is_weighted(summary):
        name = OBJECTIVES[config.objective.kind]._weighted_label or name
    given = [case.conditions for cases in cases_by_scheme(config).values() for case in cases]
    has_floors = any(each.limited_measures for each in given)
    return Measure(
        name, "" if units == "1" else units, config.objective.kind == "sum_rate", has_floors
    )


def compared(summary: xarray.Dataset) -> xarray.Dataset:
    """Add ``compared``: the objective, but NaN in each run that has missed its floors or caps."""
    if "objective" not in summary:
        rate = summary["sum_rate"]
        summary = summary.assign(objective=rate, feasible=xarray.ones_like(rate, int))
    return summary.assign(compared=summary["objective"].where(summary["feasible"] == 1))


def schemes(summary: xarray.Dataset) -> dict[str, Scheme]:
    """Return the schemes of a summary by name, each with the label that a legend gives it."""
    cases = cases_by_scheme(stored_config(summary))
    return {
        name: cases[name][0].scheme.model_copy(update={"label": legend_text(cases[name])})
        for name in summary["scheme"].values.tolist()
    }


def with_bounds(summary: xarray.Dataset) -> tuple[xarray.Dataset, dict[str, Scheme]]:
    """Return a ``compared`` summary and its schemes, with a further one for each upper bound.

    It is named ``<scheme>_bound``, and has the bound for its objective.
    """
    known = schemes(summary)
    bounded = [scheme for scheme in known.values() if scheme.bound and "upper_bound" in summary]
    parts = [summary]
    for scheme, marker in zip(bounded, cycle("+x1234")):
        name = next(x for x in (scheme.name + "_bound" * n for n in count(1)) if x not in known)
        label = "Upper bound" if len(bounded) == 1 else f"Upper bound, {scheme.text}"
        style = LineStyle(color="0.4", linestyle="dotted", marker=marker)
        known[name] = scheme.model_copy(update={"name": name, "label": label, "style": style})
        runs = summary.sel(scheme=[scheme.name]).assign_coords(scheme=[name])
        limit = runs["upper_bound"].where(runs["compared"].notnull())
        parts.append(runs.assign(compared=limit, status=0 * runs["status"]))
    return (xarray.concat(parts, "scheme") if bounded else summary), known


def sweep_of(summary: xarray.Dataset) -> Sweep:
    """Return the sweep of a summary that has one."""
    sweep = stored_config(summary).sweep
    assert sweep is not None
    return sweep


def split(summary: xarray.Dataset, dims: Sequence[str]) -> Iterator[tuple[Place, xarray.Dataset]]:
    """Yield the part of a summary at each place along those of ``dims`` that it has."""
    present = [dim for dim in dims if dim in summary.dims]
    for values in product(*(summary[dim].values.tolist() for dim in present)):
        place = dict(zip(present, values, strict=True))
        yield place, summary.sel(place)


def points(summary: xarray.Dataset) -> Iterator[tuple[Place, xarray.Dataset]]:
    """Yield each variant and sweep value, if any, with its part of the summary."""
    return split(summary, ("variant", "sweep"))


def point_text(place: Place) -> str:
    """Return a variant's name, a sweep value and a power, as far as a place has them."""
    return ", ".join(
        value if dim == "variant" else number_text(value) + (" dBm" if dim == "power_dbm" else "")
        for dim, value in place.items()
    )


def main_dim(summary: xarray.Dataset) -> str:
    """Return the dimension along which curves run: the sweep, or else the power."""
    return "sweep" if "sweep" in summary.dims else "power_dbm"


def main_quantity(summary: xarray.Dataset) -> Quantity:
    """Return what that dimension holds."""
    if "sweep" not in summary.dims:
        return POWER
    key, unit = (summary["sweep"].attrs[each] for each in ("long_name", "units"))
    return Quantity(key, "" if unit == "1" else unit, sweep_of(summary).label)


def value_names(summary: xarray.Dataset) -> list[str]:
    """Return the numbers of all keys at each sweep value, if no one key can serve as the axis."""
    if "sweep" not in summary.dims or (sweep := sweep_of(summary)).axis_key:
        return []
    rows = [", ".join(map(number_text, row.values())) for row in sweep.changes().values()]
    return [rows[int(position)] for position in summary["sweep"].values]


def across_main_dim(summary: xarray.Dataset) -> Iterator[tuple[Place, xarray.Dataset]]:
    """Yield each part of a summary that lies over just (scheme, its main dimension, trial)."""
    dim = main_dim(summary)
    return split(summary.sortby(dim), [each for each in ("variant", "power_dbm") if each != dim])


def config_at(part: xarray.Dataset) -> Config:
    """Return the plain config of the one point that a part of the study's summary holds."""
    config = stored_config(part)
    names = [part["variant"].item()] if config.variants else []
    if sweep := config.sweep:
        names.append(sweep.names[sweep.coordinate.index(part["sweep"].item())])
    return config.points()[joined_name(names) or BASE_POINT]
