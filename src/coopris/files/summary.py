"""A study's summary file."""

import json
from pathlib import Path
from typing import Any

import xarray

from coopris.files import writing
from coopris.files.atomic import PathLike, require_path
from coopris.files.contents import Contents
from coopris.files.formats import netcdf
from coopris.files.opening import open_source
from coopris.files.source import naming


def write_summary(path: PathLike, summary: xarray.Dataset) -> None:
    """Write a summary."""
    writing.write(path, Contents.from_xarray(summary))


def load_summary(path: PathLike) -> xarray.Dataset:
    """Read a study's results.

    Args:
        path: its ``summary.nc``.

    Returns:
        A dataset with ``sum_rate`` and ``objective`` over (scheme, power_dbm, trial), each user's
        ``rate``, and how each run ended. Variants and a sweep add the axes ``variant`` and
        ``sweep``. The attribute ``settings`` holds the config, as JSON.

    Example:
        >>> summary = coopris.load_summary("results/reference/summary.nc")
        >>> dict(summary["sum_rate"].mean("trial").sizes)
        {'scheme': 9, 'power_dbm': 7}
    """
    require_path(path)
    with open_source(path) as source, naming(source.label):
        source.require("scheme")
    with netcdf.opened(Path(path)) as file:
        store = xarray.backends.NetCDF4DataStore(file)
        summary = xarray.open_dataset(store, decode_timedelta=False).load()
    summary.set_close(None)
    return summary


def summary_settings(summary: xarray.Dataset) -> dict[str, Any]:
    """Return the resolved config that made a summary."""
    return dict(json.loads(summary.attrs["settings"]))
