"""Solve jobs, aggregation, statistics, claims and the reference check."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK
from numpy.testing import assert_allclose
from scipy import stats

import coopris
from coopris.report import figures
from coopris.report.tables import rate_table
from coopris.study.aggregate import aggregate
from coopris.study.channel_job import draw_file
from coopris.study.claims import by_claim, decide, verdict
from coopris.study.config import Config
from coopris.study.plan import Plan
from coopris.study.reference import compare
from coopris.study.schemes import PAPER_SCHEMES
from coopris.study.solve_job import solve_batch
from coopris.study.statistics import mean_interval, share_interval

POWERS = [10, 20, 30, 40]


def build(**keys):
    """Do a study's jobs in this process."""
    scenario = {"elements": 16, "subcarriers": 4, "antennas": 2}
    plan = Plan(
        Config(**{"trials": 3, "power_dbm": 30, "scenario": scenario, "solver": QUICK} | keys)
    )
    for name, point in plan.points.items():
        draw_file("channels.nc", point.scenario, point.seed, range(3))
        for scheme in plan.schemes:
            (out,) = plan.solutions(name, scheme, "30")
            Path(out).parent.mkdir(parents=True, exist_ok=True)
            solve_batch("channels.nc", out, plan.solve_settings(name, scheme, "30"), range(3), 0)
    return plan, aggregate(plan)


def test_a_summary_holds_what_the_solutions_hold(folder):
    sweep = {"key": "scenario.users_per_cell", "values": [2, 1]}
    plan, summary = build(schemes=["bd", "none_joint"], sweep=sweep)
    assert summary["sum_rate"].dims == ("scheme", "sweep", "power_dbm", "trial")
    solution = coopris.load_solution(plan.solutions("1", "none_joint", "30")[0])
    point = summary.sel(scheme="none_joint", sweep=1, power_dbm=30)
    assert_allclose(point["rate"][:, :4], solution["rate"])
    assert point["rate"][:, 4:].isnull().all()
    assert_allclose(point["mean_history"][0], solution["history"][:, 0].mean())
    assert_allclose(summary["mean_history"][..., -1], summary["sum_rate"].mean("trial"))
    assert rate_table(summary).count(r"\pm") == 4
    for name in ("sum_rate", "convergence", "exchange"):
        figures.FIGURES[name](summary, [f"{name}.png"])
        assert Path(f"{name}.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "flaw",
    [{"schemes": [{"name": "bd_joint", "carrier_only": True}]}, {"estimation_error_db": 0}],
)
def test_a_design_on_wrong_beliefs_is_rated_on_the_truth(folder, flaw):
    scenario = {"elements": 16, "subcarriers": 4, "bandwidth_hz": 1e9}
    _, informed = build(schemes=["bd_joint"], scenario=scenario)
    plan, misled = build(**{"schemes": ["bd_joint"], "scenario": scenario} | flaw)
    true = coopris.evaluate("channels.nc", plan.solutions("base", "bd_joint", "30")[0])
    assert_allclose(misled["sum_rate"][0, 0], true["sum_rate"])
    assert misled["sum_rate"].mean() < informed["sum_rate"].mean()


def test_intervals_equal_scipy_s():
    samples = np.random.default_rng(0).normal(size=9)
    assert_allclose(mean_interval(samples)[1:], stats.ttest_1samp(samples, 0).confidence_interval())
    for hits in (0, 4, 9):
        assert_allclose(
            share_interval(np.arange(9) < hits)[1:], stats.binomtest(hits, 9).proportion_ci()
        )
    assert np.isnan(mean_interval(samples[:1]).margin)


def synthetic(
    slope=1.0, surface=(1, 1, 2, 2), cooperation=(1, 1, 1, 1), converged=(1, 1, 1, 1), seed=0
):
    """Return a summary with these effects at each power, under large differences between trials."""
    generator = np.random.default_rng(seed)
    level = np.array([0, 1, 2, 0, 1, 2])[:, None] * np.array(surface)
    mean = slope * np.array(POWERS) + level + np.outer([1, 1, 1, 0, 0, 0], cooperation)
    rate = (
        100
        + mean[..., None]
        + 10 * generator.normal(size=40)
        + 0.1 * generator.normal(size=(6, 4, 40))
    )
    status = np.broadcast_to(1 - np.array(converged)[:, None], rate.shape)
    dims = ("scheme", "power_dbm", "trial")
    coordinates = {"scheme": PAPER_SCHEMES, "power_dbm": POWERS, "trial": range(40)}
    return xr.Dataset({"sum_rate": (dims, rate), "status": (dims, status)}, coordinates)


@pytest.mark.parametrize(
    ("effects", "claim", "expected"),
    [
        *(({}, claim, "holds") for claim in (1, 2, 3, 4)),
        ({"slope": -1}, 1, "fails"),
        ({"slope": 0, "surface": (0, 1, 0, 1)}, 1, "holds in part"),
        ({"surface": (0, 0, 1, 1)}, 2, "holds in part"),
        ({"surface": (1, 1, 1, 1)}, 2, "holds in part"),
        ({"surface": (-1, -1, -2, -2)}, 2, "fails"),
        ({"cooperation": (-1, 1, 1, 1)}, 3, "holds in part"),
        ({"cooperation": (0, 0, 0, 0)}, 3, "fails"),
        ({"converged": (1, 1, 0, 0)}, 4, "holds in part"),
        ({"converged": (0, 0, 0, 0)}, 4, "fails"),
    ],
)
def test_each_claim_can_get_each_verdict(effects, claim, expected):
    assert verdict(by_claim(decide(synthetic(**effects)))[claim]) == expected


def test_noise_alone_rarely_supports_any_comparison():
    """Unadjusted, 24 null comparisons would find something in over a third of these studies."""
    null = {"surface": (0, 0, 0, 0), "cooperation": (0, 0, 0, 0)}
    claims = (by_claim(decide(synthetic(**null, seed=seed))) for seed in range(60))
    assert sum(verdict(each[2] + each[3]) != "fails" for each in claims) <= 3


def test_the_reference_check_can_pass_and_fail():
    reference = synthetic()
    assert "matches" in compare(reference * 1.005, reference)
    for rebuilt in (
        reference * 1.02,
        reference.where(reference["trial"] > 0),
        reference.isel(trial=[0, 1]),
    ):
        with pytest.raises(coopris.InputError):
            compare(rebuilt, reference)
