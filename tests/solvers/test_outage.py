"""Floors on the true rates, measured on errors that the solver has not seen."""

from dataclasses import replace

import numpy as np
import pytest
from documented import with_all_axes
from helpers import extended_channels, paper_problem, paper_solve, random_channels, with_error
from numpy.testing import assert_allclose
from scipy.stats import ncx2

import coopris
from coopris import InputError, InputWarning, Problem
from coopris.scenario.propagation import complex_normal

LEAST_POWER = {"power_dbm": 60, "objective": "least_power", "element": "ideal"}


def measured_outage(channels, solution, floor, samples=20_000):
    """Add an error to every entry of f, and count how often each user's rate is too low."""
    phase = solution["phase_rad"].values[0] if "phase_rad" in solution else None
    surface = "none" if phase is None else "diagonal"
    problem = Problem(channels=channels, power_w=1.0, surface=surface, element="ideal")
    f = coopris.composite_channel(problem, phase)
    f = f.reshape(*f.shape[:3], -1, f.shape[-1])
    error = complex_normal(np.random.default_rng(1), (samples, *f.shape))
    true = f + np.sqrt(channels.error_variance)[..., None, None] * error
    w = with_all_axes(channels, solution["precoder"].values[0])
    z = np.einsum("tqukia,qnksa->tukins", true.conj(), w, optimize=True)

    def log_det(streams):
        streams = streams.reshape(*streams.shape[:4], -1)
        noise = channels.noise_power_w[..., None, None] * np.eye(streams.shape[3])
        return np.log2(np.linalg.det(streams @ streams.conj().swapaxes(3, 4) + noise).real)

    foreign = z * (1 - np.eye(len(w[0])))[:, None, None, :, None]
    return ((log_det(z) - log_det(foreign)).mean(axis=2) < floor).mean(axis=0)


@pytest.mark.parametrize("method", ["joint", "zf"])
@pytest.mark.parametrize(
    ("variance", "floor", "outage"), [(1e-6, 2, 0.05), (0.1, 2, 0.01), (0.1, 8, 0.1), (0.3, 1, 0.7)]
)
def test_one_user_needs_the_power_of_the_noncentral_chi_square(variance, floor, outage, method):
    """A floor of 8 is beyond any power while the error counts as noise."""
    channels = random_channels(serving=[0], k=1, error_variance=variance)
    keys = LEAST_POWER | {"min_rate": floor, "outage": outage, "method": method}
    solution = coopris.solve(channels, surface="none", **keys)
    needed = (2**floor - 1) * channels.noise_power_w.item() / solution["objective"].item()
    exact = ncx2.cdf(2 * needed / variance, 2, 2 * (abs(channels.direct) ** 2).sum() / variance)
    assert solution["feasible"] == 1 and floor <= solution["outage_rate"] * (1 + 1e-6)
    assert outage - min(0.1 * outage, 0.006) < exact < outage + min(0.05 * outage, 0.002)


@pytest.mark.parametrize(
    ("channels", "surface"),
    [
        (random_channels(serving=(0, 1, 0), k=1), "diagonal"),
        (random_channels(serving=(0, 0), k=9), "none"),
        (extended_channels(serves=((1, 1), (1, 0)), k=1), "diagonal"),
    ],
    ids=["cells", "a band", "clusters and antennas"],
)
def test_each_floor_fails_as_often_as_it_may(channels, surface):
    channels, keys = with_error(channels), LEAST_POWER | {"surface": surface, "min_rate": 1.5}
    solution = paper_solve(channels, outage=0.1, **keys)
    assert solution["feasible"] == 1
    assert_allclose(measured_outage(channels, solution, 1.5), 0.1, atol=0.01)
    assert solution["history"][0, -1] == pytest.approx(solution["objective"].item())
    assert (measured_outage(channels, paper_solve(channels, **keys), 1.5) > 0.15).any()


def test_the_sum_rate_spends_no_more_on_a_floor_than_it_needs():
    channels = with_error(random_channels(serving=(0, 0, 0), k=1, n=2, weight=[1, 1, 0.05]), 0.01)
    keys = {"power_dbm": 30, "surface": "diagonal", "element": "ideal", "min_rate": [0, 0.01, 1]}
    solution = paper_solve(channels, outage=0.05, **keys)
    outages = measured_outage(channels, solution, np.array(keys["min_rate"]))
    assert solution["feasible"] == 1 and outages[1] < 0.06
    assert outages[2] == pytest.approx(0.05, abs=0.01)


def test_a_larger_error_in_the_design_saves_power_at_low_floors(monkeypatch):
    channels = random_channels(2, serving=[0] * 4, k=1, n=4, error_variance=0.03)
    keys = LEAST_POWER | {"surface": "none", "min_rate": 0.7, "outage": 0.01}
    both = paper_solve(channels, **keys)
    monkeypatch.setattr("coopris.solvers.running.outage._MOST_ERROR_STEPS", 0)
    assert both["feasible"] == 1
    assert both["objective"] < 0.98 * paper_solve(channels, **keys)["objective"]


def test_floors_out_of_reach_are_reported():
    channels = with_error(random_channels(serving=(0, 0), k=1), 0.5)
    with pytest.warns(InputWarning, match="floors are not met"):
        solution = coopris.solve(channels, surface="none", min_rate=4, outage=0.05, **LEAST_POWER)
    assert solution["feasible"] == 0 and solution["outage_rate"].min() < 4


def test_evaluate_gives_the_same_verdict_from_a_file(tmp_path):
    channels = with_error(random_channels(serving=(0, 0), k=1))
    solution = paper_solve(channels, surface="bd", min_rate=1, outage=0.1, **LEAST_POWER)
    coopris.save(solution, tmp_path / "solution.mat")
    assert_allclose(
        coopris.load_solution(tmp_path / "solution.mat")["outage_rate"], solution["outage_rate"]
    )
    again = coopris.evaluate(channels, tmp_path / "solution.mat")
    assert again["feasible"] == 1
    assert_allclose(again["outage_rate"], solution["outage_rate"])
    with pytest.warns(InputWarning, match="floors are not met"):
        coopris.evaluate(channels, solution, outage=0.05)
    assert "outage_rate" not in coopris.evaluate(replace(channels, error_variance=None), solution)


def test_improve_keeps_the_outage_and_the_iteration_limit():
    channels = with_error(random_channels(serving=(0, 0), k=1))
    keys = {"surface": "none", "objective": "least_power", "min_rate": 1, "outage": 0.1}
    problem = paper_problem(channels=channels, power_w=100.0, **keys)
    loud = coopris.fit_precoders(Problem(channels=channels, power_w=100.0, surface="none"))
    least = paper_solve(channels, power_dbm=50, **keys)["objective"].item()
    assert (abs(coopris.improve(problem, loud).precoder) ** 2).sum() == pytest.approx(least, 0.02)
    with pytest.warns(InputWarning, match="floors are not met"):
        short = paper_solve(channels, power_dbm=0, options={"max_iterations": 5}, **keys)
    assert short["iterations"] == 5 and short["status"] == 1


def test_without_an_error_the_floors_just_hold():
    channels = random_channels(serving=(0, 0), k=1, error_variance=0)
    solution = coopris.solve(channels, surface="none", min_rate=1, outage=0.1, **LEAST_POWER)
    assert_allclose(solution["outage_rate"], 1, rtol=1e-5)


@pytest.mark.parametrize(
    ("variance", "keys", "message"),
    [
        (None, {"min_rate": 1, "outage": 0.1}, "give the channels an error_variance"),
        (0.1, {"outage": 0.1}, "but there is none"),
        (0.1, {"min_rate": 1, "outage": 5}, "divide by 100"),
        (0.1, {"min_rate": 1, "outage": 0}, "from 0.0001 to 0.9999"),
        (0.1, {"min_rate": 1, "outage": True}, "takes a probability"),
        (0.1, {"min_rate": 1, "outage": 0.1, "method": "sca"}, "sca does not take floors"),
    ],
)
def test_what_does_not_fit_is_refused(variance, keys, message):
    with pytest.raises(InputError, match=message):
        paper_solve(random_channels(error_variance=variance), power_dbm=30, **keys)
