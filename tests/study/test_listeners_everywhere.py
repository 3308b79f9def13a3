"""Listeners in files, commands, scenarios and studies."""

import json

import numpy as np
import pytest
import xarray
from helpers import paper_solve, random_channels
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from coopris import InputError, InputWarning

SCENARIO = {
    "base_stations_m": [[0, 0, 5]],
    "surfaces_m": [[20, 3, 3]],
    "users_per_cell": 2,
    "users": {"region_m": [[18, -2, 1.5], [24, 2, 1.5]]},
    "listeners_m": [[15, 0, 1.5]],
    "path_loss": {"direct_shadowing_db": 3},
    "elements": 4,
    "subcarriers": 2,
    "fading": {"taps": 2},
}


def arrays(**changes):
    channels = random_channels(0, (0, 1, 1), k=4)
    given = {name: value for name, value in vars(channels).items() if value is not None}
    return given | {"listens": np.array([True, False, False])} | changes


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
@pytest.mark.parametrize("ignored", [-1, 7, np.nan])
def test_a_listener_s_other_entries_are_ignored_in_every_format(folder, suffix, ignored):
    given = arrays(serving_bs=np.array([ignored, 0, 1]), weight=np.array([ignored, 1, 2]))
    coopris.save(given, f"c{suffix}")
    read = coopris.load_channels(f"c{suffix}")
    assert_array_equal(read["listens"], [1, 0, 0])
    assert_array_equal(read["weight"], [0, 1, 2])
    keys = {"power_dbm": 30, "surface": "none", "objective": "secrecy"}
    solution = paper_solve(f"c{suffix}", min_rate=[99, 0.1, 0.1], max_received_dbm=20, **keys)
    coopris.save(solution, f"s{suffix}")
    assert solution["feasible"].item() and solution["received_w"][0, 0] <= 0.1
    assert_allclose(coopris.load_solution(f"s{suffix}")["received_w"], solution["received_w"])
    rated = coopris.evaluate(f"c{suffix}", f"s{suffix}")
    xarray.testing.assert_allclose(rated["objective"], solution["objective"])
    assert json.loads(rated.attrs["settings"])["max_received_dbm"] == [20]


@pytest.mark.parametrize(
    ("listens", "message"),
    [([1, 1, 1], "true for every receiver"), ([0, 2, 0], "only true and false"), ([0, 1], "ue=3")],
)
def test_a_bad_listens_is_named(listens, message):
    with pytest.raises(InputError, match=f"listens.*{message}"):
        paper_solve(arrays(listens=np.array(listens)), power_dbm=30)


def test_a_name_that_is_nearly_listens_is_refused():
    given = arrays()
    given["listeners"] = given.pop("listens")
    with pytest.raises(InputError, match="If listeners is meant as listens"):
        paper_solve(given, power_dbm=30, method="mrt")


@pytest.mark.filterwarnings("default::coopris.InputWarning")
def test_the_commands_take_negative_levels_and_none(command):
    coopris.save(coopris.Channels(**arrays(listens=[1, 0, 1], serving_bs=[0, 0, 0])), "c.nc")
    limits = "--min-received-dbm -inf,-10 --max-received-dbm -20,inf"
    assert command(*f"solve c.nc --power-dbm 30 --surface none {limits} --out s.nc".split())[0] == 0
    received_w = coopris.load_solution("s.nc")["received_w"].values[0]
    assert received_w[0] <= 1e-5 and received_w[2] >= 1e-4
    _, table, said = command("evaluate", "c.nc", "s.nc", "--max-received-dbm", "-200,inf")
    assert "received_w_ue2" in table and "0 of 1 trial(s) are feasible" in said
    assert "1 user and 2 listeners" in said and "floors and caps are not met" in said


@pytest.mark.parametrize("more", [{}, {"ue_antennas": 2, "surface_facing": [0, -1, 0]}])
def test_adding_a_listener_leaves_all_other_links_as_they_were(more):
    places = [[], [[15, 0, 1.5]], [[15, 0, 1.5], [15, 9, 1.5]]]
    drawn = [coopris.draw_channels(SCENARIO | more | {"listeners_m": x}, trials=2) for x in places]
    for count, fewer in enumerate(drawn[:2], start=2):
        for name in ("direct", "ris_ue"):
            assert_array_equal(drawn[2][name].isel(ue=slice(count)), fewer[name])
    assert_array_equal(drawn[2]["listens"], [0, 0, 1, 1])
    assert "listens" not in drawn[0]


def test_a_study_rates_a_careless_baseline_by_the_limits_and_counts_no_listener_as_a_user():
    schemes = ["diagonal_joint", {"name": "careless", "surface": "none", "design_for": "sum_rate"}]
    sweep = {"key": "max_received_dbm", "values": [-110, 0]}
    config = {"scenario": SCENARIO, "trials": 2, "power_dbm": 20, "schemes": schemes}
    with pytest.warns(InputWarning) as caught:
        summary = coopris.run_study(config | {"sweep": sweep})
    assert any("ignores the limits on received powers" in str(each.message) for each in caught)
    assert_array_equal(summary["feasible"].all(["trial", "power_dbm"]), [[1, 1], [0, 1]])
    assert summary["received_w"].sel(scheme="diagonal_joint", sweep=-110, ue=2).max() <= 1e-14
    assert summary["rate"].sel(ue=2).isnull().all() and summary["rate"].sel(ue=1).notnull().all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "secrecy", "scenario": {}}, "secrecy needs a listener"),
        ({"min_received_dbm": [-90, -90]}, "one for each listener"),
        ({"scenario": SCENARIO | {"listeners_m": [0, 0, 5]}}, "same point.*listeners_m"),
        ({"objective": "secrecy", "estimation_error_db": -10}, "give it knowledge: estimate"),
    ],
)
def test_a_study_refuses_before_its_first_job(keys, message):
    knowledge = "robust" if "estimation_error_db" in keys else None
    schemes = [{"name": "diagonal_joint", "knowledge": knowledge}]
    with pytest.raises(InputError, match=message):
        coopris.run_study({"scenario": SCENARIO, "trials": 1, "schemes": schemes} | keys)
