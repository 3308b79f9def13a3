"""HDF5 as h5py, MATLAB (-v7.3) and Octave (-hdf5) write it."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coopris.files.formats import matlab
from coopris.files.formats.dataset import named_array
from coopris.files.formats.netcdf import open_netcdf
from coopris.files.formats.storage import open_file, written_parts
from coopris.files.source import Entries, Foreign, Index, Source, Stored, entry_or_fault
from coopris.model.conversion import as_array

Describe = Callable[[str, Any], Stored | Foreign]
_NUMERIC = ("double", "single", "logical", "int", "uint")


def open_hdf5(source: Source, path: Path, stack: ExitStack) -> None:
    """Add the contents of an HDF5 file, read in the way of the program that wrote it."""
    with ExitStack() as own:
        file = open_file(path, own)
        if "_NCProperties" not in file.attrs and not any(map(_is_netcdf_dimension, _nodes(file))):
            with path.open("rb") as handle:
                add_group(source, file, from_matlab=handle.read(6) == b"MATLAB")
            stack.push(own.pop_all())
            return
    open_netcdf(source, path, stack)


def add_group(source: Source, group: Any, from_matlab: bool = False) -> None:
    """Add the contents of a file, or of a group in it, that h5py has opened."""
    nodes = _nodes(group)
    describe: Describe = _plain
    if from_matlab or (nodes and all("MATLAB_class" in node.attrs for node in nodes)):
        describe, source.drops_axes = _matlab, True
    elif any(map(_is_octave_variable, nodes)):
        describe, source.drops_axes = _octave, True
    else:
        source.advice = "; MATLAB's h5write and Julia store the axes in reverse order"
        source.extraction = "numpy.savez('one.npz', **h5py.File(path)['{slashed}'])"
    source.entries = _members(describe, "", group)
    for name in ("format_version", "settings"):
        if name in group.attrs:
            source.attributes[name] = group.attrs[name]


def _nodes(group: Any) -> list[Any]:
    return [node for name in group if name[0] != "#" and (node := group.get(name)) is not None]


def _is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def _is_netcdf_dimension(node: Any) -> bool:
    return "_Netcdf4Dimid" in node.attrs


def _is_octave_variable(node: Any) -> bool:
    return _is_group(node) and set(node) == {"type", "value"}


def _members(describe: Describe, prefix: str, group: Any) -> Entries:
    def member(name: str) -> Stored | Foreign:
        return describe(prefix + name, group[name])

    return {name: entry_or_fault(partial(member, name)) for name in group if name[0] != "#"}


def _text(raw: Any) -> str:
    return raw.decode(errors="replace") if isinstance(raw, bytes) else str(raw)


def _plain(name: str, node: Any) -> Stored | Foreign:
    """Axes come in NumPy's order, and have names if each has a label or a scale."""
    if _is_group(node):
        return Foreign("is a group, not an array", partial(_members, _plain, "", node))
    if node.shape is None:
        return _EMPTY
    if node.dtype.shape:
        return Foreign(f"holds an array in each entry; store {name} as complex or real numbers")
    dims = tuple(
        axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "") for axis in node.dims
    )
    stored = named_array(node.asstr() if node.dtype.kind in "OS" else node, dims)
    if not _has_own_fill(node):
        stored = replace(stored, written=written_parts(node), zero_filled=True)
    return stored if dims and all(dims) else replace(stored, dims=None)


def _has_own_fill(node: Any) -> bool:
    """Tell whether the writer chose the value that unwritten parts stand for."""
    from h5py import h5d

    return node.id.get_create_plist().fill_value_defined() == h5d.FILL_VALUE_USER_DEFINED


def _reversed(node: Any) -> Stored:
    """MATLAB and Octave write their axes in reverse order."""

    def fetch(index: Index) -> Any:
        return np.asarray(node[(..., *reversed(index))]).T

    stored = written_parts(node)

    def written(index: Index) -> bool:
        return stored((*[slice(None)] * (node.ndim - len(index)), *reversed(index)))

    return Stored(node.shape[::-1], None, fetch, written)


def _sparse(name: str, rows: int, column_starts: Any, row_indices: Any, values: Any) -> Stored:
    """Describe a matrix in compressed columns. One without entries may lack the last two nodes."""
    starts = np.ravel(column_starts).astype(int)
    shape, count = (rows, len(starts) - 1), starts[-1]

    def fetch(index: Index) -> Any:
        from scipy.sparse import csc_array

        if not count:
            return np.zeros(shape)[index]
        entries = as_array(name, values).ravel()[:count]
        matrix = csc_array((entries, np.ravel(row_indices)[:count].astype(int), starts), shape)
        matrix.check_format()
        return matrix.toarray()[index]

    return Stored(shape, None, fetch)


def _characters(node: Any) -> Stored:
    """Octave stores text as bytes of UTF-8, and MATLAB as UTF-16."""
    unit, encoding = ("u1", "utf-8") if node.dtype.itemsize == 1 else ("<u2", "utf-16-le")

    def fetch(index: Index) -> Any:
        rows = node[()].T.astype(unit)
        return np.array([row.tobytes().decode(encoding, "replace") for row in rows])[index]

    return Stored(node.shape[-1:], None, fetch)


_EMPTY = named_array(np.zeros(0), ("empty",))


def _matlab(name: str, node: Any) -> Stored | Foreign:
    kind = _text(node.attrs.get("MATLAB_class", ""))
    if node.attrs.get("MATLAB_empty"):
        return _EMPTY
    if "MATLAB_sparse" in node.attrs:
        return _sparse(name, int(node.attrs["MATLAB_sparse"]), *map(node.get, ("jc", "ir", "data")))
    if _is_group(node):
        return matlab.structure(partial(_members, _matlab, f"{name}.", node))
    if kind == "char":
        return _characters(node)
    if node.dtype.kind == "O":
        owner, _, field = name.rpartition(".")
        return matlab.cell_array(name) if kind == "cell" else matlab.struct_array(owner, field)
    return _reversed(node) if not kind or kind.startswith(_NUMERIC) else matlab.OBJECT


def _octave(name: str, node: Any) -> Stored | Foreign:
    """Each variable is a group that holds its ``type`` and its ``value``."""
    kind, value = _text(node["type"][()]), node["value"]
    if "OCTAVE_EMPTY_MATRIX" in node.attrs:
        return _EMPTY
    if kind == "scalar struct":
        return matlab.structure(partial(_members, _octave, f"{name}.", value))
    if kind == "struct":
        return matlab.structure(lambda: {key: matlab.struct_array(name, key) for key in value})
    if kind == "cell":
        return matlab.cell_array(name)
    if kind.startswith("sparse"):
        return _sparse(name, int(value["nr"][()]), *map(value.get, ("cidx", "ridx", "data")))
    if _is_group(value):
        return matlab.OBJECT
    if kind.endswith("string"):
        return _characters(value)
    if kind.endswith("range"):
        first, step = value[()]["base"], value[()]["increment"]
        count = int(value.attrs["OCTAVE_RANGE_NELEM"])
        return Stored(
            (1, count), None, lambda index: (first + step * np.arange(count)[None])[index]
        )
    return _reversed(value)
