"""Arrays in memory, read as if they were a file."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.formats import hdf5, matlab, numpy
from coopris.files.formats.dataset import named_array
from coopris.files.source import Entries, Foreign, Source, Stored
from coopris.model.channels.channels import Channels, arrays_of
from coopris.model.conversion import as_array, is_sparse
from coopris.version import __version__


def open_trial(source: Source, channels: Channels) -> None:
    """Add the channels of one trial, whose axes are all known."""
    source.attributes["coopris_version"] = __version__  # it has been checked, and has no doubts
    for name, (axes, values) in arrays_of(channels).items():
        source.entries[name] = named_array(values, axes)


def is_from_loadmat(origin: Any) -> bool:
    """Tell whether ``origin`` is what ``scipy.io.loadmat`` returned, or one struct in it."""
    return matlab.is_loaded_struct(origin) or (isinstance(origin, dict) and "__header__" in origin)


def open_mapping(source: Source, arrays: Any, stack: ExitStack) -> None:
    """Add the values of a dict, or of what ``numpy.load``, ``loadmat`` or h5py has opened."""
    if isinstance(arrays, np.lib.npyio.NpzFile):
        if arrays.zip is None:
            raise InputError("the archive that numpy.load opened has been closed; give its path")
        numpy.add_archive(source, arrays.zip, stack)
    elif hasattr(arrays, "visititems"):
        if not arrays:
            raise InputError("the file that h5py opened has been closed; give its path")
        hdf5.add_group(source, arrays)
    elif matlab.is_loaded_struct(arrays):
        source.entries = matlab.loaded_members("s", arrays)
    else:
        source.entries = _members(arrays, is_from_loadmat(arrays))
    source.drops_axes |= is_from_loadmat(arrays)
    source.extraction = "take the entry {dotted} alone"


def _members(arrays: Mapping[Any, Any], from_matlab: bool) -> Entries:
    return {
        str(name): _entry(str(name), value, from_matlab)
        for name, value in arrays.items()
        if value is not None and not str(name).startswith("__")
    }


def _entry(name: str, value: Any, from_matlab: bool) -> Stored | Foreign:
    if isinstance(value, Mapping) and not is_sparse(value):
        return Foreign("is a mapping, not an array", partial(_members, value, from_matlab))
    if matlab.is_loaded_struct(value) or (from_matlab and type(value) is np.ndarray):
        return matlab.loaded_entry(name, value)
    if is_sparse(value):  # it is filled in only if it is needed
        return Stored(tuple(value.shape), None, lambda index: as_array(name, value)[index])
    try:
        array = as_array(name, value)
    except InputError as error:  # it matters only to someone who needs this entry
        return Foreign(str(error).removeprefix(f"{name} "))
    if array.dtype.hasobject:
        return Foreign("holds Python objects; give one array of numbers")
    # xarray and netCDF4 keep the names of the axes. Those that xarray made up tell nothing.
    dims = getattr(value, "dims", getattr(value, "dimensions", None))
    if isinstance(dims, tuple) and "dim_0" not in dims:
        return named_array(array, tuple(map(str, dims)))
    return Stored(array.shape, None, named_array(array, ()).fetch)
