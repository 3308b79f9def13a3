"""Solve jobs, aggregation and the reference check."""

import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, build_study, write_figure
from numpy.testing import assert_allclose

import coopris
from coopris.jobs.reference import compare
from coopris.jobs.revision import revision
from coopris.report.tables import rate_table


def test_a_summary_holds_what_the_solutions_hold(folder):
    sweep = {"key": "scenario.users_per_cell", "values": [2, 1]}
    plan, summary = build_study(schemes=["bd", "none_joint"], sweep=sweep)
    assert summary["sum_rate"].dims == ("scheme", "sweep", "power_dbm", "trial")
    solution = coopris.load_solution(plan.solutions("1", "none_joint", "30")[0])
    point = summary.sel(scheme="none_joint", sweep=1, power_dbm=30)
    assert_allclose(point["rate"][:, :4], solution["rate"])
    assert point["rate"][:, 4:].isnull().all()
    assert_allclose(point["mean_history"][0], solution["history"][:, 0].mean())
    assert_allclose(summary["mean_history"][..., -1], summary["sum_rate"].mean("trial"))
    assert rate_table(summary).count(r"\pm") == 4 + 2  # the means and the differences
    for name in ("sum_rate", "convergence", "rounds"):
        write_figure(name, summary, f"{name}.png")
        assert Path(f"{name}.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    "flaw",
    [{"schemes": [{"name": "bd_joint", "carrier_only": True}]}, {"estimation_error_db": 0}],
)
def test_a_design_on_wrong_beliefs_is_rated_on_the_truth(folder, flaw):
    scenario = {"elements": 16, "subcarriers": 4, "bandwidth_hz": 1e9}
    _, informed = build_study(schemes=["bd_joint"], scenario=scenario)
    plan, misled = build_study(**{"schemes": ["bd_joint"], "scenario": scenario} | flaw)
    true = coopris.evaluate("channels.nc", plan.solutions("base", "bd_joint", "30")[0])
    assert_allclose(misled["sum_rate"][0, 0], true["sum_rate"])
    assert misled["sum_rate"].mean() < informed["sum_rate"].mean()


def test_the_reference_check_can_pass_and_fail():
    reference = coopris.load_summary(ROOT / "results/reference/summary.nc")[["sum_rate"]]
    assert "matches" in compare(reference * 1.005, reference)
    for rebuilt in (
        reference * 1.02,
        reference.where(reference["trial"] > 0),
        reference.isel(trial=[0, 1]),
    ):
        with pytest.raises(coopris.InputError):
            compare(rebuilt, reference)


def test_a_revision_counts_changes_to_the_code_but_not_to_the_results(tmp_path):
    def git(*words):
        identity = "-c", "user.name=A", "-c", "user.email=a@example.org"
        return subprocess.check_output(["git", *identity, *words], cwd=tmp_path, text=True)

    def now():
        return revision.__wrapped__(tmp_path).text

    assert now() == f"version {coopris.__version__}"
    for name in ("src", "results"):
        (tmp_path / name).write_text("first")
    git("init"), git("add", "."), git("commit", "-m", "First")
    (tmp_path / "results").write_text("second")
    assert now() == f"commit {git('rev-parse', 'HEAD')[:7]}"
    (tmp_path / "src").write_text("second")
    assert now().endswith(" with uncommitted changes")
