"""The named arrays of an open file, whatever its format. They are read on demand."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from coopris.errors import InputError, InputWarning
from coopris.files.names import lookalikes
from coopris.hints import unit_in
from coopris.model.arrays import Array
from coopris.model.channels.sizes import require_memory
from coopris.model.conversion import as_array

Index = tuple[int | slice, ...]
UNFINISHED = "if the program that made it stopped early, run it again or keep only the whole trials"


@dataclass(frozen=True)
class Stored:
    """An array in a file. ``dims`` is None where the format does not name axes.

    ``written`` tells whether the part at an index was ever written, as far as the format records
    it. ``zero_filled`` says that the format reads what was never written as zeros.
    """

    shape: tuple[int, ...]
    dims: tuple[str, ...] | None
    fetch: Callable[[Index], Any]
    written: Callable[[Index], bool] = lambda index: True
    zero_filled: bool = False


@dataclass(frozen=True)
class Foreign:
    """Anything else in a file. ``fault`` ends a sentence that begins with its name.

    ``members`` lists the entries of a struct or a group. ``texts`` lists those of a cell array
    that holds nothing but text, which can label an axis.
    """

    fault: str
    members: Callable[[], "Entries"] = dict
    texts: Callable[[], list[str]] = list


Entries = dict[str, Stored | Foreign]


@dataclass
class Source:
    """An open file. ``drops_axes`` says that trailing axes of size 1 are never stored.

    ``is_squeezed`` says that no axis of size 1 is left, whatever the file that was loaded had.
    ``advice`` is added to a message about shapes that do not fit. ``extraction`` is the line
    with which a user saves one struct or group as a file of its own.
    """

    label: str
    entries: Entries = field(default_factory=dict)
    attributes: dict[str, Any] = field(default_factory=dict)
    drops_axes: bool = False
    is_squeezed: bool = False
    advice: str = ""
    extraction: str = "s = {dotted}; save('one.mat', '-v7', '-struct', 's')"

    def holds(self, name: str) -> bool:
        """Tell whether ``name`` is an array that is not empty."""
        entry = self.entries.get(name)
        return isinstance(entry, Stored) and 0 not in entry.shape

    @property
    def is_ours(self) -> bool:
        """Whether coopris wrote this, so that its axes and counts are just as the format says."""
        return "coopris_version" in self.attributes

    def offers(self, name: str, fits: Callable[[int], bool] = lambda size: True) -> bool:
        """Tell whether an optional variable is there. An empty array stands for none, as in MATLAB.

        If it is not, raise for any that is nearly named so and has a size that ``fits``.
        """
        if name in self.entries:
            return self.holds(name) or isinstance(self.entries[name], Foreign)
        for other in filter(self.holds, lookalikes(name, self.entries)):
            if fits(math.prod(self.require(other).shape)):
                self.doubt(
                    f"it holds {other}, but no {name}. {_renaming(other, name)} If not, remove "
                    f"it, or add an empty {name}"
                )
        return False

    def doubt(self, message: str) -> None:
        """Refuse what could be read in two ways that give different numbers.

        A file of ours in a format before 5 may hold such a thing, and has to open all the same.
        """
        if not (self.is_ours and float(self.attributes.get("format_version", 5)) < 5):
            raise InputError(message)
        self.warn(message)

    def warn(self, message: str) -> None:
        """Warn about this file."""
        warnings.warn(f"{self.label}: {message}", InputWarning, stacklevel=1)

    @property
    def listing(self) -> str:
        """The names in the file, for a message."""
        return ", ".join(list(self.entries)[:20]) or "no variables"

    def require_all(self, axes: Mapping[str, str], note: str = "") -> None:
        """Raise if any of these variables is missing, and name each with its ``axes``."""
        missing = [name for name in axes if name not in self.entries]
        if not missing:
            return
        first, *rest = missing
        also = f", and so {'are' if rest[1:] else 'is'} {', '.join(rest)}" if rest else ""
        hints = "".join(
            f" {_renaming(near[0], name)}"
            for name in missing
            if (near := lookalikes(name, self.entries))
        )
        layouts = "; ".join(f"{name} ({axes[name]})" for name in missing if axes[name])
        raise InputError(
            f"the variable {first} is missing{also}; the file holds {self.listing}.{hints}"
            + f" The axes are: {layouts}." * bool(layouts)
            + f"{note} docs/files.md describes every variable"
        )

    def require(self, name: str) -> Stored:
        """Return an array, or raise and say what the file has in its place."""
        self.require_all({name: ""})
        entry = self.entries[name]
        if isinstance(entry, Foreign):
            raise InputError(f"{name} {entry.fault}")
        if 0 in entry.shape:
            raise InputError(f"{name} is empty: its shape is {entry.shape}")
        return entry

    def read(self, name: str, index: Index = ()) -> Array:
        """Read a variable or a part of it. Missing values become NaN."""
        stored = self.require(name)
        sliced = zip(stored.shape, (*index, *[...] * 32), strict=False)
        require_room(name, [size for size, part in sliced if type(part) is not int])
        with reading(name):
            if not stored.written(index):
                part = "a trial of " * bool(index)
                raise InputError(f"{part}{name} was never written to the file; {UNFINISHED}")
            array = stored.fetch(index)
        return as_array(name, array)


def _renaming(other: str, name: str) -> str:
    """Return the sentence that says how a variable can take one of our names."""
    theirs, ours = unit_in(other), unit_in(name)
    if theirs and theirs != ours:
        return f"If {other} is meant as {name}, convert it from {theirs} and rename it."
    return f"If {other} is meant as {name}, rename it{f', and give it in {ours}' * bool(ours)}."


def require_room(name: str, shape: Any) -> None:
    """Refuse to read an array that is over the memory limit."""
    require_memory(f"reading {name} of shape {tuple(shape)}", 32 * math.prod(shape))


def entry_or_fault(describe: Callable[[], Stored | Foreign]) -> Stored | Foreign:
    """Describe one entry. If that fails, it matters only to someone who needs this entry."""
    try:
        return describe()
    except Exception as error:
        return Foreign(f"cannot be read: it is damaged or of an unknown kind ({error})")


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Report any failure of a format's library, of which there are many kinds, as bad input."""
    try:
        yield
    except (InputError, MemoryError):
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
