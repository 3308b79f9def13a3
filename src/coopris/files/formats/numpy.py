"""NumPy's .npz archives, which are never unpickled."""

import math
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from coopris.errors import InputError
from coopris.files.source import Foreign, Index, Source, Stored, entry_or_fault, require_room
from coopris.model.arrays import Array

PICKLE_REMEDY = (
    "which is never loaded, as that could run code. Load it yourself, and pass the mapping of "
    "names to arrays to coopris.solve, or to coopris.save for a file"
)


def open_npz(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the arrays of an archive."""
    archive = stack.enter_context(zipfile.ZipFile(path))
    add_archive(source, archive, stack)
    members = archive.namelist()
    if any(member.endswith("/data.pkl") for member in members):
        raise InputError(f"torch.save wrote this file as a pickle, {PICKLE_REMEDY}")
    if members and not source.entries:
        shown = members if len(members) <= 3 else [*members[:3], "..."]
        raise InputError(
            f"this is a ZIP archive of {', '.join(shown)}, and "
            "no .npz file, which holds .npy arrays; unpack it, or save the arrays with numpy.savez"
        )


def add_archive(source: Source, archive: zipfile.ZipFile, stack: ExitStack) -> None:
    """Add the arrays of an archive that is already open, and leave it open."""
    for member in archive.namelist():
        if member.endswith(".npy"):
            name = member.removesuffix(".npy")
            source.entries[name] = entry_or_fault(partial(_npy, name, archive, member, stack))


def _npy(name: str, archive: zipfile.ZipFile, member: str, stack: ExitStack) -> Stored | Foreign:
    npy: Any = np.lib.format
    handle = stack.enter_context(archive.open(member))
    old = npy.read_magic(handle) == (1, 0)
    shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
        handle
    )
    if dtype.hasobject:
        return Foreign(
            "holds pickled objects, which are never loaded; save arrays of numbers, each under "
            "its own name, as np.savez(path, **arrays) does"
        )
    start = handle.tell()
    if archive.getinfo(member).file_size < start + math.prod(shape) * dtype.itemsize:
        return Foreign("is truncated")

    def block(position: int, part: tuple[int, ...]) -> Array:
        require_room(name, part)
        size = math.prod(part) * dtype.itemsize
        handle.seek(start + position * size)
        return np.frombuffer(handle.read(size), dtype).reshape(part, order="F" if fortran else "C")

    whole = cache(lambda: block(0, shape))

    def fetch(index: Index) -> Any:
        if index and isinstance(index[0], int) and not fortran:
            return block(index[0], shape[1:])
        return whole()[index]

    return Stored(shape, None, fetch)


def write_npz(handle: BinaryIO, arrays: Mapping[str, Any]) -> None:
    """Write an archive. Unlike with ``np.savez``, any name will do."""
    with zipfile.ZipFile(handle, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, values, allow_pickle=False)
