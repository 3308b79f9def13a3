"""Surfaces that are held, at random or from a solution."""

from dataclasses import replace

import numpy as np
import pytest
from documented import run_method, start_design, surface_power, user_rates
from helpers import (
    EFFICIENCY,
    ONE_CELL,
    QUICK,
    Delay,
    extended_channels,
    paper_problem,
    paper_solve,
    random_channels,
    run,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.optimize import minimize

import coopris
from coopris import Circuit, Ideal, InputError, Problem
from coopris.model.problem import instance_of

ACTIVE = {"power_dbm": 27, "noise_dbm": 10, "max_gain_db": 20}
KINDS = {
    "diagonal": {"surface": "diagonal"},
    "levels": {"surface": "bd", "element": Circuit(bits=2)},
    "own element": {"surface": "bd", "element": Delay()},
    "symmetric": {"surface": "connected", "element": "ideal", "group_size": 2},
    "unitary": {"surface": "connected", "element": "ideal", "hardware": {"reciprocal": False}},
    "tree": {"surface": "connected", "element": "ideal", "hardware": {"wiring": "band:1"}},
    "wired": {"surface": "connected", "group_size": 2},
    "star": {"surface": "star", "hardware": {"coupled": True}},
    "active": {"surface": "active", "hardware": ACTIVE},
    "own surface": {"surface": "lossy_surface:Lossy"},
}
RESULTS = {"precoder", "rate", "sum_rate", "objective", "feasible", "history", "iterations"}
RESULTS |= {"status", "seconds", "numbers_exchanged", "exchange_rounds"}


def surfaces_of(solution):
    return solution[sorted(set(solution.data_vars) - RESULTS)].drop_vars("trial")


def repeated(channels, trials):
    return coopris.load_channels(channels).isel(trial=[0] * trials).drop_vars("trial")


@pytest.mark.parametrize("kind", KINDS)
def test_any_kind_is_drawn_anew_for_each_trial_and_held_under_any_objective(kind):
    channels = repeated(random_channels(serving=[0, 1, 1], k=2, m=4), 2)
    keys = {"power_dbm": 30, "options": QUICK} | KINDS[kind]
    first = paper_solve(channels, hold="random", **keys)
    assert first["sum_rate"][0] != first["sum_rate"][1]
    fair = paper_solve(channels, hold=first, objective="max_min", **keys)
    for name, values in surfaces_of(first).items():
        assert_allclose(fair[name], values, atol=1e-12 * abs(values).max().item())
    assert (fair["objective"] > (first["rate"] / channels["weight"]).min("ue")).all()
    named = {name: x for name, x in KINDS[kind].items() if name in ("surface", "element")}
    assert_allclose(coopris.evaluate(channels, fair, **named)["rate"], fair["rate"], atol=1e-9)


def test_random_surfaces_follow_only_the_seed_and_the_trial_s_number():
    channels = coopris.draw_channels(ONE_CELL | {"elements": 300}, trials=3)

    def held(channels, **keys):
        keys = {"power_dbm": 30, "method": "mrt", "element": "ideal"} | keys
        return surfaces_of(paper_solve(channels, hold="random", **keys))

    whole = held(channels)
    assert held(channels.isel(trial=[2]), power_dbm=0, method="joint").equals(whole.isel(trial=[2]))
    assert not np.isin(held(channels, options={"seed": 1})["phase_rad"], whole["phase_rad"]).any()
    assert (
        stats.kstest(whole["phase_rad"].values.ravel(), "uniform", (-np.pi, 2 * np.pi)).pvalue
        > 0.01
    )
    assert (whole["route"] == np.arange(300)).mean() < 0.02
    summary = run(
        scenario={"elements": 300},
        element={"kind": "ideal"},
        schemes={"name": "bd_mrt", "hold": "random"},
    )
    found = paper_solve(channels, power_dbm=30, method="mrt", element="ideal", hold="random")
    assert_array_equal(summary["rate"][0, 0], found["rate"])


@pytest.mark.parametrize(("reciprocal", "diagonal"), [(True, 2 / 5), (False, 1 / 4)])
def test_random_blocks_have_the_moments_of_the_circular_ensembles(reciprocal, diagonal):
    keys = KINDS["symmetric"] | {"group_size": 4, "hardware": {"reciprocal": reciprocal}}
    found = paper_solve(
        random_channels(k=1, m=4000), power_dbm=30, method="mrt", hold="random", **keys
    )
    blocks = found["scattering"].values.reshape(-1, 4, 4)
    assert abs(blocks.mean(axis=0)).max() < 0.04
    assert_allclose((abs(blocks) ** 2).mean(axis=0).diagonal(), diagonal, atol=0.02)


@pytest.mark.parametrize("method", ["joint", "sca", "distributed", "wmmse", "zf", "ao"])
def test_holding_is_solving_the_composite_channel_without_a_surface(method):
    problem = paper_problem(channels=random_channels(m=4), power_w=1, surface="connected")
    options = QUICK | {"precision": "double"}
    held = run_method(problem, method, options, hold="random")
    direct = coopris.composite_channel(problem, held.run.design.setting)
    folded = replace(problem.channels, direct=direct, bs_ris=None, ris_ue=None)
    plain = run_method(Problem(channels=folded, power_w=1, surface="none"), method, options)
    assert_allclose(held.rate, plain.rate, rtol=1e-6, atol=1e-9)


def test_held_elements_still_draw_their_power():
    objective = EFFICIENCY | {"element_power_w": 0.5}
    keys = {"channels": random_channels(), "power_dbm": 30, "hold": "random"}
    counted = paper_solve(objective=objective, **keys)
    stated = paper_solve(objective=EFFICIENCY | {"static_power_w": 6}, **keys)
    assert_allclose(counted["objective"], stated["objective"], rtol=1e-6)
    assert_allclose(counted["history"][0, -1], counted["objective"], rtol=1e-4)


@pytest.mark.parametrize("objective", ["sum_rate", "least_power"])
@pytest.mark.parametrize("gain", [0.5, 1.5])
def test_precoders_for_a_held_amplifier_match_a_constrained_solver(objective, gain):
    problem = Problem(
        channels=random_channels(4, serving=[0, 0], k=1, n=2, m=4),
        power_w=1,
        surface="active",
        hardware_keys=ACTIVE,
        objective=objective,
        min_rate=0.1 if objective == "least_power" else None,
    )
    setting = np.stack([np.full((1, 4), gain), [[0, 1, 2, 3]]], axis=-1)

    def measures(x):
        design = coopris.Design(x.view(complex).reshape(2, 1, 2), setting)
        sent = np.append(x @ x, surface_power(problem, design))
        return user_rates(problem, design), sent

    def loss(x):
        rate, sent = measures(x)
        return sent.sum() if objective == "least_power" else -problem.channels.weight @ rate

    def slack(x):
        rate, sent = measures(x)
        return np.append(
            instance_of(problem).budgets_w - sent, rate - (0.1 if objective == "least_power" else 0)
        )

    starts = np.random.default_rng(0).normal(0, 0.1, (6, 8))
    tries = (
        minimize(loss, x, constraints={"type": "ineq", "fun": slack}, tol=1e-10) for x in starts
    )
    best = abs(min(each.fun for each in tries if slack(each.x).min() > -1e-7))
    found = run_method(problem, "joint", {}, hold=coopris.Design([], setting))
    assert found.feasible and (found.run.design.setting == setting).all()
    assert_allclose(found.objective, best, rtol=2e-3)


def test_users_with_several_antennas_behind_a_held_amplifier():
    keys = {"power_dbm": 30, "surface": "active", "hardware": ACTIVE, "options": QUICK}
    tuned = paper_solve(extended_channels(k=1), **keys)
    held = paper_solve(extended_channels(k=1), hold=tuned, **keys | {"options": {}})
    assert (
        surfaces_of(held).equals(surfaces_of(tuned)) and held["sum_rate"] > 0.98 * tuned["sum_rate"]
    )


def test_a_solution_is_held_by_the_numbers_of_its_trials_or_serves_all(command):
    channels = coopris.draw_channels(ONE_CELL, trials=3)
    tuned = paper_solve(channels, power_dbm=30, element="ideal")
    coopris.save(channels, "c.nc")
    coopris.save(tuned.isel(trial=[2, 0, 1]), "mixed.nc")
    coopris.save(tuned.isel(trial=[1]), "one.mat")
    coopris.save(tuned.isel(trial=[0, 1]), "two.nc")
    np.savez(
        "bare.npz", phase_rad=tuned["phase_rad"].values[1, 0], route=tuned["route"].values[1, 0]
    )
    flags = "solve", "c.nc", "--power-dbm", 30, "--method", "zf", "--out", "s.nc"
    flags += "--surface", "bd", "--hold"
    for name, trials in (("mixed.nc", [0, 1, 2]), ("one.mat", [1] * 3), ("bare.npz", [1] * 3)):
        assert command(*flags, name, "--element", "ideal", "--cores", 1)[::2] == (0, "")
        solution = coopris.load_solution("s.nc")
        assert surfaces_of(solution).equals(surfaces_of(tuned.isel(trial=trials)))
        scheme = {"name": "bd_zf", "hold": name, "element": {"kind": "ideal"}}
        assert_array_equal(run(schemes=scheme)["rate"][0, 0], solution["rate"])
    for more, message in (
        (["two.nc", "--element", "ideal"], "no surfaces for trial 2"),
        (["mixed.nc", "--element", "circuit"], "made for the surface bd with the element ideal"),
        (["mixed.nc", "--surface", "diagonal"], "route"),
        (["random", "--surface", "none"], "hold needs a surface"),
        (["randm"], "hold: randm"),
        (["random", "--surface", "active"], "zf does not take a surface that amplifies"),
        (["s.nc"], "s.nc"),
    ):
        status, _, error = command(*flags, *more)
        assert status == 2 and message in error, error
    with pytest.raises(InputError, match="no surfaces for trial 2"):
        run(schemes={"name": "bd_zf", "hold": "two.nc", "element": {"kind": "ideal"}})


def test_a_setting_that_is_not_allowed_cannot_be_held():
    keys = {"power_dbm": 30, "element": Ideal(bits=1)}
    with pytest.raises(InputError, match="off the 2 allowed levels"):
        paper_solve(random_channels(), hold={"phase_rad": np.ones((2, 5))}, **keys)


def test_fit_precoders_answers_the_problem_s_question():
    problem = paper_problem(
        channels=random_channels(k=1), power_w=50, objective="least_power", min_rate=0.1
    )
    setting = start_design(problem).setting
    with pytest.raises(InputError, match="wmmse does not take the least power"):
        coopris.fit_precoders(problem, setting, method="wmmse")
    least = coopris.fit_precoders(problem, setting)
    assert_allclose(user_rates(problem, least), 0.1, rtol=1e-5)
    assert (abs(least.precoder) ** 2).sum() < 0.01 * problem.power_w.sum()
