"""Variants, sweeps and a scheme's own keys are one mechanism, and agree with plain configs."""

import json
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from helpers import ONE_CELL, paper_config, run
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from coopris import InputError
from coopris.merging import merge
from coopris.study.config import Config
from coopris.study.loading import load_config, read_changes
from coopris.study.plan import Plan

USER_X = "scenario.users.positions_m.0.0"
LARGE = {"name": "large", "surface": "diagonal", "set": {"scenario.elements": 9}}


def test_every_case_equals_the_plain_study_that_writes_its_keys_out():
    summary = run(
        schemes=["diagonal_joint", LARGE],
        variants={"quiet": {"scenario.noise_dbm": -100}, "other seed": {"seed": 3}},
        sweep={"key": USER_X, "values": [20, 45.5]},
    )
    assert summary["rate"].dims == ("scheme", "variant", "sweep", "power_dbm", "trial", "ue")
    assert summary["sweep"].attrs == {"long_name": USER_X, "units": "m"}
    for variant, keys in (("quiet", {"scenario.noise_dbm": -100}), ("other seed", {"seed": 3})):
        for x in (20, 45.5):
            for scheme, elements in (("diagonal_joint", 4), ("large", 9)):
                scenario = {"elements": elements, "users": {"positions_m": [[x, 0, 1.5]]}}
                plain = run(schemes="diagonal_joint", scenario=scenario, **keys)
                found = summary.sel(scheme=scheme, variant=variant, sweep=x)
                assert_array_equal(found["rate"], plain["rate"][0])


def test_trials_stay_paired_across_distances_and_sizes():
    keys = {"schemes": ["none_joint", LARGE], "sweep": {"key": USER_X, "values": [20, 40]}}
    plan = Plan(Config(scenario=ONE_CELL, **keys))
    near, far, large = (plan.sampler(name)(1) for name in ("20", "40", "40@large"))
    loss = (np.hypot(40, 3.5) / np.hypot(20, 3.5)) ** (3.7 / 2)
    np.testing.assert_allclose(near.direct, far.direct * loss)
    assert_array_equal(large.direct, far.direct)
    assert_array_equal(large.bs_ris[:, :, :4], far.bs_ris)


def test_cases_of_one_scenario_share_their_channels():
    twin = LARGE | {"name": "twin", "set": {"scenario.elements": 9, "element.bits": 1}}
    sweep = {"key": "scenario.elements", "values": [4, 9]}
    plan = Plan(Config(scenario=ONE_CELL, schemes=["diagonal_joint", LARGE, twin], sweep=sweep))
    assert plan.channel_folders == ["4", "9"]
    assert {plan.drawn_at[point, name] for point in "49" for name in ("large", "twin")} == {"9"}


@pytest.mark.parametrize(
    ("values", "folders", "axis", "pairs"),
    [
        ([2, 3], ["2", "3"], [2, 3], [(2, 2), (3, 3)]),
        ([[8, 2], 3], ["8@2", "3"], [8, 3], [(8, 2), (3, 3)]),
        ([[8, 2], [8, 1]], ["8@2", "8@1"], [2, 1], [(8, 2), (8, 1)]),
        ([[8, 2], [8, 1], [4, 1]], ["8@2", "8@1", "4@1"], [0, 1, 2], [(8, 2), (8, 1), (4, 1)]),
    ],
)
def test_several_keys_are_swept_together(values, folders, axis, pairs):
    keys = {"sweep": {"key": ["scenario.elements", "scenario.antennas"], "values": values}}
    points = Config(**keys).points()
    assert list(points) == folders
    assert [(p.scenario.elements, p.scenario.antennas) for p in points.values()] == pairs
    assert run(schemes="none_wmmse", **keys)["sweep"].values.tolist() == axis


def test_an_index_reaches_into_a_default_a_short_form_and_a_command_line():
    sweep = {"key": ["scenario.surfaces_m.1.2", "scenario.users.square_origin_m.0"], "values": 7}
    scenario = Config(sweep=sweep).points()["7"].scenario
    assert scenario.surfaces_m[:2] == [(-2.5, 8.5, 3), (62.5, 8.5, 7)]
    assert scenario.users.square_origin_m == (7, 60, 1.5)
    short = ONE_CELL | {"surfaces_m": [40, 5, 3]}
    point = Config(scenario=short, sweep={"key": "scenario.surfaces_m.0.1", "values": 7}).points()
    assert point["7"].scenario.surfaces_m == [(40, 7, 3)]
    typed = load_config([], read_changes(["scenario.base_stations_m.3.0=61"], "--set"))
    assert typed.scenario.base_stations_m[3] == (61, 120, 5)


@given(st.data())
def test_an_index_changes_that_number_alone(data):
    shape = data.draw(st.lists(st.integers(1, 3), min_size=1, max_size=3))
    index = [data.draw(st.integers(0, size - 1)) for size in shape]
    expected = np.arange(np.prod(shape)).reshape(shape)
    base = {"a": {"b": expected.tolist()}}
    before = json.dumps(base)
    changed = merge(base, {".".join(map(str, ["a.b", *index])): -1})
    expected[tuple(index)] = -1
    assert reduce(getitem, "ab", changed) == expected.tolist() and json.dumps(base) == before


def test_the_short_keys_of_a_scheme_mean_what_set_does():
    short = {"options": {"starts": 2}, "element": {"kind": "ideal"}, "group_size": 2}
    short["hardware"] = {"wiring": "band:1"}
    long = {"solver.starts": 2, "element.kind": "ideal", "group_size": 2}
    long["hardware.wiring"] = "band:1"
    first, second = (
        Plan(Config(schemes={"name": "connected_joint"} | keys)).solve_job(
            "base", "connected_joint", "30", 0, 1
        )
        for keys in (short, {"set": long})
    )
    assert first == second and first.options["starts"] == first.question.group_size == 2


def test_one_scheme_s_option_is_swept_by_its_position():
    own = {"name": "own", "method": "random_phases:solve", "surface": "diagonal"}
    sweep = {"key": "schemes.1.options.draws", "values": [1, 5]}
    plan = Plan(Config(schemes=["none_joint", own], sweep=sweep))
    assert [plan.solve_job(x, "own", "30", 0, 1).options for x in "15"] == [
        {"draws": 1},
        {"draws": 5},
    ]
    assert plan.solve_job("1", "none_joint", "30", 0, 1) == plan.solve_job(
        "5", "none_joint", "30", 0, 1
    )


def test_a_sweep_of_a_later_scheme_leaves_the_paper_s_six_in_their_study():
    plan = Plan(paper_config(sweep={"key": "schemes.8.options.starts", "values": [1, 2]}))
    assert plan.has_further_schemes and plan.paper_part is None


def sweep(key, *values):
    return {"sweep": {"key": key, "values": list(values or [1])}}


def own(**changes):
    return {"schemes": [LARGE | {"set": changes}]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (sweep(USER_X), "scenario.users: positions_m is not set, so it has no entry 0"),
        (sweep("scenario.surfaces_m.4.0"), "has no entry 4; entries are counted from 0"),
        (sweep("scenario.surfaces_m.0.3"), "has no entry 3"),
        (sweep("scenario.surfaces_m.0"), "no single number; write it as 'scenario.surfaces_m.0.0'"),
        (sweep("scenario.surfaces_m"), "no single number"),
        (sweep("scenario.elements.0"), "write it as 'scenario.elements'"),
        (sweep("scenario.block_direct"), "no numeric key"),
        (sweep("hardware.table.0"), "give that list in full"),
        (sweep("schemes.0.label"), "schemes.0.label cannot vary"),
        (sweep("schemes.9.options.tau"), "has no entry 9"),
        (sweep("schemes.8.options.tau"), "solver.tau of the scheme bd_joint would have no effect"),
        (sweep(["seed", "power_dbm"]), "sweep power_offset_db"),
        (sweep(["seed", "seed"]), "key lists seed twice"),
        (sweep([]), "key needs at least one entry"),
        (sweep(["seed", "streams"], [1, 1, 1]), "has 3 entries, but key names 2"),
        (sweep(["seed", "streams"], [1, 1], 1), "values lists 1 twice"),
        (sweep("seed") | {"variants": {"a": {"seed": 2}}}, "variant a: seed would have no effect"),
        (sweep("scenario.elements") | {"schemes": [LARGE]}, "a scheme's own value wins"),
        (
            sweep("scenario.antennas", 0) | {"variants": {"a": None}},
            "variant a: sweep value 0: scenario.antennas takes",
        ),
        (own(power_dbm=3), "scheme large: power_dbm cannot vary.*power_offset_db adds"),
        (own(elements=3), "unknown key 'elements'; did you mean 'scenario.elements'"),
        (own(objective="max_min"), "objective.kind cannot vary"),
        (own(group_size=2), "needs the surface 'connected'"),
        (own(**{"objective.element_power_w": 1}), "only energy_efficiency reads it"),
        (own(**{"scenario.elements": 0}), "scheme large: scenario.elements takes"),
        (own(seed=1, **{"scenario.antennas": 2}) | {"channel_file": "c.nc"}, "would be ignored"),
        (
            {"schemes": {"name": "bd", "element": {"bits": 1}, "set": {"element.bits": 2}}},
            "element.bits is given twice",
        ),
        (
            {"schemes": {"name": "bd", "tune": {"tau": 1}, "set": {"solver.tau": 2}}},
            "tau is tuned",
        ),
    ],
)
def test_a_change_without_meaning_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        Plan(paper_config(**keys))
