"""NumPy's .npz archives, which are never unpickled."""

import math
import zipfile
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.source import Index, Source, Stored, require_room
from coopris.model.arrays import Array


def open_npz(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the arrays of an archive."""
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
