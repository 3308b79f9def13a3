"""A config that starts from another."""

import json
import shutil
import warnings
from pathlib import Path

import pytest
import xarray as xr
from helpers import ONE_CELL, ROOT, paper_config, random_channels

import coopris
from coopris import InputError, Scenario
from coopris.study.loading import load_config
from coopris.study.plan import Plan

SMALL = {"elements": 3, "subcarriers": 2}


def write(**configs):
    for name, keys in configs.items():
        path = Path(*name.split("_")).with_suffix(".yaml")
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(keys))


def test_it_inherits_all_but_the_name_and_the_notebooks(folder):
    write(mine={"extends": "paper"})
    paper = load_config([ROOT / "config/paper.yaml"])
    assert load_config(["mine.yaml"]) == paper.model_copy(
        update={"name": "mine", "notebooks": False}
    )


def test_every_way_to_the_paper_s_channels_gives_the_same(command):
    expected = coopris.draw_channels(Scenario.paper(**SMALL), trials=2)
    write(mine={"extends": "paper", "scenario": SMALL})
    for source in (["mine.yaml"], ["--set", f"scenario={json.dumps(SMALL)}"]):
        assert command("channels", *source, "--trials", 2, "--out", "c.nc")[::2] == (0, "")
        xr.testing.assert_equal(coopris.load_channels("c.nc"), expected)
    xr.testing.assert_equal(coopris.draw_channels(), coopris.draw_channels(Scenario.paper()))
    assert Scenario.paper() == Scenario(fading={"unit_total_power": False}, surfaces_reached="own")


def test_a_chain_is_followed_from_each_file_s_folder_and_later_keys_win(folder):
    write(
        lab_base={"extends": "paper", "trials": 5, "seed": 1, "schemes": "own:method"},
        lab_middle={"extends": "base.yaml", "seed": 2, "scenario.elements": 4},
        top={"extends": "lab/middle.yaml", "scenario": {"antennas": 2}},
        more={"extends": "paper", "batch_size": 3},
    )
    Path("lab/own.py").write_text("def method(problem): ...")
    config = load_config(["top.yaml", "more.yaml"], {"trials": 7})
    assert (config.trials, config.seed, config.batch_size) == (7, 2, 3)
    assert config.scenario == Scenario.paper(elements=4, antennas=2)
    Plan(config)  # which looks for the module


def test_another_paper_s_config_brings_its_module(folder):
    plan = Plan(load_config([], {"extends": "pan2022", "trials": 1}))
    assert plan.outline("10").sizes.element == 10


@pytest.mark.parametrize(
    ("extends", "message"),
    [
        ("a.yaml", "a.yaml would extend itself"),
        ("b.yaml", "b.yaml: extends: a.yaml would extend itself"),
        ("absent.yaml", "a.yaml: extends: cannot open .*absent.yaml"),
        ("b", "none of our configs.*did you mean b.yaml"),
        (["paper", "quick"], "extends takes a path"),
    ],
)
def test_a_base_that_cannot_be_read_is_named(folder, extends, message):
    write(a={"extends": extends}, b={"extends": "a.yaml"})
    with pytest.raises(InputError, match=message):
        load_config(["a.yaml"])


@pytest.mark.parametrize(
    "keys",
    [
        {"channel_file": "c.nc"},
        {"scenario": {"kind": "sparse_paths:draw"}, "element": {"kind": "ideal"}},
        {"element": {"kind": "ideal", "bits": 2}},
        {"element": {"kind": "helpers:Delay"}},
        {"schemes": {"name": "bd", "element": {"kind": "helpers:Delay"}}},
        {"schemes": {"name": "bd", "element": {"kind": "ideal"}}},
        {"schemes": "none_wmmse"},
        {"schemes": ["bd", "star_joint"]},
    ],
)
def test_the_paper_s_keys_stand_in_the_way_of_no_other_choice(folder, keys):
    shutil.copy(ROOT / "config/examples/sparse_paths.py", folder)
    coopris.save(random_channels(), "c.nc")
    with warnings.catch_warnings(action="error", category=coopris.InputWarning):
        plan = Plan(paper_config(**keys))
    assert plan.trials == (1 if "channel_file" in keys else 100)
    assert all(case.conditions.element.build() for case in plan.cases.values())


def test_a_later_choice_replaces_the_keys_of_an_earlier_one(folder):
    scenario = ONE_CELL | {"fading": {"tap_power_db": [0, -3]}}
    sweep = {"key": "seed", "values": [1, 2], "label": "Seed"}
    write(base={"scenario": scenario, "sweep": sweep, "element": {"l2_h": 0, "bits": 1}})
    changes = {"extends": "base.yaml", "element.kind": "ideal", "scenario.fading.taps": 4}
    changes |= {"scenario.users.region_m": [[1, 1, 1], [2, 2, 2]]}
    config = load_config([], changes | {"sweep": {"key": "scenario.antennas", "values": [1]}})
    assert config.scenario.users.positions_m is None and len(config.scenario.fading.tap_power) == 4
    assert config.sweep.label is None
    Plan(config)
    assert config.element.build() == coopris.Ideal(bits=1)
    assert load_config(["base.yaml"], {"sweep.values": [3]}).sweep.label == "Seed"
