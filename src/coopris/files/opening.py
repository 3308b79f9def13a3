"""Open any file by the reader that its first bytes call for."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from coopris.errors import InputError
from coopris.files.formats import dataset, matlab, netcdf, numpy
from coopris.files.source import Source, naming, reading
from coopris.model.arrays import Array
from coopris.version import FORMAT_VERSION

_METADATA = ("format_version", "settings")


@contextmanager
def open_source(origin: Any) -> Iterator[Source]:
    """Open a path, whose format is told by its content, or wrap an xarray dataset."""
    in_memory = hasattr(origin, "data_vars")
    source = Source("the dataset" if in_memory else str(origin))
    with ExitStack() as stack:
        with naming(source.label):
            if in_memory:
                dataset.add_named(source, origin.variables, origin.attrs, "dims")
            else:
                opener = _opener(Path(origin))
                with reading("its contents"):
                    opener(source, Path(origin), stack)
            for name in _METADATA:
                if name in source.variables:
                    source.attributes[name] = _scalar(source.read(name))
            _check_version(source.attributes.get("format_version", FORMAT_VERSION))
        yield source


def _scalar(array: Array) -> Any:
    return array.item() if array.size == 1 else None


def _check_version(stated: Any) -> None:
    try:
        version = float(stated)
    except (TypeError, ValueError):
        raise InputError(f"format_version must be a number, not {stated!r}") from None
    if not version <= FORMAT_VERSION:
        raise InputError(
            f"its format_version is {stated}, newer than {FORMAT_VERSION}, the last that this "
            "coopris reads; upgrade coopris"
        )


def _opener(path: Path) -> Callable[[Source, Path, ExitStack], None]:
    try:
        with path.open("rb") as handle:
            head = handle.read(520)
    except OSError as error:
        raise InputError(f"cannot open the file: {error.strerror}") from None
    if not head:
        raise InputError("the file is empty")
    if head.startswith((b"CDF", b"\x89HDF")):
        return netcdf.open_netcdf
    if head.startswith(b"PK"):
        return numpy.open_npz
    if head[512:].startswith(b"\x89HDF"):
        return matlab.open_mat73
    if head[126:128] in (b"IM", b"MI"):
        return matlab.open_mat5
    raise InputError(
        "this is no NetCDF, .npz or MATLAB (v5 to v7.3) file, or it is truncated; "
        "in Octave, save with -v7"
    )
