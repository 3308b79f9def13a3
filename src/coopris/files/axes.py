"""Work out which stored axis is which, and read per-trial arrays in the standard order."""

from collections.abc import Mapping

import numpy as np

from coopris.errors import InputError
from coopris.files.source import Index, Source
from coopris.model.arrays import Array, finite

Axes = tuple[str, ...]
HINT = "has_trial_axis"


class TrialArrays:
    """Variables with the given ``axes`` after an optional ``trial`` axis.

    ``known`` gives the sizes that other variables have fixed. ``sizes`` then holds all of them.
    """

    def __init__(self, source: Source, axes: Mapping[str, Axes], known: Mapping[str, int]) -> None:
        self.source, self.axes = source, axes
        stored = {name: source.require(name) for name in axes}
        if all(variable.dims is not None for variable in stored.values()):
            self.dims = {name: self._named(name, stored[name].dims or ()) for name in axes}
            self.sizes = self._fit(self.dims, known)
        else:
            self.dims, self.sizes = self._infer(known)

    def _named(self, name: str, dims: Axes) -> Axes:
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
            shape = self.source.variables[name].shape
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
                    )
        return {"trial": 1} | sizes

    def _infer(self, known: Mapping[str, int]) -> tuple[dict[str, Axes], dict[str, int]]:
        """Try the axes with and without ``trial``; only one reading may fit."""
        name = next(iter(self.axes))
        spare = len(self.source.variables[name].shape) - len(self.axes[name])
        choices = [True, False] if spare > 0 else [False, True]
        if HINT in self.source.variables:
            choices = [bool(finite(HINT, self.source.read(HINT), float).any())]
        fits, errors = [], []
        for has_trial in choices:
            dims = {name: ("trial",) * has_trial + axes for name, axes in self.axes.items()}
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
                f"{name} is ambiguous: its shape {self.source.variables[name].shape} fits both "
                f"({axes}) and (trial, {axes}) less trailing axes of size 1; "
                f"add the variable {HINT} = 1 or 0"
            )
        return fits[0]

    def read(self, name: str, trial: int) -> Array:
        """Return one trial of a variable, with its axes in the standard order."""
        shape = self.source.variables[name].shape
        dims = list(self.dims[name][: len(shape)])
        index: Index = (*[slice(None)] * dims.index("trial"), trial) if "trial" in dims else ()
        array = self.source.read(name, index)
        dims = [dim for dim in dims if dim != "trial"]
        order = [dims.index(axis) for axis in (*self.axes[name], "complex") if axis in dims]
        array = array.reshape([self.sizes[dim] for dim in dims]).transpose(order)
        if "complex" in dims:
            if array.dtype.kind not in "iuf":
                raise InputError(f"{name} has a 'complex' dimension, so it must hold real numbers")
            array = np.ascontiguousarray(array, float).view(complex)
        return array.reshape([self.sizes[axis] for axis in self.axes[name]])

    def numbers(self) -> Array | None:
        """Return the file's own numbers for its trials, if it has usable ones."""
        if "trial" not in self.source.variables:
            return None
        numbers = self.source.read("trial").ravel()
        usable = numbers.dtype.kind in "iu" and len(set(numbers)) == self.sizes["trial"]
        return numbers.astype(int) if usable and len(numbers) == self.sizes["trial"] else None


def _fixed_by(axis: str, known: Mapping[str, int]) -> str:
    if axis == "complex":
        return "real and imaginary parts need"
    origin = {"ue": "serving_bs gives", "subcarrier": "frequency_hz gives"}
    return (
        origin.get(axis, "the channels have") if axis in known else "the variables before it have"
    )


def read_shared(source: Source, name: str) -> tuple[Array, Axes | None]:
    """Read a variable that all trials share, with its axis names if it has any."""
    array, dims = finite(name, source.read(name), float), source.variables[name].dims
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
