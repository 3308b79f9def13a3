"""Turn a scenario, a seed and a trial number into channels."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from coopris.errors import InputError, InputWarning, as_typed
from coopris.model.arrays import Array, watts
from coopris.model.channels.channels import Channels
from coopris.model.channels.sizes import require_memory, require_solvable
from coopris.model.randomness import Purpose, generator_of
from coopris.scenario import propagation
from coopris.scenario.outline import Outline
from coopris.scenario.placement import listener_positions, serving_stations, user_positions
from coopris.scenario.settings import LINKS, Point, Scenario
from coopris.scenario.slips import refuse_slips_of_unit

_CORRELATION_BYTES = 64
"""For each pair of elements, while the root of their correlation is found."""


@dataclass(frozen=True)
class GeometricSampler:
    """Draws the built-in scenario."""

    scenario: Scenario
    seed: int

    @cached_property
    def outline(self) -> Outline:
        """What the scenario's keys say of all trials."""
        scenario = self.scenario
        shared = len(scenario.surfaces_m) if scenario._shares_surfaces else None
        is_joint, largest = scenario._cluster > 1, int(serving_stations(scenario).sum(axis=1).max())
        band, antennas = scenario.frequency_hz, scenario.ue_antennas
        return Outline(scenario.sizes, band, shared, antennas, is_joint, largest, scenario._listens)

    @property
    def users_move(self) -> bool:
        """Whether the users are dropped anew in each trial."""
        return self.scenario.users._are_dropped

    @property
    def statistics_vary(self) -> bool:
        """Whether each trial has positions or a shadowing of its own."""
        loss = self.scenario.path_loss
        spreads_db = loss.direct_shadowing_db, loss.bs_ris_shadowing_db, loss.ris_ue_shadowing_db
        return self.users_move or any(spreads_db)

    def check(self, power_w: float | None = None) -> None:
        """Refuse a scenario that is over the memory limit, or whose keys contradict each other."""
        scenario, sizes = self.scenario, self.outline.load
        taps = len(scenario.fading.tap_power)
        refuse_slips_of_unit(scenario)
        _warn_of_idle_wavefront(scenario)
        require_solvable(sizes)
        require_memory(f"drawing {taps} taps", 4 * sizes._replace(subcarrier=taps).channel_bytes)
        if scenario.fading.ris_correlation:
            needed = _CORRELATION_BYTES * sizes.element**2
            require_memory(f"the correlation of {sizes.element} elements", needed)
        _surface_axes(scenario)
        places = np.vstack([user_positions(scenario, 0, 0), listener_positions(scenario)])
        for name, offset in _offsets(scenario, places).items():
            if not np.linalg.norm(offset, axis=-1).all():
                raise InputError(
                    f"both ends of a {name} link stand at the same point, where path loss is "
                    "undefined; check scenario.base_stations_m, surfaces_m, users and listeners_m"
                )

    def __call__(self, trial: int) -> Channels:
        """Draw one trial."""
        return draw_trial(self.scenario, self.seed, trial)

    def design_draw(self, trial: int, draw: int) -> Channels:
        """Draw other fading for the positions and the shadowing of a trial."""
        return draw_trial(self.scenario, self.seed, trial, Purpose.DESIGN_DRAWS, draw)


def _warn_of_idle_wavefront(scenario: Scenario) -> None:
    factors = map(scenario.fading.rician_factor, LINKS)
    if scenario.arrays.wavefront == "spherical" and not any(factors):
        warnings.warn(
            "spherical waves have no effect, since no link has a line of sight; give one a Rician "
            f"factor, such as {as_typed('scenario.fading.ris_ue_rician_factor', 10)}",
            InputWarning,
            stacklevel=1,
        )


def _offsets(scenario: Scenario, users: Array) -> dict[str, Array]:
    """Return each link's vector from sender to receiver, (bs, receivers, 3), in metres."""
    stations = np.array(scenario.base_stations_m, float)[:, None]
    surfaces = np.array(scenario.surfaces_m, float)[:, None]
    offsets = {"direct": users - stations, "ris_ue": users - surfaces}
    if len(surfaces) == len(stations):
        offsets["bs_ris"] = surfaces - stations
    if scenario._shares_surfaces:
        offsets["incident"] = surfaces[:, 0] - stations
    return offsets


class _Aperture(NamedTuple):
    """The arrays at one end of a link.

    Attributes:
        positions: those of the elements, in wavelengths. They broadcast to (bs, node, count, 3).
        correlation_root: the root of the correlation of their fading, if there is any.
        gain: the power gain of each.
    """

    positions: Array
    correlation_root: Array | None = None
    gain: float = 1.0

    @property
    def size(self) -> int:
        """The number of elements in one array."""
        return int(self.positions.shape[-2])


def _surface_axes(scenario: Scenario) -> Array:
    """Return the directions of the rows and the columns, (surface or 1, 2, 3)."""
    facings: Sequence[Point | None] = scenario.surface_facing or (None,)
    return np.array([propagation.surface_axes(each, scenario.arrays.ris_axis) for each in facings])


@lru_cache(maxsize=1)  # a root takes far longer than a trial
def _correlation_root(count: int, columns: int, spacing: float, correlation: float | str) -> Array:
    if isinstance(correlation, str):
        positions = propagation.planar_offsets(count, columns, np.eye(2, 3), spacing)
        return propagation.matrix_root(propagation.isotropic_correlation(positions))
    return propagation.matrix_root(propagation.exponential_correlation(count, columns, correlation))


def _link_ends(scenario: Scenario) -> dict[str, tuple[_Aperture, _Aperture]]:
    """Return the sending and the receiving arrays of each link."""
    arrays, count, correlation = scenario.arrays, scenario.elements, scenario.fading.ris_correlation
    spacing, columns = arrays.spacing_wavelengths, arrays.ris_columns or math.ceil(math.sqrt(count))
    station = _Aperture(propagation.linear_offsets(scenario.antennas, arrays.bs_axis, spacing))
    user = _Aperture(propagation.linear_offsets(scenario.ue_antennas, arrays.ue_axis, spacing))
    on_second_axis = _Aperture(
        propagation.planar_offsets(count, columns, _surface_axes(scenario), spacing),
        _correlation_root(count, columns, spacing, correlation) if correlation else None,
        propagation.element_gain(spacing),
    )
    on_first_axis = on_second_axis._replace(positions=on_second_axis.positions[:, None])
    return {
        "direct": (station, user),
        "bs_ris": (station, on_first_axis),
        "incident": (station, on_second_axis),
        "ris_ue": (on_first_axis, user),
    }


def _line_of_sight(
    scenario: Scenario, kind: str, offset: Array, sender: Array, receiver: Array
) -> Array:
    """Return the direct wave between the elements of two arrays, (bs, node, to, from, k)."""
    link = offset, sender, receiver, scenario.carrier_hz, scenario.frequency_hz
    if scenario.arrays.wavefront == "spherical":
        return propagation.spherical_wave(*link, getattr(scenario.path_loss, f"{kind}_exponent"))
    return propagation.plane_wave(*link)


def _path_gain(scenario: Scenario, kind: str, offset: Array) -> Array:
    """Return the mean power gain between the nodes of one kind of link, without shadowing."""
    loss = scenario.path_loss
    reference = propagation.free_space_gain(scenario.carrier_hz)
    for decibels in (loss.reference_gain_db, getattr(loss, f"{kind}_reference_gain_db")):
        if decibels is not None:
            reference = 10 ** (decibels / 10)
    return propagation.path_gain(offset, reference, getattr(loss, f"{kind}_exponent"))


def _draw_link(
    scenario: Scenario,
    name: str,
    offset: Array,
    ends: tuple[_Aperture, _Aperture],
    seed: int,
    trial: int,
    other_fading: tuple[int, ...],
    *other_nodes: int,
) -> Array:
    """Draw the gains from each sending to each receiving element, (bs, node, to, from, k).

    Any ``other_nodes`` choose further random streams, so that the users' links stay as they are.
    """
    (sender, receiver), fading, stream = ends, scenario.fading, Purpose[name.upper()]
    kind = "bs_ris" if name == "incident" else name
    shape = (*offset.shape[:2], receiver.size, sender.size)
    generator = generator_of(seed, trial, *other_fading, stream, *other_nodes)
    link = propagation.tapped_fading(generator, shape, fading.tap_power, scenario.subcarriers)
    if sender.correlation_root is not None:
        link = sender.correlation_root @ link
    if receiver.correlation_root is not None:
        link = (receiver.correlation_root @ link.swapaxes(2, 3)).swapaxes(2, 3)
    if factor := fading.rician_factor(kind):
        sight = _line_of_sight(scenario, kind, offset, sender.positions, receiver.positions)
        link = propagation.rician(link, sight, factor, fading.tap_power.sum())
    gain = _path_gain(scenario, kind, offset) * sender.gain * receiver.gain
    if spread_db := getattr(scenario.path_loss, f"{kind}_shadowing_db"):
        generator = generator_of(seed, trial, Purpose.SHADOWING, stream, *other_nodes)
        gain = gain * propagation.shadowing(generator, gain.shape, spread_db)
    return np.asarray(link * np.sqrt(gain)[..., None, None, None])


def draw_trial(scenario: Scenario, seed: int, trial: int, *other_fading: int) -> Channels:
    """Draw one trial. Any further numbers choose another random stream for its fading alone."""
    sizes, count, ends = scenario.sizes, scenario.ue_antennas, _link_ends(scenario)
    places = user_positions(scenario, seed, trial)
    links = {
        name: _draw_link(scenario, name, offset, ends[name], seed, trial, other_fading)
        for name, offset in _offsets(scenario, places).items()
    }
    for number, place in enumerate(listener_positions(scenario)):
        offsets, streams = _offsets(scenario, place), (other_fading, Purpose.LISTENERS, number)
        for name in ("direct", "ris_ue"):
            link = _draw_link(scenario, name, offsets[name], ends[name], seed, trial, *streams)
            links[name] = np.concatenate([links[name], link], axis=1)
    listeners = 0, len(scenario.listeners_m)
    serves = np.pad(serving_stations(scenario), ((0, 0), listeners))
    # The model applies hᴴ and gᴴ, so h and g are the conjugates of the physical gains.
    antennas = slice(None) if count > 1 else 0
    direct, ris_ue = (
        np.moveaxis(links[name][:, :, antennas], -1, 2).conj() for name in ("direct", "ris_ue")
    )
    direct = direct * (not scenario.block_direct)
    for station, blocked in scenario.blocked_links:
        direct[station, blocked] = 0
    own = links["bs_ris"][:, 0].transpose(0, 3, 1, 2) if "bs_ris" in links else None
    incident = links["incident"].transpose(0, 1, 4, 2, 3) if "incident" in links else None
    if incident is not None:
        if own is not None:  # so that each station's path to its own surface stays as under own
            incident[range(sizes.bs), range(sizes.bs)], own = own, None
        incident[~scenario.reach] = 0
    return Channels(
        direct=direct,
        bs_ris=own,
        incident=incident,
        ris_ue=ris_ue,
        transmitted=scenario._behind(np.vstack([places, listener_positions(scenario)])),
        ue_antennas=count if count > 1 else None,
        serves=serves if scenario._cluster > 1 else None,
        serving_bs=None if scenario._cluster > 1 else serves.argmax(axis=0),
        frequency_hz=scenario.frequency_hz,
        noise_power_w=watts(scenario.subcarrier_noise_dbm),
        weight=np.pad(np.broadcast_to(scenario.weights, len(places)), listeners),
        listens=scenario._listens,
    )
