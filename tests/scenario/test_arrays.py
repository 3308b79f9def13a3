"""The channels have the stated gain, and the arrays the stated place in space."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import coopris
from coopris import InputError, Scenario
from coopris.scenario.draw import draw_trial
from coopris.scenario.propagation import LIGHT_M_PER_S, surface_axes

SIGHT = {f"{link}_rician_factor": 1e9 for link in ("direct", "bs_ris", "ris_ue")} | {"taps": 1}
CELL = {
    "base_stations_m": [0, 0, 0],
    "surfaces_m": [6, 8, 0],
    "users": {"positions_m": [[10, 0, 0]]},
    "path_loss": {"reference_gain_db": -30, "direct_exponent": 2, "bs_ris_exponent": 3},
}
DIRECTIONS = st.tuples(*[st.integers(-3, 3)] * 3).filter(any)


@pytest.mark.parametrize("subcarriers", [1, 2, 16])
@pytest.mark.parametrize(
    "fading",
    [
        {},
        {"taps": 4},
        {"taps": 9, "tap_decay_db": 2},
        {"tap_power_db": [10, 3, -5]},
        {"direct_rician_factor": 2, "bs_ris_rician_factor": 1e9},
    ],
)
def test_a_link_has_its_stated_path_gain_whatever_the_taps(fading, subcarriers):
    keys = {"antennas": 500, "elements": 2, "subcarriers": subcarriers, "fading": fading}
    channels = coopris.draw_channels(CELL | keys, trials=10)
    for link, gain_db in (("direct", -50), ("bs_ris", -60)):
        assert 10 * np.log10((abs(channels[link]) ** 2).mean()) == pytest.approx(gain_db, abs=0.25)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"base_stations_m": [0, 0, 5], "surfaces_m": [1, 1, 1]}, "so users must be too"),
        ({"surfaces_m": [1, 1, 1]}, "so base_stations_m and users must be too"),
        ({"users": {"region_m": [[0, 0, 0], [1, 1, 1]]}}, "so base_stations_m and surfaces_m must"),
        ({"users": {"square_origin_m": [0, 0, 0]}}, "users is given"),
    ],
)
def test_the_paper_s_positions_do_not_fill_in_for_the_user_s(keys, message):
    with pytest.raises(InputError, match=message):
        Scenario(**keys)
    Scenario.paper(**keys, surfaces_reached="all")


def test_one_coordinate_of_the_paper_s_positions_can_change():
    moved = Scenario(surfaces_m={"1": {"0": 7}})
    assert moved.surfaces_m[1] == (7, 8.5, 3) and moved.users == Scenario().users
    assert Scenario(**moved.model_dump(exclude_unset=True)) == moved


@given(st.none() | DIRECTIONS, st.none() | DIRECTIONS)
def test_a_surface_is_a_square_grid_across_its_facing(facing, rows):
    if facing and rows:
        rows = np.cross(facing, rows)
        assume(rows.any())
    axes = surface_axes(facing, rows)
    assert_allclose(axes @ axes.T, np.eye(2), atol=1e-12)
    assert facing is None or abs(axes @ facing).max() < 1e-12
    if rows is None:
        assert abs(axes[0, 2]) < 1e-12
    else:
        assert_allclose(axes[0], rows / np.linalg.norm(rows), atol=1e-12)


def test_rows_that_leave_the_surface_are_refused():
    keys = {"surface_facing": [0, -1, 0], "arrays": {"ris_axis": [0, 1, 0]}}
    with pytest.raises(InputError, match=r"does not lie in a surface that faces \[0.0, -1.0"):
        coopris.draw_channels(CELL | keys)


@pytest.mark.parametrize("wavefront", ["plane", "spherical"])
def test_each_surface_lies_across_its_own_facing(wavefront):
    """Each has two users at 45° to either side, and the second is on the ceiling."""
    side = 400
    scenario = Scenario(
        base_stations_m=[0, -50, -50],
        surfaces_m=[[0, 0, 0], [0, -side, side]],
        surface_facing=[[0, -1, 0], [0, 0, -1]],
        users_per_cell=2,
        users={"positions_m": [[-side, -side, 0], [side, -side, 0]]},
        elements=16,
        subcarriers=1,
        fading=SIGHT,
        arrays={"wavefront": wavefront},
    )
    expected = abs(np.exp(1j * np.pi * 2**0.5 * np.arange(4)).mean())
    for a, b in draw_trial(scenario, 0, 0).ris_ue[:, :, 0]:
        alike = abs(a.conj() @ b) / np.linalg.norm(a) / np.linalg.norm(b)
        assert alike == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("wavefront", ["plane", "spherical"])
def test_each_subcarrier_has_the_line_of_sight_of_its_own_frequency(wavefront):
    """The same arrays at that carrier have it too, but for a factor common to all elements."""
    keys = CELL | {"antennas": 3, "ue_antennas": 2, "elements": 6, "fading": SIGHT}
    keys["users"] = {"positions_m": [[10, 2, 3]]}
    arrays = {"wavefront": wavefront}
    band = Scenario(**keys, carrier_hz=28e9, bandwidth_hz=8e9, subcarriers=3, arrays=arrays)
    wide = draw_trial(band, 0, 0)
    for k, frequency in enumerate(band.frequency_hz):
        same = arrays | {"spacing_wavelengths": 0.5 * frequency / 28e9}
        narrow = draw_trial(
            Scenario(**keys, carrier_hz=frequency, subcarriers=1, arrays=same), 0, 0
        )
        for name, axis in (("direct", 2), ("bs_ris", 1), ("ris_ue", 2)):
            ratio = getattr(wide, name).take(k, axis) / getattr(narrow, name).take(0, axis)
            assert_allclose(ratio / ratio.flat[0], 1, atol=5e-4)


def test_a_long_surface_squints_as_its_array_factor_says():
    keys = {"base_stations_m": [10, -10, 0], "surfaces_m": [0, 0, 0], "fading": SIGHT}
    keys |= {"users": {"positions_m": [[10, -10, 1e-9]]}, "antennas": 1, "elements": 64}
    scenario = Scenario(**keys, subcarriers=9, bandwidth_hz=1e8, arrays={"ris_columns": 64})
    channels = draw_trial(scenario, 0, 0)
    paths = channels.ris_ue[0, 0].conj() * channels.bs_ris[0, :, :, 0]
    gain = abs(paths @ paths[4].conj())  # with the phases that suit the carrier
    half_wave_m = LIGHT_M_PER_S / 3.5e9 / 2
    cycles = 2**0.5 * half_wave_m * (scenario.frequency_hz - 3.5e9) / LIGHT_M_PER_S
    assert_allclose(gain / gain[4], abs(np.sinc(64 * cycles) / np.sinc(cycles)), rtol=1e-3)
    assert gain[0] < 0.6 * gain[4]


def test_an_aperture_gains_nothing_from_being_cut_finer():
    def through_surface(spacing, elements):
        keys = {"elements": elements, "subcarriers": 1, "fading": SIGHT}
        channels = draw_trial(
            Scenario(**CELL, **keys, arrays={"spacing_wavelengths": spacing}), 0, 0
        )
        return abs(channels.bs_ris[0, 0, :, 0]) @ abs(channels.ris_ue[0, 0, 0])

    whole = through_surface(0.5, 16)
    assert_allclose([through_surface(0.25, 64), through_surface(0.1, 400)], whole, rtol=1e-4)
    assert through_surface(1, 16) == pytest.approx(whole, rel=1e-4)  # the same elements, spread out
