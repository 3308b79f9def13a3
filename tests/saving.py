"""Channels as plain arrays, and the ways in which people save them."""

import h5py
import hdf5storage
import numpy as np
import xarray as xr
from documented import LINK_AXES
from helpers import random_channels
from scipy.io import savemat


def arrays(trials=2, **sizes):
    draws = [random_channels(seed, **sizes) for seed in range(trials)]
    shared = ("serving_bs", "frequency_hz", "noise_power_w", "weight")
    links = {name: np.array([getattr(draw, name) for draw in draws]) for name in LINK_AXES}
    return links | {name: np.array(getattr(draws[0], name)) for name in shared}


def dataset(values):
    dims = {name: ("trial", *axes) for name, axes in LINK_AXES.items()}
    dims |= {"serving_bs": ("ue",), "weight": ("ue",), "frequency_hz": ("subcarrier",)}
    dims["noise_power_w"] = ("ue", "subcarrier")
    return xr.Dataset({name: (dims[name], array) for name, array in values.items()})


def split(data):
    parts = {name: xr.concat([data[name].real, data[name].imag], "complex") for name in LINK_AXES}
    return data.assign(parts)


def like_matlab(values):
    """Drop trailing axes of size 1, keep at least two, and store integers as doubles."""
    result = {}
    for name, array in values.items():
        array = np.atleast_2d(array).astype(np.result_type(array, float))
        while array.ndim > 2 and array.shape[-1] == 1:
            array = array[..., 0]
        result[name] = array
    return result


def npz(save):
    def write(path, values):
        with open(path, "wb") as handle:
            save(handle, **values)

    return write


def mat73(path, values):
    hdf5storage.savemat(
        str(path), like_matlab(values), appendmat=False, store_python_metadata=False
    )


def plain_hdf5(path, values):
    with h5py.File(path, "w") as file:
        file.update(values)


def classic(version, **keywords):
    def write(path, values):
        data = split(dataset(values)).transpose(..., "complex")
        data.to_netcdf(path, format=version, engine="netcdf4", **keywords)

    return write


WRITERS = {
    "plain.h5": plain_hdf5,
    "cdf1.nc": classic("NETCDF3_CLASSIC"),
    "cdf5.nc": classic("NETCDF3_64BIT_DATA"),
    "records.nc": classic("NETCDF3_64BIT_DATA", unlimited_dims=["trial"]),
    "classic_complex.nc": lambda path, v: dataset(v).to_netcdf(
        path, format="NETCDF3_64BIT", engine="netcdf4", auto_complex=True
    ),
    "group.nc": lambda path, v: split(dataset(v)).to_netcdf(path, group="run/channels"),
    "group.h5": lambda path, v: plain_hdf5(path, {f"run/{n}": a for n, a in v.items()}),
    "struct.mat": lambda path, v: savemat(path, {"a": {"b": 1}, "ch": like_matlab(v)}),
    "struct73.mat": lambda path, v: hdf5storage.savemat(
        str(path), {"ch": like_matlab(v)}, store_python_metadata=False
    ),
    "c.nc": lambda path, v: split(dataset(v)).transpose(..., "complex").to_netcdf(path),
    "reordered.NC": lambda path, v: split(dataset(v)).transpose().to_netcdf(path, engine="netcdf4"),
    "compound.nc": lambda path, v: dataset(v).to_netcdf(path, engine="netcdf4", auto_complex=True),
    "classic.nc": lambda path, v: split(dataset(v)).to_netcdf(path, format="NETCDF3_64BIT"),
    "concatenated.nc": lambda path, v: xr.concat(
        [part for _, part in split(dataset(v)).groupby("trial")], "trial", data_vars="all"
    ).to_netcdf(path),
    "c.npz": npz(np.savez),
    "compressed.NPZ": npz(np.savez_compressed),
    "fortran.npz": lambda path, v: np.savez(
        path, **{n: np.asfortranarray(a) for n, a in v.items()}
    ),
    "extras.npz": lambda path, v: np.savez(path, notes=np.array([{}], object), title="x", **v),
    "rows.Mat": lambda path, v: savemat(
        path, like_matlab(v) | {"notes": {"a": 1}}, appendmat=False
    ),
    "columns.mat": lambda path, v: savemat(path, v, oned_as="column", do_compression=True),
    "v73.MAT": mat73,
}
