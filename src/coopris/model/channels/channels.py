"""The public ``Channels``: one trial's arrays, checked once and read-only from then on."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array, finite, flattened, require_shape
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.composition import Path
from coopris.model.channels.fields import FIELDS, FURTHER_FIELDS, LINKS, Axes, Layout
from coopris.model.channels.sizes import Sizes

SWAPPED_ANTENNAS = (
    "the two antenna axes look swapped. The user's, ue_antenna, comes before the station's antenna "
    "or the surface's element"
)
NO_DIRECT_LINK = (
    "Where there is no direct link, give zeros in its full shape, as numpy.zeros or MATLAB's zeros "
    "makes them"
)
_REQUIRED = "direct", "frequency_hz", "noise_power_w", "weight"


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
        values = vars(self)
        for name, value in values.items():
            if value is not None or name in _REQUIRED:
                dtype = FIELDS[name].dtype
                values[name] = finite(name, value, float if dtype is bool else dtype)
        for name in ("serving_bs", "frequency_hz", "listens"):
            if values[name] is not None:
                values[name] = np.atleast_1d(flattened(values[name]))
        if (count := self.ue_antennas) is not None:
            if np.size(count) != 1 or np.min(count) < 1:
                raise InputError(f"ue_antennas must be one count from 1, not {count}")
            values["ue_antennas"] = int(np.min(count))
        lengths = _checked_lengths(self)
        values |= _noise_and_weight(self)
        values |= _listeners(self)
        values |= _serving(self)
        for name in FURTHER_FIELDS:
            if values[name] is not None:
                axes = {axis: lengths[axis] for axis in layout_of(self).axes(name)}
                values[name] = _further_field(name, values[name], axes)

    @property
    def sizes(self) -> Sizes:
        """The length of every axis."""
        stations, users, subcarriers, *_, antennas = self.direct.shape
        arriving = self.bs_ris if self.incident is None else self.incident
        return Sizes(
            stations, users, subcarriers, antennas, 0 if arriving is None else arriving.shape[-2]
        )

    @property
    def carrier_hz(self) -> float:
        """The middle of the band."""
        return float(self.frequency_hz.min() + self.frequency_hz.max()) / 2


def layout_of(channels: Channels) -> Layout:
    """Return the form in which these channels were given."""
    return Layout(
        surface_axis="bs" if channels.incident is None else "ris",
        has_ue_antennas=channels.ue_antennas is not None,
        has_serves=channels.serves is not None,
    )


def arrays_of(channels: Channels) -> dict[str, tuple[Axes, Array]]:
    """Return the fields that are present, with their axes."""
    layout, values = layout_of(channels), vars(channels)
    return {x: (layout.axes(x), np.asarray(values[x])) for x in FIELDS if values[x] is not None}


def links_of(channels: Channels) -> dict[str, tuple[Axes, Array]]:
    """Return those of them that are links."""
    return {name: each for name, each in arrays_of(channels).items() if name in LINKS}


def channel_set(channels: Channels) -> ChannelSet:
    """Return the channels in the inner form. No link is copied."""
    direct, outgoing, serves = channels.direct, channels.ris_ue, channels.serves
    if outgoing is None:
        outgoing = np.zeros((0, *direct.shape[1:-1], 0), complex)
    if not channels.ue_antennas:
        direct, outgoing = direct[:, :, :, None], outgoing[:, :, :, None]
    listens = np.zeros(direct.shape[1], bool) if channels.listens is None else channels.listens
    if serves is None:
        serves = (np.arange(len(direct))[:, None] == channels.serving_bs) & ~listens
    further = {
        name: getattr(channels, name)
        for name in FURTHER_FIELDS
        if len(outgoing) or "surface" not in FIELDS[name].axes
    }
    return ChannelSet(
        direct=direct,
        paths=_paths(channels),
        ris_ue=outgoing,
        serves=serves,
        listens=listens,
        frequency_hz=channels.frequency_hz,
        noise_power_w=channels.noise_power_w,
        weight=channels.weight,
        layout=layout_of(channels),
        **further,
    )


def documented_channels(channels: ChannelSet) -> Channels:
    """Invert ``channel_set``, in the layout that it names."""
    layout, (stations, _, subcarriers, antennas, elements) = channels.layout, channels.sizes
    antenna = slice(None) if layout.has_ue_antennas else 0
    values: dict[str, Any] = {
        name: value
        for name, value in vars(channels).items()
        if name in FIELDS and (channels.surfaces or "surface" not in FIELDS[name].axes)
    }
    values["direct"] = channels.direct[:, :, :, antenna]
    if channels.surfaces:
        is_shared = layout.surface_axis == "ris"
        leading = (stations, channels.surfaces) if is_shared else (stations,)
        arriving = np.zeros((*leading, subcarriers, elements, antennas), complex)
        for path in channels.paths:
            arriving[path[: len(leading)]] = path.incident
        values["incident" if is_shared else "bs_ris"] = arriving
        values["ris_ue"] = channels.ris_ue[:, :, :, antenna]
    if not layout.has_serves:
        values |= {"serves": None, "serving_bs": channels.serving_bs}
    return Channels(**values, ue_antennas=channels.ue_antennas if layout.has_ue_antennas else None)


def _paths(channels: Channels) -> tuple[Path, ...]:
    """Return each pair of a station and a surface that its signal meets."""
    if (incident := channels.incident) is None:
        own = () if channels.bs_ris is None else channels.bs_ris
        return tuple(Path(q, q, link) for q, link in enumerate(own))
    pairs = (Path(q, r, incident[q, r]) for q, r in np.ndindex(incident.shape[:2]))
    return tuple(path for path in pairs if path.incident.flat[0] or path.incident.any())


def _checked_lengths(channels: Channels) -> dict[str, int]:
    """Return the length of each axis, or raise if the links and the band disagree on one."""
    if channels.bs_ris is not None and channels.incident is not None:
        raise InputError("give bs_ris or incident, not both")
    if (channels.bs_ris is None and channels.incident is None) != (channels.ris_ue is None):
        raise InputError("bs_ris, or incident, and ris_ue must be given together")
    links, direct, antennas = links_of(channels), channels.direct, channels.ue_antennas or 1
    for name, (axes, link) in links.items():
        if link.ndim != len(axes) or link.size == 0:
            raise InputError(
                f"{name} has shape {link.shape}; it needs non-empty ({', '.join(axes)})"
                + _likely_cause(name, axes, link)
            )
    if antennas != 1 and antennas == direct.shape[4] != direct.shape[3]:
        raise InputError(f"direct has shape {direct.shape}; {SWAPPED_ANTENNAS}")
    lengths = channels.sizes._asdict() | {"ue_antenna": antennas}
    if channels.incident is not None:
        lengths["ris"] = channels.incident.shape[1]
    for name, (axes, link) in links.items():
        require_shape(name, link, **{axis: lengths[axis] for axis in axes})
    require_shape("frequency_hz", channels.frequency_hz, subcarrier=lengths["subcarrier"])
    return lengths


def _likely_cause(name: str, axes: Axes, link: Array) -> str:
    """Return what may have given a link the wrong number of axes, as further sentences."""
    if name == "direct" and not link.any():
        return f". {NO_DIRECT_LINK}"
    if link.ndim != len(axes) + 1:
        return ""
    causes = ["Channels holds one trial; solve takes many as a mapping of names to arrays"]
    if link.shape[-1] == 2 and not link.imag.any():
        causes.append(parts_in_last_axis(name))
    if "ue" in axes and "ue_antenna" not in axes:
        causes.append("For users with several antennas, give ue_antennas")
    return "".join(f". {cause}" for cause in causes)


def _noise_and_weight(channels: Channels) -> dict[str, Any]:
    """Return the two with all of their axes."""
    _, users, subcarriers, _, _ = channels.sizes
    weight, noise = flattened(channels.weight), channels.noise_power_w
    if weight.shape not in ((), (1,)):
        require_shape("weight", weight, ue=users)
    if noise.shape != (users, subcarriers):
        noise = noise.reshape(()) if noise.size == 1 else flattened(noise)
    if noise.shape not in ((), (users,), (users, subcarriers)):
        raise InputError(
            f"noise_power_w has shape {noise.shape}; it must be a scalar, (ue={users}) "
            f"or (ue={users}, subcarrier={subcarriers})"
        )
    if (least := noise.min()) <= 0:
        fix = "; if it is in dBm, store 10**((dBm - 30) / 10)" if least < 0 else ""
        raise InputError(f"noise_power_w must be positive, in watts, but holds {least:g}{fix}")
    noise = np.broadcast_to(noise[:, None] if noise.ndim == 1 else noise, (users, subcarriers))
    return {"noise_power_w": noise, "weight": np.broadcast_to(weight, users)}


def _listeners(channels: Channels) -> dict[str, Any]:
    """Return ``listens`` if any receiver does, and the fields in which a listener has no say."""
    values: dict[str, Any] = {"weight": channels.weight}
    if channels.listens is not None:
        require_shape("listens", channels.listens, ue=channels.sizes.ue)
        listens, serving = checked_listens(channels.listens), channels.serving_bs
        values["listens"] = listens if listens.any() else None
        values["weight"] = np.where(listens, 0, channels.weight)
        if serving is not None and serving.shape == listens.shape:
            values["serving_bs"] = without_listeners_entries(serving, listens)
    if (least := values["weight"].min()) < 0:
        raise InputError(f"weight must be at least 0, but holds {least:g}")
    return values


def _serving(channels: Channels) -> dict[str, Any]:
    """Check who serves whom. ``serves`` fills in ``serving_bs`` if each user has one station."""
    (stations, users, *_), stated = channels.sizes, channels.serving_bs
    if channels.serves is None:
        _check_serving_bs(stated, stations, users)
        return {}
    listens = np.zeros(users, bool) if channels.listens is None else channels.listens
    serves = _further_field("serves", channels.serves, {"bs": stations, "ue": users}) & ~listens
    for user in np.flatnonzero(~serves.any(axis=0) & ~listens):
        raise InputError(f"serves gives user {user} no station; serve that user or remove it")
    serving = None
    if serves.sum(axis=0).max() == 1:
        serving = without_listeners_entries(serves.argmax(axis=0), listens)
    if stated is not None and (serving is None or not np.array_equal(serving, stated)):
        raise InputError("serving_bs and serves disagree; give only one of them")
    return {"serves": serves, "serving_bs": serving}


def _check_serving_bs(serving: Array | None, stations: int, users: int) -> None:
    if serving is None:
        raise InputError("give serving_bs, or serves")
    require_shape("serving_bs", serving, ue=users)
    low, high = serving.min(), serving.max()
    if low < 0 or high >= stations:
        fix = "; it looks counted from 1, so subtract 1" if low > 0 and high == stations else ""
        raise InputError(
            f"serving_bs runs from {low} to {high}, but the {stations} base stations are "
            f"numbered 0 to {stations - 1}{fix}"
        )


def _further_field(name: str, values: Array, axes: dict[str, int]) -> Array:
    """Return a field in its stored form, or raise unless it is as ``FIELDS`` declares it."""
    declared = FIELDS[name]
    if declared.is_power and values.size == 1:
        values = np.broadcast_to(values.ravel(), tuple(axes.values()))
    require_shape(name, values, **axes)
    if declared.is_power and values.min() < 0:
        raise InputError(
            f"{name} must be at least 0, but holds {values.min():g}; if it is in dB, store "
            "10**(dB / 10)"
        )
    if declared.dtype is bool and not np.isin(values, (0, 1)).all():
        raise InputError(f"{name} must hold only true and false, or 1 and 0")
    return values.astype(declared.dtype, copy=False)
