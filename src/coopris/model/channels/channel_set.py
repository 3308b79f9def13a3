"""One trial's channels in the one form that the model and the solvers work on."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from coopris.model.arrays import Array
from coopris.model.channels.composition import Path
from coopris.model.channels.fields import FIELDS, Layout
from coopris.model.channels.sizes import Sizes


@dataclass(frozen=True, kw_only=True, eq=False)
class ChannelSet:
    """Each array has all the axes that ``FIELDS`` lists for it. Nothing here is checked again.

    H is a list of ``paths``, so that a station costs no memory at a surface that it does not reach.
    Without surfaces, the axes ``surface`` and ``element`` are empty. A receiving antenna is counted
    through all users: antenna i of user u is number u · ue_antennas + i.
    """

    direct: Array
    paths: tuple[Path, ...]
    ris_ue: Array
    serves: Array
    listens: Array
    frequency_hz: Array
    noise_power_w: Array
    weight: Array
    transmitted: Array | None = None
    error_variance: Array | None = None
    layout: Layout = Layout()  # noqa: RUF009

    @cached_property
    def sizes(self) -> Sizes:
        """The length of every axis."""
        stations, users, subcarriers, _, antennas = self.direct.shape
        return Sizes(stations, users, subcarriers, antennas, self.ris_ue.shape[-1])

    @property
    def ue_antennas(self) -> int:
        """How many antennas each user has."""
        return int(self.direct.shape[3])

    @property
    def surfaces(self) -> int:
        """How many surfaces there are."""
        return len(self.ris_ue)

    @property
    def surface_axis(self) -> dict[str, int]:
        """That number, under the name by which the user knows the axis."""
        return {self.layout.surface_axis: self.surfaces}

    @cached_property
    def shares_surfaces(self) -> bool:
        """Whether there are surfaces, and they are not simply one for each station alone."""
        is_crossed = any(path.station != path.surface for path in self.paths)
        return is_crossed or self.surfaces not in (0, self.sizes.bs)

    @property
    def load(self) -> Sizes:
        """The sizes by which to estimate memory and time."""
        shared = self.surfaces if self.shares_surfaces else None
        return self.sizes.sharing(shared).receiving(self.ue_antennas)

    @cached_property
    def is_joint(self) -> bool:
        """Whether several stations serve one user."""
        return bool(self.serves.sum(axis=0).max() > 1)

    @property
    def is_miso(self) -> bool:
        """Whether each user has one antenna and one station, as in the paper."""
        return self.ue_antennas == 1 and not self.is_joint

    @cached_property
    def serving_bs(self) -> Array:
        """Each user's first station, (ue,). It is 0 for a receiver that is not served."""
        return np.asarray(self.serves.argmax(axis=0))

    @property
    def shares_a_station(self) -> Array:
        """Whether some station serves both of two users, (ue, ue)."""
        return np.asarray(self.serves.T @ self.serves)

    @property
    def largest_cell(self) -> int:
        """The number of users of the station that serves most."""
        return int(self.serves.sum(axis=1).max())

    @property
    def has_error(self) -> bool:
        """Whether the links are estimates whose error is not zero."""
        return self.error_variance is not None and bool(self.error_variance.any())

    @property
    def is_behind(self) -> Array:
        """Whether each receiving antenna is behind each surface, (surface, receiving antenna)."""
        if self.transmitted is None:
            return np.zeros((self.surfaces, self.sizes.ue * self.ue_antennas), bool)
        return self.transmitted.repeat(self.ue_antennas, axis=1)

    @cached_property
    def carrier_hz(self) -> float:
        """The middle of the band."""
        return float(self.frequency_hz.min() + self.frequency_hz.max()) / 2

    def by_antenna(self, link: Array) -> Array:
        """Lay out h or g over (bs or surface, receiving antenna, subcarrier, ...)."""
        senders, users, subcarriers, antennas, width = link.shape
        return link.swapaxes(2, 3).reshape(senders, users * antennas, subcarriers, width)

    def by_user(self, rows: Array) -> Array:
        """Invert ``by_antenna``."""
        return rows.reshape(len(rows), -1, self.ue_antennas, *rows.shape[2:]).swapaxes(2, 3)

    def fields_over(self, axis: str) -> dict[str, int]:
        """Return the place of an axis in each array that has it, besides the paths."""
        present = (each.name for each in fields(self) if getattr(self, each.name) is not None)
        return {
            name: FIELDS[name].axes.index(axis)
            for name in present
            if name in FIELDS and axis in FIELDS[name].axes
        }

    def along(self, axis: str, change: Callable[[Array, int], Array]) -> Self:
        """Return the channels in which ``change(array, place)`` has acted along one axis.

        For the stations and the surfaces, which the paths name by number, see ``of_station``.
        """
        changed: dict[str, Any] = {
            name: change(getattr(self, name), place)
            for name, place in self.fields_over(axis).items()
        }
        if axis in (of_path := FIELDS["bs_ris"].axes[1:]):
            changed["paths"] = tuple(
                path._replace(incident=change(path.incident, of_path.index(axis)))
                for path in self.paths
            )
        return replace(self, **changed)

    def take(self, axis: str, indices: ArrayLike) -> Self:
        """Return the channels of some entries of an axis, in this order."""
        return self.along(axis, lambda array, place: np.take(array, np.asarray(indices), place))

    def of_station(self, station: int) -> Self:
        """Return the channels of one station, through the surface of its own number."""
        alone = self.take("bs", [station])
        if not self.surfaces:
            return alone
        own = [path for path in self.paths if path.station == path.surface == station]
        paths = tuple(Path(0, 0, path.incident.copy()) for path in own)
        return replace(alone.take("surface", [station]), paths=paths)

    def without_surfaces(self) -> Self:
        """Return the direct links alone."""
        if not self.surfaces:
            return self
        empty = self.take("surface", np.zeros(0, int))
        return replace(empty, paths=(), ris_ue=empty.ris_ue[..., :0])
