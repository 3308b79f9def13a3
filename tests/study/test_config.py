"""Configs as people save and type them."""

import json
from pathlib import Path

import pytest
from helpers import paper_config

from coopris import InputError, InputWarning
from coopris.pipeline.startup import read_configs
from coopris.study.config import Config
from coopris.study.loading import load_config
from coopris.study.plan import Plan

TEXT = """# 3.5 GHz, 1 µs
trials: 1e1
keep_channels: no
power_dbm: 30
scenario:
  carrier_hz: 3.5e9
  elements: 010
element:
  min_capacitance_f: 1e-12
"""
CLEAN = Config(
    name="mine",
    trials=10,
    keep_channels=False,
    power_dbm=[30],
    scenario={"elements": 10},
    element={"min_capacitance_f": 0.000000000001},
)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_config(folder, encoding, newline):
    Path("mine.yaml").write_text(TEXT, encoding, newline=newline)
    assert load_config(["mine.yaml"]) == CLEAN


def test_decomposed_accents_dates_and_json_escapes_stay_the_same_text(folder):
    Path("mine.json").write_text(
        json.dumps({"name": "Zoe\u0308", "schemes": [{"name": "bd", "label": "📡"}]})
    )
    Path("dated.yaml").write_text("name: 2026-01-31")
    config = load_config(["mine.json"])
    assert (config.name, config.schemes[0].label) == ("Zo\xeb", "📡")
    assert load_config(["dated.yaml"]).name == "2026-01-31"


@pytest.mark.filterwarnings("ignore:the element turns the phase")
def test_snakemake_strings_give_the_same_config(folder):
    changes = [
        "name=mine",
        "trials=1e1",
        "keep_channels=False",
        "power_dbm=['30']",
        'scenario={"elements": "10"}',
        "scenario={carrier_hz: 3.5e9}",
        "element={min_capacitance_f: 1e-12, bits: null}",
        "notebooks=false",
    ]
    (main, _), others = read_configs([], changes)
    shipped = [each.config for each in others]
    assert main == paper_config(**CLEAN.model_dump(exclude_unset=True))
    assert {config.trials for config in shipped} == {10}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trails: 3", "did you mean 'trials'"),
        ("elements: 3", "did you mean 'scenario.elements'"),
        ("scenario: {fading: {tap: 3}}", "did you mean 'scenario.fading.taps'"),
        (
            "scenario: {carrier_hz: 3.5}",
            r"scenario.carrier_hz takes .* 1e\+07 to 1e\+13 \(in Hz\)",
        ),
        ("scenario: {carrier_hz: 3.5 GHz}", "scenario.carrier_hz takes .*in Hz"),
        ("scenario: {elements: true}", "scenario.elements takes .*true and false are not numbers"),
        ("scenario: {elements: 2.5}", "scenario.elements"),
        ("scenario: {noise_dbm: .nan}", "scenario.noise_dbm takes .*in dBm"),
        ("scenario: {users_per_cell: [1, 2]}", "one per station"),
        ("scenario: {blocked_links: [[4, 0]]}", "stations run from 0 to 3"),
        ("element: {min_capacitance_f: 0.47}", "in F"),
        ("element: {min_capacitance_f: 3e-12}", "below max_capacitance_f"),
        ("power_dbm: [10, 10.0]", "lists 10 twice"),
        ("power_dbm: [1000]", "in dBm"),
        ("power_offset_db: [0, 3]", "one per station"),
        ("schemes: [bd_jiont]", "did you mean 'bd_joint'"),
        ("schemes: [{name: a, method: wmse}]", "did you mean 'wmmse'"),
        ("schemes: [{name: bd, options: {tua: 1}}]", "did you mean 'tau'"),
        ("schemes: ['nowhere:method']", "cannot find the module 'nowhere'"),
        ("name: ../up", "names a folder"),
        ("name: reference", "reserved"),
        ("sweep: {key: scenario.element, values: [1]}", "did you mean 'scenario.elements'"),
        ("sweep: {key: scenario.elements, values: [4, 0]}", "sweep value 0: scenario.elements"),
        ("variants: {a: {trials: 3}}", "trials cannot vary"),
        ("channel_file: absent.nc", "absent.nc is neither"),
        ("trials: 1\nseed: 2\ntrials: 3", "line 3: found duplicate key"),
        ("scenario: {elements: 1}\nscenario.elements: 2", "duplicate key scenario.elements"),
        ("scenario:\n\telements: 1", "indent with spaces"),
        ("", "is empty"),
        ("scenario: {elements: 1000000}", "GB of memory"),
    ],
)
def test_faults_are_named(folder, text, message):
    Path("mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        Plan(load_config(["mine.yaml"]))


def test_sweeps_change_one_key_and_share_channels_where_they_can():
    plan = Plan(
        paper_config(sweep={"key": "solver.tau", "values": [0.1, 2]}, power_offset_db=[0, 0, 3, 3])
    )
    assert plan.solve_job("2", "bd", "30", 0, 99).options["tau"] == 2
    assert plan.solve_job("2", "bd", "30", 0, 99).power_dbm == [30, 30, 33, 33]
    assert plan.channel_folders == ["0.1"]
    plan = Plan(paper_config(sweep={"key": "scenario.users_per_cell", "values": [1, 3]}))
    assert plan.outline("3").sizes.ue == 12
    assert plan.channel_folders == ["1", "3"]
    assert paper_config(sweep={"key": "power_dbm", "values": [5]}) == paper_config(power_dbm=5)


def test_batches_and_resources_follow_the_sizes():
    assert len(Plan(paper_config(batch_size=1)).all_solutions()) == 9 * 7 * 100
    assert set(Plan(paper_config()).all_solutions()) < set(
        Plan(paper_config(trials=200)).all_solutions()
    )
    small, large = (
        Plan(paper_config(scenario={"elements": m})).demand("base", "bd") for m in (100, 1000)
    )
    assert small.memory_mb(100) < min(1000, large.memory_mb(100))
    assert small.minutes(100) < large.minutes(100)


def test_a_study_says_before_its_first_job_that_its_element_is_inert():
    with pytest.warns(InputWarning, match="at 28 GHz"):
        Plan(paper_config(scenario={"carrier_hz": 28e9}))
    Plan(paper_config(scenario={"carrier_hz": 28e9}, element={"kind": "ideal"}))
