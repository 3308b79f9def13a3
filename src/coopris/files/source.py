"""The named arrays of an open file, whatever its format. They are read on demand."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.sizes import require_memory

Index = tuple[int | slice, ...]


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
        require_room(name, kept)
        with reading(name):
            array = stored.fetch(index)
        if np.ma.is_masked(array):
            array = array.astype(float).filled(np.nan)
        array = np.asarray(array)
        for real, imaginary in (("r", "i"), ("real", "imag")):
            if array.dtype.names == (real, imaginary):
                return np.asarray(array[real] + 1j * array[imaginary])
        return array


def require_room(name: str, shape: Any) -> None:
    """Refuse to read an array that is over the memory limit."""
    require_memory(f"reading {name} of shape {tuple(shape)}", 32 * math.prod(shape))


@contextmanager
def reading(what: str) -> Iterator[None]:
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
