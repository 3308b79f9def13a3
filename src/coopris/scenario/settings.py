"""The description of a scenario."""

from collections.abc import Mapping, Sized
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from coopris.errors import InputError
from coopris.files.config import read_mapping
from coopris.installation import paper_config
from coopris.merging import merge, names_entries
from coopris.model.arrays import Array
from coopris.model.channels.noise import noise_dbm_in
from coopris.model.channels.sizes import Sizes
from coopris.scenario.propagation import subcarrier_frequencies
from coopris.schema import Settings, key, keyword_section, number

Metres = Annotated[float, Field(ge=-1e8, le=1e8)]
Point = tuple[Metres, Metres, Metres]
Decibels = Annotated[float, Field(ge=-300, le=300)]
Count = Annotated[int, Field(ge=0, le=100_000)]
_POINTS = "one [x, y, z], or a list of them"
LINKS = {"direct": "station to user", "bs_ris": "station to surface", "ris_ue": "surface to user"}
PLACEMENTS = ("positions_m", "region_m", "disc_centre_m")
"""The keys of ``users`` of which at most one may say where they stand."""
_PLACING, _NODES = (*PLACEMENTS, "square_origin_m"), ("base_stations_m", "surfaces_m")


class Users(Settings):
    """Where the users stand: at given points, in boxes, in discs, or else on a square's corners."""

    positions_m: list[Point] | None = key(None, "Each user's position, cell by cell", "m", _POINTS)
    region_m: list[tuple[Point, Point]] | None = key(
        None,
        "Drop users uniformly in a box, anew in each trial: one box, one per cell or one per user",
        "m",
        "one box or a list of them, each two opposite corners [[x, y, z], [x, y, z]]",
    )
    disc_centre_m: list[Point] | None = key(
        None,
        "Drop them so in a level disc around this point: one, one per cell or one per user",
        "m",
        _POINTS,
    )
    disc_radius_m: list[Annotated[float, Field(ge=0, le=1e8)]] | None = key(
        None,
        "The radius of those discs",
        "m",
        "one number, or one per cell or per user, from 0 to 1e8",
    )
    square_origin_m: Point = key(
        (30, 60, 1.5),
        "Or else put each cell's users on one corner of a square with this origin",
        "m",
        "[x, y, z]",
    )
    square_side_m: float = number(2.5, "Side of that square", "m", 0, 1e6)
    square_anchor: Literal["corner", "centre"] = key(
        "corner", "Which point of the square the origin is", allowed="corner or centre"
    )

    @model_validator(mode="after")
    def _one_placement(self) -> Self:
        given = [name for name in PLACEMENTS if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if (self.disc_centre_m is None) != (self.disc_radius_m is None):
            raise ValueError("a disc needs both disc_centre_m and disc_radius_m")
        return self

    @property
    def _are_dropped(self) -> bool:
        """Whether each trial places the users anew."""
        return self.region_m is not None or self.disc_centre_m is not None


def _intercept(link: str) -> Any:
    return number(None, f"The same {link} alone", "dB", -300, 100)


def _shadowing(link: str) -> Any:
    return number(0.0, f"Standard deviation of log-normal shadowing {link}", "dB", 0, 50)


class PathLoss(Settings):
    """The gain PL0 (d / 1 m)^-exponent of each kind of link, and its shadowing."""

    reference_gain_db: float | None = number(
        None,
        "The gain at a distance of 1 m. By default that of free space, (λ/4π)²",
        "dB",
        -300,
        100,
    )
    direct_reference_gain_db: float | None = _intercept("from station to user")
    bs_ris_reference_gain_db: float | None = _intercept("from station to surface")
    ris_ue_reference_gain_db: float | None = _intercept("from surface to user")
    direct_exponent: float = number(3.7, "Exponent from station to user", "", 0, 10)
    bs_ris_exponent: float = number(2.2, "Exponent from station to surface", "", 0, 10)
    ris_ue_exponent: float = number(2.6, "Exponent from surface to user", "", 0, 10)
    direct_shadowing_db: float = _shadowing("from station to user")
    bs_ris_shadowing_db: float = _shadowing("from station to surface")
    ris_ue_shadowing_db: float = _shadowing("from surface to user")


_PURE_SIGHT_DB = 90
"""The highest Rician factor. An infinite one is read as this."""
RicianFactor = Annotated[float, BeforeValidator(lambda x: 1e9 if x == np.inf else x)]
RicianLevel = Annotated[float, BeforeValidator(lambda x: _PURE_SIGHT_DB if x == np.inf else x)]


def _rician(link: str) -> Any:
    allowed = f"a ratio from 0 to 1e+09, or .inf; for dB, use {link}_rician_factor_db"
    return key(0.0, f"Rician factor from {LINKS[link]}", allowed=allowed, ge=0, le=1e9)


def _rician_db() -> Any:
    return number(None, "The same in dB, in its place", "dB", -300, _PURE_SIGHT_DB)


class Fading(Settings):
    """Complex Gaussian taps, with an optional line of sight."""

    taps: int = number(16, "Delay taps, one sample apart", "", 1, 4096)
    tap_decay_db: float = number(0.0, "Power lost from each tap to the next", "dB", 0, 100)
    tap_power_db: list[Decibels] | None = key(
        None,
        "Each tap's power; replaces the two keys above",
        "dB",
        "a list of numbers from -300 to 300",
    )
    unit_total_power: bool = key(
        True, "Scale the taps to a total power of 1, so that a link's mean gain is its path gain"
    )
    direct_rician_factor: RicianFactor = _rician("direct")
    direct_rician_factor_db: RicianLevel | None = _rician_db()
    bs_ris_rician_factor: RicianFactor = _rician("bs_ris")
    bs_ris_rician_factor_db: RicianLevel | None = _rician_db()
    ris_ue_rician_factor: RicianFactor = _rician("ris_ue")
    ris_ue_rician_factor_db: RicianLevel | None = _rician_db()
    ris_correlation: Annotated[float, Field(ge=0, le=1)] | Literal["isotropic"] = key(
        0.0,
        "Correlation of the fading at neighbouring elements, or that of isotropic scattering",
        allowed="a number from 0 to 1, or isotropic",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tap_power_db == []:
            raise ValueError("tap_power_db needs at least one tap")
        for name in (f"{link}_rician_factor" for link in LINKS):
            if getattr(self, name) and getattr(self, f"{name}_db") is not None:
                raise ValueError(f"give {name} or {name}_db, not both")
        return self

    def rician_factor(self, link: str) -> float:
        """Return that of one of the ``LINKS`` as a ratio, in whichever way it was given."""
        ratio, level = (getattr(self, f"{link}_rician_factor{unit}") for unit in ("", "_db"))
        return float(ratio if level is None else 10 ** (level / 10))

    @property
    def tap_power(self) -> Array:
        """Each tap's linear power."""
        decibels = self.tap_power_db or -self.tap_decay_db * np.arange(self.taps)
        power = 10 ** (np.array(decibels) / 10)
        return np.asarray(power / power.sum() if self.unit_total_power else power)


class Arrays(Settings):
    """The geometry of the stations' and the users' linear arrays, and of the planar surfaces."""

    spacing_wavelengths: float = number(
        0.5,
        "Distance between neighbours. Below 0.5, a surface's element collects by its area",
        "λ",
        1e-3,
        1e3,
    )
    bs_axis: Point = key((1, 0, 0), "Direction of each linear antenna array", allowed="[x, y, z]")
    ris_axis: Point | None = key(
        None,
        "Direction of each surface's rows. By default they are level and at right angles to "
        "`surface_facing`, or else along y",
        allowed="[x, y, z]",
    )
    ue_axis: Point = key((0, 1, 0), "Direction of each user's linear array", allowed="[x, y, z]")
    ris_columns: int | None = number(
        None,
        "Elements in each row of a surface. By default, the surface is nearly square",
        "",
        1,
        1e6,
    )
    wavefront: Literal["plane", "spherical"] = key(
        "plane",
        "The shape of a line of sight's wave. Near a large surface it is spherical",
        allowed="plane or spherical",
    )

    @model_validator(mode="after")
    def _has_directions(self) -> Self:
        if (0, 0, 0) in (self.bs_axis, self.ris_axis, self.ue_axis):
            raise ValueError("bs_axis, ris_axis and ue_axis must not be [0, 0, 0]")
        return self


class Scenario(Settings):
    """Geometry, sizes and propagation: all that a channel draw depends on besides its seed.

    Each key under a config's ``scenario`` is a keyword, and a section of them is a mapping. Give
    the positions of the stations, the surfaces and the users, or none of them for the paper's.
    ``Scenario.paper`` has the paper's channel model too.

    Example:
        >>> scenario = coopris.Scenario(elements=16, subcarriers=1, fading={"taps": 1})
        >>> scenario.fading.taps
        1
    """

    base_stations_m: list[Point] = key(
        [(0, 0, 5), (60, 0, 5), (0, 120, 5), (60, 120, 5)],
        "The positions of the stations",
        "m",
        _POINTS,
    )
    surfaces_m: list[Point] = key(
        [(-2.5, 8.5, 3), (62.5, 8.5, 3), (-2.5, 111.5, 3), (62.5, 111.5, 3)],
        "The positions of the surfaces",
        "m",
        _POINTS,
    )
    surfaces_reached: Literal["all", "own"] | list[list[Count]] = key(
        "all",
        "The surfaces that each station's signal meets. Under `own`, only that of its number",
        allowed="all, own, or one list per station, counted from 0",
    )
    surface_facing: list[Point] | None = key(
        None,
        "The direction in which each surface faces; a user on its other side is behind it. "
        "Unset, all users are in front",
        allowed="one [x, y, z], or one per surface",
    )
    users_per_cell: list[Count] = key(
        [1], "Users of each station", allowed="one count or one per station, from 0 to 100000"
    )
    users: Users = key(Users(), "Where the users stand")
    listeners_m: list[Point] = key(
        [],
        "The positions of receivers to which nothing is sent. They are numbered after the users",
        "m",
        _POINTS,
    )
    weights: list[Annotated[float, Field(ge=0, le=1e9)]] = key(
        [1.0], "Weight of each user's rate", allowed="one number or one per user, from 0 to 1e9"
    )
    antennas: int = number(4, "Antennas per station, N", "", 1, 1e5)
    ue_antennas: int = number(1, "Antennas per user", "", 1, 1e4)
    cluster_size: Annotated[int, Field(ge=1)] | Literal["all"] = key(
        1,
        "Stations that serve each user jointly: its own, then those with the least path loss",
        allowed="a count from 1, or all",
    )
    elements: int = number(100, "Elements per surface, M", "", 1, 1e7)
    subcarriers: int = number(64, "Subcarriers, K", "", 1, 1e7)
    carrier_hz: float = number(3.5e9, "Centre of the band", "Hz", 1e7, 1e13)
    bandwidth_hz: float = number(1e8, "Width of the band", "Hz", 1e3, 1e13)
    noise_dbm: float = number(-90.0, "Noise power per user and subcarrier", "dBm", -300, 100)
    noise_dbm_per_hz: float | None = number(
        None,
        "In its place, the noise's density; thermal noise has -174. A subcarrier gets that of "
        "`bandwidth_hz` / `subcarriers`",
        "dBm/Hz",
        -300,
        100,
    )
    noise_figure_db: float = number(0.0, "The receivers' noise figure, added to that", "dB", 0, 100)
    path_loss: PathLoss = key(PathLoss(), "Path loss")
    fading: Fading = key(Fading(), "Fading")
    arrays: Arrays = key(Arrays(), "Array geometry")
    block_direct: bool = key(False, "Block every direct link")
    blocked_links: list[tuple[Count, Count]] = key(
        [], "Direct links to block", allowed="one [station, user] or a list of them, counted from 0"
    )

    @classmethod
    def paper(cls, **keys: Any) -> Self:
        """Return the paper's scenario as we read it, with some keys changed.

        Each of its 16 taps has the whole path gain, which adds 12 dB to every link. A station's
        signal meets only its own surface.

        Args:
            **keys: any keywords of ``Scenario``.

        Returns:
            The ``scenario`` of a config that has ``extends: paper``.

        Example:
            >>> coopris.Scenario.paper(elements=16).fading.unit_total_power
            False
        """
        return cls(**merge(read_mapping(paper_config())["scenario"], keys))

    @model_validator(mode="before")
    @classmethod
    def _entries_of_the_paper_s_positions(cls, values: Any) -> Any:
        """Where no position is given whole, changes to single ones are to the paper's."""
        given = values if isinstance(values, dict) else {}
        users = given.get("users") or {}
        if not isinstance(users, Mapping):
            return values
        stated = [given.get(name) for name in _NODES] + [users.get(name) for name in _PLACING]
        stated = [each for each in stated if each is not None]
        if not (stated and all(map(names_entries, stated))):
            return values
        papers = {name: cls.model_fields[name].default for name in _NODES}
        return merge(papers | {"users": {"square_origin_m": Users().square_origin_m}}, values)

    @model_validator(mode="before")
    @classmethod
    def _without_kind(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if values.get("kind") is not None:
            raise ValueError(
                "a Scenario is the built-in geometry; for your own function, give a mapping such "
                "as {'kind': 'module:function'} in its place"
            )
        return {name: value for name, value in values.items() if name != "kind"}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_all_positions_or_none()
        stations = len(self.base_stations_m)
        if not stations:
            raise ValueError("base_stations_m needs at least one station")
        self._check_surfaces(stations)
        if self._cluster > stations:
            raise ValueError(
                f"cluster_size must lie from 1 to the {stations} station(s), or be all"
            )
        require_length("users_per_cell", self.users_per_cell, {1, stations}, "station")
        users, receivers = self._users, self.sizes.ue
        if not users:
            raise ValueError("users_per_cell must add up to at least one user")
        require_length("weights", self.weights, {1, users}, "user")
        require_length("users.positions_m", self.users.positions_m, {users}, "user")
        for name in ("region_m", "disc_centre_m", "disc_radius_m"):
            entries = getattr(self.users, name)
            if entries is not None and len(entries) not in (1, stations, users):
                raise ValueError(
                    f"users.{name} has {len(entries)} entries, but needs one per station "
                    f"({stations}), one per user ({users}), or a single one for all"
                )
        if self.bandwidth_hz >= 1.9 * self.carrier_hz:
            raise ValueError("bandwidth_hz must be below 1.9 times carrier_hz (both in Hz)")
        if self.noise_dbm_per_hz is None and self.noise_figure_db:
            raise ValueError(
                "noise_figure_db adds to a density; give noise_dbm_per_hz, such as -174"
            )
        has_power = self.noise_dbm != Scenario.model_fields["noise_dbm"].default
        if self.noise_dbm_per_hz is not None and has_power:
            raise ValueError("give noise_dbm or noise_dbm_per_hz, not both")
        for station, user in self.blocked_links:
            if station >= stations or user >= receivers:
                raise ValueError(
                    f"blocked_links names [{station}, {user}], but stations run from 0 to "
                    f"{stations - 1} and users from 0 to {receivers - 1}"
                )
        return self

    def _require_all_positions_or_none(self) -> None:
        placing = self.users.model_dump(
            include=set(_PLACING), exclude_unset=True, exclude_none=True
        )
        given = [name for name in _NODES if name in self.model_fields_set] + ["users"] * bool(
            placing
        )
        if given and (missing := [name for name in (*_NODES, "users") if name not in given]):
            hint = " For users, give positions_m, region_m or disc_centre_m." * (not placing)
            raise ValueError(
                f"{given[0]} is given, so {' and '.join(missing)} must be too.{hint} To keep the "
                "paper's other positions, start from it by extends: paper or Scenario.paper"
            )

    def _check_surfaces(self, stations: int) -> None:
        surfaces = len(self.surfaces_m)
        if self.surfaces_reached == "own" and surfaces != stations:
            raise ValueError(
                f"surfaces_m has {surfaces} entries, but needs one per station ({stations}); "
                "for any other number, set surfaces_reached to all"
            )
        if not surfaces:
            raise ValueError("surfaces_m needs at least one surface")
        if isinstance(self.surfaces_reached, list):
            require_length("surfaces_reached", self.surfaces_reached, {stations}, "station")
            if any(r >= surfaces for reached in self.surfaces_reached for r in reached):
                raise ValueError(f"surfaces_reached takes surfaces from 0 to {surfaces - 1}")
        require_length("surface_facing", self.surface_facing, {1, surfaces}, "surface")
        if not all(map(any, self.surface_facing or ())):
            raise ValueError("surface_facing must not be [0, 0, 0]")
        behind = self._behind(np.array(self.base_stations_m))
        for surface, station in () if behind is None else np.argwhere(behind & self.reach.T):
            raise ValueError(
                f"station {station} stands behind surface {surface}, which its signal must meet "
                "from the front; turn that surface_facing round, or list in surfaces_reached the "
                "surfaces that each station does meet"
            )

    def _behind(self, places_m: Array) -> Array | None:
        """Tell which places lie behind each surface, (surface, place), if these have a facing."""
        if self.surface_facing is None:
            return None
        offsets = places_m - np.array(self.surfaces_m)[:, None]
        return np.asarray((offsets * np.array(self.surface_facing)[:, None]).sum(axis=-1) < 0)

    @property
    def reach(self) -> Array:
        """Whether each station's signal meets each surface, (bs, surface)."""
        shape = len(self.base_stations_m), len(self.surfaces_m)
        if not isinstance(self.surfaces_reached, list):
            return np.eye(*shape, dtype=bool) | (self.surfaces_reached == "all")
        return np.array([np.isin(range(shape[1]), each) for each in self.surfaces_reached])

    @property
    def _shares_surfaces(self) -> bool:
        """Whether its channels have ``incident``, and not ``bs_ris``."""
        is_one_path = self.reach.shape == (1, 1) and self.reach.all()
        return self.surfaces_reached != "own" and not is_one_path

    @property
    def _cluster(self) -> int:
        return len(self.base_stations_m) if self.cluster_size == "all" else self.cluster_size

    @property
    def cell_sizes(self) -> Array:
        """The number of users of each station, (bs,)."""
        return np.broadcast_to(self.users_per_cell, len(self.base_stations_m))

    @property
    def _users(self) -> int:
        return int(self.cell_sizes.sum())

    @property
    def _listens(self) -> Array:
        return np.arange(self.sizes.ue) >= self._users

    @property
    def subcarrier_noise_dbm(self) -> float:
        """The noise power on one subcarrier, in whichever way it was given."""
        if self.noise_dbm_per_hz is None:
            return self.noise_dbm
        width_hz = self.bandwidth_hz / self.subcarriers
        return noise_dbm_in(width_hz, self.noise_dbm_per_hz, self.noise_figure_db)

    @property
    def frequency_hz(self) -> Array:
        """The frequency of each subcarrier."""
        return subcarrier_frequencies(self.carrier_hz, self.bandwidth_hz, self.subcarriers)

    @property
    def sizes(self) -> Sizes:
        """The length of every axis; ``ue`` counts the listeners too."""
        receivers = self._users + len(self.listeners_m)
        return Sizes(
            len(self.base_stations_m), receivers, self.subcarriers, self.antennas, self.elements
        )


def require_length(name: str, values: Sized | None, lengths: set[int], per: str) -> None:
    """Raise unless the list under key ``name`` is unset or has one of these lengths."""
    if values is not None and len(values) not in lengths:
        shared = ", or a single one for all" if len(lengths) > 1 else ""
        raise InputError(
            f"{name} has {len(values)} entries, but needs one per {per} ({max(lengths)}){shared}"
        )


Scenario.__doc__ = f"{Scenario.__doc__}\n{keyword_section(Scenario)}"
