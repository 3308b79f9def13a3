"""Complex variables that a file holds as two real ones."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from coopris.files.source import Entries, Foreign, Index, Stored
from coopris.model.conversion import complex_pair

COMPLEX_VARIABLES: tuple[str, ...] = (
    "direct",
    "bs_ris",
    "incident",
    "ris_ue",
    "precoder",
    "scattering",
)
COMPLEX_VARIABLES += ("common_precoder", "extra_precoder")


def with_pairs_joined(entries: Entries) -> Entries:
    """Return the entries with each of our complex variables in one piece.

    Its parts may be the two members of a struct or a group of its name, or two variables such as
    ``direct_real`` and ``direct_imag``.
    """
    entries = dict(entries)
    for name in COMPLEX_VARIABLES:
        entry = entries.get(name)
        if isinstance(entry, Foreign):
            with suppress(Exception):  # its fault is reported to whoever needs it
                members = entry.members()
                if pair := complex_pair(members):
                    entries[name] = _joined(*(members[part] for part in pair))
        elif entry is None:
            parts = _named_after(name, entries)
            if pair := _pair_among(parts):
                entries[name] = _joined(*(entries.pop(parts[part]) for part in pair))
    return entries


def unused_imaginary_parts(name: str, entries: Entries) -> list[str]:
    """Return the variables that are named as the imaginary part of one that is already there."""
    parts = _named_after(name, entries) if name in entries else {}
    return [other for part, other in parts.items() if complex_pair(["real", part])]


def _named_after(name: str, entries: Entries) -> dict[str, str]:
    """Return the names that extend ``name``, each under the letters that it adds."""
    matches = (re.fullmatch(f"{name}(.+)|(.+){name}", other) for other in entries)
    return {match[1] or match[2]: match.string for match in matches if match}


def _pair_among(parts: dict[str, str]) -> tuple[str, str] | None:
    pairs = (complex_pair([first, second]) for first in parts for second in parts)
    return next(filter(None, pairs), None)


def _joined(real: Stored | Foreign, imaginary: Stored | Foreign) -> Stored | Foreign:
    if isinstance(real, Foreign) or isinstance(imaginary, Foreign):
        return Foreign("has a real or an imaginary part that is no array of numbers")
    if (real.shape, real.dims) != (imaginary.shape, imaginary.dims):
        axes = (
            f"{part.shape} over {part.dims}" if part.dims else f"{part.shape}"
            for part in (real, imaginary)
        )
        return Foreign(f"has a real and an imaginary part of unlike shapes: {' and '.join(axes)}")

    def fetch(index: Index) -> Any:
        return {"real": real.fetch(index), "imag": imaginary.fetch(index)}

    return replace(
        real, fetch=fetch, written=lambda index: real.written(index) and imaginary.written(index)
    )
