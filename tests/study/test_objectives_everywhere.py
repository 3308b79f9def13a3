"""Objectives and floors in the commands, the files and the studies."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import build_study, random_channels, write_figure
from numpy.testing import assert_allclose

import coopris
from coopris import InputError, InputWarning
from coopris.jobs.tune import tune
from coopris.report.tables import rate_csv, rate_table
from coopris.study.config import Config
from coopris.study.loading import load_config
from coopris.study.plan import Plan

SOLVE = ("solve", "c.nc", "--power-dbm", 30, "--surface", "none", "--cores", 1, "--out", "s.nc")
OWN = """
import coopris

class Profit(coopris.Objective):
    label, units, price = "Profit & 100%", "$", 1.0

    def value(self, rate, power_w, weight):
        return weight @ rate - self.price * power_w.sum()
"""
SMALL = {"elements": 4, "subcarriers": 1, "fading": {"taps": 1}}


@pytest.fixture(autouse=True)
def files(folder):
    one = random_channels(0, (0, 0, 0), k=1)
    names = ("serving_bs", "frequency_hz", "noise_power_w", "weight")
    direct = np.array([1, 0.01, 2])[:, None, None, None, None] * one.direct
    coopris.save({"direct": direct} | {name: getattr(one, name) for name in names}, "c.nc")
    Path("profit.py").write_text(OWN)


@pytest.mark.filterwarnings("default::coopris.errors.InputWarning")
def test_an_infeasible_trial_is_marked_warned_of_and_left_out_of_the_mean(command):
    status, out, error = command(*SOLVE, "--objective", "least_power", "--min-rate", "1,0.5,1")
    solution = coopris.load_solution("s.nc")
    assert status == 0 and "not met in 1 of 3 trial(s): 1" in error
    assert solution["feasible"].values.tolist() == [1, 0, 1]
    assert solution["objective"].attrs["units"] == solution["history"].attrs["units"] == "W"
    power = (abs(solution["precoder"].values) ** 2).sum(axis=(1, 2, 3))
    assert_allclose(solution["objective"], power)
    assert f"mean {power[[0, 2]].mean():.6g} W over the 2 of 3" in out
    table = pd.read_csv(io.StringIO(command("evaluate", "c.nc", "s.nc")[1]))
    assert_allclose(table["objective"], power)
    assert table["feasible"].tolist() == [1, 0, 1]


def test_evaluate_rates_any_design_under_any_objective():
    solution = coopris.solve("c.nc", power_dbm=30, surface="none", method="wmmse")
    rate, weight = solution["rate"].values, coopris.load_channels("c.nc")["weight"].values
    efficiency = {"kind": "energy_efficiency", "amplifier_efficiency": 0.5, "static_power_w": 3}
    for objective, expected in [
        ("max_min", (rate / weight).min(axis=1)),
        ("least_power", 1),
        (efficiency, rate @ weight / 5),
    ]:
        found = coopris.evaluate("c.nc", solution, objective=objective)
        assert_allclose(found["objective"], expected, rtol=1e-5, atol=1e-12)
    solution["precoder"][:, 1] = 0
    with pytest.warns(InputWarning, match=r"-inf in 3 trial.*1.* get no rate"):
        coopris.evaluate("c.nc", solution, objective="proportional")


@pytest.mark.filterwarnings("default::coopris.errors.InputWarning")
def test_a_user_s_objective_takes_its_keys_and_a_file_never_runs_it(command):
    own = ("--objective", "profit:Profit", "--set", "objective.price=20")
    assert command(*SOLVE, *own, "--cores", 2)[0] == 0
    solution = coopris.load_solution("s.nc")
    power = (abs(solution["precoder"].values) ** 2).sum(axis=(1, 2, 3))
    assert power.max() < 0.5
    assert_allclose(solution["objective"], solution["sum_rate"] - 20 * power)
    _, out, error = command("evaluate", "c.nc", "s.nc")
    assert "objective" not in out and "made for the objective profit:Profit" in error
    table = pd.read_csv(io.StringIO(command("evaluate", "c.nc", "s.nc", *own)[1]))
    assert_allclose(table["objective"], solution["objective"], atol=1e-12)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--objective least_power", "needs a rate floor"),
        ("--objective least_power --min-rate 0", "needs a rate floor"),
        ("--objective maxmin", "did you mean 'max_min'"),
        ("--min-rate 1,2", "one for each user (3)"),
        ("--min-rate -1", "min_rate"),
        ("--min-rate nan", "min_rate"),
        ("--min-rate 1 --method sca", "use the method joint"),
        ("--objective max_min --method wmmse", "use the method joint"),
        ("--objective max_min --no-cooperation", "joint with cooperation"),
        ("--objective max_min --set objective.static_power_w=2", "no effect"),
        ("--objective energy_efficiency --set objective.static_power=2", "static_power_w"),
        ("--objective energy_efficiency --set objective.amplifier_efficiency=40", "1e-06 to 1"),
        ("--objective profit:Profit --set objective.prize=2", "did you mean 'price'"),
    ],
)
def test_a_question_without_meaning_is_refused(command, flags, message):
    status, _, error = command(*SOLVE, *flags.split())
    assert status == 2 and message in error and not Path("s.nc").exists()


@pytest.mark.slow
def test_a_baseline_that_misses_floors_costs_no_other_scheme_a_trial():
    baseline = {"name": "none_wmmse", "design_for": "sum_rate"}
    ignored = pytest.warns(InputWarning, match="none_wmmse designs for sum_rate and ignores")
    with ignored, pytest.warns(InputWarning, match="floors are not met"):
        _, summary = build_study(
            scenario=SMALL,
            trials=8,
            schemes=["none_joint", baseline],
            objective="least_power",
            sweep={"key": "min_rate", "values": [0.01, 1, 40]},
            solver={},
        )
    part = summary.sel(sweep=1, power_dbm=30)
    ours, theirs = met = part["feasible"].values == 1
    assert 0 < theirs.sum() < ours.sum()
    table = pd.read_csv(io.StringIO(rate_csv(summary))).set_index("sweep")
    assert_allclose(table.loc[1, "mean"], part["objective"].where(met).mean("trial"))
    assert_allclose(table.loc[1, "share_feasible"], met.mean(axis=1))
    assert table.loc[1, "trials_compared"].tolist() == [ours.sum(), theirs.sum()]
    assert table.loc[40, "mean"].isna().all() and set(table["unit"]) == {"W"}
    assert "Mean power sent in W" in (text := rate_table(summary)) and "nan" not in text
    for name in ("least_power", "user_rates", "trade_off"):
        write_figure(name, summary, f"{name}.png")
        assert Path(f"{name}.png").stat().st_size > 10_000


def test_a_study_sweeps_a_key_of_a_user_s_objective_and_shows_its_label():
    plan, summary = build_study(
        scenario=SMALL,
        schemes=["none_joint"],
        objective="profit:Profit",
        sweep={"key": "objective.price", "values": [1, 10]},
    )
    assert (summary["objective"].diff("sweep") < 0).all()
    assert r"Mean profit \& 100\% in \$" in rate_table(summary)
    assert plan.cases["1", "none_joint"].user_code == ["profit:Profit"]


def test_tuning_follows_the_objective():
    scheme = {"name": "none_joint", "tune": {"max_iterations": [1, 300]}}
    keys = {"objective": "least_power", "min_rate": 0.01, "tuning_trials": 2, "power_dbm": 30}
    plan = Plan(Config(scenario=SMALL | {"subcarriers": 2}, schemes=[scheme], **keys))
    assert tune("", plan.tune_job("base", "none_joint", "30")).chosen == {"max_iterations": 300}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"objective": "max_min", "schemes": ["bd_sca"]}, "design_for: sum_rate"),
        ({"objective": "least_power"}, "needs a rate floor"),
        ({"min_rate": [1, 2]}, "one for each user"),
        ({"objective": {"static_power_w": 2}}, "no effect"),
        ({"variants": {"fair": {"objective": "max_min"}}}, "cannot vary"),
    ],
)
def test_a_study_is_refused_before_its_first_job(keys, message):
    with pytest.raises(InputError, match=message):
        Plan(Config(**{"schemes": ["bd_joint"]} | keys))


def test_a_key_of_the_objective_keeps_the_name_that_a_config_gave():
    Path("a.yaml").write_text("objective: energy_efficiency")
    config = load_config(["a.yaml"], {"objective.static_power_w": 2})
    assert config.objective.mapping() == {"kind": "energy_efficiency", "static_power_w": 2}
