"""The tagged elements of a MATLAB file before v7.3, for what SciPy cannot read or write.

The layout is that of MathWorks' "MAT-File Format". A variable is one element of the type MATRIX,
which holds further elements: its flags with its class, its shape, its name, and then its data.
"""

import struct
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

_INT8, _INT32, _UINT32, MATRIX, COMPRESSED, _UTF16, _UTF32 = 1, 5, 6, 14, 15, 17, 18
CELL, STRUCT, CHAR, SPARSE, _UINT8, LAST_NUMERIC, _OPAQUE = 1, 2, 4, 5, 9, 15, 17
_LOGICAL_FLAG = 0x200
TAG_BYTES = 8


class Header(NamedTuple):
    """What opens a variable."""

    name: str
    shape: tuple[int, ...]
    matlab_class: int
    is_logical: bool = False


def _elements(content: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the data of each element in a row of them; ``order`` is of the bytes."""
    at = 0
    while at + TAG_BYTES <= len(content):
        kind, length = struct.unpack_from(f"{order}II", content, at)
        if short := kind >> 16:  # up to four bytes are packed into the tag itself
            yield kind & 0xFFFF, content[at + 4 : at + 4 + short]
            at += TAG_BYTES
        else:
            yield kind, content[at + TAG_BYTES : at + TAG_BYTES + length]
            at += TAG_BYTES + length + -length % 8


def _flags(content: memoryview, order: str) -> int:
    return int(struct.unpack_from(f"{order}I", content, TAG_BYTES)[0]) if content else 0


def header(content: memoryview, order: str) -> Header:
    """Describe a variable from the first bytes of its element's data."""
    _, second, third = (part for _, part in islice(_elements(content, order), 3))
    flags = _flags(content, order)
    if flags & 0xFF == _OPAQUE:  # it has no shape
        return Header(bytes(second).decode("latin1"), (), _OPAQUE)
    return Header(
        bytes(third).decode("latin1"),
        tuple(np.frombuffer(second, f"{order}i4").tolist()),
        flags & 0xFF,
        bool(flags & _LOGICAL_FLAG),
    )


def mark_sparse(content: memoryview, order: str) -> None:
    """Give the sparse class to each of Octave's logical sparse matrices within a variable.

    Octave marks them as dense, and SciPy then takes their row indices for their values.
    """
    flags, parts = _flags(content, order), list(_elements(content, order))
    has_indices = len(parts) == 6  # rows, columns and values follow the three parts of the header
    if flags & 0xFF == _UINT8 and flags & _LOGICAL_FLAG and has_indices:
        struct.pack_into(f"{order}I", content, TAG_BYTES, flags - _UINT8 + SPARSE)
    for kind, member in parts:
        if kind == MATRIX:
            mark_sparse(member, order)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)


def _variable(name: str, matlab_class: int, shape: tuple[int, int], data: bytes) -> bytes:
    flags, sizes = struct.pack("=II", matlab_class, 0), struct.pack("=ii", *shape)
    opening = _element(_UINT32, flags) + _element(_INT32, sizes) + _element(_INT8, name.encode())
    return _element(MATRIX, opening + data)


def text_variable(name: str, text: str | list[str]) -> bytes:
    """Return a text as a row of characters, or several texts as a column of cells.

    Each character takes one unit of the encoding. Octave cuts SciPy's UTF-8 short, as it takes
    the count of characters for that of bytes, and its character matrices hold only ASCII.
    """
    if isinstance(text, list):
        cells = b"".join(text_variable("", each) for each in text)
        return _variable(name, CELL, (len(text), 1), cells)
    codes = np.array([ord(letter) for letter in text], np.uint32)
    kind, unit = (_UTF32, np.uint32) if codes.max(initial=0) > 0xFFFF else (_UTF16, np.uint16)
    return _variable(name, CHAR, (1, len(text)), _element(kind, codes.astype(unit).tobytes()))
