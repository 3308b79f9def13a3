"""The small optional variables of a channel file that may differ between its trials."""

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import Axes, TrialArrays
from coopris.files.source import Source
from coopris.model.arrays import Array, finite
from coopris.model.channels.channels import ERROR_AXES


def read_transmitted(source: Source, arrays: TrialArrays) -> Array:
    """Return ``transmitted`` over (trial, surface, ue). It may leave out ``trial``."""
    axis, stored = arrays.axes["ris_ue"][0], source.require("transmitted")
    dims = stored.dims and tuple(axis if dim in ("bs", "ris") else dim for dim in stored.dims)
    return _over_trials(source, arrays, "transmitted", (axis, "ue"), dims, may_repeat=False)


def read_error_variance(source: Source, arrays: TrialArrays) -> Array:
    """Return ``error_variance`` over (trial, bs, ue, subcarrier). One value may serve an axis."""
    dims = source.require("error_variance").dims
    return _over_trials(source, arrays, "error_variance", ERROR_AXES, dims, may_repeat=True)


def _over_trials(
    source: Source, arrays: TrialArrays, name: str, axes: Axes, dims: Axes | None, may_repeat: bool
) -> Array:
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
