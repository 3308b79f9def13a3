"""The names of a study's parts, which are those of their folders too."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from pydantic import AfterValidator

NAME_RULE = "up to 80 letters, digits, spaces and _ . + -"


def _folder_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)  # macOS writes accents as separate characters
    if not re.fullmatch(r"\w[\w .+-]{0,79}", name):
        raise ValueError(f"it names a folder, so it takes {NAME_RULE}")
    return name


Name = Annotated[str, AfterValidator(_folder_name)]


def joined_name(parts: Iterable[str]) -> str:
    """Return one name for several. No name holds the sign between them, and shells leave it be."""
    return "@".join(parts)


def number_text(value: float) -> str:
    """Return the short form of a number that file names and tables use."""
    return f"{value + 0.0:.12g}"


def require_distinct(name: str, entries: list[str]) -> None:
    """Raise unless there are entries, and no two would share a folder on any file system."""
    if not entries:
        raise ValueError(f"{name} needs at least one entry")
    counts = Counter(entry.casefold() for entry in entries)
    for entry in entries:
        if counts[entry.casefold()] > 1:
            raise ValueError(f"{name} lists {entry} twice")
