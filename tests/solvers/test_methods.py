"""Every method: exact optima, invariants on random sizes, and degenerate input."""

from dataclasses import replace

import numpy as np
import pytest
from documented import run_method, start_design
from helpers import (
    METHODS,
    QUICK,
    Delay,
    any_channels,
    paper_problem,
    random_channels,
    random_problem,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

from coopris import Circuit, Ideal, Problem, Scenario, fit_precoders, sum_rate
from coopris.model.arrays import watts
from coopris.model.layouts import documented_design
from coopris.model.problem import instance_of
from coopris.model.results import Status
from coopris.scenario.draw import draw_trial
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.sca import method as sca
from coopris.study.schemes import PAPER_SURFACES

TIGHT = {"tolerance": 1e-13, "max_iterations": 50_000}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("power", [0.05, 1.0, 10.0])
def test_one_user_gets_water_filling(method, power):
    channels = random_channels(serving=[0], k=11, n=2, weight=1.0)
    floor = channels.noise_power_w[0] / (abs(channels.direct[0, 0]) ** 2).sum(axis=1)
    level = brentq(lambda level: np.maximum(level - floor, 0).sum() - power, 0, 100, xtol=1e-14)
    problem = Problem(channels=channels, power_w=power, surface="none")
    found = run_method(problem, method, {} if method == "joint" else TIGHT)
    assert_allclose(found.sum_rate, np.log2(np.maximum(level / floor, 1)).mean(), rtol=1e-6)


@settings(max_examples=25)
@given(
    any_channels(),
    st.sampled_from(PAPER_SURFACES),
    st.booleans(),
    st.sampled_from([1e-4, 1.0, 1e3]),
)
def test_every_iterate_of_sca_is_feasible(channels, surface, cooperation, power):
    problem = paper_problem(
        channels=channels, power_w=power, surface=surface, cooperation=cooperation
    )
    run = sca.Iteration(instance_of(problem), Options(precision="double"))
    rates = [run.network.sum_rate(run.state)]
    for _ in range(15):
        run.advance()
        design = documented_design(run.problem, run.network.design_of(run.state))
        rates.append(sum_rate(problem, design))  # raises if infeasible
        assert_allclose(rates[-1], run.network.sum_rate(run.state), rtol=1e-9)
    assert not cooperation or (np.diff(rates) >= -1e-12 * rates[-1]).all()


@pytest.mark.parametrize("method", METHODS)
@given(
    any_channels(),
    st.sampled_from(PAPER_SURFACES),
    st.sampled_from([Circuit(), Ideal(), Delay(), Circuit(bits=2, spacing="phase"), Ideal(bits=1)]),
    st.booleans(),
    st.sampled_from([1e-6, 1.0, 1e4]),
)
def test_results_are_feasible_and_cooperation_never_falls(
    method, channels, surface, element, cooperation, power
):
    problem = Problem(
        channels=channels, power_w=power, surface=surface, element=element, cooperation=cooperation
    )
    options = Options(**QUICK | {"max_iterations": 40 if cooperation else 3})
    run = methods.load(method)(instance_of(problem), options)
    run = replace(run, design=documented_design(instance_of(problem), run.design))
    assert_allclose(run.history[-1], sum_rate(problem, run.design), rtol=1e-4)
    assert len(run.history) <= options.max_iterations + 1
    assert not cooperation or (np.diff(run.history) >= -1e-9 * run.history[-1]).all()


def _zeroed(name, index):
    array = getattr(random_channels(), name).copy()
    array[index] = 0
    return array


DEGENERATE = {
    "no direct link": {"direct": _zeroed("direct", ...)},
    "a dead surface": {"bs_ris": _zeroed("bs_ris", 0)},
    "an unreachable user": {name: _zeroed(name, (slice(None), 1)) for name in ("direct", "ris_ue")},
    "nothing at all": {name: _zeroed(name, ...) for name in ("direct", "bs_ris", "ris_ue")},
    "empty cells": {"serving": [1, 1], "stations": 3},
    "more users than antennas": {"serving": [0] * 6, "n": 2},
    "sizes of one": {"serving": [0], "k": 1, "n": 1, "m": 1},
    "a zero weight": {"weight": [0, 1, 0, 1, 1]},
    "only zero weights": {"weight": 0},
    "identical users": {"direct": np.ones((2, 5, 3, 3)), "ris_ue": np.ones((2, 5, 3, 5))},
}


@pytest.mark.parametrize("case", DEGENERATE)
@pytest.mark.parametrize("method", METHODS)
def test_degenerate_input_gives_a_finite_feasible_answer(case, method):
    channels = random_channels(**DEGENERATE[case])
    for power_dbm, cooperation in ((-30, True), (70, True), (30, False)):
        problem = paper_problem(
            channels=channels, power_w=watts(power_dbm), cooperation=cooperation
        )
        outcome = run_method(problem, method, QUICK | {"max_iterations": 30 if cooperation else 3})
        assert np.isfinite(outcome.run.history).all()
        assert (outcome.sum_rate > 0) == (case not in ("nothing at all", "only zero weights"))
        assert not cooperation or outcome.sum_rate >= outcome.run.history[0] * (1 - 1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-6, 1e6, 2.0**-20])
@pytest.mark.parametrize("link", ["bs_ris", "ris_ue"])
def test_rescaling_channels_and_noise_keeps_the_rate(method, scale, link):
    channels = draw_trial(Scenario.paper(elements=12, subcarriers=8), 0, 0)
    changes = {name: getattr(channels, name) * scale for name in ("direct", link)}
    scaled = replace(channels, **changes, noise_power_w=channels.noise_power_w * scale**2)
    options = QUICK | {"max_iterations": 40 if scale == 2.0**-20 else 4}  # rounding grows with each
    rates = [
        run_method(paper_problem(channels=c, power_w=0.1), method, options).sum_rate
        for c in (channels, scaled)
    ]
    assert_allclose(*rates, rtol=1e-9 if scale == 2.0**-20 else 1e-4)


def test_wmmse_holds_the_surface_and_equals_fit_precoders():
    problem = random_problem()
    outcome, start = run_method(problem, "wmmse", {}), start_design(problem)
    assert_allclose(outcome.run.design.setting, start.setting, rtol=1e-6)
    assert_array_equal(outcome.run.design.route, start.route)
    assert_allclose(
        outcome.sum_rate, sum_rate(problem, fit_precoders(problem, start.setting)), rtol=1e-4
    )


@pytest.mark.parametrize("method", METHODS)
def test_without_cooperation_a_lone_user_gets_a_matched_beam(method):
    channels = random_channels(serving=[0, 1], k=1)
    problem = Problem(channels=channels, power_w=1.0, surface="none", cooperation=False)
    own = channels.direct[[0, 1], [0, 1], 0]
    w = run_method(problem, method, {}).run.design.precoder[:, 0]
    assert_allclose(abs((own.conj() * w).sum(axis=1)), np.linalg.norm(own, axis=1), rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_weights_move_rate_and_status_tells_the_limit(method):
    def solved(weight, **options):
        channels = random_channels(serving=[0, 0], n=1, weight=weight)
        return run_method(Problem(channels=channels, power_w=1.0, surface="none"), method, options)

    first, second = solved([5, 1], max_iterations=5000), solved([1, 5], max_iterations=1)
    assert first.rate[0] > solved([1, 5]).rate[0]
    assert (first.run.status, second.run.status) == (Status.CONVERGED, Status.ITERATION_LIMIT)
