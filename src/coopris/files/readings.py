"""The ways to read arrays whose axes have no names, and of which some of size 1 are left out."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

Axes = tuple[str, ...]
Shape = tuple[int, ...]
Namings = Callable[[str], Iterable[Axes]]
ROW = "row"
"""A leading axis of size 1 that counts nothing, as a vector has when MATLAB stores it as a row."""
_SQUARE = (("leaves", "arrives"), ("port", "other_port"))


class Reading(NamedTuple):
    """The stored axes of each variable, and the sizes of all axes, stored or not.

    Axes always keep their order, so two readings with equal sizes give equal arrays.
    """

    dims: dict[str, Axes]
    sizes: dict[str, int]

    @property
    def shared(self) -> list[str]:
        """The variables whose one value serves several trials."""
        several = self.sizes["trial"] > 1
        return [name for name, dims in self.dims.items() if several and "trial" not in dims]


def _namings(shape: Shape, axes: Axes, matlab: bool) -> Iterator[Axes]:
    """Yield each choice of ``axes``, in their order, that could name the axes of ``shape``."""
    if all(size == 1 for size in shape[len(axes) :]):
        yield from combinations(axes, min(len(shape), len(axes)))
    if matlab and len(shape) == 2 and 1 in shape:  # MATLAB has no arrays of one axis
        yield from ((axis,) if shape[1] == 1 else (ROW, axis) for axis in axes)


def _extended(
    start: Reading, shapes: Mapping[str, Shape], axes: Mapping[str, Axes], namings: Namings
) -> list[Reading]:
    """Return every distinct way to extend ``start`` to the variables that it does not yet name.

    Any of its ``axes`` that a variable leaves out has size 1, and all must agree on every size.
    """
    readings = [start]
    for name in (name for name in axes if name not in start.dims):
        extended = {}
        for dims in namings(name):
            found = dict.fromkeys(axes[name], 1)
            found |= {a: n for a, n in zip(dims, shapes[name], strict=False) if a != ROW}
            for reading in readings:
                if all(reading.sizes.get(axis, size) == size for axis, size in found.items()):
                    sizes = reading.sizes | found
                    extended[frozenset(sizes.items())] = Reading(reading.dims | {name: dims}, sizes)
        readings = list(extended.values())
    return [r for r in readings if all(r.sizes.get(a) == r.sizes.get(b) for a, b in _SQUARE)]


def all_readings(
    start: Reading,
    shapes: Mapping[str, Shape],
    axes: Mapping[str, Axes],
    has_trial: bool | None,
    matlab: bool,
) -> list[Reading]:
    """Return the readings in which each variable that ``start`` does not name has every trial."""
    with_trial = {name: ("trial", *each) for name, each in axes.items()}

    def namings(name: str) -> Iterator[Axes]:
        choices = _namings(shapes[name], (axes if has_trial is False else with_trial)[name], matlab)
        return (dims for dims in choices if not has_trial or "trial" in dims)

    return _extended(start, shapes, with_trial, namings)


def sharing_readings(
    start: Reading, shapes: Mapping[str, Shape], axes: Mapping[str, Axes], matlab: bool
) -> list[Reading]:
    """Return the readings in which some variables have several trials, and others serve them all.

    Those others lack the axis ``trial``, or have it with size 1.
    """

    def namings(name: str) -> Iterator[Axes]:
        for dims in _namings(shapes[name], ("trial", *axes[name]), matlab):
            yield (ROW, *dims[1:]) if dims[:1] == ("trial",) and shapes[name][0] == 1 else dims

    readings = _extended(start, shapes, axes, namings)
    return [reading for reading in readings if "trial" in reading.sizes and reading.shared]


def with_stations(readings: list[Reading], serving: int) -> list[Reading]:
    """Keep the readings that suit a ``serving_bs`` which names this many different stations.

    One station means one cell, if any reading has one: the others would add only idle stations.
    """
    alone = [reading for reading in readings if reading.sizes["bs"] == serving == 1]
    return alone or [reading for reading in readings if reading.sizes["bs"] >= serving]


def spelled(reading: Reading, axes: Iterable[str]) -> str:
    """Return a reading as, for example, "(trial=3, bs=1, ue=4)"."""
    return "(" + ", ".join(f"{axis}={reading.sizes[axis]}" for axis in axes) + ")"
