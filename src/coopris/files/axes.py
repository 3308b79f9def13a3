"""Work out which stored axis is which, and read per-trial arrays in the standard order."""

from collections.abc import Mapping

import numpy as np

from coopris.errors import InputError
from coopris.files.labels import Labels, axis_labels, counts_from, join_parts, part_order
from coopris.files.names import lookalikes
from coopris.files.readings import (
    ROW,
    Reading,
    all_readings,
    sharing_readings,
    spelled,
    with_stations,
)
from coopris.files.source import UNFINISHED, Index, Source
from coopris.model.arrays import Array, finite, numeric
from coopris.model.channels.channels import without_listeners_entries

Axes = tuple[str, ...]
HINT = "has_trial_axis"
_COMPLEX_NAMES = ("_pfnc_complex", "ri", "reim", "re_im")
"""What other libraries call the axis of the real and the imaginary part."""
_OFTEN_STATIC = {"bs_ris", "incident"}
"""The links of which neither end moves."""


class TrialArrays:
    """Variables with the given ``axes`` after an optional ``trial`` axis.

    A variable without ``trial`` serves all trials.
    ``known`` gives the sizes that other variables have fixed. ``sizes`` then holds all of them.
    ``serving`` counts the stations that ``serving_bs`` names, which helps to tell the axes apart.
    An axis that is labelled 0, 1, … out of order is read in order: ``order`` holds the stored
    position of each of its entries. ``labels`` holds any other labels, and the trials'.
    """

    def __init__(
        self, source: Source, axes: Mapping[str, Axes], known: Mapping[str, int], serving: int = 0
    ) -> None:
        self.source, self.axes = source, axes
        source.require_all(axes_in_words(axes))
        self.shapes = {name: source.require(name).shape for name in axes}
        self.named = {
            name: self._named(name, dims)
            for name in axes
            if (dims := source.require(name).dims) is not None
        }
        if len(self.named) == len(axes):
            self.dims, self.sizes = self.named, {"trial": 1} | self._fit(self.named, known)
        else:
            self.dims, self.sizes = self._infer(known, serving)
        split = any("complex" in dims for dims in self.dims.values())
        self.parts = part_order(source) if split else [0, 1]
        self.order: dict[str, list[int]] = {}
        self.labels: dict[str, Labels] = {}
        self.labelled: set[str] = set()
        for axis in {"trial"}.union(*axes.values()):
            labels = axis_labels(source, axis, self.sizes[axis])
            if labels is None:
                continue
            self.labelled.add(axis)
            if axis == "trial" or not counts_from(0, labels):
                self.labels[axis] = labels
            elif labels != sorted(labels):
                self.order[axis] = np.argsort(labels).tolist()
        if "trial" not in self.labels and "precoder" in axes:
            self._check_order_of_trials()
        for name in axes:
            self._check_finished(name)

    def _check_order_of_trials(self) -> None:
        """Raise if another variable seems to say that the trials are stored out of order."""
        for other in lookalikes("trial", self.source.entries):
            labels = axis_labels(self.source, other, self.sizes["trial"])
            is_count = counts_from(0, labels) or counts_from(1, labels)
            if labels and is_count and labels != sorted(labels):
                self.source.doubt(
                    f"if {other} numbers the trials, rename it to trial; or remove it"
                )

    def _named(self, name: str, dims: Axes) -> Axes:
        dims = tuple("complex" if dim.lower() in _COMPLEX_NAMES else dim for dim in dims)
        allowed = ("trial", *self.axes[name], "complex")
        if not set(dims) <= set(allowed) or len(set(dims)) < len(dims):
            raise InputError(
                f"{name} has the dimensions ({', '.join(dims)}); name them "
                f"({', '.join(allowed[:-1])}), in any order, with 'complex' for real and imaginary"
            )
        return dims

    def _fit(self, dims: Mapping[str, Axes], known: Mapping[str, int]) -> dict[str, int]:
        """Return all sizes under this reading of the axes, or raise where they disagree."""
        sizes = {"complex": 2, **known}
        for name in dims:
            shape, axes = self.shapes[name], self.axes[name]
            if any(size != 1 for size in shape[len(dims[name]) :]):
                raise InputError(
                    f"{name} has shape {shape}, too many axes for ({', '.join(dims[name])})"
                )
            found = dict.fromkeys(axes, 1) | dict(zip(dims[name], (*shape, *[1] * 5), strict=False))
            for axis, size in found.items():
                if sizes.setdefault(axis, size) != size:
                    raise InputError(
                        f"{name} has shape {shape}; read as ({', '.join(dims[name])}) it has "
                        f"{axis}={size}, but {_fixed_by(axis, known)} {axis}={sizes[axis]}"
                        + self.source.advice
                    )
        return sizes

    def _infer(self, known: Mapping[str, int], serving: int) -> Reading:
        """Choose among the readings of the variables whose axes have no names.

        The standard layout, less ``trial`` or trailing axes of size 1, wins over one that leaves
        out other axes, unless it would add idle stations to a single cell.
        """
        source, has_trial = self.source, self._stated_trial_axis()
        likely, sharing = self._likely(known, serving, has_trial)
        name = next(name for name in self.axes if name not in self.named)
        try:
            standard = self._standard(name, known, has_trial)
        except InputError:
            if not likely:
                raise
            standard = []
        sizes = [reading.sizes for reading in likely]
        best = [reading for reading in standard if reading.sizes in sizes] or likely or standard
        rivals = {frozenset(r.sizes.items()): r for r in (*best, *likely, *sharing)}
        is_as_documented = best[0] in standard and self._is_whole(best[0])
        if len(rivals) == 1 or (len(best) == 1 and (is_as_documented or source.is_ours)):
            return best[0]
        texts = [spelled(reading, self._all_axes) for reading in rivals.values()]
        raise InputError(
            f"{name} is ambiguous: with its shape {self.shapes[name]}, the file can be read as "
            f"{' or as '.join(texts)}. To settle it, {self._remedy(list(rivals.values()))}"
        )

    def _stated_trial_axis(self) -> bool | None:
        """Return whether the first axis counts trials, if the file says so."""
        source = self.source
        if not source.offers(HINT, lambda size: size == 1):
            return None
        has_trial = bool(finite(HINT, source.read(HINT), float).any())
        if has_trial and source.is_squeezed:  # the axis of a single trial is gone
            return source.read("trial").size > 1 if source.holds("trial") else None
        return has_trial

    def _likely(
        self, known: Mapping[str, int], serving: int, has_trial: bool | None
    ) -> tuple[list[Reading], list[Reading]]:
        """Return the readings to choose among, and further ones that are their rivals.

        One value is taken for all trials only where no other reading is as likely. Even so it is a
        rival if it stands for a link that often stays the same.
        """
        start, matlab = Reading(self.named, self._fit(self.named, known)), self.source.drops_axes
        separate = all_readings(start, self.shapes, self.axes, has_trial, matlab)
        sharing = (
            [] if has_trial is False else sharing_readings(start, self.shapes, self.axes, matlab)
        )
        plausible = with_stations(separate + sharing, serving) if serving else separate + sharing
        separate = [reading for reading in separate if reading in plausible]
        if not separate:
            return plausible, []
        static = (reading for reading in sharing if set(reading.shared) <= _OFTEN_STATIC)
        return separate, [reading for reading in static if reading in plausible]

    def _standard(
        self, name: str, known: Mapping[str, int], has_trial: bool | None
    ) -> list[Reading]:
        """Return the distinct readings that lack only ``trial`` or trailing axes, or raise."""
        spare = len(self.shapes[name]) - len(self.axes[name])
        choices = [spare > 0, spare <= 0] if has_trial is None else [has_trial]
        fits: list[Reading] = []
        errors = []
        for choice in choices:
            dims = {name: ("trial",) * choice + axes for name, axes in self.axes.items()}
            dims |= self.named
            try:
                sizes = {"trial": 1} | self._fit(dims, known)
                if not fits or sizes != fits[0].sizes:
                    fits.append(Reading(dims, sizes))
            except InputError as error:
                errors.append(error)
            if spare >= 0 and not self.source.drops_axes and (fits or spare > 0):
                break
        if not fits:
            raise InputError(
                f"{errors[0]}. Axes of size 1 may be left out, but the others must keep the order "
                "that docs/files.md gives"
            )
        return fits

    @property
    def _all_axes(self) -> Axes:
        return tuple(dict.fromkeys(a for axes in self.axes.values() for a in ("trial", *axes)))

    def _is_whole(self, reading: Reading) -> bool:
        return all(len(self.shapes[name]) == len(dims) for name, dims in reading.dims.items())

    def _remedy(self, readings: list[Reading]) -> str:
        layouts = ", ".join(
            f"{name} as ({axes})" for name, axes in axes_in_words(self.axes).items()
        )
        hint = f"add the variable {HINT} = 1 if the first axis counts trials and 0 if not, or "
        helps = len({reading.sizes["trial"] for reading in readings}) > 1
        return (
            f"{hint * helps}keep the axes of size 1 and give {layouts}, or name the axes in NetCDF"
        )

    def _check_finished(self, name: str) -> None:
        """Refuse a link or a precoder whose last trials were never written.

        Unless the file records that, they show only as zeros that follow trials without any.
        """
        stored, count = self.source.require(name), self.sizes["trial"]
        if "trial" not in self.dims[name] or "subcarrier" not in self.axes[name]:
            return
        if name.endswith("_precoder"):  # a design need not use its common or its extra streams
            return
        if not stored.zero_filled or self.read(name, count - 1).any():
            return
        first = next(trial for trial in range(count) if not self.read(name, trial).any())
        if first and not any(self.read(name, trial).any() for trial in range(first, count)):
            raise InputError(
                f"{name} is all zeros in the last {count - first} of its {count} trials, which is "
                f"how this format shows what was never written; {UNFINISHED}. If the zeros are "
                "meant, save the arrays as .npz"
            )

    def read(self, name: str, trial: int) -> Array:
        """Return one trial of a variable, with its axes in the standard order."""
        shape = self.shapes[name]
        dims = list(self.dims[name][: len(shape)])
        index: Index = (*[slice(None)] * dims.index("trial"), trial) if "trial" in dims else ()
        array = numeric(name, self.source.read(name, index))
        dims = [dim for dim in dims if dim not in ("trial", ROW)]
        order = [dims.index(axis) for axis in (*self.axes[name], "complex") if axis in dims]
        array = array.reshape([self.sizes[dim] for dim in dims]).transpose(order)
        if "complex" in dims:
            if array.dtype.kind not in "iuf":
                raise InputError(f"{name} has a 'complex' dimension, so it must hold real numbers")
            array = join_parts(array, self.parts)
        return self.in_order(
            array.reshape([self.sizes[a] for a in self.axes[name]]), self.axes[name]
        )

    def in_order(self, array: Array, axes: Axes) -> Array:
        """Sort an array over ``axes`` as the labels of this file ask."""
        for position, axis in enumerate(axes):
            if axis in self.order:
                array = array.take(self.order[axis], position)
        return array

    def numbers(self) -> Array:
        """Return the file's own numbers for its trials, or else their positions."""
        labels = self.labels.get("trial", [])
        if labels and isinstance(labels[0], int) and len(set(labels)) == len(labels):
            return np.array(labels)
        return np.arange(self.sizes["trial"])

    def coordinates(self) -> dict[str, tuple[Axes, Array, dict[str, str]]]:
        """Return the labels that positions cannot stand for, as variables."""
        kept = self.labels.items()
        return {axis: ((axis,), np.array(labels), {}) for axis, labels in kept if axis != "trial"}


def axes_in_words(axes: Mapping[str, Axes]) -> dict[str, str]:
    """Return the axes of variables that have one value per trial, as a message lists them."""
    return {name: ", ".join(("trial", *each)) for name, each in axes.items()}


def _fixed_by(axis: str, known: Mapping[str, int]) -> str:
    if axis == "complex":
        return "real and imaginary parts need"
    origin = {"ue": "serving_bs gives", "subcarrier": "frequency_hz gives"}
    origin["ue_antenna"] = "ue_antennas gives"
    if "bs" in known and "antenna" not in known:
        origin |= dict.fromkeys(("bs", "ue"), "serves gives")
    return (
        origin.get(axis, "the channels have") if axis in known else "the variables before it have"
    )


def read_shared(
    source: Source, name: str, ignored: Array | None = None
) -> tuple[Array, Axes | None]:
    """Read a variable that all trials share, with its axis names if it has any.

    Where a vector is ``ignored``, it may hold NaN, and is read as the first entry that counts.
    """
    array, dims = numeric(name, source.read(name)), source.require(name).dims
    if ignored is not None and array.size == ignored.size:
        array = without_listeners_entries(array.ravel(), ignored).reshape(array.shape)
    array = finite(name, array, float)
    if strange := set(dims or ()) & {"bs", "element", "antenna", "complex"}:
        raise InputError(f"{name} cannot have the dimension {min(strange)}")
    if dims and "trial" in dims:
        array = np.moveaxis(array, dims.index("trial"), 0)
        if (array != array[0]).any():
            raise InputError(f"{name} differs between trials; put such trials in separate files")
        return array[0], tuple(dim for dim in dims if dim != "trial")
    return array, dims


def read_vector(source: Source, name: str, ignored: Array | None = None) -> Array:
    """Read a scalar, a row or a column as one axis."""
    array = read_shared(source, name, ignored)[0]
    if array.size != max(array.shape, default=1):
        raise InputError(f"{name} has shape {array.shape}, but it must be a vector")
    return array.ravel()
