"""Named arrays from NetCDF, .npz, .mat or an xarray dataset, read lazily and never unpickled."""

import math
import os
import struct
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files import netcdf
from coopris.model.arrays import Array
from coopris.model.sizes import require_memory
from coopris.version import FORMAT_VERSION

Index = tuple[int | slice, ...]
_METADATA = ("format_version", "settings")


@dataclass(frozen=True)
class Stored:
    """An array in a file. ``dims`` is None where the format does not name axes."""

    shape: tuple[int, ...]
    dims: tuple[str, ...] | None
    fetch: Callable[[Index], Any]


@dataclass
class Source:
    """An open file. ``drops_axes`` says that trailing axes of size 1 are never stored."""

    label: str
    variables: dict[str, Stored] = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)
    drops_axes: bool = False

    def require(self, name: str) -> Stored:
        """Return a variable, or raise and list those that the file has."""
        if name not in self.variables:
            held = ", ".join(list(self.variables)[:20]) or "no variables"
            raise InputError(f"the variable {name} is missing; the file holds {held}")
        if 0 in self.variables[name].shape:
            raise InputError(f"{name} is empty: its shape is {self.variables[name].shape}")
        return self.variables[name]

    def read(self, name: str, index: Index = ()) -> Array:
        """Read a variable or a part of it. Missing values become NaN."""
        stored = self.require(name)
        kept = [
            n
            for n, i in zip(stored.shape, (*index, *[...] * 32), strict=False)
            if type(i) is not int
        ]
        _require_room(name, kept)
        with _reading(name):
            array = stored.fetch(index)
        if np.ma.is_masked(array):
            array = array.astype(float).filled(np.nan)
        array = np.asarray(array)
        for real, imaginary in (("r", "i"), ("real", "imag")):
            if array.dtype.names == (real, imaginary):
                return np.asarray(array[real] + 1j * array[imaginary])
        return array


def _require_room(name: str, shape: Any) -> None:
    require_memory(f"reading {name} of shape {tuple(shape)}", 32 * math.prod(shape))


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """Report any failure of a format's library, of which there are many kinds, as bad input."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"cannot read {what}: the file is truncated or damaged ({error})"
        ) from None


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Put ``label`` before the message of any ``InputError``."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


@contextmanager
def open_source(origin: Any) -> Iterator[Source]:
    """Open a path, whose format is told by its content, or wrap an xarray dataset."""
    in_memory = hasattr(origin, "data_vars")
    source = Source("the dataset" if in_memory else str(origin))
    with ExitStack() as stack:
        with naming(source.label):
            if in_memory:
                _add_named(source, origin.variables, origin.attrs, "dims")
            else:
                opener = _opener(Path(origin))
                with _reading("its contents"):
                    opener(source, Path(origin), stack)
            for name in _METADATA:
                if name in source.variables:
                    source.attributes[name] = _scalar(source.read(name))
            _check_version(source.attributes.get("format_version", FORMAT_VERSION))
        yield source


def _scalar(array: Array) -> Any:
    return array.item() if array.size == 1 else None


def _check_version(stated: Any) -> None:
    try:
        version = float(stated)
    except (TypeError, ValueError):
        raise InputError(f"format_version must be a number, not {stated!r}") from None
    if not version <= FORMAT_VERSION:
        raise InputError(
            f"its format_version is {stated}, newer than {FORMAT_VERSION}, the last that this "
            "coopris reads; upgrade coopris"
        )


def _opener(path: Path) -> Callable[[Source, Path, ExitStack], None]:
    try:
        with path.open("rb") as handle:
            head = handle.read(520)
    except OSError as error:
        raise InputError(f"cannot open the file: {error.strerror}") from None
    if not head:
        raise InputError("the file is empty")
    if head.startswith((b"CDF", b"\x89HDF")):
        return _open_netcdf
    if head.startswith(b"PK"):
        return _open_npz
    if head[512:].startswith(b"\x89HDF"):
        return _open_mat73
    if head[126:128] in (b"IM", b"MI"):
        return _open_mat5
    raise InputError(
        "this is no NetCDF, .npz or MATLAB (v5 to v7.3) file, or it is truncated; "
        "in Octave, save with -v7"
    )


def _add_named(source: Source, variables: Mapping[Any, Any], attributes: Any, dims: str) -> None:
    source.attributes.update(attributes)
    for name, variable in variables.items():
        fetch = partial(lambda held, index: held[index or ...], variable)
        source.variables[name] = Stored(variable.shape, tuple(getattr(variable, dims)), fetch)


def _open_netcdf(source: Source, path: Path, stack: ExitStack) -> None:
    dataset = stack.enter_context(netcdf.Dataset(path.resolve()))
    if dataset.data_model in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"):
        from scipy.io import netcdf_file

        # The NetCDF library reads the missing end of a classic file as zeros; SciPy notices.
        netcdf_file(path, mmap=True).close()
    dataset.set_always_mask(False)
    _add_named(source, dataset.variables, dataset.__dict__, "dimensions")


def _open_npz(source: Source, path: Path, stack: ExitStack) -> None:
    archive = stack.enter_context(zipfile.ZipFile(path))
    for member in archive.namelist():
        if member.endswith(".npy"):
            name = member.removesuffix(".npy")
            source.variables[name] = _npy(name, stack.enter_context(archive.open(member)))


def _npy(name: str, handle: Any) -> Stored:
    npy = np.lib.format
    old = npy.read_magic(handle) == (1, 0)
    shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
        handle
    )
    start = handle.tell()

    def block(position: int, part: tuple[int, ...]) -> Array:
        if dtype.hasobject:
            raise InputError(f"{name} holds pickled objects, which are never loaded; save numbers")
        _require_room(name, part)
        size = math.prod(part) * dtype.itemsize
        handle.seek(start + position * size)
        return np.frombuffer(handle.read(size), dtype).reshape(part, order="F" if fortran else "C")

    whole = cache(lambda: block(0, shape))

    def fetch(index: Index) -> Any:
        if index and isinstance(index[0], int) and not fortran:
            return block(index[0], shape[1:])
        return whole()[index]

    return Stored(shape, None, fetch)


def _open_mat5(source: Source, path: Path, stack: ExitStack) -> None:
    from scipy.io import loadmat, whosmat

    handle = stack.enter_context(path.open("rb"))
    # SciPy lists a cut file's first variables without complaint, so follow their lengths.
    length = "<4xI" if handle.read(128)[126:] == b"IM" else ">4xI"
    while tag := handle.read(8):
        if handle.seek(struct.unpack(length, tag)[0], os.SEEK_CUR) > path.stat().st_size:
            raise EOFError("a variable runs past its end")
    handle.seek(0)

    @cache
    def whole(name: str) -> Any:
        _require_room(name, source.variables[name].shape)
        array = loadmat(handle, variable_names=[name])[name]
        return array.toarray() if hasattr(array, "toarray") else array

    source.drops_axes = True
    for name, shape, _ in whosmat(handle):
        source.variables[name] = Stored(shape, None, partial(lambda n, i: whole(n)[i], name))


def _open_mat73(source: Source, path: Path, stack: ExitStack) -> None:
    import h5py

    def fetch(name: str, index: Index) -> Any:
        node = file[name]
        kind = np.bytes_(node.attrs.get("MATLAB_class", b"double")).decode()
        if kind == "char" and isinstance(node, h5py.Dataset):
            return "".join(map(chr, node[()].ravel()))
        if not isinstance(node, h5py.Dataset) or kind in ("cell", "struct"):
            raise InputError(f"{name} must be a full numeric array, not a cell, struct or sparse")
        # MATLAB writes its axes in reverse order.
        return np.asarray(node[(..., *reversed(index))]).T

    file = stack.enter_context(h5py.File(path, "r"))
    source.drops_axes = True
    for name, node in file.items():
        if node is not None and not name.startswith("#"):
            shape = (0,) if node.attrs.get("MATLAB_empty") else getattr(node, "shape", ())[::-1]
            source.variables[name] = Stored(shape, None, partial(fetch, name))
