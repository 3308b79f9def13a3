"""A user's method with a generator and a history, and baselines in a study."""

import io
import time

import numpy as np
import pandas as pd
import pytest
from helpers import ONE_CELL, paper_solve, run, write_figure
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from coopris import InputError, InputWarning
from coopris.report.tables import rate_csv, rate_table
from coopris.solvers.running.timing import clock

CHANNELS = coopris.draw_channels(ONE_CELL, trials=3)
IDEAL = {"power_dbm": 30, "surface": "diagonal", "element": "ideal"}


def guessing(problem, generator, draws=5):
    shape = 1, problem.channels.sizes.element
    designs = [
        coopris.fit_precoders(problem, generator.uniform(-3, 3, shape), method="mrt")
        for _ in range(draws)
    ]
    rates = [coopris.sum_rate(problem, design) for design in designs]
    return designs[np.argmax(rates)], np.maximum.accumulate(rates)


def matched(problem, record=None, generator="not ours"):
    assert generator == "not ours" and problem.surface == "none"
    beam = problem.channels.direct[0]
    design = coopris.Design(beam / np.linalg.norm(beam) * problem.power_w[0] ** 0.5)
    return design if record is None else (design, *record(coopris.sum_rate(problem, design)))


def test_its_generator_follows_the_seed_and_the_trial_in_python_and_in_a_study():
    def phases(channels, **options):
        return paper_solve(channels, method=guessing, options=options, **IDEAL)["phase_rad"].values

    whole = phases(CHANNELS, draws=1)
    assert len(np.unique(whole)) == whole.size
    assert_array_equal(phases(CHANNELS.isel(trial=[2]), draws=1), whole[2:])
    assert not np.isin(phases(CHANNELS, draws=1, seed=4), whole).any()
    expected = paper_solve(CHANNELS, method=guessing, options={"seed": 4}, **IDEAL)
    scheme = {"method": guessing, "surface": "diagonal", "element": {"kind": "ideal"}}
    for keys in (
        {"schemes": scheme, "solver.seed": 4},
        {"schemes": scheme | {"options": {"seed": 4}}},
    ):
        summary = run(**keys)
        assert_array_equal(summary["rate"][0, 0], expected["rate"])
        assert_allclose(summary["mean_history"][0, 0], expected["history"].mean("trial"))
    assert expected["iterations"].values.tolist() == [4] * 3


def test_on_held_surfaces_it_designs_only_the_precoders():
    keys = IDEAL | {"hold": "random", "options": {"seed": 2}}
    own, ours = (paper_solve(CHANNELS, method=x, **keys) for x in (matched, "mrt"))
    assert_allclose(own["rate"], ours["rate"])
    with pytest.raises(InputError, match="no option 'seed'"):
        coopris.solve(CHANNELS, power_dbm=30, surface="none", method=matched, options={"seed": 2})


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (lambda rate: ([[0, rate], [0, rate]],), "history must be a list of real numbers"),
        (lambda rate: ([np.nan, rate],), "without NaN"),
        (lambda rate: ("fast",), "history must hold numbers"),
        (lambda rate: ([0, rate], [0]), "seconds must be 2 times"),
        (lambda rate: ([0, rate], [1e-6, 0]), "never fall"),
        (lambda rate: ([rate], [time.time()]), "count them from its start"),
        (lambda rate: (1, 2, 3), "must return a coopris.Design, not tuple"),
    ],
)
def test_a_history_without_meaning_is_refused(record, message):
    with pytest.raises(InputError, match=message):
        coopris.solve(
            CHANNELS, power_dbm=30, surface="none", method=matched, options={"record": record}
        )


def test_a_history_in_another_unit_gets_a_warning():
    options = {"record": lambda rate: ([0, rate * np.log(2)],)}
    with pytest.warns(InputWarning, match="should hold the sum rate, in bit/s/Hz"):
        coopris.solve(CHANNELS, power_dbm=30, surface="none", method=matched, options=options)


def stating_times(problem):
    started = clock()
    while clock() < started + 0.02:
        pass
    design = matched(problem)
    return design, [1, 2, coopris.sum_rate(problem, design)], [0, 0.001, 0.02]


def test_the_figure_of_time_has_a_curve_for_each_history_and_a_point_for_the_rest(folder):
    schemes = ["none_zf", "diagonal_ao", {"method": stating_times, "surface": "none"}]
    assert "mean_elapsed" not in run(schemes=schemes)
    summary = run(schemes=schemes, extra_figures="time")
    write_figure("time", summary, "time.dat", "time.png")
    table = pd.read_csv("time.dat", sep=" ")
    for name in summary["scheme"].values:
        curve = table[[f"{name}_x", name]].dropna()
        assert (curve.diff().dropna() >= -1e-9).all().all() and (curve > 0).all().all()
        assert_allclose(curve[name].iloc[-1], summary["sum_rate"].sel(scheme=name).mean())
    assert table["none_zf"].count() == 1 and table["diagonal_ao"].count() > 10
    assert_allclose(np.diff(table["stating_times_x"].dropna()), [0.001, 0.019], rtol=1e-6)


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (
            {"name": "none_wmmse", "design_for": "sum_rate"},
            "ignores the objective least_power and the",
        ),
        ({"method": matched, "surface": "none"}, "seems to ignore the objective least_power"),
    ],
)
def test_a_scheme_that_ignores_the_objective_gets_a_warning(scheme, message):
    with pytest.warns(InputWarning, match=message):
        run(schemes=scheme, objective="least_power", min_rate=0.1)


def test_baselines_that_follow_it_get_none():
    held = {"name": "diagonal_joint", "hold": "random"}
    summary = run(schemes=["none_zf", "none_joint", held], objective="least_power", min_rate=0.1)
    assert_allclose(*summary["objective"][:2], rtol=1e-5)
    assert summary["objective"].max() < 0.1


def test_a_bound_is_a_curve_and_a_row_of_its_own(folder):
    schemes = [{"name": "diagonal_ao", "bound": True}, "diagonal_mrt"]
    summary = run(schemes=schemes, element={"kind": "ideal"})
    expected = paper_solve(CHANNELS, method="mrt", bound=True, **IDEAL)["upper_bound"]
    assert_array_equal(summary["upper_bound"][:, 0], [expected, [np.nan] * 3])
    write_figure("sum_rate", summary, "rate.dat", "rate.png")
    assert_allclose(pd.read_csv("rate.dat", sep=" ")["diagonal_ao_bound"], expected.mean())
    rows = pd.read_csv(io.StringIO(rate_csv(summary))).set_index("label")
    assert list(rows.index) == [
        "Diagonal RIS, ideal, AO",
        "Diagonal RIS, ideal, untuned, MRT",
        "Upper bound",
    ]
    assert_allclose(rows["mean"]["Upper bound"], expected.mean())
    assert f"Upper bound & ${expected.mean().item():.2f}" in rate_table(summary)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"schemes": {"name": "bd_joint", "bound": True}},
            "scheme bd_joint: the upper bound is defined",
        ),
        (
            {"schemes": {"name": "none_joint", "bound": True}, "objective": "max_min"},
            "not the objective",
        ),
        ({"schemes": {"name": "none_zf", "hold": "random"}}, "hold needs a surface"),
        ({"schemes": {"name": "bd_zf", "hold": "absent.nc"}}, "hold: absent.nc is neither"),
        (
            {"schemes": {"name": "active_distributed", "hold": "random"}},
            "that is held; use .* joint",
        ),
        (
            {"schemes": "diagonal_sdr", "element.kind": "circuit"},
            "scheme diagonal_sdr: sdr is defined",
        ),
        ({"schemes": "none_mrt", "objective": "least_power", "min_rate": 1}, "joint or zf or sdr"),
        (
            {
                "schemes": "none_zf",
                "scenario.users_per_cell": 5,
                "scenario.users.positions_m": [[38, y, 1.5] for y in range(5)],
            },
            "scheme none_zf: zf cannot null 5 users",
        ),
    ],
)
def test_a_study_is_refused_before_its_first_job(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)
