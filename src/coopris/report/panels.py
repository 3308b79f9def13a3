"""How a summary divides into curves and panels, for figures and tables alike."""

from collections.abc import Iterator
from typing import NamedTuple

import xarray

from coopris.files.summary import summary_settings
from coopris.study.config import number_text
from coopris.study.schemes import Scheme

POWER_LABEL = "Transmit power (dBm)"
RATE_LABEL = "Sum rate (bit/s/Hz)"


class Panel(NamedTuple):
    """A part of a summary over (scheme, ``axis``, trial)."""

    title: str
    axis: str
    label: str
    data: xarray.Dataset


def schemes(summary: xarray.Dataset) -> dict[str, Scheme]:
    """Return the schemes of a summary by name."""
    return {values["name"]: Scheme(**values) for values in summary_settings(summary)["schemes"]}


def points(summary: xarray.Dataset) -> Iterator[tuple[dict[str, object], xarray.Dataset]]:
    """Yield each sweep value or variant, if any, with its part of the summary."""
    dim = next((dim for dim in ("sweep", "variant") if dim in summary.dims), None)
    if dim is None:
        yield {}, summary
        return
    for value in summary[dim].values.tolist():
        yield {dim: value}, summary.sel({dim: value})


def point_text(point: dict[str, object]) -> str:
    """Return the sweep value or the variant's name."""
    return "".join(number_text(v) if isinstance(v, float) else str(v) for v in point.values())


def panels(summary: xarray.Dataset) -> list[Panel]:
    """Return a panel for each power of a sweep, or else one for each variant, or just one."""
    if "sweep" not in summary.dims:
        return [
            Panel(point_text(point), "power_dbm", POWER_LABEL, part)
            for point, part in points(summary)
        ]
    sweep, unit = summary_settings(summary)["sweep"], summary["sweep"].attrs["units"]
    label = sweep["label"] or sweep["key"] + ("" if unit == "1" else f" ({unit})")
    return [
        Panel(
            f"{number_text(power)} dBm",
            "sweep",
            label,
            summary.sel(power_dbm=power).sortby("sweep"),
        )
        for power in summary["power_dbm"].values
    ]
