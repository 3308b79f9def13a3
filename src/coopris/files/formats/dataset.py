"""An xarray dataset, read as if it were a file."""

from functools import partial
from typing import Any

from coopris.files.source import Index, Source, Stored


def named_array(variable: Any, dims: tuple[str, ...]) -> Stored:
    """Wrap anything that has a shape and can be indexed."""
    return Stored(variable.shape, dims, partial(_part, variable))


def _part(variable: Any, index: Index) -> Any:
    return variable[index or ...]


def open_dataset(source: Source, dataset: Any) -> None:
    """Add the variables, coordinates and attributes of a dataset."""
    source.attributes.update(dataset.attrs)
    for name, variable in dataset.variables.items():
        source.entries[str(name)] = named_array(variable, tuple(map(str, variable.dims)))
