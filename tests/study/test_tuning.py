"""Options that are chosen on trials of their own."""

import json

import pytest
from helpers import ROOT, environment, paper_config, paper_solve
from launching import Snakemake
from numpy.testing import assert_allclose

import coopris
from coopris.study.config import Config
from coopris.study.plan import Plan

TUNED = {"name": "tuned", "surface": "bd", "method": "sca", "tune": {"tau": [1e6, 0.01, 1e3]}}
SCENARIO = {"elements": 4, "subcarriers": 2, "antennas": 2}


@pytest.mark.slow
def test_the_best_candidate_on_the_spare_trials_is_run_on_the_others(folder):
    channels = coopris.draw_channels(coopris.Scenario.paper(**SCENARIO), trials=5)
    coopris.save(channels, "five.nc")
    longer = {"name": "long", "surface": "bd", "method": "sca", "tuned_as": "tuned"}
    config = {
        "channel_file": "five.nc",
        "element": {"kind": "circuit"},
        "trials": 2,
        "tuning_trials": 3,
        "power_dbm": 30,
        "solver": {"max_iterations": 5},
        "schemes": [TUNED, longer | {"options": {"max_iterations": 50}}],
    }
    (folder / "mine.yaml").write_text(json.dumps(config))
    arguments = "results/mine/summary.nc", "-s", ROOT / "Snakefile", "--configfile", "mine.yaml"
    Snakemake("--cores", 2, *arguments, cwd=folder, env=environment()).finish()

    def rates(tau, limit=5):
        options = {"tau": tau, "max_iterations": limit}
        return paper_solve(channels, power_dbm=30, method="sca", options=options)["sum_rate"]

    record = json.loads((folder / "results/mine/tuning/base/tuned/30dBm.json").read_text())
    expected = {tau: float(rates(tau)[2:].mean()) for tau in TUNED["tune"]["tau"]}
    assert_allclose([c["mean_sum_rate"] for c in record["candidates"]], list(expected.values()))
    assert record["chosen"] == {"tau": max(expected, key=expected.get)} == {"tau": 0.01}
    summary = coopris.load_summary("results/mine/summary.nc")
    assert_allclose(summary["sum_rate"].squeeze(), [rates(0.01)[:2], rates(0.01, 50)[:2]], 1e-6)
    assert [each["options"] for each in json.loads(summary.attrs["tuned"])] == [{"tau": 0.01}] * 2

    with pytest.raises(coopris.InputError, match="only 2 of the 5"):
        Plan(Config(**config | {"trials": 3}))


def test_drawn_tuning_trials_lie_beyond_those_of_any_study():
    most = Config.model_fields["trials"].metadata[1].le
    job = Plan(paper_config(schemes=[TUNED], scenario=SCENARIO)).tune_job("base", "tuned", "30")
    assert min(job.draw.trials) >= most and job.draw.trials == job.solve.trials


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tune": {"tua": [1]}}, "did you mean 'tau'"),
        ({"tune": {"tau": [1, -1]}}, "tau.*got -1"),
        ({"tune": {"tau": []}}, "no value for tau"),
        ({"options": {"tau": 1}}, "tau is tuned"),
        ({"tuned_as": "bd"}, "not both"),
        ({"tune": {}, "tuned_as": "bd"}, "'bd' is no scheme of this method with a tune"),
    ],
)
def test_a_bad_grid_is_refused_before_any_job(change, message):
    with pytest.raises(coopris.InputError, match=message):
        Config(schemes=["bd", TUNED | change])
