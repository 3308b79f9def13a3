"""A study in memory."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from helpers import ONE_CELL, paper_solve, run
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from coopris import InputError
from coopris.jobs import in_memory

EFFICIENCY = {"kind": "energy_efficiency", "amplifier_efficiency": 0.5, "static_power_w": 0.1}


def matched(problem, share=1.0):
    beam = problem.channels.direct[0]
    return coopris.Design(beam / np.linalg.norm(beam) * (share * problem.power_w[0]) ** 0.5)


def test_it_gives_the_rates_of_solve_and_writes_nothing(folder, capsys):
    keys = {"trials": 30, "power_dbm": [20, 10], "schemes": "diagonal", "scenario": ONE_CELL}
    summary = coopris.run_study(keys)
    assert "60/60" in capsys.readouterr().err and not os.listdir()
    channels = coopris.draw_channels(ONE_CELL, trials=30)
    for power in (10, 20):
        rates = summary["rate"].sel(scheme="diagonal", power_dbm=power)
        assert_array_equal(rates, coopris.solve(channels, power_dbm=power)["rate"])


def test_the_trials_held_at_once_change_nothing(monkeypatch):
    whole = run(schemes="bd_joint")
    monkeypatch.setattr(in_memory, "_HELD_BYTES", 1)
    assert run(schemes="bd_joint").identical(whole)


def test_a_function_stands_for_its_name_and_is_tuned():
    scheme = {"method": matched, "surface": "none", "tune": {"share": [0.1, 1, 0.5]}}
    summary = run(schemes=[scheme, "none_joint"], tuning_trials=2)
    assert json.loads(summary.attrs["tuned"])[0]["options"] == {"share": 1}
    assert_allclose(*summary["sum_rate"].sel(scheme=["matched", "none_joint"]), rtol=1e-6)
    with pytest.raises(InputError, match="must be defined under its own name"):
        run(schemes={"name": "a", "method": lambda problem: None})


def test_a_path_brings_its_name_and_the_files_beside_it(folder):
    Path("lab").mkdir()
    channels = coopris.draw_channels(ONE_CELL, trials=3).assign_coords(trial=[5, 7, 9])
    coopris.save(channels, "lab/c.nc")
    Path("lab/mine.yaml").write_text("channel_file: c.nc\nschemes: diagonal\npower_dbm: 30")
    summary = coopris.run_study(Path("lab/mine.yaml"), progress=False)
    assert json.loads(summary.attrs["settings"])["name"] == "mine"
    assert summary["trial"].values.tolist() == [5, 7, 9]
    assert_array_equal(summary["rate"][0, 0], coopris.solve(channels, power_dbm=30)["rate"])


def test_a_mapping_may_hold_a_path_and_a_scenario(folder):
    scenario = coopris.Scenario.paper(**ONE_CELL)
    keys = {"trials": 3, "power_dbm": 30, "schemes": "bd_mrt"}
    expected = run(schemes="bd_mrt", scenario={"elements": 9})["rate"]
    changed = coopris.run_study(keys | {"scenario": scenario, "scenario.elements": 9})
    coopris.save(coopris.draw_channels(ONE_CELL | {"elements": 9}, trials=3), "c.nc")
    assert changed["rate"].equals(expected)
    assert_allclose(coopris.run_study(keys | {"channel_file": Path("c.nc")})["rate"], expected)


def test_each_call_gets_the_module_that_now_lies_beside_its_config(folder):
    model = "def draw(generator): return dict(direct=[{}], {})"
    cell = "serving_bs=[0], frequency_hz=1e9, noise_power_w=1"
    for place, gain in (("a", 1), ("b", 2), ("b", 3)):
        Path(place).mkdir(exist_ok=True)
        Path(place, "model.py").write_text(model.format(gain, cell))
        Path(place, "s.yaml").write_text(
            "{trials: 1, power_dbm: 30, schemes: none_joint, scenario.kind: 'model:draw'}"
        )
        summary = coopris.run_study(f"{place}/s.yaml", progress=False)
        assert_allclose(summary["sum_rate"], np.log2(1 + gain**2))


def test_elements_draw_power_only_in_a_scheme_that_has_them():
    summary = run(
        schemes=["none_joint", "diagonal_joint"],
        scenario={"surfaces_m": [[40, 5, 3], [30, 5, 3]], "surfaces_reached": "all"},
        objective=EFFICIENCY | {"element_power_w": 0.05},
    )
    for scheme, elements in (("none_joint", 0), ("diagonal_joint", 8)):
        plain = run(
            schemes=scheme,
            scenario={"surfaces_m": [[40, 5, 3], [30, 5, 3]], "surfaces_reached": "all"},
            objective=EFFICIENCY | {"static_power_w": 0.1 + 0.05 * elements},
        )
        assert_allclose(summary["objective"].sel(scheme=scheme), plain["objective"][0], rtol=1e-6)


def test_solve_and_evaluate_count_the_elements_of_every_station():
    channels = coopris.draw_channels(coopris.Scenario.paper(elements=3, subcarriers=2))
    objective = EFFICIENCY | {"element_power_w": 0.25}
    found = paper_solve(channels, power_dbm=30, objective=objective)
    sent = (abs(found["precoder"]) ** 2).sum().item()
    assert_allclose(found["objective"], found["sum_rate"] / (2 * sent + 0.1 + 4 * 3 * 0.25))
    assert_allclose(coopris.evaluate(channels, found)["objective"], found["objective"])
    with pytest.raises(InputError, match="element_power_w must be at least 0"):
        paper_solve(channels, power_dbm=30, objective=EFFICIENCY | {"element_power_w": -1})
