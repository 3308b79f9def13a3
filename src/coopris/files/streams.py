"""The variables of a solution that describe another access, and any extra streams."""

from typing import Any

from coopris.errors import InputError, as_typed
from coopris.files.contents import described
from coopris.files.source import Source
from coopris.model.access.base import Access
from coopris.model.access.kinds import ACCESSES, LINEAR
from coopris.model.channels.fields import Axes
from coopris.model.channels.sizes import Sizes

FURTHER_SIGNALS = "order", "common_precoder", "extra_precoder"


def signal_layouts(
    is_extended: bool, source: Source | None = None
) -> dict[str, tuple[Axes, dict[str, Any]]]:
    """Return their axes and attributes.

    The extra streams lie along ``stream``, unless an extended ``precoder`` has taken that name. A
    ``source`` may name them either way.
    """
    stream = "extra_stream" if is_extended else "stream"
    if source is not None and source.holds("extra_precoder"):
        named = source.require("extra_precoder").dims or ()
        stream = next((axis for axis in ("extra_stream", "stream") if axis in named), stream)
    return {
        "order": (("ue",), described("place of a user in its cell, from 0")),
        "common_precoder": (
            ("bs", "subcarrier", "antenna"),
            described("precoder of the common stream", "W^0.5"),
        ),
        "extra_precoder": (
            ("bs", "subcarrier", stream, "antenna"),
            described("precoder of the streams that nobody decodes", "W^0.5"),
        ),
    }


def _offers_precoder(source: Source, name: str, sizes: Sizes) -> bool:
    entries = sizes.bs * sizes.subcarrier * sizes.antenna
    return source.offers(name, lambda size: size >= max(entries, 2) and size % entries == 0)


def access_holding(source: Source, sizes: Sizes) -> str:
    """Return the access that a solution's variables show, where nothing else states it."""
    if _offers_precoder(source, "common_precoder", sizes):
        return next(name for name, each in ACCESSES.items() if each.has_common)

    def is_for_users(size: int) -> bool:
        return sizes.ue > 1 and size % sizes.ue == 0

    if source.offers("order", is_for_users) and source.holds("order"):
        ordered = " or ".join(as_typed("access", x) for x in ACCESSES if ACCESSES[x].has_order)
        if is_for_users(source.read("order").size):
            source.doubt(f"it holds order; say which access that is for, by {ordered}")
    return LINEAR.name


def signal_variables(source: Source, access: Access, sizes: Sizes) -> list[str]:
    """Return those that a design needs under this ``access``, and any extra streams that it has."""
    if source.holds("common_precoder") and not access.has_common:
        raise InputError(f"it holds common_precoder, but the access is '{access.name}'")
    names = ["order"] * access.has_order + ["common_precoder", "common_rate"] * access.has_common
    return names + ["extra_precoder"] * _offers_precoder(source, "extra_precoder", sizes)
