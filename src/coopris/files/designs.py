"""The designs in a solution from any source, matched to the channels that they were made for."""

import numpy as np

from coopris.errors import InputError
from coopris.files.axes import TrialArrays, axes_in_words
from coopris.files.channels import ChannelFile
from coopris.files.labels import counts_from, positions_of
from coopris.files.solutions import (
    EXPECTED,
    OUR_MODELS,
    offers_route,
    precoder_layout,
    result_layouts,
    surface_axis,
    surface_layouts,
    surface_lookalikes,
)
from coopris.files.source import Source
from coopris.files.streams import signal_variables
from coopris.model.access.base import Access
from coopris.model.design import Design
from coopris.model.elements.base import Element
from coopris.model.surfaces.absent import Absent
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.of_elements import Switched

_PHASES, _MOST_RADIANS = {"phase_rad", "through_phase_rad"}, 8 * np.pi


def _tunes(ris: RisModel, names: list[str]) -> bool:
    """Tell whether ``names`` hold the variable by which this hardware's setting is known."""
    return next(iter(ris.variables)) in names


def elements_holding(names: list[str]) -> list[Element]:
    """Return those of our elements whose settings, on any surface, are among ``names``."""
    return list(dict.fromkeys(each.element for each in OUR_MODELS if _tunes(each, names)))


def surface_holding(names: list[str]) -> str:
    """Return the most general kind of surface that these variables describe."""
    found = (each.name for each in reversed(OUR_MODELS) if _tunes(each, names))
    return next(found, Switched.name if names else Absent.name)


def require_no_surface(source: Source, channels: ChannelFile) -> None:
    """Raise if a solution would be rated without the channels' surface, although nobody said so."""
    if channels.has_surface:
        near = "".join(f"{other} and " for other in surface_lookalikes(source)[:1])
        raise InputError(
            f"the channels have a surface, but this holds {near}none of its variables: "
            f"{EXPECTED}. Rename yours, or give the surface as 'none'"
        )


def _unlike(axis: str) -> str:
    return (
        f"{axis} is labelled unlike the channels'; give both the same labels, or remove these to "
        "pair them by position"
    )


class DesignFile:
    """A solution's variables, whose axes are read in the order of the channels'.

    Without an ``access``, only the surfaces are read.
    """

    def __init__(
        self, source: Source, channels: ChannelFile, surface: RisModel, access: Access | None
    ) -> None:
        self.source, self.surface = source, surface
        wanted = [n for n, x in surface.variables.items() if not x.optional or source.holds(n)]
        if "route" in surface.variables.keys() - wanted:
            wanted += ["route"] * offers_route(source, channels.sizes.element)
        self.signals = []
        if access is not None:
            self.signals = ["precoder", *signal_variables(source, access, channels.sizes)]
        self.fields = self.signals + wanted
        shared = channels.shared_surfaces
        layouts = (
            result_layouts({})
            | precoder_layout(channels.layout, source)
            | surface_layouts(surface, axis="ris" if shared else "bs")
        )
        source.require_all(axes_in_words({name: layouts[name][0] for name in self.fields}))
        counted = surface_axis(source, wanted, "ris" if shared else "bs")
        known = layouts | surface_layouts(surface, axis=counted)
        axes = {name: known[name][0] for name in self.fields}
        self.arrays = TrialArrays(
            source, axes, channels.sizes._asdict() | {counted: shared or channels.sizes.bs}
        )
        last_axis = list(axes.values())[-1][-1]
        self.group_size = self.arrays.sizes[last_axis] if surface.grouped else None
        extra = axes.get("extra_precoder")
        self.extra_streams = self.arrays.sizes[extra[2]] if extra else 0
        for axis in sorted(set().union(*axes.values())):
            self._align(axis, channels.arrays)
        # Routes name the labels 0, 1, … of the elements, or else their places in this file.
        numbered = "element" in self.arrays.labelled and "element" not in self.arrays.labels
        self.stored_at = None if numbered else self.arrays.order.get("element")

    def positions_among(self, channels: ChannelFile) -> list[int]:
        """Return the place of each of its trials in the channel file."""
        count, labels = self.arrays.sizes["trial"], self.arrays.labels.get("trial")
        theirs = channels.arrays.labels.get("trial", list(range(len(channels))))
        if labels is not None and labels != theirs:
            found = positions_of(labels, theirs) or positions_of(labels, channels.numbers.tolist())
            from_one = isinstance(labels[0], int) and min(labels) > 0 and counts_from(0, theirs)
            if found is not None:
                if from_one and not self.source.is_ours:
                    self.source.doubt(
                        "trial could count from 0 or from 1. If from 1, subtract 1; if from 0, "
                        "give channels that hold just these trials, under these numbers"
                    )
                return found
            if from_one and (found := positions_of([n - 1 for n in labels], theirs)):
                return found
        if count != len(channels):
            raise InputError(
                f"{self.fields[0]} has trial={count}, but the channels have trial={len(channels)}"
            )
        if labels is not None and labels != theirs:
            is_whole = self.source.holds("trial") and self.source.read("trial").dtype.kind in "iu"
            numbered = is_whole and len(set(labels)) == count
            if (
                numbered
                and theirs == channels.numbers.tolist()
                and "trial" in channels.arrays.labels
            ):
                raise InputError("its trial numbers differ from those of the channels")
            self.source.doubt(_unlike("trial"))
        return list(range(count))

    def _align(self, axis: str, channels: TrialArrays) -> None:
        """Read one axis in the order that the channels have."""
        own, theirs = self.arrays.labels.get(axis), channels.labels.get(axis)
        if self.arrays.sizes[axis] == 1:
            return
        if own is None:
            if axis in channels.order and axis not in self.arrays.labelled:
                self.arrays.order[axis] = channels.order[axis]
            return
        wanted = theirs or (sorted(own) if counts_from(1, own) else [])
        order = positions_of(wanted, own)
        if order is None or (not order and own != sorted(own)):
            self.source.doubt(_unlike(axis))
        elif order:
            self.arrays.order[axis] = order

    def __getitem__(self, position: int) -> Design:
        values = {name: self.arrays.read(name, position) for name in self.fields}
        for name in values.keys() & _PHASES:
            if (largest := abs(values[name]).max()) > _MOST_RADIANS:
                # A method of the user's may have returned them, and was then rated in radians.
                (self.source.warn if self.source.is_ours else self.source.doubt)(
                    f"{name} reaches {largest:.0f}, which looks like degrees; convert it to "
                    "radians, or if it is in radians, take it modulo 2π"
                )
        route, places = values.get("route"), self.stored_at
        if route is not None and places is not None and np.isin(route, places).all():
            values["route"] = np.argsort(places)[route.real.astype(int)]
        signals = {"precoder": np.zeros(0)} | {name: values.pop(name) for name in self.signals}
        return Design(**signals, **self.surface.restored(values))
