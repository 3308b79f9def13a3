"""A summary as figures see it: the axes and the titles that they share."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace

import numpy as np
import xarray

from coopris.errors import InputError
from coopris.files.source import naming
from coopris.model.arrays import Array
from coopris.report import panels, units
from coopris.report.axis import Axis, Quantity, axis_of, evenest_scale, name_and_unit, spans_decades
from coopris.report.chart import Chart, Curve, Panel
from coopris.report.published import stored_series
from coopris.study.figure_settings import AxisSettings, FigureSettings
from coopris.study.names import number_text
from coopris.study.statistics import mean_of_present
from coopris.study.stored import stored_config


class View:
    """A summary with the variable ``compared``, and how its figures are to look.

    Unless ``settings`` are given, they are those of the study's config.
    """

    def __init__(self, summary: xarray.Dataset, settings: FigureSettings | None = None) -> None:
        self.summary = panels.compared(summary).sortby(panels.main_dim(summary))
        self.settings = settings or stored_config(summary).figure
        self.measure, self.schemes = panels.measure_of(summary), panels.schemes(summary)
        self.published = stored_series(summary, self.measure.units)

    def with_bounds(self, names: Sequence[str]) -> "View":
        """Return the view of some schemes and of the upper bounds that they ask for."""
        view = copy(self)
        view.summary, view.schemes = panels.with_bounds(self.summary.sel(scheme=list(names)))
        return view

    def main_axis(self) -> Axis:
        """Return the axis of the sweep, or else of the power."""
        summary, wanted = self.summary, self.settings.x
        quantity, values = panels.main_quantity(summary), summary[panels.main_dim(summary)].values
        if names := panels.value_names(summary):
            label = quantity.text if wanted.label is None else wanted.label
            return Axis(label, ticks=tuple(values), tick_names=tuple(names))
        return swept_axis(quantity, wanted, values)

    def objective_axis(self, is_main_figure: bool = False) -> Axis:
        """Return the axis of the objective. Its limits are for the main figure alone."""
        means, wanted = mean_of_present(self.summary["compared"].values).value, self.settings.y
        with naming("figure.y"):
            axis = axis_of(self.measure.quantity, wanted, means)
        is_linear_power = self.measure.units == "W" and not units.is_level(axis.unit)
        if wanted.scale is None and is_linear_power and spans_decades(means):
            axis = replace(axis, scale="log")
        if not is_main_figure:
            return replace(axis, limits=(None, None))
        rises_from_nothing = panels.main_dim(self.summary) == "power_dbm" and not (means < 0).any()
        is_proportional = axis.scale == "linear" and not units.is_level(axis.unit)
        if rises_from_nothing and is_proportional and wanted.limits == (None, None):
            return replace(axis, limits=(0, None))
        return axis

    def title(self, place: panels.Place) -> str:
        """Return what tells one panel from the others, which is nothing if there are none."""
        varied = {dim: value for dim, value in place.items() if self.summary.sizes[dim] > 1}
        return ", ".join(
            self._sweep_text(value) if dim == "sweep" else panels.point_text({dim: value})
            for dim, value in varied.items()
        )

    def _sweep_text(self, value: float) -> str:
        axis = self.main_axis()
        name, unit = name_and_unit(axis.label)
        if axis.tick_names:
            return f"{axis.label}: {axis.tick_names[axis.ticks.index(value)]}"
        number = number_text(float(f"{axis.convert(np.array(value)):.6g}"))
        return f"{name}: {number} {unit or ''}".rstrip()

    def across_main_dim(self) -> Iterator[tuple[str, xarray.Dataset]]:
        """Yield the title and the data of each panel whose curves run along the main dimension."""
        return ((self.title(place), part) for place, part in panels.across_main_dim(self.summary))

    def at_each_place(self) -> Iterator[tuple[str, xarray.Dataset]]:
        """Yield the title and the data of each variant, sweep value and power."""
        parts = panels.split(self.summary, ("variant", "sweep", "power_dbm"))
        return ((self.title(place), part) for place, part in parts)

    def feasible_share(self, runs: xarray.Dataset) -> Array | None:
        """Return the percentage of trials behind each mean, unless the study has no floors."""
        return 100 * runs["feasible"].mean("trial").values if self.measure.has_floors else None

    def marks_in(self, part: xarray.Dataset, dim: str) -> list[Curve]:
        """Return the published values that belong to a panel whose curves run along ``dim``."""
        return [curve for series in self.published if (curve := series.curve_in(part, dim))]

    def main_chart(self, shown: Sequence[Panel], panel_height: float = 1.75) -> Chart:
        """Return the chart of the objective."""
        entries = {series.name: series.entry for series in self.published}
        schemes = list(self.schemes.values())
        return Chart(shown, schemes, self.settings, panel_height, entries, is_main=True)

    def extra_chart(self, shown: Sequence[Panel], panel_height: float = 1.75) -> Chart:
        """Return a chart of all schemes, without the settings that are for the main figure."""
        settings = self.settings.model_copy(update={"title": None, "size_in": None})
        return Chart(shown, list(self.schemes.values()), settings, panel_height)


def swept_axis(quantity: Quantity, wanted: AxisSettings, values: Array) -> Axis:
    """Return the axis for the sorted values of a sweep or of the power."""
    with naming("figure.x"):
        axis = axis_of(quantity, wanted, values)
        places = axis.convert(values)
        for value in values[~np.isfinite(places) | ((places <= 0) & (axis.scale == "log"))]:
            raise InputError(
                f"the value {number_text(value)} has no place on a log scale or in decibels; "
                "leave it out, or choose another unit or scale"
            )
    if wanted.scale is None and not units.is_level(axis.unit):
        axis = replace(axis, scale=evenest_scale(places))
    return replace(axis, ticks=tuple(places)) if wanted.limits == (None, None) else axis
