"""A file's contents in memory."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from coopris.files.privacy import without_folders
from coopris.model.arrays import Array
from coopris.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True)
class Contents:
    """Variables as (dimensions, values, attributes), and the file's own attributes."""

    variables: dict[str, tuple[tuple[str, ...], Array, dict[str, Any]]]
    attributes: dict[str, Any]

    def to_xarray(self) -> "xarray.Dataset":
        """Return a dataset in which every dimension has a coordinate."""
        import xarray

        dataset = xarray.Dataset(self.variables, attrs=self.attributes)
        counted = {
            dim: np.arange(n) for dim, n in dataset.sizes.items() if dim not in dataset.coords
        }
        return dataset.assign_coords(counted)

    @classmethod
    def from_xarray(cls, dataset: "xarray.Dataset") -> "Contents":
        """Take over a dataset; attributes that it lacks are filled in."""
        variables = {
            str(name): (tuple(map(str, held.dims)), _storable(held.values), _attributes(held.attrs))
            for name, held in dataset.variables.items()
        }
        return cls(variables, stamp({}) | _attributes(dataset.attrs))


def _storable(values: Array) -> Array:
    """Return numbers or text: truth values become 0 and 1, and dates or objects their text."""
    if values.dtype.kind == "b":
        return values.astype(np.int8)
    return values if values.dtype.kind in "iufcU" else np.array(values.astype(str).tolist(), str)


def _attributes(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """Return attributes that every format can hold; what is no number or text becomes JSON."""

    def plain(value: Any) -> Any:
        if isinstance(value, str | bytes | os.PathLike):
            return os.fsdecode(value)
        with suppress(ValueError):  # a ragged list is no array
            array = np.asarray(value)
            if array.dtype.kind in "biuf" and array.ndim <= 1 and array.size:
                return _storable(array)[()]
        return json.dumps(value, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x))

    return {str(name): plain(value) for name, value in attributes.items()}


def stamp(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes that every file carries."""
    text = json.dumps(without_folders(settings), default=repr)
    return {"format_version": FORMAT_VERSION, "coopris_version": __version__, "settings": text}


def described(text: str, units: str = "1") -> dict[str, Any]:
    """Return a variable's attributes."""
    return {"long_name": text, "units": units}
