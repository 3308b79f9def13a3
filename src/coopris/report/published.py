"""Where a config's published values lie in its study, and how far its own means are from them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray

from coopris.errors import InputError
from coopris.files.source import naming
from coopris.hints import nearest
from coopris.model.arrays import Array
from coopris.report import panels, text, units
from coopris.report.chart import Curve, Shape, exact
from coopris.study.config import Config
from coopris.study.names import number_text
from coopris.study.published import Published
from coopris.study.statistics import Estimate, mean_of_present
from coopris.study.stored import stored_config


class Series(NamedTuple):
    """One entry of ``published``, with its place in the study.

    ``name`` is no scheme's. ``places`` has the variant, the sweep value and the power of each
    point, as far as the study has them. ``y`` is in the objective's unit, and ``to_stated``
    converts from that to ``unit``, in which the values were given.
    """

    name: str
    entry: Published
    places: list[panels.Place]
    y: Estimate
    unit: str
    to_stated: units.Conversion

    def curve_in(self, part: xarray.Dataset, dim: str) -> Curve | None:
        """Return the points that belong to a part of the summary, whose curves run along dim."""
        shown = part["scheme"].values.tolist()
        if dim not in self.places[0] or self.entry.scheme not in (None, *shown):
            return None
        belongs = [_lies_in(place, part, dim) for place in self.places]
        x = [place[dim] for place, fits in zip(self.places, belongs, strict=True) if fits]
        if dim == "variant":
            x = list(map(part[dim].values.tolist().index, x))
        y = Estimate(*(ends[belongs] for ends in self.y))
        return Curve(self.name, exact(np.array(x)), y, Shape.MARKS) if x else None


def _lies_in(place: panels.Place, part: xarray.Dataset, dim: str | None = None) -> bool:
    """Tell whether a part has a point's place. Along a numeric axis ``dim``, any value will do."""
    return all(
        name in part.coords and value in np.ravel(part[name]).tolist()
        for name, value in place.items()
        if name != dim or dim == "variant"
    )


def series_of(config: Config, objective_unit: str) -> list[Series]:
    """Return a study's published values, and raise for any that has no place in it."""
    found = []
    for number, entry in enumerate(config.published, 1):
        places = places_of(entry, config)
        unit = objective_unit if entry.unit is None else entry.unit
        with naming(f"published {entry.text}"):
            to_stated, to_objective = _conversions(entry, config, objective_unit)
        y, margin = np.array(entry.y), np.array(entry.margin or np.nan)
        converted = Estimate(*map(to_objective, (y, y - margin, y + margin)))
        found.append(Series(f"published:{number}", entry, places, converted, unit, to_stated))
    return found


def places_of(entry: Published, config: Config) -> list[panels.Place]:
    """Return the place of each of an entry's points, once its names are found in the study."""
    with naming(f"published {entry.text}"):
        return _places(entry, config)


def _places(entry: Published, config: Config) -> list[panels.Place]:
    names = [scheme.name for scheme in config.schemes]
    if entry.scheme is not None and entry.scheme not in names:
        raise InputError(
            f"the study has no scheme '{entry.scheme}'; did you mean "
            f"'{nearest(entry.scheme, names)}'? To run without the marks, set published to []"
        )
    common: panels.Place = {}
    if config.variants:
        common["variant"] = _one_of("variant", entry.variant, list(config.variants))
    elif entry.variant is not None:
        raise InputError("the study has no variants; remove variant")
    if config.sweep is None:
        if entry.power_dbm is not None:
            raise InputError("without a sweep, x holds the powers; remove power_dbm")
        return [common | {"power_dbm": x} for x in entry.x]
    if config.sweep.axis_key is None:
        raise InputError("x needs a swept key whose values all differ, and the sweep has none")
    power = _one_of("power_dbm", entry.power_dbm, config.power_dbm)
    return [common | {"sweep": x, "power_dbm": power} for x in entry.x]


def _one_of(key: str, given: str | float | None, choices: list[str] | list[float]) -> str | float:
    """Return the given one of the study's variants or powers, or else its only one."""
    if given is None and len(choices) == 1:
        return choices[0]
    if given is None or given not in choices:
        listed = ", ".join(x if isinstance(x, str) else number_text(x) for x in choices)
        raise InputError(f"{key} must say where the values belong, as one of {listed}")
    return given


def _conversions(
    entry: Published, config: Config, objective_unit: str
) -> tuple[units.Conversion, units.Conversion]:
    """Return the functions from the objective's unit to an entry's, and back."""
    unit, axis = entry.unit, config.figure.y
    if unit is None and objective_unit == "W":
        raise InputError("the objective is a power, so state the unit of y, such as dBm or W")
    if unit is None:
        return np.asarray, np.asarray
    if (factor := axis.factor) is not None and unit == axis.unit:
        return lambda values: values * factor, lambda values: values / factor
    if unit not in units.alike(objective_unit):
        raise InputError(
            f"the unit '{unit}' does not convert to the objective's, '{objective_unit}'. For a "
            "unit of your own, give figure.y the same one with its factor"
        )
    return units.conversion(objective_unit, unit), units.conversion(unit, objective_unit)


def stored_series(summary: xarray.Dataset, objective_unit: str) -> list[Series]:
    """Return the published values of the config that made a summary."""
    return series_of(stored_config(summary), objective_unit)


def _own_mean(summary: xarray.Dataset, series: Series, place: panels.Place) -> Array:
    """Return the mean and its interval's ends at a published point, or NaN if none was solved."""
    if series.entry.scheme is None or not _lies_in(place, summary):
        return np.full(3, np.nan)
    trials = summary["compared"].sel(place | {"scheme": series.entry.scheme}).values
    return series.to_stated(np.array(mean_of_present(trials)))


def _rows(summary: xarray.Dataset, series: Series) -> Iterator[dict[str, object]]:
    entry = series.entry
    margins = np.broadcast_to(entry.margin or np.nan, len(entry.y))
    for place, value, margin in zip(series.places, entry.y, margins, strict=True):
        mean, low, high = _own_mean(summary, series, place)
        yield {
            "source": entry.source,
            "label": entry.label,
            **place,
            "unit": series.unit,
            "published": value,
            "margin": margin,
            "scheme": entry.scheme,
            "mean": mean,
            "ci_low": low,
            "ci_high": high,
            "difference": mean - value,
        }


def comparison_csv(summary: xarray.Dataset) -> str:
    """Return a row for each published point, with the study's own mean there in the same unit."""
    compared = panels.compared(summary)
    stored = stored_series(summary, panels.measure_of(summary).units)
    return text.comma_separated([row for series in stored for row in _rows(compared, series)])
