"""Save channels or a solution from any of the forms that they take in memory."""

from typing import Any

from coopris.errors import InputError
from coopris.files import writing
from coopris.files.atomic import PathLike
from coopris.files.axes import HINT
from coopris.files.channels import ChannelFile
from coopris.files.opening import is_mapping, open_source
from coopris.files.solutions import read_solution
from coopris.model.channels.channels import Channels


def save(data: Any, path: PathLike) -> None:
    """Write a dataset as it is. Anything else is checked, and written with all of its axes."""
    if hasattr(data, "data_vars"):
        return writing.write_dataset(path, data)
    if not (is_mapping(data) or isinstance(data, Channels)):
        raise InputError(
            "save takes an xarray dataset, a mapping of names to arrays or a Channels, and then "
            f"the path; it cannot save a value of type {type(data).__name__}"
        )
    with open_source(data, "direct") as source:
        key = "direct" if "direct" in source.entries else "precoder"
    with open_source(data, key) as source:
        if "direct" in source.entries or source.holds("ris_ue"):
            contents = ChannelFile(source, None).whole()
        elif "precoder" in source.entries:
            contents = read_solution(data)
        else:
            raise InputError(
                f"{source.label}: channels need direct and a solution needs precoder, but it holds "
                f"{source.listing}. docs/files.md lists the names and the axes of both"
            )
        kept = {HINT, *contents.variables, *contents.attributes}
        if isinstance(data, Channels):  # beside serves, it has worked that out by itself
            kept.add("serving_bs")
        if others := [name for name in source.entries if name not in kept and source.holds(name)]:
            source.warn(f"these are no part of the format, and are not saved: {', '.join(others)}")
    writing.write(path, contents)
