"""MATLAB files before v7.3, and what to say of MATLAB's containers in any format."""

import io
import os
import re
import struct
import zlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from coopris.errors import InputError
from coopris.files.formats import mat5_elements as elements
from coopris.files.formats.dataset import named_array
from coopris.files.source import Entries, Foreign, Source, Stored, require_room
from coopris.model.conversion import as_array, is_sparse

_PREAMBLE_BYTES, _HEAD_BYTES = 128, 4096
_LIMIT_BYTES = 2**31
OBJECT = Foreign("is an object, such as a table or a gpuArray; save a plain numeric array")


def cell_array(name: str) -> Foreign:
    """Describe a cell array. Its cells could be trials, stations or users, so it is not read."""
    return Foreign(
        "is a cell array. If its cells run along the first axis, as trials do, stack them and "
        f"save again: {name} = cell2mat(cellfun(@(x) shiftdim(x, -1), {name}(:), "
        "'UniformOutput', false));"
    )


def struct_array(name: str, field: str) -> Foreign:
    """Describe a field of an array of structs."""
    return Foreign(
        f"is a field of the struct array {name}. If its entries are the trials, stack each link "
        f"and save again: {field} = cell2mat(arrayfun(@(s) shiftdim(s.{field}, -1), {name}(:), "
        "'UniformOutput', false));"
    )


def structure(members: Callable[[], Entries]) -> Foreign:
    """Describe a struct."""
    return Foreign("is a struct, not a numeric array", members)


def open_mat5(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the variables of a file saved with -v6 or -v7. Each is read whole.

    SciPy's own listing passes over a truncated end and fails on any object, so this walks the
    file's elements itself.
    """
    handle, size = stack.enter_context(path.open("rb")), path.stat().st_size
    order = "<" if handle.read(_PREAMBLE_BYTES).endswith(b"IM") else ">"
    source.drops_axes = True
    while tag := handle.read(elements.TAG_BYTES):
        kind, length = struct.unpack(f"{order}II", tag)
        start, head = handle.tell(), handle.read(min(length, _HEAD_BYTES))
        if start + length > size:
            raise EOFError("a variable runs past its end")
        handle.seek(start + length, os.SEEK_SET)
        if kind == elements.COMPRESSED:
            head = zlib.decompressobj().decompress(head, _HEAD_BYTES)[elements.TAG_BYTES :]
        header = elements.header(memoryview(head), order)
        if header.name:
            load = partial(_load, handle, start - elements.TAG_BYTES, order, header)
            source.entries[header.name] = _entry(header, cache(load))


def _load(handle: BinaryIO, start: int, order: str, header: elements.Header) -> Any:
    """Let SciPy read the variable whose element begins at ``start``."""
    from scipy.io import loadmat

    require_room(header.name, header.shape)
    if header.is_logical or header.matlab_class == elements.STRUCT:
        handle = _mended(handle, start, order)
    return loadmat(handle, variable_names=[header.name])[header.name]


def _mended(handle: BinaryIO, start: int, order: str) -> BinaryIO:
    """Return a file of one variable, in which any sparse matrix is marked as such."""
    handle.seek(0)
    content = bytearray(handle.read(_PREAMBLE_BYTES))
    handle.seek(start)
    kind, length = struct.unpack(f"{order}II", tag := handle.read(elements.TAG_BYTES))
    data = handle.read(length)
    content += zlib.decompress(data) if kind == elements.COMPRESSED else tag + data
    elements.mark_sparse(memoryview(content)[_PREAMBLE_BYTES + elements.TAG_BYTES :], order)
    return io.BytesIO(content)


def _entry(header: elements.Header, load: Callable[[], Any]) -> Stored | Foreign:
    name, shape, matlab_class = header[:3]
    if 0 in shape or elements.CHAR <= matlab_class <= elements.LAST_NUMERIC:
        shape = shape[:1] if matlab_class == elements.CHAR else shape
        return Stored(shape, None, lambda index: as_array(name, load())[index])
    if matlab_class == elements.STRUCT:
        return structure(lambda: loaded_members(name, load()))
    if matlab_class == elements.CELL:
        return replace(cell_array(name), texts=lambda: _texts(load()))
    return OBJECT


def _texts(cells: Any) -> list[str]:
    """Return the text in each cell, loaded whole or letter by letter, if all of them hold text."""
    contents = [np.ravel(cell) for cell in cells.flat]
    is_text = all(each.dtype.kind == "U" for each in contents)
    return ["".join(each) for each in contents] if is_text else []


def is_loaded_struct(value: Any) -> bool:
    """Tell whether SciPy has made ``value`` of a struct, or of an array of them."""
    if type(value) not in (np.ndarray, np.void):
        return type(value).__name__ == "mat_struct"
    if value.dtype.names:
        return bool(value.dtype.hasobject)
    return value.dtype.hasobject and value.size > 0 and hasattr(value.flat[0], "_fieldnames")


def loaded_members(name: str, loaded: Any) -> Entries:
    """Describe the fields of a struct, which SciPy loads as a record or as an object."""
    structs = np.ravel(loaded)
    first = structs[0]
    if structs.dtype.names:
        fields = {field: first[field] for field in structs.dtype.names}
    else:
        fields = {field: getattr(first, field) for field in getattr(first, "_fieldnames", ())}
    if len(structs) > 1:
        return {field: struct_array(name, field) for field in fields}
    return {field: loaded_entry(f"{name}.{field}", value) for field, value in fields.items()}


def loaded_entry(name: str, value: Any) -> Stored | Foreign:
    """Describe a value as SciPy has loaded it, under any of ``loadmat``'s options."""
    if is_loaded_struct(value):
        return structure(partial(loaded_members, name, value))
    if is_sparse(value):
        return _entry(elements.Header(name, value.shape, elements.SPARSE), lambda: value)
    if type(value) is not np.ndarray and not np.isscalar(value):
        return OBJECT
    array = np.asarray(value)
    if array.dtype.hasobject and array.size:
        return _entry(elements.Header(name, array.shape, elements.CELL), lambda: array)
    if array.dtype == "U1" and array.ndim == 2:  # chars_as_strings=False keeps the letters apart
        array = np.array(["".join(row) for row in array])
    return Stored(array.shape, None, named_array(array, ()).fetch)


def write_mat5(handle: BinaryIO, arrays: Mapping[str, Any]) -> None:
    """Write a v5 file, with names made valid for MATLAB.

    The format has no end mark, so a variable that no reader can do without goes last.
    """
    from scipy.io import savemat

    if max(np.asarray(values).nbytes for values in arrays.values()) >= _LIMIT_BYTES:
        raise InputError("a .mat variable holds under 2 GB; use .nc")
    names = sorted(arrays, key=lambda name: name in ("direct", "precoder"))
    valid = {
        re.sub(r"^(?=[^A-Za-z])", "x", re.sub(r"\W", "_", n, flags=re.ASCII)): n for n in names
    }
    plain = {}
    savemat(handle, {})
    for name, values in ((new, arrays[old]) for new, old in valid.items()):
        texts = np.asarray(values)
        if texts.dtype.kind == "U" and texts.ndim < 2 and not "".join(texts.flat).isascii():
            handle.write(elements.text_variable(name, texts.tolist()))
        else:
            plain[name] = values
    savemat(handle, plain, oned_as="column")  # it adds no second preamble
