"""Arrays whose axes have names already: an xarray dataset, or an open NetCDF file."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from coopris.files.source import Source, Stored


def add_named(source: Source, variables: Mapping[Any, Any], attributes: Any, dims: str) -> None:
    """Add variables whose attribute ``dims`` names their axes."""
    source.attributes.update(attributes)
    for name, variable in variables.items():
        fetch = partial(lambda held, index: held[index or ...], variable)
        source.variables[name] = Stored(variable.shape, tuple(getattr(variable, dims)), fetch)
