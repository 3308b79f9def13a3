"""MATLAB files, v5 to v7.3."""

import os
import struct
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.source import Index, Source, Stored, require_room


def open_mat5(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the variables of a file saved with -v6 or -v7. Each is read whole."""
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
        require_room(name, source.variables[name].shape)
        array = loadmat(handle, variable_names=[name])[name]
        return array.toarray() if hasattr(array, "toarray") else array

    source.drops_axes = True
    for name, shape, _ in whosmat(handle):
        source.variables[name] = Stored(shape, None, partial(lambda n, i: whole(n)[i], name))


def open_mat73(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the variables of a file saved with -v7.3."""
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
