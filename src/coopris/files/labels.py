"""The labels along an axis, which win over position."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files.source import Foreign, Source
from coopris.model.arrays import Array

Labels = list[Any]
_REAL, _IMAGINARY = ("r", "x"), ("i", "j", "y")
_POLAR = ("abs", "mag", "amp", "mod", "db", "ang", "arg", "pha")


def axis_labels(source: Source, axis: str, size: int) -> Labels | None:
    """Return the vector that is named after an axis, if it has one number or text per entry."""
    if isinstance(entry := source.entries.get(axis), Foreign):
        with suppress(Exception):  # whatever else it is, it is no label
            if len(texts := entry.texts()) == size:
                return [text.strip() for text in texts]
    if not source.holds(axis):
        return None
    shape = source.require(axis).shape
    if max(shape, default=1) != size or np.prod(shape) != size:
        return None
    try:
        values = source.read(axis).ravel()
    except InputError:
        return None
    if values.dtype.kind in "SUOT":
        return [
            (v.decode(errors="replace") if isinstance(v, bytes) else str(v)).strip() for v in values
        ]
    if values.dtype.kind == "f" and np.isfinite(values).all():
        whole = (values % 1 == 0).all() and abs(values).max() < 2**53
        return list((values.astype(int) if whole else values).tolist())
    return list(values.tolist()) if values.dtype.kind in "iuM" else None


def counts_from(first: int, labels: Labels | None) -> bool:
    """Tell whether the labels are first, first + 1, … in some order."""
    return labels is not None and set(labels) == set(range(first, first + len(labels)))


def positions_of(wanted: Sequence[Any], labels: Labels) -> list[int] | None:
    """Return where each wanted label stands, or None if one is absent or ``labels`` repeat."""
    place = {label: position for position, label in enumerate(labels)}
    if len(place) < len(labels) or not set(wanted) <= set(place):
        return None
    return [place[label] for label in wanted]


def part_order(source: Source) -> list[int]:
    """Return where the real and the imaginary part stand along the ``complex`` axis."""
    labels = axis_labels(source, "complex", 2)
    if labels is None:
        return [0, 1]
    first, second = words = [str(label).lower() for label in labels]
    if any(word.startswith(_POLAR) for word in words):
        raise InputError(f"the complex axis is labelled {labels}; store real and imaginary parts")
    for order, (real, imaginary) in (([0, 1], (first, second)), ([1, 0], (second, first))):
        named = real.startswith(_REAL) and imaginary.startswith(_IMAGINARY)
        if named or (real[:1], imaginary[:1]) in (("i", "q"), ("0", "1"), ("1", "2")):
            return order
    source.doubt(f"the complex axis is labelled {labels}; label its parts real and imag")
    return [0, 1]


def join_parts(array: Array, order: Sequence[int]) -> Array:
    """Turn a last axis of two real parts, in this order, into complex numbers."""
    parts = array[..., ::-1] if order[0] else array
    return np.ascontiguousarray(parts, float).view(complex)[..., 0]
