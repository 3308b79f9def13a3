"""Channel files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from coopris.errors import InputError
from coopris.files import writing
from coopris.files.atomic import PathLike
from coopris.files.axes import Axes, TrialArrays, axes_in_words, read_shared, read_vector
from coopris.files.contents import Contents, described, stamp
from coopris.files.labels import positions_of
from coopris.files.opening import open_source
from coopris.files.per_trial import offers_field, read_field
from coopris.files.serving import (
    likely_causes,
    may_end_in_parts,
    read_listens,
    read_serves,
    stated_ue_antennas,
)
from coopris.files.source import UNFINISHED, Source, Stored, naming
from coopris.hints import DOUBLE_REFLECTION, UPLINK, not_modelled
from coopris.model.arrays import Array, require_shape
from coopris.model.channels.channels import (
    NO_DIRECT_LINK,
    Channels,
    arrays_of,
    channel_set,
    links_of,
    parts_in_last_axis,
)
from coopris.model.channels.fields import FIELDS, FURTHER_FIELDS, Layout
from coopris.model.channels.sizes import Sizes, require_memory, require_solvable
from coopris.model.channels.units import doubt_about_snr, require_amplitudes

_REQUIRED = {
    "serving_bs": "ue",
    "frequency_hz": "subcarrier",
    "noise_power_w": "none, or ue, or ue and subcarrier",
}
_SAMPLED_TRIALS = 4


class ChannelFile:
    """An open channel file that reads one trial at a time.

    With ``surface`` false the surface links are left unread; with None, read if present.
    """

    def __init__(self, source: Source, surface: bool | None) -> None:
        self.source = source
        with naming(source.label):
            _refuse_what_is_not_modelled(source)
            count = stated_ue_antennas(source)
            self.layout = Layout(self._surface_axis(), has_ue_antennas=bool(count))
            layout = self.layout.link_axes
            self._require_names(layout, bool(surface))
            wanted = surface or (surface is None and self._offers_surface(layout))
            self.links = list(layout) if wanted else ["direct"]
            frequency, listens = read_vector(source, "frequency_hz"), read_listens(source)
            serves = read_serves(source, listens)
            known = {"subcarrier": len(frequency)} | ({"ue_antenna": count} if count else {})
            if serves is None:
                serving = read_vector(source, "serving_bs", listens)
                known["ue"], stations = len(serving), len(set(serving.tolist()))
            else:
                (known["bs"], known["ue"]), stations = serves.shape, 0
            # Unread links still help to tell which axis is which.
            axes = {n: a for n, a in layout.items() if n in self.links or source.holds(n)}
            with likely_causes(source, axes, known, stations):
                self.arrays = arrays = TrialArrays(source, axes, known, stations)
            self.listens = np.zeros(known["ue"], bool)
            if listens is not None:
                require_shape("listens", listens, ue=known["ue"])
                self.listens = arrays.in_order(listens, ("ue",))
            has_idle_stations = 0 < stations < arrays.sizes["bs"] and not source.is_ours
            lacks_axes = not set(layout["direct"]) <= set(arrays.dims["direct"])
            if has_idle_stations and lacks_axes and may_end_in_parts(source, "direct"):
                source.doubt(
                    f"it would be read as {self.description}. {parts_in_last_axis('direct')}"
                )
            found = arrays.sizes | ({} if wanted else {"element": 0})
            self.sizes = Sizes(*(found[axis] for axis in Sizes._fields))
            self.shared_surfaces = found.get("ris") if wanted else None
            self.layout = self.layout._replace(has_serves=serves is not None)
            self.ue_antennas = count or 1
            self.load = self.sizes.sharing(self.shared_surfaces).receiving(self.ue_antennas)
            require_solvable(self.load, len(self))
            self.shared: dict[str, Any] = {
                "ue_antennas": count,
                "frequency_hz": arrays.in_order(frequency, ("subcarrier",)),
                "noise_power_w": self._per_user(self._noise()),
            }
            if serves is not None:
                self.shared["serves"] = arrays.in_order(serves, ("bs", "ue"))
            if serves is None or source.holds("serving_bs"):
                serving = self._stations(read_vector(source, "serving_bs", listens))
                self.shared["serving_bs"] = arrays.in_order(serving, ("ue",))
            if source.offers("weight", lambda size: size == known["ue"]):
                weight = read_vector(source, "weight", listens)
                self.shared["weight"] = self._per_user(weight.squeeze())
            if listens is not None:
                self.shared["listens"] = self.listens
            self.per_trial: dict[str, Any] = {
                name: read_field(source, arrays, name, self.layout)
                for name in FURTHER_FIELDS
                if (wanted or "surface" not in FIELDS[name].axes)
                and offers_field(source, arrays, name, self.layout)
            }
        self.numbers = arrays.numbers()
        self._doubted = False

    @property
    def description(self) -> str:
        """The sizes that were read, in one line. It counts a surface that is left unread too."""
        sizes = self.arrays.sizes
        words = {"bs": "station", "ue": "user"}
        axes = ("trial", "bs", "ue", "subcarrier", "antenna")
        counts = [_counted(sizes[axis], words.get(axis, axis)) for axis in axes]
        if listeners := int(self.listens.sum()):
            users = _counted(sizes["ue"] - listeners, "user")
            counts[2] = f"{users} and {_counted(listeners, 'listener')}"
        if "ue_antenna" in sizes:
            counts[2] += f" of {_counted(sizes['ue_antenna'], 'antenna')}"
        if not self.has_surface:
            return ", ".join([*counts, "no surface"])
        kind = "shared surface" if "ris" in sizes else "surface"
        surfaces = _counted(sizes.get("ris", sizes["bs"]), kind)
        return ", ".join([*counts, f"{surfaces} of {_counted(sizes['element'], 'element')}"])

    def warn_of_odd_snr(self, power_w: ArrayLike) -> None:
        """Refuse or warn once if the channels point to a wrong unit. The largest budget counts.

        Only the first few trials are read, with the links through a surface if there are any.
        """
        links = (
            list(self.arrays.axes)
            if len(self.arrays.axes) == len(self.layout.link_axes)
            else ["direct"]
        )
        trials = []
        for position in range(min(len(self), _SAMPLED_TRIALS)):
            try:
                trials.append(self._trial(position, links))
            except InputError:  # a fault in a link that goes unused stops nothing
                trials.append(self._trial(position, self.links))
        with naming(self.source.label):
            require_amplitudes(trials)
        self._warn_once(doubt_about_snr(trials, float(np.max(power_w))))

    def _warn_once(self, message: str | None) -> None:
        if message and not self._doubted:
            self._doubted = True
            self.source.warn(message)

    def _require_names(self, layout: dict[str, Axes], surface: bool) -> None:
        links = axes_in_words(layout)
        direct, note = {"direct": links.pop("direct")}, ""
        if not surface and not any(map(self.source.holds, links)):
            both = " and ".join(f"{name} ({axes})" for name, axes in links.items())
            note = f" A surface also needs {both}."
        if not self.source.holds("direct") and self.source.holds("ris_ue"):
            note += f" {NO_DIRECT_LINK}."
        shared = {
            n: a
            for n, a in _REQUIRED.items()
            if n != "serving_bs" or not self.source.holds("serves")
        }
        self.source.require_all(direct | (links if surface else {}) | shared, note)
        if isinstance(self.source.entries["direct"], Stored) and not self.source.holds("direct"):
            raise InputError(f"direct is empty. {NO_DIRECT_LINK}")
        self.source.require("direct")

    def whole(self) -> Contents:
        """Read all trials, and keep the file's labels and attributes."""
        attributes = stamp({}) | self.source.attributes
        contents = collect_channels(self.__getitem__, self.numbers.tolist(), attributes)
        contents.variables.update(self.arrays.coordinates())
        if "serving_bs" in contents.variables and isinstance(
            self.arrays.labels.get("bs", [""])[0], int
        ):
            dims, serving, about = contents.variables["serving_bs"]
            contents.variables["serving_bs"] = (
                dims,
                np.take(self.arrays.labels["bs"], serving),
                about,
            )
        return contents

    @property
    def has_surface(self) -> bool:
        """Whether the file holds links through a surface, read or not."""
        return "element" in self.arrays.sizes

    def _surface_axis(self) -> str:
        source = self.source
        if source.holds("bs_ris"):
            if source.holds("incident"):
                source.doubt("it holds both bs_ris and incident; keep the one that is meant")
            return "bs"
        return "ris" if source.offers("incident") else "bs"

    def _offers_surface(self, layout: dict[str, Axes]) -> bool:
        offered = {name: self.source.offers(name) for name in list(layout)[1:]}
        if len(set(offered.values())) > 1:
            missing, lone = sorted(offered, key=offered.__getitem__)
            self.source.doubt(f"it holds {lone} without {missing}; give both, or neither")
        return all(offered.values())

    def _stations(self, serving: Array) -> Array:
        """Return ``serving_bs`` as positions; it may name the labels of the ``bs`` axis."""
        by_label = positions_of(serving.tolist(), self.arrays.labels.get("bs", []))
        if by_label is not None and by_label != serving.tolist():
            if serving.max() < self.sizes.bs:
                self.source.doubt(
                    "serving_bs could name the labels of bs, or count from 0; label bs from 0"
                )
            return np.array(by_label)
        is_stated = "bs" in self.arrays.labelled or self.source.is_ours
        if 0 < serving.min() <= serving.max() < self.sizes.bs and not is_stated:
            self.source.doubt(
                f"serving_bs gives station 0 no users, in {self.description}. If it is counted "
                "from 1, subtract 1. If that station is idle, add the variable bs = 0, 1, ..."
            )
        return serving

    def _per_user(self, values: Array) -> Array:
        """Sort values over (ue, subcarrier) or (ue,); ``Channels`` refuses other shapes."""
        fits = values.shape == (self.sizes.ue, self.sizes.subcarrier)[: values.ndim]
        return self.arrays.in_order(values, ("ue", "subcarrier")[: values.ndim]) if fits else values

    def _noise(self) -> Array:
        noise, dims = read_shared(self.source, "noise_power_w")
        users, subcarriers = self.sizes.ue, self.sizes.subcarrier
        if dims == ("subcarrier", "ue"):
            return noise.T
        if dims == ("subcarrier",):
            return np.tile(noise, (users, 1))
        if users == 1 and noise.size == subcarriers:
            return noise.reshape(1, -1)
        return noise if noise.shape == (users, subcarriers) else noise.squeeze()

    def __len__(self) -> int:
        return self.arrays.sizes["trial"]

    def _trial(self, position: int, links: Sequence[str]) -> Channels:
        with naming(f"{self.source.label}, trial {self.numbers[position]}"):
            arrays: dict[str, Any] = {name: self.arrays.read(name, position) for name in links}
            arrays |= {name: values[position] for name, values in self.per_trial.items()}
            return Channels(**arrays, **self.shared)

    def __getitem__(self, position: int) -> Channels:
        channels = self._trial(position, self.links)
        if len(self.links) == len(self.arrays.axes) and _is_blank(channels):
            self._doubt_blank_trial(position)
        return channels

    def _doubt_blank_trial(self, position: int) -> None:
        """Refuse a file that ends in several such trials. One among others may be a blockage."""
        blank = f"trial {self.numbers[position]} is all zeros in every link"
        rest = (self._trial(later, self.links) for later in range(position + 1, len(self)))
        is_tail = 0 < position < len(self) - 1 and all(map(_is_blank, rest))
        if is_tail and not self.source.is_ours:
            with naming(self.source.label):
                self.source.doubt(f"{blank}, and so is each after it; {UNFINISHED}")
        self._warn_once(f"{blank}, so its rates are 0. Check that every trial was filled")

    def __iter__(self) -> Iterator[Channels]:
        return (self[position] for position in range(len(self)))


def _refuse_what_is_not_modelled(source: Source) -> None:
    """Raise for a further link, or a switch to the uplink, which the rates would leave out."""
    for name in filter(source.holds, source.entries):
        thing = not_modelled(name)
        is_switch = thing == UPLINK and set(source.require(name).shape) <= {1}
        if (thing == DOUBLE_REFLECTION or is_switch) and source.read(name).any():
            source.doubt(f"it holds {name}, but coopris does not model {thing}; remove it")


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


@contextmanager
def open_channels(origin: Any, surface: bool | None = None) -> Iterator[ChannelFile]:
    """Open a channel file or wrap channels that are in memory."""
    with open_source(origin, "direct") as source:
        yield ChannelFile(source, surface)


def _is_blank(channels: Channels) -> bool:
    return not any(link.any() for _, link in links_of(channels).values())


def _stored_arrays(channels: Channels) -> dict[str, tuple[Axes, Array]]:
    """Return the fields as a file holds them: truth values as bytes, and nothing twice."""
    arrays = arrays_of(channels)
    if "serves" in arrays:
        arrays.pop("serving_bs", None)
    if (noise := channels.noise_power_w).min() == noise.max():
        arrays["noise_power_w"] = (), np.array(noise.flat[0])
    return {
        name: (axes, values.astype(np.int8) if values.dtype == bool else values)
        for name, (axes, values) in arrays.items()
    }


def _varies(name: str, users_move: bool) -> bool:
    return FIELDS[name].per_trial and (users_move or not FIELDS[name].follows_positions)


def _per_trial(channels: Channels, users_move: bool = True) -> dict[str, Array]:
    """Return what may differ between trials."""
    arrays = _stored_arrays(channels).items()
    return {name: values for name, (_, values) in arrays if _varies(name, users_move)}


def _outline(
    first: Channels, numbers: Sequence[int], attributes: dict[str, Any], users_move: bool = True
) -> Contents:
    """Return a file's contents, with the first trial standing in for all of them."""
    variables = {"trial": (("trial",), np.array(numbers), described("number of the trial"))}
    contents = Contents({**variables}, attributes)
    for name, (axes, values) in _stored_arrays(first).items():
        if _varies(name, users_move):
            axes, values = ("trial", *axes), np.broadcast_to(values, (len(numbers), *values.shape))
        contents.variables[name] = axes, values, described(FIELDS[name].text, FIELDS[name].units)
    return contents


def collect_channels(
    trial: Callable[[int], Channels], numbers: Sequence[int], attributes: dict[str, Any]
) -> Contents:
    """Hold all trials in memory; ``trial`` maps a position to its channels."""
    if not len(numbers):
        raise InputError("trials must be at least 1")
    first = trial(0)
    require_memory(
        f"holding {len(numbers)} trials at once",
        len(numbers) * channel_set(first).load.channel_bytes,
    )
    contents = _outline(first, numbers, attributes)
    for name, (dims, values, about) in contents.variables.items():
        contents.variables[name] = dims, np.array(values, order="C"), about
    for position in range(1, len(numbers)):
        for name, link in _per_trial(trial(position)).items():
            contents.variables[name][1][position] = link
    for name in contents.variables.keys() & FIELDS.keys():
        dims, values, about = contents.variables[name]
        if FIELDS[name].follows_positions and (values == values[0]).all():
            contents.variables[name] = dims[1:], values[0], about
    return contents


def write_channels(
    path: PathLike,
    trial: Callable[[int], Channels],
    numbers: Sequence[int],
    settings: Mapping[str, Any],
    users_move: bool = False,
) -> None:
    """Write a channel file; NetCDF takes one trial at a time.

    Unless the ``users_move``, what follows from their positions is stored once.
    """
    attributes = stamp(settings)
    if not writing.is_netcdf(path):
        return writing.write(path, collect_channels(trial, numbers, attributes))
    contents = _outline(trial(0), numbers, attributes, users_move)
    parts = (_per_trial(trial(position), users_move) for position in range(len(numbers)))
    writing.write(path, contents, parts)
