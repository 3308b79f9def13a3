"""A study's summary file."""

import json
from typing import Any

import xarray

from coopris.files import writing
from coopris.files.atomic import PathLike
from coopris.files.contents import Contents
from coopris.files.opening import open_source
from coopris.files.source import naming


def write_summary(path: PathLike, summary: xarray.Dataset) -> None:
    """Write a summary."""
    writing.write(path, Contents.from_xarray(summary))


def load_summary(path: PathLike) -> xarray.Dataset:
    """Read a study's ``summary.nc``: ``sum_rate`` over (scheme, power_dbm, trial) and more."""
    with open_source(path) as source, naming(source.label):
        source.require("scheme")
    return xarray.load_dataset(path, engine="netcdf4", decode_timedelta=False)


def summary_settings(summary: xarray.Dataset) -> dict[str, Any]:
    """Return the resolved config that made a summary."""
    return dict(json.loads(summary.attrs["settings"]))
