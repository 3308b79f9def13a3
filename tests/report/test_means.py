"""A curve shows what its axis names, on its own feasible trials, whatever stands beside it."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import ONE_CELL, drawn, run
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import coopris
from coopris.report.figures import FIGURES
from coopris.report.tables import rate_csv, rate_table
from coopris.report.view import View

pytestmark = pytest.mark.filterwarnings("ignore:the rate floors are not met")
TRIALS = 12


@cache
def floors_missed():
    """Each scheme meets its floors in no trial, then in some, and then in all."""
    return run(
        trials=TRIALS,
        power_dbm=[-20, 17, 50],
        objective="least_power",
        min_rate=2,
        schemes=["diagonal", "none", {"name": "diagonal_zf", "hold": "random"}],
        scenario={"elements": 64, "antennas": 1},
        extra_figures=["time"],
    )


def own_means(summary):
    return summary["objective"].where(summary["feasible"] == 1).mean("trial")


def test_the_study_has_trials_that_only_one_scheme_meets():
    met = floors_missed()["feasible"].sum("trial").values
    assert_array_equal(met[:, [0, 2]], [[0, TRIALS]] * 3)
    assert 1 < met[1, 1] < met[0, 1] < TRIALS


@pytest.mark.parametrize(
    "figure", ["least_power", "convergence", "time", "trade_off", "components", "rounds"]
)
def test_no_curve_depends_on_its_neighbours(figure):
    summary = floors_missed()
    together, alone = (
        FIGURES[figure](View(each)) for each in (summary, summary.sel(scheme=["diagonal"]))
    )
    for panel, own in zip(together.panels, alone.panels, strict=True):
        assert_array_equal(panel.curves[0].y, own.curves[0].y)


def test_a_point_is_the_mean_of_its_own_feasible_trials_and_says_their_share():
    summary = floors_missed()
    shares = summary["feasible"].mean("trial").values.ravel()
    for axes in (coopris.plot_summary(summary, Figure().subplots()), drawn(summary).axes[0]):
        lines = [line for line in axes.lines if "RIS" in line.get_label()]
        expected = 10 * np.log10(own_means(summary)) + 30
        assert_allclose([line.get_ydata() for line in lines], expected)
        marks = [text.get_text() for text in axes.texts]
        assert marks == [f"{100 * share:.0f} %" for share in shares if share < 1]


def test_a_history_ends_on_the_main_figure_s_mean():
    summary = floors_missed()
    assert_allclose(summary["mean_history"].isel(iteration=-1), own_means(summary), rtol=1e-4)
    for figure in ("convergence", "time"):
        curve = FIGURES[figure](View(summary)).panels[1].curves[0]
        assert curve.y.value[-1] == pytest.approx(
            10 * np.log10(own_means(summary)[0, 1].item()) + 30, 1e-4
        )
        assert curve.feasible[-1] == pytest.approx(100 * summary["feasible"][0, 1].mean().item())
        assert len(drawn(summary, figure).axes) == 3


def test_tables_give_the_paired_difference_on_the_trials_that_both_meet():
    summary = floors_missed()
    first, second = (
        summary.sel(power_dbm=17).isel(scheme=0),
        summary.sel(power_dbm=17, scheme="none"),
    )
    both = ((first["feasible"] & second["feasible"]) == 1).values
    test = stats.ttest_rel(second["objective"][both], first["objective"][both])
    rows = pd.read_csv(io.StringIO(rate_csv(summary))).set_index(["scheme", "power_dbm"])
    row = rows.loc["none", 17]
    assert row["trials_paired"] == both.sum() and row["unit"] == "W"
    assert_allclose(
        row[["difference_ci_low", "difference_ci_high"]].astype(float), test.confidence_interval()
    )
    assert_allclose(rows["mean"].unstack().loc[summary["scheme"].values], own_means(summary))
    block = rate_table(summary).split("Paired difference")[1].splitlines()[1]
    assert block.startswith("No RIS, joint & $\\mbox{--}$ & $")
    assert float(block.split("$")[3].split("\\pm")[0]) == pytest.approx(row["difference"], abs=1e-4)


@pytest.mark.filterwarnings("ignore:.*designs (as if|for)")
@pytest.mark.parametrize(
    "keys",
    [
        {"estimation_error_db": -3},
        {"estimation_error_db": -3, "schemes.knowledge": "robust"},
        {"element.kind": "circuit", "schemes.carrier_only": True, "scenario.bandwidth_hz": 1e9},
        {"objective": "max_min", "schemes.design_for": "sum_rate"},
        {
            "schemes.method": "sca",
            "scenario.base_stations_m": [[0, 0, 5], [80, 0, 5]],
            "scenario.surfaces_m": [[39, 2, 2], [41, 2, 2]],
            "scenario.users_per_cell": 1,
        },
    ],
)
def test_what_a_designer_only_believed_is_in_no_curve(keys):
    users = {"users_per_cell": 2, "users": {"positions_m": [[38, 0, 1.5], [42, 0, 1.5]]}}
    scenario = ONE_CELL | users | {"subcarriers": 2}
    study = {"schemes": {"name": "diagonal"}, "scenario": scenario, "power_dbm": 50}
    summary = run(**study, extra_figures=["time", "convergence"], **keys)
    assert summary["iterations"].min() > 1
    for figure in ("time", "convergence"):
        (curve,) = FIGURES[figure](View(summary)).panels[0].curves
        assert_allclose(curve.y.value, [summary["objective"].mean()])
        assert drawn(summary, figure).axes
