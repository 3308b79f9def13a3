"""Work out which stored axis is which, and read per-trial arrays in the standard order."""

from collections.abc import Mapping

import numpy as np

from coopris.errors import InputError
from coopris.files.labels import Labels, axis_labels, counts_from, join_parts, part_order
from coopris.files.names import lookalikes
from coopris.files.source import Index, Source
from coopris.model.arrays import Array, finite

Axes = tuple[str, ...]
HINT = "has_trial_axis"
_COMPLEX_NAMES = ("_pfnc_complex", "ri", "reim", "re_im")
"""What other libraries call the axis of the real and the imaginary part."""


class TrialArrays:
    """Variables with the given ``axes`` after an optional ``trial`` axis.

    ``known`` gives the sizes that other variables have fixed. ``sizes`` then holds all of them.
    An axis that is labelled 0, 1, … out of order is read in order: ``order`` holds the stored
    position of each of its entries. ``labels`` holds any other labels, and the trials'.
    """

    def __init__(self, source: Source, axes: Mapping[str, Axes], known: Mapping[str, int]) -> None:
        self.source, self.axes = source, axes
        self.shapes = {name: source.require(name).shape for name in axes}
        self.named = {
            name: self._named(name, dims)
            for name in axes
            if (dims := source.require(name).dims) is not None
        }
        if len(self.named) == len(axes):
            self.dims, self.sizes = self.named, self._fit(self.named, known)
        else:
            self.dims, self.sizes = self._infer(known)
        split = any("complex" in dims for dims in self.dims.values())
        self.parts = part_order(source) if split else [0, 1]
        self.order: dict[str, list[int]] = {}
        self.labels: dict[str, Labels] = {}
        self.labelled: set[str] = set()
        for axis in {"trial"}.union(*axes.values()):
            labels = axis_labels(source, axis, self.sizes[axis])
            if labels is None:
                continue
            self.labelled.add(axis)
            if axis == "trial" or not counts_from(0, labels):
                self.labels[axis] = labels
            elif labels != sorted(labels):
                self.order[axis] = np.argsort(labels).tolist()
        if "trial" not in self.labels and (count := self.sizes["trial"]) > 1:
            for other in lookalikes("trial", source.entries):
                if axis_labels(source, other, count) is not None:
                    source.warn(f"{other} is ignored; if it numbers the trials, rename it to trial")

    def _named(self, name: str, dims: Axes) -> Axes:
        dims = tuple("complex" if dim.lower() in _COMPLEX_NAMES else dim for dim in dims)
        allowed = ("trial", *self.axes[name], "complex")
        if not set(dims) <= set(allowed) or len(set(dims)) < len(dims):
            raise InputError(
                f"{name} has the dimensions ({', '.join(dims)}); name them "
                f"({', '.join(allowed[:-1])}), in any order, with 'complex' for real and imaginary"
            )
        return dims

    def _fit(self, dims: Mapping[str, Axes], known: Mapping[str, int]) -> dict[str, int]:
        """Return all sizes under this reading of the axes, or raise where they disagree."""
        sizes = {"complex": 2, **known}
        for name, axes in self.axes.items():
            shape = self.shapes[name]
            if any(size != 1 for size in shape[len(dims[name]) :]):
                raise InputError(
                    f"{name} has shape {shape}, too many axes for ({', '.join(dims[name])})"
                )
            found = dict.fromkeys(axes, 1) | dict(zip(dims[name], (*shape, *[1] * 5), strict=False))
            for axis, size in found.items():
                if sizes.setdefault(axis, size) != size:
                    raise InputError(
                        f"{name} has shape {shape}; read as ({', '.join(dims[name])}) it has "
                        f"{axis}={size}, but {_fixed_by(axis, known)} {axis}={sizes[axis]}"
                        + self.source.advice
                    )
        return {"trial": 1} | sizes

    def _infer(self, known: Mapping[str, int]) -> tuple[dict[str, Axes], dict[str, int]]:
        """Try the axes with and without ``trial``; only one reading may fit."""
        name = next(name for name in self.axes if name not in self.named)
        spare = len(self.shapes[name]) - len(self.axes[name])
        choices = [True, False] if spare > 0 else [False, True]
        if self.source.offers(HINT):
            choices = [bool(finite(HINT, self.source.read(HINT), float).any())]
        fits, errors = [], []
        for has_trial in choices:
            dims = {name: ("trial",) * has_trial + axes for name, axes in self.axes.items()}
            dims |= self.named
            try:
                fits.append((dims, self._fit(dims, known)))
            except InputError as error:
                errors.append(error)
            if spare >= 0 and not self.source.drops_axes and (fits or spare > 0):
                break
        if not fits:
            raise errors[0]
        if fits[-1][1] != fits[0][1]:
            axes = ", ".join(self.axes[name])
            raise InputError(
                f"{name} is ambiguous: its shape {self.shapes[name]} fits both "
                f"({axes}) and (trial, {axes}) less trailing axes of size 1; "
                f"add the variable {HINT} = 1 or 0"
            )
        return fits[0]

    def read(self, name: str, trial: int) -> Array:
        """Return one trial of a variable, with its axes in the standard order."""
        shape = self.shapes[name]
        dims = list(self.dims[name][: len(shape)])
        index: Index = (*[slice(None)] * dims.index("trial"), trial) if "trial" in dims else ()
        array = self.source.read(name, index)
        dims = [dim for dim in dims if dim != "trial"]
        order = [dims.index(axis) for axis in (*self.axes[name], "complex") if axis in dims]
        array = array.reshape([self.sizes[dim] for dim in dims]).transpose(order)
        if "complex" in dims:
            if array.dtype.kind not in "iuf":
                raise InputError(f"{name} has a 'complex' dimension, so it must hold real numbers")
            array = join_parts(array, self.parts)
        return self.in_order(
            array.reshape([self.sizes[a] for a in self.axes[name]]), self.axes[name]
        )

    def in_order(self, array: Array, axes: Axes) -> Array:
        """Sort an array over ``axes`` as the labels of this file ask."""
        for position, axis in enumerate(axes):
            if axis in self.order:
                array = array.take(self.order[axis], position)
        return array

    def numbers(self) -> Array:
        """Return the file's own numbers for its trials, or else their positions."""
        labels = self.labels.get("trial", [])
        if labels and isinstance(labels[0], int) and len(set(labels)) == len(labels):
            return np.array(labels)
        return np.arange(self.sizes["trial"])

    def coordinates(self) -> dict[str, tuple[Axes, Array, dict[str, str]]]:
        """Return the labels that positions cannot stand for, as variables."""
        kept = self.labels.items()
        return {axis: ((axis,), np.array(labels), {}) for axis, labels in kept if axis != "trial"}


def _fixed_by(axis: str, known: Mapping[str, int]) -> str:
    if axis == "complex":
        return "real and imaginary parts need"
    origin = {"ue": "serving_bs gives", "subcarrier": "frequency_hz gives"}
    return (
        origin.get(axis, "the channels have") if axis in known else "the variables before it have"
    )


def read_shared(source: Source, name: str) -> tuple[Array, Axes | None]:
    """Read a variable that all trials share, with its axis names if it has any."""
    array, dims = finite(name, source.read(name), float), source.require(name).dims
    if strange := set(dims or ()) & {"bs", "element", "antenna", "complex"}:
        raise InputError(f"{name} cannot have the dimension {min(strange)}")
    if dims and "trial" in dims:
        array = np.moveaxis(array, dims.index("trial"), 0)
        if (array != array[0]).any():
            raise InputError(f"{name} differs between trials; put such trials in separate files")
        return array[0], tuple(dim for dim in dims if dim != "trial")
    return array, dims


def read_vector(source: Source, name: str) -> Array:
    """Read a scalar, a row or a column as one axis."""
    array = read_shared(source, name)[0]
    if array.size != max(array.shape, default=1):
        raise InputError(f"{name} has shape {array.shape}, but it must be a vector")
    return array.ravel()
