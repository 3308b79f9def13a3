"""One trial's channels, checked once and read-only from then on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, flattened, require_shape
from coopris.model.channels.composition import Path
from coopris.model.channels.sizes import Sizes

LINK_AXES: dict[str, tuple[str, ...]] = {
    "direct": ("bs", "ue", "subcarrier", "antenna"),
    "bs_ris": ("bs", "subcarrier", "element", "antenna"),
    "ris_ue": ("bs", "ue", "subcarrier", "element"),
}
SHARED_AXES = {
    "direct": LINK_AXES["direct"],
    "incident": ("bs", "ris", "subcarrier", "element", "antenna"),
    "ris_ue": ("ris", "ue", "subcarrier", "element"),
}
"""The links where any number of surfaces each meet every station's signal."""
SWAPPED_ANTENNAS = (
    "the two antenna axes look swapped. The user's, ue_antenna, comes before the station's antenna "
    "or the surface's element"
)
NO_DIRECT_LINK = (
    "Where there is no direct link, give zeros in its full shape, as numpy.zeros or MATLAB's zeros "
    "makes them"
)
ERROR_AXES = ("bs", "ue", "subcarrier")
_OPTIONAL = (
    "bs_ris",
    "incident",
    "ris_ue",
    "serving_bs",
    "serves",
    "ue_antennas",
    "transmitted",
    "error_variance",
    "listens",
)


def parts_in_last_axis(name: str) -> str:
    """Return the remedy for a real array whose last axis may hold the two parts of a number."""
    return (
        f"If the last axis of {name} holds the real and the imaginary part, join them: "
        f"{name}[..., 0] + 1j * {name}[..., 1]"
    )


def checked_listens(listens: Array) -> Array:
    """Return ``listens`` as truth values, of which one at least is false."""
    if not np.isin(listens, (0, 1)).all():
        raise InputError("listens must hold only true and false, or 1 and 0, one for each receiver")
    if listens.all():
        raise InputError(
            "listens is true for every receiver, so there is no stream to send; add a user, if "
            "need be with the weight 0"
        )
    return listens.astype(bool)


def without_listeners_entries(by_receiver: Array, listens: Array) -> Array:
    """Give each listener the first user's entry, so that all are valid, such as a station."""
    return np.where(listens, by_receiver[~listens][0], by_receiver)


def with_ue_antennas(layout: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Give the links that end at a user the axis of that user's antennas."""
    return {
        name: (*axes[:3], "ue_antenna", axes[3]) if "ue" in axes else axes
        for name, axes in layout.items()
    }


@dataclass(frozen=True, kw_only=True, eq=False)
class Channels:
    """The channels of one trial. User u hears station q through fᴴ = hᴴ + gᴴ S Φ H.

    Attributes:
        direct: h, (bs, ue, subcarrier, antenna).
        bs_ris: H, (bs, subcarrier, element, antenna), or None without surfaces.
        incident: in place of ``bs_ris``, H from each station to each of any number of surfaces,
            (bs, ris, subcarrier, element, antenna). Their paths add up.
        ris_ue: g, (bs or ris, ue, subcarrier, element), or None without surfaces.
        serving_bs: (ue,), counted from 0.
        frequency_hz: (subcarrier,), absolute.
        noise_power_w: per subcarrier; a scalar or (ue,) is stored as (ue, subcarrier).
        weight: of each user's rate in the objective; a scalar is stored as (ue,).
        ue_antennas: how many antennas a user has. If it is given, ``direct`` and ``ris_ue`` have
            the axis ue_antenna after subcarrier. A user with fewer has zeros.
        serves: in place of ``serving_bs``, (bs, ue): true where the station sends the user's data.
            Several may, coherently. If only one does for each user, ``serving_bs`` is filled in.
        transmitted: (bs or ris, ue): true for a user behind that surface, which only a surface that
            transmits can reach. Unset, all are in front.
        error_variance: ε, (bs, ue, subcarrier), or one number for all. With it the links are
            estimates: each entry of the true f is theirs plus an independent CN(0, ε).
        listens: (ue,): true for a listener, a receiver to which nothing is sent. Its weight is
            stored as 0, and its entry in ``serving_bs`` or ``serves`` does not count.

    With ``ue_antennas`` or ``serves``, a design's precoder is (bs, ue, subcarrier, stream,
    antenna).

    Example:
        >>> channels = coopris.Channels(
        ...     direct=np.ones((1, 1, 1, 1)),
        ...     bs_ris=np.ones((1, 1, 2, 1)),
        ...     ris_ue=np.ones((1, 1, 1, 2)),
        ...     serving_bs=[0],
        ...     frequency_hz=[3.5e9],
        ...     noise_power_w=1,
        ... )
        >>> channels.sizes.element
        2
    """

    direct: Array
    serving_bs: Array | None = None
    frequency_hz: Array
    noise_power_w: Array
    bs_ris: Array | None = None
    ris_ue: Array | None = None
    weight: Array = field(default_factory=lambda: np.ones(()))
    incident: Array | None = None
    ue_antennas: int | None = None
    serves: Array | None = None
    transmitted: Array | None = None
    error_variance: Array | None = None
    listens: Array | None = None

    def __post_init__(self) -> None:
        if self.direct is None:
            raise InputError(f"direct is missing. {NO_DIRECT_LINK}")
        kinds = dict.fromkeys(LINK_AXES | SHARED_AXES, complex) | {
            "serving_bs": int,
            "ue_antennas": int,
        }
        for name, value in vars(self).items():
            if value is not None or name not in _OPTIONAL:
                object.__setattr__(self, name, finite(name, value, kinds.get(name, float)))
        for name in ("serving_bs", "frequency_hz", "listens"):
            if (vector := getattr(self, name)) is not None:
                vars(self)[name] = np.atleast_1d(flattened(vector))
        if (count := self.ue_antennas) is not None:
            if np.size(count) != 1 or np.min(count) < 1:
                raise InputError(f"ue_antennas must be one count from 1, not {count}")
            object.__setattr__(self, "ue_antennas", int(np.min(count)))
        self._check_shapes()
        if self.listens is not None:
            self._check_listeners(self.listens)
        self._check_serving()
        self._check_values()
        if self.transmitted is not None:
            require_shape("transmitted", self.transmitted, **self._surface_axis, ue=self.sizes.ue)
            if not np.isin(self.transmitted, (0, 1)).all():
                raise InputError("transmitted must hold only true and false, or 1 and 0")
            vars(self)["transmitted"] = self.transmitted.astype(bool)
        if self.error_variance is not None:
            self._check_error(self.error_variance)

    def _check_listeners(self, listens: Array) -> None:
        require_shape("listens", listens, ue=self.sizes.ue)
        listens = checked_listens(listens)
        vars(self).update(
            listens=listens if listens.any() else None, weight=np.where(listens, 0, self.weight)
        )
        if self.serving_bs is not None and self.serving_bs.shape == listens.shape:
            vars(self)["serving_bs"] = without_listeners_entries(self.serving_bs, listens)

    def _check_error(self, variance: Array) -> None:
        sizes = {axis: getattr(self.sizes, axis) for axis in ERROR_AXES}
        if variance.size == 1:
            variance = np.broadcast_to(variance.ravel(), tuple(sizes.values()))
        require_shape("error_variance", variance, **sizes)
        if variance.min() < 0:
            raise InputError(
                f"error_variance must be at least 0, but holds {variance.min():g}; if it is in dB, "
                "store 10**(dB / 10)"
            )
        vars(self)["error_variance"] = variance

    def _check_shapes(self) -> None:
        if self.bs_ris is not None and self.incident is not None:
            raise InputError("give bs_ris or incident, not both")
        if (self.bs_ris is None and self.incident is None) != (self.ris_ue is None):
            raise InputError("bs_ris, or incident, and ris_ue must be given together")
        for name, (axes, link) in self._links.items():
            if link.ndim != len(axes) or link.size == 0:
                raise InputError(
                    f"{name} has shape {link.shape}; it needs non-empty ({', '.join(axes)})"
                    + self._likely_cause(name, axes, link)
                )
        if self._antennas != 1 and self._antennas == self.direct.shape[4] != self.direct.shape[3]:
            raise InputError(f"direct has shape {self.direct.shape}; {SWAPPED_ANTENNAS}")
        sizes = self.sizes._asdict() | self._surface_axis | {"ue_antenna": self._antennas}
        for name, (axes, link) in self._links.items():
            require_shape(name, link, **{axis: sizes[axis] for axis in axes})
        users, subcarriers = sizes["ue"], sizes["subcarrier"]
        require_shape("frequency_hz", self.frequency_hz, subcarrier=subcarriers)
        weight, noise = flattened(self.weight), self.noise_power_w
        if weight.shape not in ((), (1,)):
            require_shape("weight", weight, ue=users)
        if noise.shape != (users, subcarriers):
            noise = noise.reshape(()) if noise.size == 1 else flattened(noise)
        if noise.shape not in ((), (users,), (users, subcarriers)):
            raise InputError(
                f"noise_power_w has shape {noise.shape}; it must be a scalar, (ue={users}) "
                f"or (ue={users}, subcarrier={subcarriers})"
            )
        noise = np.broadcast_to(noise[:, None] if noise.ndim == 1 else noise, (users, subcarriers))
        object.__setattr__(self, "noise_power_w", noise)
        object.__setattr__(self, "weight", np.broadcast_to(weight, users))

    def _likely_cause(self, name: str, axes: tuple[str, ...], link: Array) -> str:
        """Return what may have given a link the wrong number of axes, as further sentences."""
        if name == "direct" and not link.any():
            return f". {NO_DIRECT_LINK}"
        if link.ndim != len(axes) + 1:
            return ""
        causes = ["Channels holds one trial; solve takes many as a mapping of names to arrays"]
        if link.shape[-1] == 2 and not link.imag.any():
            causes.append(parts_in_last_axis(name))
        if "ue" in axes and not self.ue_antennas:
            causes.append("For users with several antennas, give ue_antennas")
        return "".join(f". {cause}" for cause in causes)

    def _check_serves(self, serves: Array) -> None:
        require_shape("serves", serves, bs=self.sizes.bs, ue=self.sizes.ue)
        if not np.isin(serves, (0, 1)).all():
            raise InputError("serves must hold only true and false, or 1 and 0")
        serves, listens = serves.astype(bool) & ~self._is_listener, self._is_listener
        for user in np.flatnonzero(~serves.any(axis=0) & ~listens):
            raise InputError(f"serves gives user {user} no station; serve that user or remove it")
        serving = None
        if serves.sum(axis=0).max() == 1:
            serving = without_listeners_entries(serves.argmax(axis=0), listens)
        if self.serving_bs is not None and (
            serving is None or not np.array_equal(serving, self.serving_bs)
        ):
            raise InputError("serving_bs and serves disagree; give only one of them")
        vars(self).update(serves=serves, serving_bs=serving)

    def _check_serving(self) -> None:
        if self.serves is not None:
            return self._check_serves(self.serves)
        if self.serving_bs is None:
            raise InputError("give serving_bs, or serves")
        require_shape("serving_bs", self.serving_bs, ue=self.sizes.ue)
        stations, low, high = self.sizes.bs, self.serving_bs.min(), self.serving_bs.max()
        if low < 0 or high >= stations:
            fix = "; it looks counted from 1, so subtract 1" if low > 0 and high == stations else ""
            raise InputError(
                f"serving_bs runs from {low} to {high}, but the {stations} base stations are "
                f"numbered 0 to {stations - 1}{fix}"
            )

    def _check_values(self) -> None:
        noise = self.noise_power_w.min()
        if noise <= 0:
            fix = "; if it is in dBm, store 10**((dBm - 30) / 10)" if noise < 0 else ""
            raise InputError(f"noise_power_w must be positive, in watts, but holds {noise:g}{fix}")
        if self.weight.min() < 0:
            raise InputError(f"weight must be at least 0, but holds {self.weight.min():g}")

    @property
    def sizes(self) -> Sizes:
        """The length of every axis."""
        stations, users, subcarriers, *_, antennas = self.direct.shape
        arriving = self.bs_ris if self.incident is None else self.incident
        return Sizes(
            stations, users, subcarriers, antennas, 0 if arriving is None else arriving.shape[-2]
        )

    @property
    def _links(self) -> dict[str, tuple[tuple[str, ...], Array]]:
        """The links that are present, with their axes."""
        layout = LINK_AXES if self.incident is None else SHARED_AXES
        known = (with_ue_antennas(layout) if self.ue_antennas else layout).items()
        return {
            name: (axes, link) for name, axes in known if (link := getattr(self, name)) is not None
        }

    @property
    def _paths(self) -> list[Path]:
        """Each pair of a station and a surface that its signal meets."""
        if self.incident is None:
            own = () if self.bs_ris is None else self.bs_ris
            return [Path(q, q, link) for q, link in enumerate(own)]
        pairs = (Path(q, r, self.incident[q, r]) for q, r in np.ndindex(self.incident.shape[:2]))
        return [path for path in pairs if path.incident.flat[0] or path.incident.any()]

    @property
    def _surface_axis(self) -> dict[str, int]:
        """The name and the length of the axis that counts the surfaces."""
        return {"bs": self.sizes.bs} if self.incident is None else {"ris": self.incident.shape[1]}

    @property
    def _load(self) -> Sizes:
        """The sizes by which to estimate memory and time."""
        return self.sizes.sharing(self._surface_axis.get("ris")).receiving(self._antennas)

    @property
    def _cluster_bytes(self) -> int:
        """The memory that the long arrays of joint transmission take beyond that of ``_load``."""
        if self.serves is None or self.serving_bs is not None:
            return 0
        stations, users, subcarriers, antennas, _ = self.sizes
        clusters, streams = len({*map(bytes, self.serves.T)}), users * self._antennas
        longest = int(self.serves.sum(axis=0).max()) * antennas
        combined = 80 * clusters * streams * longest * (subcarriers + 7)
        return combined + 48 * subcarriers * (stations * antennas) ** 2

    @property
    def _is_extended(self) -> bool:
        """Whether precoders have the axes of the stations and the streams."""
        return self.ue_antennas is not None or self.serves is not None

    @property
    def _has_error(self) -> bool:
        """Whether the links are estimates whose error is not zero."""
        return self.error_variance is not None and bool(self.error_variance.any())

    @property
    def _antennas(self) -> int:
        return self.ue_antennas or 1

    @property
    def _serves(self) -> Array:
        """Whether each station serves each user, (bs, ue), however that was given."""
        if self.serves is not None:
            return self.serves
        serves = np.asarray(np.arange(len(self.direct))[:, None] == self.serving_bs)
        return serves if self.listens is None else serves & ~self.listens

    @property
    def _is_listener(self) -> Array:
        """``listens``, whether it was given or not."""
        return np.zeros(self.direct.shape[1], bool) if self.listens is None else self.listens

    def _of_receivers(self, kept: Array) -> dict[str, Any]:
        """Return the fields that lie over the users, for those that are ``kept``."""
        fields = {name: link[:, kept] for name, (axes, link) in self._links.items() if "ue" in axes}
        for name in ("noise_power_w", "weight", "serving_bs", "listens"):
            if (by_user := getattr(self, name)) is not None:
                fields[name] = by_user[kept]
        for name in ("serves", "transmitted", "error_variance"):
            if (by_user := getattr(self, name)) is not None:
                fields[name] = by_user[:, kept]
        return fields

    @property
    def _is_behind(self) -> Array:
        """Whether each receiver is behind each surface, (surface, receiver)."""
        if self.transmitted is None:
            return np.zeros((*self._surface_axis.values(), self.sizes.ue * self._antennas), bool)
        return self.transmitted.repeat(self._antennas, axis=1)

    @property
    def _cells(self) -> Array:
        """``serving_bs``, for code that runs only where each user has one station."""
        assert self.serving_bs is not None
        return self.serving_bs

    @property
    def _largest_cell(self) -> int:
        """The number of users of the station that serves most."""
        return int(self._serves.sum(axis=1).max())

    def _by_receiver(self, link: Array) -> Array:
        """Lay out h or g as if every antenna of every user were a user, a receiver."""
        if not self.ue_antennas:
            return link
        return link.swapaxes(2, 3).reshape(len(link), -1, link.shape[2], link.shape[4])

    def _by_user(self, link: Array) -> Array:
        """Invert ``_by_receiver``."""
        if not self.ue_antennas:
            return link
        return link.reshape(len(link), -1, self.ue_antennas, *link.shape[2:]).swapaxes(2, 3)

    @property
    def carrier_hz(self) -> float:
        """The middle of the band."""
        return float(self.frequency_hz.min() + self.frequency_hz.max()) / 2
