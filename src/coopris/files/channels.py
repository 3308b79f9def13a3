"""Channel files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.files import writing
from coopris.files.atomic import PathLike
from coopris.files.axes import Axes, TrialArrays, read_shared, read_vector
from coopris.files.contents import Contents, described, stamp
from coopris.files.labels import positions_of
from coopris.files.opening import open_source
from coopris.files.source import Source, naming
from coopris.model.arrays import Array
from coopris.model.channels import LINK_AXES, SHARED_AXES, Channels
from coopris.model.sizes import Sizes, require_memory, require_solvable

_LINKS = {
    "direct": "h, from a base station to a user",
    "bs_ris": "H, from a base station to its surface",
    "incident": "H, from a base station to each surface",
    "ris_ue": "g, from a surface to a user",
}


class ChannelFile:
    """An open channel file that reads one trial at a time.

    With ``surface`` false the surface links are left unread; with None, read if present.
    """

    def __init__(self, source: Source, surface: bool | None) -> None:
        self.source = source
        with naming(source.label):
            source.require("direct")
            layout = self._layout()
            wanted = surface or (surface is None and self._offers_surface(layout))
            self.links = list(layout) if wanted else ["direct"]
            serving, frequency = (read_vector(source, n) for n in ("serving_bs", "frequency_hz"))
            known = {"ue": len(serving), "subcarrier": len(frequency)}
            # Unread links still help to tell which axis is which.
            axes = {n: a for n, a in layout.items() if n in self.links or source.holds(n)}
            self.arrays = arrays = TrialArrays(source, axes, known)
            found = arrays.sizes | ({} if wanted else {"element": 0})
            self.sizes = Sizes(*(found[axis] for axis in Sizes._fields))
            self.shared_surfaces = found.get("ris") if wanted else None
            self.load = self.sizes.sharing(self.shared_surfaces)
            require_solvable(self.load, len(self))
            self.shared = {
                "serving_bs": arrays.in_order(self._stations(serving), ("ue",)),
                "frequency_hz": arrays.in_order(frequency, ("subcarrier",)),
                "noise_power_w": self._per_user(self._noise()),
            }
            if source.offers("weight"):
                self.shared["weight"] = self._per_user(read_vector(source, "weight").squeeze())
        self.numbers = arrays.numbers()

    def whole(self) -> Contents:
        """Read all trials, and keep the file's labels and attributes."""
        attributes = stamp({}) | self.source.attributes
        contents = collect_channels(self.__getitem__, self.numbers.tolist(), attributes)
        contents.variables.update(self.arrays.coordinates())
        if "bs" in self.arrays.labels and isinstance(self.arrays.labels["bs"][0], int):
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

    def _layout(self) -> dict[str, Axes]:
        source = self.source
        if source.holds("bs_ris"):
            if source.holds("incident"):
                source.warn("incident is ignored, since the file also holds bs_ris")
            return LINK_AXES
        return SHARED_AXES if source.offers("incident") else LINK_AXES

    def _offers_surface(self, layout: dict[str, Axes]) -> bool:
        offered = {name: self.source.offers(name) for name in list(layout)[1:]}
        if len(set(offered.values())) > 1:
            missing, lone = sorted(offered, key=offered.__getitem__)
            self.source.warn(f"{lone} is ignored, since {missing} is missing")
        return all(offered.values())

    def _stations(self, serving: Array) -> Array:
        """Return ``serving_bs`` as positions; it may name the labels of the ``bs`` axis."""
        by_label = positions_of(serving.tolist(), self.arrays.labels.get("bs", []))
        if by_label is not None and by_label != serving.tolist():
            if serving.max() < self.sizes.bs:
                self.source.warn("serving_bs is read as the labels of bs, not as counted from 0")
            return np.array(by_label)
        if "bs" in self.arrays.order:
            self.source.warn("bs is labelled out of order; serving_bs is read as those labels")
        if 0 < serving.min() <= serving.max() < self.sizes.bs:
            self.source.warn(
                "serving_bs gives base station 0 no users. It is read as counted from 0; if it is "
                "counted from 1, subtract 1"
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
        return noise if noise.shape == (users, subcarriers) else noise.squeeze()

    def __len__(self) -> int:
        return self.arrays.sizes["trial"]

    def __getitem__(self, position: int) -> Channels:
        with naming(f"{self.source.label}, trial {self.numbers[position]}"):
            links = {name: self.arrays.read(name, position) for name in self.links}
            return Channels(**links, **self.shared)

    def __iter__(self) -> Iterator[Channels]:
        return (self[position] for position in range(len(self)))


@contextmanager
def open_channels(origin: Any, surface: bool | None = None) -> Iterator[ChannelFile]:
    """Open a channel file or wrap a dataset of channels."""
    with open_source(origin, "direct") as source:
        yield ChannelFile(source, surface)


def _links(channels: Channels) -> dict[str, Array]:
    return {name: link for name, (_, link) in channels._links.items()}


def _outline(first: Channels, numbers: Sequence[int], attributes: dict[str, Any]) -> Contents:
    """Return a file's contents, with the first trial standing in for all of them."""
    noise = first.noise_power_w
    uniform = (noise == noise.flat[0]).all()
    variables = {
        "trial": (("trial",), np.array(numbers), described("number of the trial")),
        "serving_bs": (("ue",), first.serving_bs, described("serving station, counted from 0")),
        "frequency_hz": (("subcarrier",), first.frequency_hz, described("frequency", "Hz")),
        "noise_power_w": (
            () if uniform else ("ue", "subcarrier"),
            np.array(noise.flat[0] if uniform else noise),
            described("noise power per subcarrier", "W"),
        ),
        "weight": (("ue",), np.array(first.weight), described("weight in the sum rate")),
    }
    links = {
        name: (
            ("trial", *axes),
            np.broadcast_to(link, (len(numbers), *link.shape)),
            described(_LINKS[name]),
        )
        for name, (axes, link) in first._links.items()
    }
    return Contents({**variables, **links}, attributes)


def collect_channels(
    trial: Callable[[int], Channels], numbers: Sequence[int], attributes: dict[str, Any]
) -> Contents:
    """Hold all trials in memory; ``trial`` maps a position to its channels."""
    if not len(numbers):
        raise InputError("trials must be at least 1")
    first = trial(0)
    require_memory(
        f"holding {len(numbers)} trials at once", len(numbers) * first._load.channel_bytes
    )
    contents = _outline(first, numbers, attributes)
    for name, (dims, values, about) in contents.variables.items():
        contents.variables[name] = dims, np.array(values, order="C"), about
    for position in range(1, len(numbers)):
        for name, link in _links(trial(position)).items():
            contents.variables[name][1][position] = link
    return contents


def write_channels(
    path: PathLike,
    trial: Callable[[int], Channels],
    numbers: Sequence[int],
    settings: Mapping[str, Any],
) -> None:
    """Write a channel file; NetCDF takes one trial at a time."""
    attributes = stamp(settings)
    if writing.is_netcdf(path):
        trials = (_links(trial(position)) for position in range(len(numbers)))
        writing.write(path, _outline(trial(0), numbers, attributes), trials)
    else:
        writing.write(path, collect_channels(trial, numbers, attributes))
