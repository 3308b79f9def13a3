"""The small optional variables of a channel file that may differ between its trials."""

import math

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import Axes, TrialArrays
from coopris.files.source import Source
from coopris.model.arrays import Array, finite
from coopris.model.channels.fields import FIELDS, Layout


def offers_field(source: Source, arrays: TrialArrays, name: str, layout: Layout) -> bool:
    """Tell whether a file has a field, and raise if it seems to under another name."""
    lengths = [arrays.sizes[axis] for axis in ("trial", *layout.axes(name))]
    if FIELDS[name].is_power:
        return source.offers(name, lambda size: math.prod(lengths) % size == 0)
    return source.offers(name, lambda size: size % lengths[-1] == 0)


def read_field(source: Source, arrays: TrialArrays, name: str, layout: Layout) -> Array:
    """Return a field with ``trial`` before all of its axes. The file may leave that one out."""
    axes, dims, may_repeat = layout.axes(name), source.require(name).dims, FIELDS[name].is_power
    if dims and "surface" in FIELDS[name].axes:
        dims = tuple(layout.surface_axis if dim in ("bs", "ris") else dim for dim in dims)
    values = finite(name, source.read(name), float)
    sizes = {axis: arrays.sizes[axis] for axis in ("trial", *axes)}
    if dims is None:
        placed = _by_shape(values, tuple(sizes.values()))
    else:
        placed = _by_names(values, dims, sizes)
    fits = placed is not None and all(
        length == size or (length == 1 and (may_repeat or axis == "trial"))
        for length, (axis, size) in zip(placed.shape, sizes.items(), strict=True)
    )
    if placed is None or not fits:
        listed = ", ".join(f"{axis}={sizes[axis]}" for axis in axes)
        other = ", or be one number" if may_repeat else ""
        raise InputError(
            f"{name} has shape {values.shape}, but it must lie over ({listed}), with or without "
            f"trial={sizes['trial']} before them{other}"
        )
    return arrays.in_order(np.broadcast_to(placed, tuple(sizes.values())), tuple(sizes))


def _by_names(values: Array, dims: Axes, sizes: dict[str, int]) -> Array | None:
    """Return the values with all axes, in order, unless a name is unknown or stands twice."""
    if len(set(dims)) < len(dims) or not set(dims) <= set(sizes):
        return None
    lengths = dict(zip(dims, values.shape, strict=True))
    ordered = values.transpose([dims.index(axis) for axis in sizes if axis in dims])
    return ordered.reshape([lengths.get(axis, 1) for axis in sizes])


def _by_shape(values: Array, shape: tuple[int, ...]) -> Array | None:
    """Do the same for axes without names, of which ``trial`` and any of size 1 may be left out."""
    if values.ndim == len(shape) and all(
        length in (1, size) for length, size in zip(values.shape, shape, strict=True)
    ):
        return values
    for whole in (shape, (1, *shape[1:]), (1,) * len(shape)):
        if values.squeeze().shape == tuple(size for size in whole if size != 1):
            return values.reshape(whole)
    return None
