"""The array alias and the conversions and checks that all inputs share."""

from copy import copy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coopris.errors import InputError

Array = NDArray[Any]
Checked = TypeVar("Checked")


def watts(dbm: ArrayLike) -> Array:
    """Convert dBm to watts: 10^((dBm - 30) / 10)."""
    return np.asarray(10.0 ** ((np.asarray(dbm, float) - 30) / 10))


def finite(name: str, value: ArrayLike, kind: type) -> Array:
    """Return a read-only view or copy of ``value`` as finite ``int``, ``float`` or ``complex``."""
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must hold numbers, but its type is {array.dtype}")
    good = np.isfinite(array)
    if not good.all():
        index = tuple(int(i) for i in np.argwhere(~good)[0]) if array.ndim else ()
        raise InputError(f"{name} holds NaN, infinity or a missing value, first at index {index}")
    if kind is not complex and array.dtype.kind == "c":
        if array.imag.any():
            raise InputError(f"{name} must be real, but it has an imaginary part")
        array = array.real
    if kind is int and array.dtype.kind == "f" and ((array % 1 != 0) | (abs(array) > 1e15)).any():
        raise InputError(f"{name} must hold whole numbers that can serve as indices")
    view: Array = np.asarray(array, kind, order="C").view()
    view.flags.writeable = False
    return view


def replace_unchecked(original: Checked, **changes: Any) -> Checked:
    """Return a frozen dataclass with some fields replaced by values in their stored form.

    It is for the problems that a solver derives from a checked one, where checking again would
    take as long as a small solve.
    """
    changed = copy(original)
    vars(changed).update(changes)
    return changed


def require_shape(name: str, array: Array, **sizes: int) -> None:
    """Raise unless ``array`` has exactly the named axes, in order."""
    if array.shape != tuple(sizes.values()):
        axes = ", ".join(f"{axis}={size}" for axis, size in sizes.items())
        raise InputError(f"{name} has shape {array.shape}, but it must have shape ({axes})")


def adjoint(matrices: Array) -> Array:
    """Return the conjugate transpose over the last two axes."""
    return matrices.conj().swapaxes(-1, -2)
