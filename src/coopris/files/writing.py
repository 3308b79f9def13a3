"""Write a file in the format that its name asks for."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from coopris.errors import InputError
from coopris.files.atomic import PathLike, atomic, check_writable
from coopris.files.axes import HINT
from coopris.files.contents import Contents
from coopris.files.formats import matlab, netcdf, numpy
from coopris.files.labels import part_order
from coopris.files.opening import open_source
from coopris.files.source import naming
from coopris.model.arrays import Array

if TYPE_CHECKING:
    import xarray

NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
_AXIS_ORDER: tuple[str, ...] = ("trial", "bs", "ris", "ue", "subcarrier", "ue_antenna", "stream")
_AXIS_ORDER += (
    "extra_stream",
    "element",
    "antenna",
    "group",
    "leaves",
    "arrives",
    "port",
    "other_port",
)


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raise unless ``path`` names a writable file of a known format that is not an input."""
    check_writable(path, inputs)
    if Path(path).suffix.lower() not in (*NETCDF_SUFFIXES, ".npz", ".mat"):
        raise InputError(f"cannot tell the format of {path}: end its name in .nc, .npz or .mat")


def is_netcdf(path: PathLike) -> bool:
    """Tell whether ``path`` asks for NetCDF."""
    return Path(path).suffix.lower() in NETCDF_SUFFIXES


def write(path: PathLike, contents: Contents, trials: Iterable[Mapping[str, Array]] = ()) -> None:
    """Write in the format that the suffix names.

    For NetCDF, ``trials`` may supply variables trial by trial. Their values in ``contents`` then
    give only the shape, and are views that repeat one trial.
    """
    check_output(path)
    with atomic(path) as partial:
        if is_netcdf(path):
            netcdf.write_netcdf(partial, contents, trials)
            return
        arrays = {name: values for name, (_, values, _) in contents.variables.items()}
        has_trial = any("trial" in dims for dims, _, _ in contents.variables.values())
        arrays = contents.attributes | arrays | {HINT: np.array(int(has_trial))}
        store = numpy.write_npz if Path(path).suffix.lower() == ".npz" else matlab.write_mat5
        with partial.open("wb") as handle, naming(f"cannot write {path}"):
            store(handle, arrays)


def write_dataset(path: PathLike, dataset: "xarray.Dataset") -> None:
    """Write channels or a solution so that position alone tells what their names told."""
    if "complex" in dataset.dims:
        with open_source(dataset) as source:
            real, imaginary = (dataset.isel(complex=i, drop=True) for i in part_order(source))
        split = [name for name in dataset.data_vars if "complex" in dataset[name].dims]
        dataset = real.assign(
            {name: real[name].copy(data=(real[name] + 1j * imaginary[name]).data) for name in split}
        )
    if "ue_antenna" in dataset.dims and "direct" in dataset and "ue_antennas" not in dataset:
        dataset = dataset.assign(ue_antennas=dataset.sizes["ue_antenna"])
    noise = dataset.get("noise_power_w")
    if noise is not None and noise.dims == ("subcarrier",) and "ue" in dataset.dims:
        dataset = dataset.assign(noise_power_w=noise.expand_dims(ue=dataset.sizes["ue"]))
    write(path, Contents.from_xarray(dataset.transpose(*_AXIS_ORDER, ..., missing_dims="ignore")))
