"""Open any file by the reader that its first bytes call for, and find our variables in it."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.atomic import require_path
from coopris.files.formats import dataset, hdf5, mapping, matlab, netcdf, numpy
from coopris.files.pairs import COMPLEX_VARIABLES, unused_imaginary_parts, with_pairs_joined
from coopris.files.source import Entries, Foreign, Source, Stored, naming, reading
from coopris.model.channels.channels import Channels
from coopris.version import FORMAT_VERSION

_METADATA = ("format_version", "coopris_version", "settings")
_HDF5 = b"\x89HDF"
_PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_DEEPEST = 4


@contextmanager
def open_source(origin: Any, key: str | None = None) -> Iterator[Source]:
    """Open a path, whose format is told by its content, or wrap data in memory.

    That is an xarray dataset, a mapping of names to arrays, or a ``Channels``.
    If the variable ``key`` lies in one struct or group, that one's members are read.
    """
    source = Source(_label(origin))
    with ExitStack() as stack:
        with naming(source.label):
            if hasattr(origin, "data_vars"):
                dataset.open_dataset(source, origin)
            elif is_mapping(origin):
                mapping.open_mapping(source, origin, stack)
            elif isinstance(origin, Channels):
                mapping.open_trial(source, origin)
            else:
                _open_file(source, Path(origin), stack)
            source.entries = with_pairs_joined(source.entries)
            if key is not None:
                _descend(source, key)
            if mapping.is_from_loadmat(origin):
                stored = (each for each in source.entries.values() if isinstance(each, Stored))
                source.is_squeezed = any(not each.shape for each in stored)
            _read_metadata(source)
            _check_version(source)
            if key is not None:
                _check_imaginary_parts(source, mapping.is_from_loadmat(origin))
        yield source


def is_mapping(origin: Any) -> bool:
    """Tell whether ``origin`` holds arrays by name, without being an xarray dataset."""
    return isinstance(origin, Mapping) or matlab.is_loaded_struct(origin)


def _check_imaginary_parts(source: Source, from_loadmat: bool) -> None:
    """Raise where a complex variable may be about to lose, or has lost, its imaginary part."""
    names = list(filter(source.holds, COMPLEX_VARIABLES))
    for name in names:
        for other in unused_imaginary_parts(name, source.entries):
            if source.read(name, (0,) * (len(source.require(name).shape) - 1)).dtype.kind != "c":
                source.doubt(
                    f"{name} is real, and {other} stands beside it. If {name} is the real part, "
                    f"rename it to {name}_real; otherwise remove {other}"
                )
    arrays = [source.read(name) for name in names] if from_loadmat else []
    if all(array.dtype.kind == "f" for array in arrays) and any(map(np.any, arrays)):
        raise InputError(
            f"{names[0]} is real. If the file held complex numbers, loadmat has dropped their "
            "imaginary parts, as it does under mat_dtype=True or matlab_compatible=True; give the "
            "file's path instead"
        )


def _read_metadata(source: Source) -> None:
    for name in filter(source.holds, _METADATA):
        shape = source.require(name).shape
        if set(shape) <= {1}:
            source.attributes[name] = source.read(name).item()
        elif source.is_squeezed and (letters := source.read(name)).dtype == "U1":
            source.attributes[name] = "".join(letters.flat)  # as chars_as_strings=False left it


def _label(origin: Any) -> str:
    """Return what messages call this input, or raise if it is of no kind that can be read."""
    if isinstance(origin, str | os.PathLike):
        require_path(origin)
        return os.fsdecode(origin)
    if hasattr(origin, "data_vars"):
        return "the dataset"
    if isinstance(origin, Channels):
        return "the channels"
    if is_mapping(origin):
        return "the mapping"
    raise InputError(
        f"a value of type {type(origin).__name__} cannot be read as channels or as a solution; "
        "give a path, an xarray dataset, a Channels, or a mapping of names to arrays such as "
        "{'direct': h, ...} or {'precoder': w, ...}. docs/files.md lists the names"
    )


def _open_file(source: Source, path: Path, stack: ExitStack) -> None:
    try:
        opener = _opener(path)
        with reading("its contents"):
            opener(source, path, stack)
    except InputError as error:
        if _is_locked(path) or "already open for write" in str(error):
            raise InputError(
                "the file is locked by a program that is writing it, or that stopped while it "
                "did; close it there, or save it again"
            ) from None
        raise


def _is_locked(path: Path) -> bool:
    """Tell whether another program holds the lock that HDF5's writers take."""
    with suppress(ImportError, OSError), path.open("rb") as handle:
        import fcntl

        try:
            fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _opener(path: Path) -> Callable[[Source, Path, ExitStack], None]:
    try:
        with path.open("rb") as handle:
            head = handle.read(2**16)
    except OSError as error:
        busy = isinstance(error, PermissionError) and path.is_file()  # as Windows says "locked"
        hint = ", or another program has locked it" * busy
        raise InputError(f"cannot open the file: {error.strerror}{hint}") from None
    if not head:
        raise InputError("the file is empty")
    if head.startswith(b"CDF") or (head.startswith(_HDF5) and b"_NCProperties" in head):
        return netcdf.open_netcdf
    if any(head.startswith(_HDF5, start) for start in (0, *(512 << n for n in range(7)))):
        return hdf5.open_hdf5
    if head.startswith(b"PK"):
        return numpy.open_npz
    if head[126:128] in (b"IM", b"MI") and not head.startswith(b"MATLAB 7.3"):
        return matlab.open_mat5
    if head.startswith(_PICKLES):
        raise InputError(f"pickle or torch.save wrote this file as a pickle, {numpy.PICKLE_REMEDY}")
    if head.startswith(b"\x93NUMPY"):
        raise InputError(
            "this is a .npy file, which holds one array and no name; save all arrays under their "
            "names, as numpy.savez(path, direct=h, ...) does"
        )
    raise InputError(
        "this is no NetCDF, HDF5, .npz or MATLAB (v5 to v7.3) file, or it is truncated; "
        "in Octave, save with -v7"
    )


def _holders(entries: Entries, key: str, depth: int) -> Iterator[tuple[str, Entries]]:
    """Yield the path of each struct or group that holds ``key``, with all that it can see."""
    for name, entry in entries.items():
        if not isinstance(entry, Foreign) or not depth:
            continue
        try:
            members = with_pairs_joined(entry.members())
        except Exception:  # whatever it is, it is not ours
            continue
        if key in members:
            yield name, members
        else:
            inner = _holders(members, key, depth - 1)
            yield from ((f"{name}.{path}", members | found) for path, found in inner)


def _descend(source: Source, key: str) -> None:
    if key in source.entries:
        return
    found = dict(_holders(source.entries, key, _DEEPEST))
    if len(found) > 1:
        first = next(iter(found))
        fix = source.extraction.format(dotted=first, slashed=first.replace(".", "/"))
        raise InputError(f"{key} lies in each of {', '.join(found)}; save just one: {fix}")
    for members in found.values():
        source.entries = members | {n: e for n, e in source.entries.items() if n not in members}


def _check_version(source: Source) -> None:
    stated = source.attributes.get("format_version", FORMAT_VERSION)
    try:
        version = float(stated)
    except (TypeError, ValueError):
        if "coopris_version" in source.attributes:
            raise InputError(f"format_version must be a number, not {stated!r}") from None
        del source.attributes["format_version"]  # another program's
        return
    if not version <= FORMAT_VERSION:
        raise InputError(
            f"its format_version is {stated}, newer than {FORMAT_VERSION}, the last that this "
            "coopris reads; upgrade coopris"
        )
