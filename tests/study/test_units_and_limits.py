"""The field's own units, hints that never cross them, and the limits of a config."""

import csv
import io
import json
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from helpers import drawn
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import coopris
from coopris import InputError
from coopris.hints import suggestion, unit_in
from coopris.report.checks import check_figures
from coopris.report.text import comma_separated
from coopris.schema import walk
from coopris.study.config import Config
from coopris.study.loading import load_config

LINK = {
    "base_stations_m": [0, 0, 10],
    "surfaces_m": [50, 5, 5],
    "users": {"positions_m": [[50, 0, 1.5]]},
    "antennas": 2,
    "elements": 4,
    "subcarriers": 4,
    "bandwidth_hz": 4e7,
}
STUDY = {"trials": 2, "power_dbm": 30, "schemes": ["none_zf"], "scenario": LINK}


def study(**keys):
    return coopris.run_study(STUDY | keys, progress=False)


def test_a_subcarrier_has_the_noise_of_its_share_of_the_band_and_the_noise_figure():
    channels = coopris.draw_channels(LINK | {"noise_dbm_per_hz": -174, "noise_figure_db": 7})
    assert_allclose(channels["noise_power_w"], 10 ** ((-174 + 70 + 7 - 30) / 10))


@pytest.mark.parametrize(("level", "ratio"), [(10, 10), (-10, 0.1), (np.inf, np.inf)])
def test_a_rician_factor_in_db_draws_the_channels_of_its_ratio(level, ratio):
    keys = {"bs_ris_rician_factor_db": level}, {"bs_ris_rician_factor": ratio}, {}
    in_db, linear, rayleigh = (coopris.draw_channels(LINK | {"fading": x})["bs_ris"] for x in keys)
    assert_allclose(in_db, linear)
    assert not np.allclose(in_db, rayleigh, atol=0)


def test_a_floor_on_the_sinr_is_swept_and_drawn_in_db():
    one_carrier = LINK | {"subcarriers": 1}
    sweep = {"key": "min_sinr_db", "values": [-10, 0, 10]}
    summary = study(objective="least_power", sweep=sweep, scenario=one_carrier)
    channels = coopris.draw_channels(one_carrier, trials=2)
    gain = (abs(channels["direct"]) ** 2).sum("antenna") / channels["noise_power_w"]
    assert_allclose(
        summary["objective"].squeeze(), np.outer([0.1, 1, 10], 1 / gain.squeeze()), rtol=1e-3
    )
    label = drawn(summary, "least_power").axes[0].get_xlabel()
    assert label == "min_sinr_db (dB)"
    solved = coopris.solve(channels, power_dbm=30, objective="least_power", min_sinr_db=10)
    assert_allclose(solved["rate"], np.log2(11), rtol=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenario.noise_dbm": -174}, "give it as noise_dbm_per_hz"),
        ({"scenario.noise_figure_db": 7}, "give noise_dbm_per_hz"),
        ({"scenario.noise_dbm": -80, "scenario.noise_dbm_per_hz": -174}, "not both"),
        ({"scenario.path_loss.reference_gain_db": 30}, "as a gain it is -30"),
        ({"scenario.path_loss.reference_gain_db": 1e-3}, "that ratio is -30 dB"),
        ({"scenario.fading.bs_ris_rician_factor": -3}, "use bs_ris_rician_factor_db"),
        ({"min_rate": 1, "min_sinr_db": 0}, "not both"),
        ({"objective": {"kind": "energy_efficiency", "static_power_dbm": 39}}, "in W, not in dBm"),
        ({"uplink": True}, "does not model the uplink"),
        ({"scenario.ris_ris": True}, "does not model paths from one surface to another"),
    ],
)
def test_a_slip_of_unit_or_a_missing_model_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)


def test_so_is_a_power_in_dbm_from_python():
    objective = {"kind": "energy_efficiency", "static_power_dbm": 39}
    with pytest.raises(InputError, match="in W, not in dBm"):
        coopris.solve(coopris.draw_channels(LINK), power_dbm=30, objective=objective)


KEYS = [name for name, _ in walk(Config)]


@given(st.sampled_from(KEYS), st.sampled_from(["db", "dbm", "w", "mw", "ghz", "km", "deg"]))
def test_no_hint_leads_to_another_unit_without_saying_so(key, unit):
    typed = f"{key.rpartition('_')[0] if unit_in(key) else key}_{unit}"
    hint = suggestion(typed, KEYS)
    assert not hint.startswith("did you mean") or unit_in(hint.split("'")[1]) == unit_in(typed)


def test_solve_applies_a_config_s_offsets_and_refuses_what_it_cannot_apply(command):
    config = STUDY | {"power_offset_db": -20, "surface": "none", "method": "zf"}
    Path("s.json").write_text(json.dumps(config))
    assert command("channels", "s.json", "--out", "c.nc")[0] == 0
    solve = "solve", "c.nc", "--config", "s.json", "--power-dbm", 30, "--out", "o.nc"
    assert command(*solve)[0] == 0
    assert_allclose(coopris.load_solution("o.nc")["sum_rate"], study(**config).sum_rate.squeeze())
    for key in ({"estimation_error_db": -5}, {"sweep": {"key": "min_rate", "values": [1, 2]}}):
        Path("s.json").write_text(json.dumps(config | key))
        status, _, error = command(*solve)
        assert status == 2 and "coopris run" in error


ANCHORS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
SIX = list(range(1, 7))
HUGE = {
    "200,000 values": ANCHORS,
    "200 kB": f"power_dbm: {list(range(40_000))}",
    "32 levels deep": "a: " + "[" * 2000 + "]" * 2000,
    "holds itself": "a: &a [*a]",
    "cannot be read": "trials: !!int abc",
    "4300 digits": "trials: " + "1" * 5000,
    "jobs that solve": "trials: 100000\nbatch_size: 1",
    "values of a sweep": f"sweep: {{key: seed, values: {list(range(1001))}}}",
    "tuning candidates": "schemes: [{method: 'm:f', tune: "
    + json.dumps(dict.fromkeys("abcd", SIX))
    + "}]",
}


@pytest.mark.parametrize("cause", HUGE)
def test_a_config_past_a_limit_is_refused_with_it(command, cause):
    Path("s.yaml").write_text(HUGE[cause])
    status, _, error = command("run", "s.yaml")
    assert status == 2 and cause in error


def test_a_label_stays_in_its_cell_and_in_the_legend():
    labels = ["a\r=1+1", "_robust"]
    rows = csv.reader(io.StringIO(comma_separated([{"label": x} for x in labels]), newline=""))
    assert len(list(rows)) == 3
    summary = study(schemes=[{"name": "none_zf", "label": "_robust"}])
    legend = coopris.plot_summary(summary).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["_robust"]


def test_a_style_that_needs_latex_is_refused_before_any_solve_where_there_is_none(
    folder, monkeypatch
):
    Path("tex.mplstyle").write_text("text.usetex: True\ntext.latex.preamble: % not cached")
    Path("s.json").write_text(json.dumps(STUDY | {"figure": {"style": "tex.mplstyle"}}))
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"text\.usetex, but LaTeX"):
        check_figures(load_config(["s.json"]))


@pytest.mark.parametrize("name", ["upper_bound", "elapsed"])
def test_a_surface_s_parameter_cannot_take_the_name_of_a_result(name):
    class Mine(coopris.Surface):
        parameters: ClassVar = {name: coopris.Parameter(0, 1)}

        def response(self, frequency_hz, **values):
            return np.exp(1j * values[name])

    with pytest.raises(InputError, match=f"cannot hold '{name}'"):
        coopris.solve(coopris.draw_channels(LINK), power_dbm=30, surface=Mine())
