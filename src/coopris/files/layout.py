"""A file's contents in memory, and the writers that store them."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coopris.errors import InputError
from coopris.files import netcdf
from coopris.files.atomic import PathLike, atomic, check_writable
from coopris.files.axes import HINT
from coopris.model.arrays import Array
from coopris.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    import xarray

NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf")
_MAT_LIMIT_BYTES = 2**31


@dataclass(frozen=True)
class Contents:
    """Variables as (dimensions, values, attributes), and the file's own attributes."""

    variables: dict[str, tuple[tuple[str, ...], Array, dict[str, Any]]]
    attributes: dict[str, Any]

    def to_xarray(self) -> "xarray.Dataset":
        """Return a dataset in which every dimension has a coordinate."""
        import xarray

        dataset = xarray.Dataset(self.variables, attrs=self.attributes)
        counted = {
            dim: np.arange(n) for dim, n in dataset.sizes.items() if dim not in dataset.coords
        }
        return dataset.assign_coords(counted)

    @classmethod
    def from_xarray(cls, dataset: "xarray.Dataset") -> "Contents":
        """Take over a dataset; attributes that it lacks are filled in."""
        variables = {
            str(name): (tuple(map(str, held.dims)), held.values, dict(held.attrs))
            for name, held in dataset.variables.items()
        }
        return cls(variables, stamp({}) | dataset.attrs)


def stamp(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes that every file carries."""
    text = json.dumps(settings, default=repr)
    return {"format_version": FORMAT_VERSION, "coopris_version": __version__, "settings": text}


def described(text: str, units: str = "1") -> dict[str, Any]:
    """Return a variable's attributes."""
    return {"long_name": text, "units": units}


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
                _write_netcdf(partial, contents, trials)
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


def _split(values: Array) -> Array:
    """View complex values with a last axis (real, imaginary)."""
    if values.dtype.kind != "c":
        return values
    return np.ascontiguousarray(values, complex).view(float).reshape(*values.shape, 2)


def _write_netcdf(path: Path, contents: Contents, trials: Iterable[Mapping[str, Array]]) -> None:
    with netcdf.Dataset(path, "w") as file:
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
