"""What a channel file says of the users' antennas, and of who serves whom."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import Axes, TrialArrays, read_vector
from coopris.files.source import Source, Stored
from coopris.model.arrays import Array, finite, numeric
from coopris.model.channels.channels import (
    NO_DIRECT_LINK,
    SWAPPED_ANTENNAS,
    checked_listens,
    parts_in_last_axis,
)


def stated_ue_antennas(source: Source) -> int | None:
    """Return ``ue_antennas``, or else the length of an axis named ``ue_antenna``, if any."""
    if source.offers("ue_antennas"):
        count = finite("ue_antennas", read_vector(source, "ue_antennas"), int)
        if count.min() < 1 or count.min() != count.max():
            raise InputError(
                f"ue_antennas must be one count from 1, not {count.tolist()}; for a user with "
                "fewer antennas than the others, store zeros"
            )
        return int(count[0])
    direct = source.require("direct") if source.holds("direct") else None
    if direct and direct.dims and "ue_antenna" in direct.dims:
        return direct.shape[direct.dims.index("ue_antenna")]
    return None


def read_listens(source: Source) -> Array | None:
    """Return ``listens``, if the file has it."""
    return (
        checked_listens(read_vector(source, "listens"))
        if source.offers("listens", lambda size: size > 1)
        else None
    )


def read_serves(source: Source, listens: Array | None) -> Array | None:
    """Return ``serves`` over (bs, ue), if the file has it. A vector of ones is one station."""
    if not (source.holds("serves") or (not source.holds("serving_bs") and source.offers("serves"))):
        return None
    serves, dims = finite("serves", source.read("serves"), float), source.require("serves").dims
    if dims is not None:
        if not set(dims) <= {"trial", "bs", "ue"}:
            raise InputError(f"serves has the dimensions ({', '.join(dims)}); name them (bs, ue)")
        order = [dims.index(axis) for axis in ("trial", "bs", "ue") if axis in dims]
        sizes = dict(zip(dims, serves.shape, strict=True))
        serves = serves.transpose(order).reshape(-1, sizes.get("bs", 1), sizes.get("ue", 1))
    if serves.ndim > 3:
        raise InputError(f"serves has shape {serves.shape}, but it must lie over (bs, ue)")
    if serves.ndim == 3 and (serves != serves[0]).any():
        raise InputError("serves differs between trials; put such trials in separate files")
    if serves.ndim == 1 and listens is not None and len(listens) > 1:
        return serves[None]
    if serves.ndim == 1 and not serves.all():  # one station would have to serve every user
        return serves[:, None]
    if serves.ndim == 1 and source.is_squeezed:
        raise InputError(
            f"serves could be one station with {len(serves)} users, but squeezing has made it "
            f"the same as {len(serves)} stations with one user; give the file's path instead"
        )
    return serves[0] if serves.ndim == 3 else np.atleast_2d(serves)


@contextmanager
def likely_causes(
    source: Source, axes: Mapping[str, Axes], known: Mapping[str, int], serving: int
) -> Iterator[None]:
    """Where the links do not fit, add the likely cause, such as two axes in the other order."""
    try:
        yield
    except InputError as error:
        causes = _likely_mix_up(source, axes, known) + _likely_slip(source, axes)
        causes = causes or _trials_last(source, axes, known, serving)
        raise InputError(f"{error}{causes}") from None


def _fits(
    source: Source, axes: Mapping[str, Axes], known: Mapping[str, int], serving: int = 0
) -> bool:
    with suppress(InputError):
        TrialArrays(source, axes, known, serving)
        return True
    return False


def may_end_in_parts(source: Source, name: str) -> bool:
    """Tell whether a link is real and ends in an unnamed axis of two, as a split number would."""
    stored = source.require(name)
    if stored.dims is not None or stored.shape[-1:] != (2,):
        return False
    return source.read(name, (0,) * (len(stored.shape) - 1)).dtype.kind == "f"


def _likely_slip(source: Source, axes: Mapping[str, Axes]) -> str:
    """Name a link that seems to stand for no link, or to hold its complex parts in an axis."""
    with suppress(InputError):  # a link that cannot be read is the cause itself
        is_scalar = set(source.require("direct").shape) <= {1}
        if is_scalar and not numeric("direct", source.read("direct")).any():
            return f". {NO_DIRECT_LINK}"
        for name in axes:
            if may_end_in_parts(source, name):
                return f". {parts_in_last_axis(name)}"
    return ""


def _trials_last(
    source: Source, axes: Mapping[str, Axes], known: Mapping[str, int], serving: int
) -> str:
    """Say so if the links would fit with their last axis first, as simulators often store them."""
    links = {name: x for name in axes if isinstance(x := source.entries[name], Stored)}
    count = links["direct"].shape[-1:] if "direct" in links else ()
    moved = {
        name: Stored((*count, *link.shape[:-1]), None, link.fetch)
        for name, link in links.items()
        if link.dims is None and link.shape[-1:] == count
    }
    turned = replace(source, entries=source.entries | moved)
    if count <= (1,) or not (moved and _fits(turned, axes, known, serving)):
        return ""
    return (
        f". If the last axis counts {count[0]} trials, move the trials first in "
        f"{', '.join(moved)}: permute(x, [ndims(x), 1:ndims(x)-1]) in MATLAB, or "
        "numpy.moveaxis(x, -1, 0)"
    )


def _likely_mix_up(source: Source, axes: Mapping[str, Axes], known: Mapping[str, int]) -> str:
    ends = [name for name in axes if "ue" in axes[name]]
    if "ue_antenna" not in known:
        longer = {name: (*axes[name][:3], "ue_antenna", axes[name][3]) for name in ends}
        if _fits(source, {**axes, **longer}, known):
            return ". If the users have several antennas, add their count as ue_antennas"
    else:
        swapped = {name: (*axes[name][:3], *axes[name][:2:-1]) for name in ends}
        for change in (*({name: swapped[name]} for name in ends), swapped):
            if _fits(source, {**axes, **change}, known):
                return f". In {' and '.join(change)}, {SWAPPED_ANTENNAS}"
    if "bs" in known and _fits(source, axes, {**known, "bs": known["ue"], "ue": known["bs"]}):
        return ". serves looks transposed; it lies over (bs, ue)"
    return ""
