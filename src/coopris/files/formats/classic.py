"""The length that a classic NetCDF file must have. The library reads a missing end as zeros."""

import math
from typing import BinaryIO

_ITEM_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))


class _Header:
    """Reads the header of CDF-1, CDF-2 or CDF-5, whose counts and offsets differ in width."""

    def __init__(self, handle: BinaryIO) -> None:
        self.handle, version = handle, handle.read(4)[3]
        self.count_bytes, self.offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, size: int = 0) -> int:
        raw = self.handle.read(size or self.count_bytes)
        if len(raw) < (size or self.count_bytes):
            raise EOFError("it ends within its header")
        return int.from_bytes(raw, "big")

    def skip(self, item_bytes: int = 1) -> None:
        """Pass a name or an attribute's values."""
        self.handle.seek(_padded(self.number() * item_bytes), 1)

    def items(self) -> range:
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.skip()
            self.skip(_ITEM_BYTES[self.number(4)])


def _padded(size: int) -> int:
    return size + -size % 4


def expected_bytes(handle: BinaryIO) -> int:
    """Return where the last value of the last variable ends."""
    header = _Header(handle)
    records, lengths = header.number(), []
    for _ in header.items():
        header.skip()
        lengths.append(header.number())
    header.skip_attributes()
    ends, recorded = [0], []
    for _ in header.items():
        header.skip()
        shape = [lengths[header.number()] for _ in range(header.number())]
        header.skip_attributes()
        size = _ITEM_BYTES[header.number(4)] * math.prod(filter(None, shape))
        header.number()
        begin = header.number(header.offset_bytes)
        if 0 in shape:  # the record dimension is stored with length 0
            recorded.append((begin, size))
        else:
            ends.append(begin + size)
    streamed = records == 256**header.count_bytes - 1
    if recorded and records and not streamed:
        stride = sum(_padded(size) for _, size in recorded) if recorded[1:] else recorded[0][1]
        ends += [begin + (records - 1) * stride + size for begin, size in recorded]
    return max(ends)
