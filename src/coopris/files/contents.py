"""A file's contents in memory."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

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
            str(name): (tuple(map(str, held.dims)), held.values, dict(held.attrs))
            for name, held in dataset.variables.items()
        }
        return cls(variables, stamp({}) | dataset.attrs)


def stamp(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the attributes that every file carries."""
    text = json.dumps(settings, default=repr)
    return {"format_version": FORMAT_VERSION, "coopris_version": __version__, "settings": text}


def described(text: str, units: str = "1") -> dict[str, Any]:
    """Return a variable's attributes."""
    return {"long_name": text, "units": units}
