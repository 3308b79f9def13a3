"""Write a file in the format that its name asks for."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from coopris.errors import InputError
from coopris.files.atomic import PathLike, atomic, check_writable
from coopris.files.axes import HINT
from coopris.files.contents import Contents
from coopris.files.formats import netcdf
from coopris.model.arrays import Array

NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
_MAT_LIMIT_BYTES = 2**31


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
            try:
                netcdf.write_netcdf(partial, contents, trials)
            except RuntimeError as error:
                raise OSError(f"{error}; the disk may be full") from None
            return
        arrays = {name: values for name, (_, values, _) in contents.variables.items()}
        has_trial = any("trial" in dims for dims, _, _ in contents.variables.values())
        arrays |= contents.attributes | {HINT: np.array(int(has_trial))}
        with partial.open("wb") as handle:
            if Path(path).suffix.lower() == ".npz":
                np.savez(handle, allow_pickle=False, **arrays)
            elif max(np.asarray(values).nbytes for values in arrays.values()) >= _MAT_LIMIT_BYTES:
                raise InputError(f"cannot write {path}: a .mat variable holds under 2 GB; use .nc")
            else:
                from scipy.io import savemat

                savemat(handle, arrays, oned_as="column")
