"""NetCDF, classic and version 4."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from coopris.files.contents import Contents
from coopris.files.formats.dataset import add_named
from coopris.files.source import Source
from coopris.model.arrays import Array

# File locks fail on many network file systems, and atomic writes make them needless.
# HDF5 reads this variable when it is loaded.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

from netCDF4 import Dataset


def open_netcdf(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the variables of a NetCDF file."""
    dataset = stack.enter_context(Dataset(path.resolve()))
    if dataset.data_model in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"):
        from scipy.io import netcdf_file

        # The NetCDF library reads the missing end of a classic file as zeros; SciPy notices.
        netcdf_file(path, mmap=True).close()
    dataset.set_always_mask(False)
    add_named(source, dataset.variables, dataset.__dict__, "dimensions")


def _split(values: Array) -> Array:
    """View complex values with a last axis (real, imaginary)."""
    if values.dtype.kind != "c":
        return values
    return np.ascontiguousarray(values, complex).view(float).reshape(*values.shape, 2)


def write_netcdf(path: Path, contents: Contents, trials: Iterable[Mapping[str, Array]]) -> None:
    """Write NetCDF-4; ``trials`` supplies variables one trial at a time."""
    with Dataset(path, "w") as file:
        file.setncatts(contents.attributes)
        for name, (dims, values, attributes) in contents.variables.items():
            sizes = dict(zip(dims, values.shape, strict=True))
            kind: Any = str if values.dtype.kind in "UOT" else values.real.dtype
            if values.dtype.kind == "c":
                sizes["complex"] = 2
            for dim, size in sizes.items():
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            file.createVariable(name, kind, tuple(sizes), fill_value=False).setncatts(attributes)
        supplied: set[str] = set()
        for position, trial in enumerate(trials):
            for name, values in trial.items():
                file[name][position] = _split(values)
            supplied.update(trial)
        for name, (_, values, _) in contents.variables.items():
            if name not in supplied:
                file[name][...] = (
                    values.astype(object) if values.dtype.kind in "UT" else _split(values)
                )
