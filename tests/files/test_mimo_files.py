"""Files of users with several antennas and of joint transmission."""

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, extended_channels, paper_solve
from numpy.testing import assert_allclose

import coopris
from coopris import InputError, Scenario

DATA = ROOT / "tests" / "data" / "format_3"
SUFFIXES = [".nc", ".npz", ".mat"]
QUICK = {"power_dbm": 30, "options": {"max_iterations": 30}}


def arrays(**changes):
    given = {name: value for name, value in vars(extended_channels(n=4, k=5, m=6)).items()}
    return {name: value for name, value in (given | changes).items() if value is not None}


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_channels_and_solutions_come_back_whole(folder, suffix):
    coopris.save(arrays(), f"c{suffix}")
    channels = coopris.load_channels(f"c{suffix}")
    assert channels["direct"].dims == ("trial", "bs", "ue", "subcarrier", "ue_antenna", "antenna")
    assert_allclose(channels["ris_ue"][0], arrays()["ris_ue"])
    solution = paper_solve(f"c{suffix}", streams=1, power_limit="antenna", **QUICK)
    coopris.save(solution, f"s{suffix}")
    xr.testing.assert_equal(coopris.load_solution(f"s{suffix}")["precoder"], solution["precoder"])
    assert solution["precoder"].shape == (1, 2, 3, 5, 1, 4)
    assert not solution["precoder"][0, 0, 2].any()
    assert_allclose(coopris.evaluate(f"c{suffix}", f"s{suffix}")["rate"], solution["rate"])


def test_a_netcdf_file_that_names_the_axis_needs_no_count(folder):
    coopris.save(arrays(), "c.nc")
    whole = coopris.load_channels("c.nc")
    bare = whole.drop_vars("ue_antennas", errors="ignore").transpose(..., "antenna", "ue_antenna")
    rates = [paper_solve(each, method="wmmse", **QUICK)["rate"] for each in (whole, bare)]
    assert_allclose(*rates)


def test_evaluate_holds_a_design_to_the_limit_per_antenna():
    solution = paper_solve(arrays(), **QUICK)
    with pytest.raises(InputError, match=r"antenna \d of base station \d sends"):
        coopris.evaluate(arrays(), solution, power_limit="antenna")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"direct": arrays()["direct"].swapaxes(3, 4)}, "antenna axes look swapped"),
        ({"ris_ue": arrays()["ris_ue"].swapaxes(3, 4)}, "antenna axes look swapped"),
        ({"serves": np.array([[1, 0, 0], [0, 0, 1]])}, "gives user 1 no station"),
        ({"serves": arrays()["serves"].T}, "serves looks transposed"),
        ({"serves": np.full((2, 3), 0.5)}, "only true and false"),
        ({"ue_antennas": np.array([2, 1, 2])}, "store zeros"),
        ({"ue_antennas": None}, "ue_antennas"),
    ],
)
def test_a_slip_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        paper_solve(arrays(**changes), **QUICK)


def test_the_command_takes_the_streams_and_the_limit(command):
    coopris.save(arrays(), "c.npz")
    solve = "solve", "c.npz", "--power-dbm", "30", "--method", "wmmse", "--out", "s.nc"
    status, _, error = command(*solve, "--streams", "3")
    assert status == 2 and "a user has only 2 antenna(s)" in error
    assert command(*solve, "--streams", "1", "--power-limit", "antenna")[0] == 0
    power = (abs(coopris.load_solution("s.nc")["precoder"]) ** 2).sum(
        ["ue", "subcarrier", "stream"]
    )
    assert 0.2 < power.max() < 0.250001


def test_a_cluster_holds_the_own_station_and_the_nearest_others():
    stations = [(x, 0, 10) for x in (0, 100, 200)]
    scenario = Scenario.paper(
        base_stations_m=stations,
        surfaces_m=[(x + 5, 5, 8) for x, _, _ in stations],
        users={"positions_m": [(190, 9, 1), (20, 9, 1), (150, 9, 1)]},
        cluster_size=2,
        elements=2,
        subcarriers=2,
    )
    assert coopris.draw_channels(scenario)["serves"].values.T.tolist() == [
        [1, 0, 1],
        [1, 1, 0],
        [0, 1, 1],
    ]


def test_a_line_of_sight_meets_the_users_array_as_a_plane_wave():
    scenario = Scenario.paper(
        base_stations_m=[(0, 0, 0)],
        surfaces_m=[(5, 5, 0)],
        users={"positions_m": [(30, 40, 0)]},
        fading={"direct_rician_factor": 1e9, "taps": 1},
        ue_antennas=3,
        elements=2,
        subcarriers=1,
    )
    link = coopris.draw_channels(scenario)["direct"].values[0, 0, 0, 0]
    assert_allclose(abs(np.angle(link[1:] / link[:-1])), np.pi * 40 / 50, rtol=1e-3)


def test_the_converter_keeps_the_users_antennas():
    gain = np.diag([3j, 1]).reshape(1, 2, 1, 2, 1)
    channels = coopris.channels_from_responses(
        station_to_user=gain, serves=[[True]], frequency_hz=1e9, noise_power_w=1
    )
    level = (2 + 1 / 9 + 1) / 2
    found = coopris.solve(channels, power_dbm=10 * np.log10(2e3), surface="none")
    assert_allclose(found["sum_rate"], np.log2(9 * level**2), rtol=1e-5)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_of_format_3_open(suffix):
    channels = coopris.load_channels(DATA / f"channels{suffix}")
    solution = coopris.load_solution(DATA / f"solution{suffix}")
    assert channels["serves"].values.all() and solution["precoder"].shape == (2, 2, 2, 2, 2, 2)
    assert_allclose(coopris.evaluate(channels, solution)["rate"], solution["rate"], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "variable"), [("star", "through_share"), ("active", "gain"), ("tree", "susceptance")]
)
def test_other_hardware_and_objectives_of_format_3_open(name, variable):
    solution = coopris.load_solution(DATA / f"{name}.nc")
    assert solution[variable].dims[:2] == ("trial", "ris" if "ris" in solution.dims else "bs")
    rated = coopris.evaluate(DATA / "channels.nc", solution)
    for measure in ("rate", "objective"):
        assert_allclose(rated[measure], solution[measure], rtol=1e-9)


def test_the_summary_of_format_3_opens():
    summary = coopris.load_summary(DATA / "summary.nc")
    assert list(summary["scheme"].values) == ["none_wmmse", "bd_joint"]
    assert_allclose(summary["rate"].sum("ue"), summary["sum_rate"])
