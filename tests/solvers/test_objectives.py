"""Objectives and floors in joint, against exact optima and against each other."""

from dataclasses import replace

import exact_optima
import numpy as np
import pytest
from documented import results, run_method, station_power
from helpers import (
    QUICK,
    USERS_OBJECTIVES,
    any_channels,
    any_extended_channels,
    extended_channels,
    paper_problem,
    random_channels,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import coopris
from coopris import Ideal, InputError, InputWarning
from coopris.model.objectives.checks import check_objective

EFFICIENCY = {"kind": "energy_efficiency", "amplifier_efficiency": 0.4, "static_power_w": 0.3}


class AlphaFair(coopris.Objective):
    alpha = 2.0

    def value(self, rate, power_w, weight):
        return weight @ rate ** (1 - self.alpha) / (1 - self.alpha)


def solve(channels, options=None, **keys):
    problem = paper_problem(**{"channels": channels, "power_w": 1.0, "surface": "none"} | keys)
    return problem, run_method(problem, "joint", options or {})


@pytest.mark.parametrize("users", [2, 3, 6])
def test_max_min_in_one_cell_is_exact(users):
    noise = np.logspace(-3, 0, users)
    channels = random_channels(users, (0,) * users, k=1, noise_power_w=noise)
    found = solve(channels, objective="max_min")[1]
    assert found.objective == pytest.approx(exact_optima.max_min(channels, 1.0), rel=1e-4)
    assert found.objective == (found.rate / channels.weight).min()


@pytest.mark.parametrize("serving", [(0, 0, 0), (0, 1, 1, 2)])
def test_least_power_is_exact(serving):
    channels, floors = random_channels(3, serving, k=1, n=4), np.linspace(0.5, 2, len(serving))
    found = solve(channels, power_w=100.0, objective="least_power", min_rate=floors)[1]
    assert found.feasible
    assert found.objective == pytest.approx(exact_optima.least_power(channels, floors), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("objective", USERS_OBJECTIVES)
def test_floors_are_infeasible_just_when_they_are_and_then_come_closest(objective):
    channels = random_channels(5, (0, 0, 0, 0), k=1, weight=1.0)
    most = exact_optima.max_min(channels, 1.0)
    assert solve(channels, objective=objective, min_rate=0.999 * most)[1].feasible
    for factor in (1.001, 3):
        found = solve(channels, objective=objective, min_rate=factor * most)[1]
        assert not found.feasible and found.rate.min() == pytest.approx(most, rel=1e-3)


def test_one_user_s_energy_efficiency_is_that_of_a_line_search():
    channels = random_channels(2, (0,), k=1, weight=1.0, noise_power_w=0.01)
    gain = (abs(channels.direct) ** 2).sum() / 0.01
    best = minimize_scalar(lambda p: -np.log2(1 + gain * p) / (p / 0.4 + 0.3), bounds=(0, 1))
    assert best.x < 0.5
    assert solve(channels, objective=EFFICIENCY)[1].objective == pytest.approx(-best.fun, rel=1e-5)


@pytest.mark.parametrize("objective", ["proportional", AlphaFair()])
def test_two_users_on_separate_antennas_share_the_power_as_a_line_search_says(objective):
    direct = np.diag([10.0, 1.0]).reshape(1, 2, 1, 2)
    channels = random_channels(0, (0, 0), k=1, n=2, direct=direct, noise_power_w=0.1)
    problem, found = solve(channels, objective=objective)

    def loss(p):
        rate = np.log2(1 + np.array([1000 * p, 10 * (1 - p)]))
        return -problem.objective.value(rate, np.ones(1), channels.weight)

    assert found.objective == pytest.approx(-minimize_scalar(loss, bounds=(0, 1)).fun, rel=1e-5)


def test_each_objective_s_design_is_best_on_its_own_measure():
    channels = random_channels(7, (0, 0, 1, 1), k=2, n=2)
    kinds = ["sum_rate", "max_min", "proportional", EFFICIENCY, AlphaFair()]
    solved = [solve(channels, surface="diagonal", objective=kind) for kind in kinds]
    for own, (problem, _) in enumerate(solved):
        assert (
            np.argmax([results(problem, each.run.design)["objective"] for _, each in solved]) == own
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "hardware",
    [
        {"surface": "bd"},
        {"surface": "bd", "element": Ideal(bits=2)},
        {"surface": "connected", "group_size": 2},
        {"surface": "connected", "element": Ideal()},
    ],
    ids=["bd", "levels", "circuit", "lossless"],
)
@pytest.mark.parametrize("channels", [random_channels(m=4), extended_channels()], ids=["1", "2"])
def test_every_surface_lowers_the_least_power(channels, hardware):
    question = {"objective": "least_power", "min_rate": 0.7, "power_w": 5.0}
    has_levels = hardware.get("element", Ideal()).bits  # their many starts take ten seconds
    without = solve(channels, **question)[1]
    with_it = solve(
        channels, {"max_iterations": 300} if has_levels else {}, **question, **hardware
    )[1]
    assert without.feasible and with_it.feasible and with_it.objective < 0.9 * without.objective
    assert_allclose(with_it.rate, 0.7, rtol=1e-3)


@settings(max_examples=25)
@given(
    any_channels() | any_extended_channels(),
    st.sampled_from([*USERS_OBJECTIVES, AlphaFair()]),
    st.sampled_from(["none", "diagonal", "bd"]),
    st.sampled_from([0.05, 1.0, 50.0]),
    st.sampled_from(["station", "antenna"]),
)
def test_what_is_reported_is_what_the_design_has(channels, objective, surface, floor, limit):
    keys = {"objective": objective, "surface": surface, "min_rate": floor, "power_limit": limit}
    problem, found = solve(channels, QUICK, **keys)
    power = station_power(problem, found.run.design)
    assert found.objective == problem.objective.value(found.rate, power, channels.weight)
    assert found.feasible == (found.rate.min() >= floor * (1 - 1e-6))
    assert found.run.history[-1] == pytest.approx(found.objective)
    assert len(found.run.history) <= QUICK["max_iterations"] + 1


@pytest.mark.parametrize("objective", [*USERS_OBJECTIVES, AlphaFair()])
@pytest.mark.parametrize("surface", ["none", "diagonal"])
def test_a_weight_or_a_floor_of_zero_is_no_claim(objective, surface):
    channels = random_channels(1, (0, 0, 0), k=1, weight=[1, 0, 2])
    found = solve(channels, objective=objective, surface=surface, min_rate=[0.5, 0, 0])[1]
    assert found.feasible and np.isfinite(found.objective) and found.rate[1] < 0.01


def test_a_user_without_a_channel_gives_a_finite_answer_or_is_named():
    channels = random_channels(1, (0, 0, 0), k=1)
    channels = replace(channels, direct=channels.direct * np.array([1, 0, 1])[:, None, None])
    found = solve(channels, objective="max_min")[1]
    assert found.objective == 0 and found.rate[[0, 2]].min() > 1
    found = solve(channels, objective="least_power", min_rate=1)[1]
    assert not found.feasible and np.isfinite(found.objective)
    assert solve(channels, objective="least_power", min_rate=[1, 0, 1])[1].feasible
    assert solve(channels, objective=EFFICIENCY)[1].objective > 0
    for objective in ("proportional", AlphaFair()):
        with pytest.raises(InputError, match="user 1 has no channel"):
            solve(channels, objective=objective)


@pytest.mark.parametrize("kind", ["sum_rate", "proportional", EFFICIENCY, "least_power"])
def test_our_slopes_match_finite_differences(kind):
    objective = paper_problem(
        channels=random_channels(), power_w=1, objective=kind, min_rate=1
    ).objective
    point = np.array([1.0, 2.5]), np.array([0.3, 2.0, 1.0]), np.array([1.0, 0.5])
    measured = coopris.Objective.slopes(objective, *point)
    for stated, expected in zip(objective.slopes(*point), measured, strict=True):
        assert_allclose(np.broadcast_to(stated, expected.shape), expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize(
    ("slopes", "message"),
    [
        (lambda r, p, a: (-a / r**2, 0), "by the rates.*wrong sign"),
        (lambda r, p, a: (a / r**2 / np.log(2), 0), "1.44 times"),
        (lambda r, p, a: (a / r**2, -1), "by the powers.*not zero"),
        (lambda r, p, a: (a / r**2 * np.where(np.arange(12) == 3, 30, 1), 0), "by the rates"),
        (lambda r, p, a: a / r**2, "must return a pair"),
        (lambda r, p, a: (a[:2], 0), r"\(ue=12\)"),
    ],
)
def test_wrong_slopes_are_refused(slopes, message):
    objective = AlphaFair()
    objective.slopes = slopes
    with pytest.raises(InputError, match=message):
        check_objective(objective, np.ones(12), np.ones(2))


def test_a_value_must_be_one_real_number_and_rough_slopes_get_a_warning():
    objective = AlphaFair()
    objective.slopes = lambda r, p, a: (1.1 * a / r**2, 0)
    with pytest.warns(InputWarning, match="off by 10 %"):
        coopris.check(objective)
    for value in (lambda r, p, a: r, lambda r, p, a: None, lambda r, p, a: np.log(-r[0])):
        objective.value = value
        with pytest.raises(InputError, match="one real number"):
            coopris.check(objective)
