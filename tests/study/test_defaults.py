"""What a user leaves out is the textbook's, and what ran is said."""

import json
import warnings
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    EFFICIENCY,
    ONE_CELL,
    QUICK,
    ROOT,
    build_study,
    paper_config,
    random_channels,
    run,
)
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from coopris import InputError, InputWarning
from coopris.report.panels import schemes
from coopris.study.config import Config
from coopris.study.legend import cases_by_scheme, legend_text
from coopris.study.loading import load_config
from coopris.study.plan import Plan
from coopris.study.stored import stored_config

TWO_CELLS = {
    "base_stations_m": [[0, 0, 10], [100, 0, 10]],
    "surfaces_m": [[48, 6, 4], [52, 6, 4]],
    "users": {"positions_m": [[48, 0, 1.5], [52, 0, 1.5]]},
    "antennas": 2,
    "elements": 16,
    "subcarriers": 2,
}


def matched(problem):
    sizes = problem.channels.sizes
    return coopris.fit_precoders(problem, np.zeros((sizes.bs, sizes.element)), method="mrt")


def test_every_interface_solves_for_an_ideal_diagonal_surface_by_joint(command):
    channels = coopris.draw_channels(ONE_CELL, trials=3)
    # One user's best phases bring every path into phase with the direct link.
    single = channels.isel(antenna=[0])
    paths = abs(single["bs_ris"] * single["ris_ue"]).sum("element") + abs(single["direct"])
    best = np.log2(1 + paths.values.ravel() ** 2 / 1e-12)
    assert_allclose(coopris.solve(single, power_dbm=30)["sum_rate"], best, rtol=1e-4)

    expected = coopris.solve(channels, power_dbm=30, surface="diagonal", element="ideal")
    summary = run(schemes=["diagonal", {"name": "diag", "surface": "diagonal"}, {"name": "any"}])
    assert_array_equal(summary["sum_rate"][:, 0], [expected["sum_rate"]] * 3)
    coopris.save(channels, "c.nc")
    status, out, _ = command("solve", "c.nc", "--power-dbm", 30, "--cores", 1, "--out", "s.nc")
    assert status == 0 and "ran Diagonal RIS, ideal, joint\n" in out
    assert_array_equal(coopris.load_solution("s.nc")["phase_rad"], expected["phase_rad"])
    assert "surface diagonal, with the element ideal" in command("evaluate", "c.nc", "s.nc")[2]
    problem = coopris.Problem(channels=random_channels(), power_w=1)
    assert (problem.surface, problem.element) == ("diagonal", coopris.Ideal())


def test_solve_takes_the_method_and_the_hardware_of_a_config_unless_they_are_typed(command):
    coopris.save(random_channels(), "c.nc")
    flags = "solve", "c.nc", "--power-dbm", 30, "--set", "solver.max_iterations=2", "--out", "s.nc"
    for more, said in (
        (["--config", "paper"], "BD-RIS, circuit, SCA"),
        (
            ["--config", "paper", "--element", "ideal", "--method", "zf"],
            "BD-RIS, ideal, untuned, ZF",
        ),
        (["--config", "paper", "--surface", "star", "--method", "joint"], "STAR-RIS, ideal, joint"),
        (["--set", "element.resistance_ohm=2"], "Diagonal RIS, circuit, joint"),
        (
            ["--set", "element.bits=2", "--hold", "random"],
            "Diagonal RIS, 2-bit ideal, random, joint",
        ),
    ):
        with warnings.catch_warnings(action="ignore"):
            status, out, error = command(*flags, *more)
        assert status == 0 and f"ran {said}\n" in out, error


@pytest.mark.parametrize(
    ("keys", "scheme", "text"),
    [
        ({}, "diagonal", "Diagonal RIS, ideal, joint"),
        ({}, "none", "No RIS, joint"),
        ({}, "diagonal_wmmse", "Diagonal RIS, ideal, untuned, WMMSE"),
        ({}, "bd_ao", "BD-RIS, ideal, switches untuned, AO"),
        ({}, {"name": "two", "element": {"bits": 2}}, "two: Diagonal RIS, 2-bit ideal, joint"),
        ({}, {"name": "bd", "element": {"l2_h": 0}}, "BD-RIS, circuit, joint"),
        ({}, {"name": "bd", "knowledge": "statistics"}, "BD-RIS, ideal, joint, statistics"),
        ({}, {"name": "bd_zf", "method": "ao"}, "bd_zf: BD-RIS, ideal, switches untuned, AO"),
        ({}, {"name": "bd", "label": "Ours"}, "Ours"),
        ({}, "mine:greedy", "Diagonal RIS, ideal, greedy"),
        ({}, "mine:star", "Diagonal RIS, ideal, star"),
        ({}, {"name": "bd", "method": "mine:greedy"}, "BD-RIS, ideal, greedy"),
        ({"group_size": 4}, "connected", "Connected RIS, groups of 4, ideal, joint"),
        ({"method": "distributed"}, "none_noncooperative", "No RIS, distributed, non-coop."),
        ({"sweep": {"key": "element.bits", "values": [1, 2]}}, "bd", "BD-RIS, ideal, joint"),
        ({"extends": "paper"}, "diagonal", "Diagonal RIS, circuit, SCA"),
        ({"extends": "paper"}, {"name": "any"}, "any: BD-RIS, circuit, SCA"),
        ({"extends": "paper"}, "active_joint", "Active RIS, ideal, joint"),
    ],
)
def test_a_legend_names_the_surface_the_element_and_the_method(keys, scheme, text):
    (cases,) = cases_by_scheme(load_config([], keys | {"schemes": [scheme]})).values()
    assert legend_text(cases) == text


def test_a_summary_keeps_which_scheme_had_the_circuit():
    summary = run(schemes=["diagonal_mrt", {"name": "bd_mrt", "element": {"resistance_ohm": 5}}])
    kinds = [case.conditions.element.kind for case in stored_config(summary).cases().values()]
    assert kinds == ["ideal", "circuit"]
    assert json.loads(run(schemes="bd_mrt").attrs["settings"])["element"]["kind"] == "ideal"


def test_an_own_method_gets_no_switches_unasked():
    summary = run(schemes=[{"method": matched}, "diagonal_mrt"])
    assert [scheme.surface for scheme in schemes(summary).values()] == ["diagonal"] * 2
    assert_allclose(*summary["sum_rate"])


@pytest.mark.parametrize("carrier_hz", [2.4e9, 3.5e9])
@pytest.mark.parametrize("bits", [1, 2, 3])
def test_the_circuit_s_levels_are_even_in_phase(carrier_hz, bits):
    element = Config(element={"resistance_ohm": 0, "bits": bits}).element.build()
    assert element == coopris.Circuit(resistance_ohm=0, bits=bits)
    whole = np.unwrap(np.angle(element.response(np.linspace(*element.bounds, 9999), carrier_hz)))
    steps = np.diff(np.angle(element.response(element.levels(carrier_hz), carrier_hz)))
    assert_allclose(-steps % (2 * np.pi), np.ptp(whole) / 2**bits, rtol=1e-6)


def test_a_design_counts_the_paths_over_the_other_cell_s_surface():
    channels = coopris.draw_channels(TWO_CELLS, trials=2)
    whole = coopris.draw_channels(TWO_CELLS | {"surfaces_reached": [[0, 1]] * 2}, trials=2)
    found = coopris.solve(channels, power_dbm=30)
    assert abs(whole["incident"]).min() > 0
    assert_allclose(coopris.evaluate(whole, found)["sum_rate"], found["sum_rate"])
    assert "bs_ris" in coopris.draw_channels(ONE_CELL)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("power_offset_db.0", -20, [-20, 0]),
        ("power_offset_db.1", -20, [0, -20]),
        ("min_rate.0", 2, [2, 0.5, 0.5, 0.5]),
        ("max_received_dbm.1", -70, [-60, -70, -60]),
        ("scenario.weights.3", 5, [1, 1, 1, 5]),
        ("scenario.users_per_cell.0", 3, [3, 2]),
        ("scenario.users.disc_radius_m.0", 1, [1, 4]),
    ],
)
def test_an_entry_of_one_value_for_all_changes_only_that_entry(folder, name, value, expected):
    scenario = TWO_CELLS | {"users_per_cell": 2, "listeners_m": [[1, 1, 1]] * 3}
    scenario["users"] = {"disc_centre_m": [50, 0, 1], "disc_radius_m": 4}
    keys = {"scenario": scenario, "min_rate": 0.5, "max_received_dbm": -60, "schemes": "none"}
    Path("base.json").write_text(json.dumps(keys))
    for changes in (
        {name: value},
        {"sweep": {"key": name, "values": [value]}},
        {"variants": {"one": {name: value}}},
        {"schemes": {"name": "none", "set": {name: value}}},
    ):
        (case,) = Plan(load_config(["base.json"], changes)).cases.values()
        assert reduce(getattr, name.split(".")[:-1], case.conditions) == expected


def test_such_an_entry_is_refused_where_the_count_is_unknown_until_the_channels_are_read(folder):
    coopris.save(random_channels(), "c.nc")
    for changes in (
        {"power_offset_db.0": -20},
        {"sweep": {"key": "power_offset_db.0", "values": [-20]}},
    ):
        with pytest.raises(InputError, match="one value for all stations"):
            Plan(load_config([], {"channel_file": "c.nc"} | changes))
    in_full = {"channel_file": "c.nc", "power_offset_db": [0, 0], "power_offset_db.0": -20}
    assert load_config([], in_full).power_offset_db == [-20, 0]


def test_the_least_power_is_solved_under_one_cap():
    assert Config(objective="least_power", min_rate=1).power_dbm == [40]
    assert Config(objective={"kind": "least_power"}, power_dbm=[1, 2]).power_dbm == [1, 2]
    assert len(Config(objective="max_min").power_dbm) == 7


@pytest.mark.filterwarnings("ignore:the scheme none designs for")
@pytest.mark.parametrize("missing", ["amplifier_efficiency", "static_power_w"])
def test_energy_efficiency_asks_for_the_powers(missing):
    objective = {name: value for name, value in EFFICIENCY.items() if name != missing}
    with pytest.raises(InputError, match=f"needs objective.{missing} "):
        coopris.solve(random_channels(), power_dbm=30, objective=objective)
    for keys in (
        {"objective": objective},
        {"objective": objective | {"kind": "sum_rate"}, "schemes.design_for": "energy_efficiency"},
    ):
        with pytest.raises(InputError, match=f"needs objective.{missing} "):
            Plan(load_config([], {"schemes": {"name": "none"}} | keys))


def test_elements_are_not_free_where_their_numbers_are_compared():
    sweep = {"key": "scenario.elements", "values": [4, 64]}
    for keys in ({"schemes": ["none", "diagonal"]}, {"schemes": "diagonal", "sweep": sweep}):
        with pytest.raises(InputError, match=r"needs objective.element_power_w"):
            run(objective=EFFICIENCY, **keys)
    costly = run(objective=EFFICIENCY | {"element_power_w": 0.1}, schemes="diagonal", sweep=sweep)
    assert (costly["objective"].diff("sweep") < 0).all()
    Plan(Config(objective=EFFICIENCY, schemes=["diagonal", "bd"]))


def test_a_design_at_the_carrier_needs_an_element_that_is_not_flat():
    scheme = {"name": "diagonal", "carrier_only": True}
    with pytest.raises(InputError, match="flat in frequency"):
        Plan(Config(schemes=scheme))
    Plan(paper_config(schemes=scheme))


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.yaml")), ids=lambda path: path.stem)
def test_our_own_configs_get_no_warning(folder, path, recwarn):
    Plan(load_config([path]))
    is_on_omitted_paths = path.stem in ("paths", "findings")
    subject = "signal met only surface q" if is_on_omitted_paths else None
    assert all(subject and subject in str(each.message) for each in recwarn.list)


@pytest.mark.parametrize("surface", ["star", "active"])
def test_a_surface_of_one_element_needs_no_element(command, surface):
    channels, keys = random_channels(k=1), {"power_dbm": 30, "surface": surface, "options": QUICK}
    named, left_out = (coopris.solve(channels, **keys | x) for x in ({"element": "ideal"}, {}))
    assert_array_equal(named["sum_rate"], left_out["sum_rate"])
    assert named.attrs == left_out.attrs
    assert coopris.Problem(channels=channels, power_w=1, surface=surface).element == coopris.Ideal()
    with pytest.raises(InputError, match="ideal element only"):
        coopris.Problem(channels=channels, power_w=1, surface=surface, element=coopris.Circuit())

    coopris.save(channels, "c.nc")
    flags = "--power-dbm", 30, "--surface", surface, "--set", "solver.max_iterations=5"
    assert command("solve", "c.nc", *flags, "--out", "s.nc")[::2] == (0, "")
    assert command("evaluate", "c.nc", "s.nc", "--surface", surface)[0] == 0


def test_in_a_study_it_leaves_the_other_schemes_their_element():
    config = Config(schemes=["bd_joint", "star_joint"], element={"resistance_ohm": 2})
    elements = [case.conditions.element.build() for case in Plan(config).cases.values()]
    assert elements == [coopris.Circuit(resistance_ohm=2), coopris.Ideal()]
    Plan(Config(**config.model_dump()))  # as a summary stores it
    with pytest.warns(InputWarning, match="element.kind has no effect.*ideal element only"):
        Plan(Config(schemes="star_joint", element={"kind": "circuit"}))
    with pytest.raises(InputError, match="ideal element only"):
        Plan(Config(schemes={"name": "star_joint", "element": {"kind": "circuit"}}))


class Plain(coopris.Surface):
    parameters = {"phase_rad": coopris.Parameter(-np.pi, np.pi, periodic=True)}  # noqa: RUF012

    def response(self, frequency_hz, *values):
        return np.exp(1j * values[0])


class Lossy(Plain):
    label = "Lossy RIS"


class Other(Plain):
    label = "Other RIS"


def test_a_study_shows_the_label_of_a_user_s_surface(folder):
    def scheme(name, kind, **keys):
        return {"name": name, "surface": f"{__name__}:{kind}", "method": "wmmse", **keys}

    given = [
        scheme("plain", "Plain"),
        scheme("lossy", "Lossy"),
        scheme("own", "Lossy", label="Mine"),
    ]
    _, summary = build_study(
        schemes=[*given, scheme("a", "Other"), scheme("b", "Other")], solver={"max_iterations": 2}
    )
    shown = [each.text for each in schemes(summary).values()]
    assert shown == [
        "plain: Plain, untuned, WMMSE",
        "lossy: Lossy RIS, untuned, WMMSE",
        "Mine",
        "a: Other RIS, untuned, WMMSE",
        "b: Other RIS, untuned, WMMSE",
    ]
