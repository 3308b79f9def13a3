"""The array alias, and the checks that all arrays from outside share."""

import reprlib
from dataclasses import fields
from types import NoneType
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coopris.errors import InputError
from coopris.model.conversion import NUMBER_KINDS, as_array

Array = NDArray[Any]


def watts(dbm: ArrayLike) -> Array:
    """Convert dBm to watts: 10^((dBm - 30) / 10)."""
    return np.asarray(10.0 ** ((np.asarray(dbm, float) - 30) / 10))


def numeric(name: str, value: Any) -> Array:
    """Return ``value`` as an array of numbers, or raise and say what it holds instead."""
    array = as_array(name, value)
    if array.dtype.kind in NUMBER_KINDS:
        return array
    if array.dtype.names:
        raise InputError(
            f"{name} must hold numbers, but has the fields {', '.join(array.dtype.names)}. Only a "
            "real and an imaginary part are joined; name them real and imag"
        )
    others = [each for each in array.ravel()[:100].tolist() if not isinstance(each, int | float)]
    found = reprlib.repr(others[0]) if others else f"values of the type {array.dtype}"
    raise InputError(f"{name} must hold numbers, but holds {found}")


def finite(name: str, value: Any, kind: type) -> Array:
    """Return a read-only view or copy of ``value`` as finite ``int``, ``float`` or ``complex``."""
    array = numeric(name, value)
    good = np.isfinite(array)
    if not good.all():
        where = f", first at index {tuple(np.argwhere(~good)[0].tolist())}" if array.ndim else ""
        raise InputError(f"{name} holds NaN, infinity or a missing value{where}")
    if kind is not complex and array.dtype.kind == "c":
        if array.imag.any():
            raise InputError(f"{name} must be real, but it has an imaginary part")
        array = array.real
    if kind is int and array.dtype.kind == "f" and ((array % 1 != 0) | (abs(array) > 1e15)).any():
        raise InputError(f"{name} must hold whole numbers that can serve as indices")
    view: Array = np.asarray(array, kind, order="C").view()
    view.flags.writeable = False
    return view


def flattened(array: Array) -> Array:
    """Return a row or a column, as MATLAB has them, with one axis; leave any other array alone."""
    is_vector = array.ndim > 1 and array.size == max(array.shape)
    return array.ravel() if is_vector else array


def one_number(name: str, value: Any, kind: type = float) -> Any:
    """Return ``value`` as one finite ``int`` or ``float``."""
    array = numeric(name, value)
    if array.size != 1 or array.dtype.kind == "b" or (kind is int and array.real % 1 != 0):
        wanted = "whole number" if kind is int else "number"
        raise InputError(f"{name} must be one {wanted}, not {reprlib.repr(value)}")
    return finite(name, array, kind).item()


def store_numbers(settings: Any) -> None:
    """Bring each field of a dataclass that is declared as a number to a plain one, or raise."""
    for field in fields(settings):
        value, kinds = getattr(settings, field.name), get_args(field.type) or (field.type,)
        if kinds[0] in (int, float) and (value is not None or NoneType not in kinds):
            vars(settings)[field.name] = one_number(field.name, value, kinds[0])


def require_shape(name: str, array: Array, **sizes: int) -> None:
    """Raise unless ``array`` has exactly the named axes, in order."""
    if array.shape != tuple(sizes.values()):
        axes = ", ".join(f"{axis}={size}" for axis, size in sizes.items())
        raise InputError(f"{name} has shape {array.shape}, but it must have shape ({axes})")


def adjoint(matrices: Array) -> Array:
    """Return the conjugate transpose over the last two axes."""
    return matrices.conj().swapaxes(-1, -2)


def unit_length(vectors: Array, axis: int = -1) -> Array:
    """Return v / ‖v‖ along an axis, or 0 where v is 0."""
    norm = np.linalg.norm(vectors, axis=axis, keepdims=True)
    return np.asarray(vectors / np.where(norm > 0, norm, 1))
