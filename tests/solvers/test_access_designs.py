"""``joint`` under each access and with extra streams, against closed forms and other solvers."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import ONE_CELL, ROOT, extended_channels, random_channels, run
from numpy.testing import assert_allclose
from scipy.linalg import eigh
from scipy.optimize import brentq, minimize

import coopris
from coopris import Channels, Design, Ideal, InputError, Objective, Problem
from coopris.model.problem import instance_of
from coopris.solvers.search.backends import backend_for
from coopris.user_code import modules

BARE = {"power_dbm": 40, "surface": "none"}


def one_antenna(gain):
    direct = np.sqrt(gain).reshape(1, -1, 1, 1)
    return Channels(direct=direct, serving_bs=[0] * len(gain), frequency_hz=[1e9], noise_power_w=1)


def superposed_power(gain, rate):
    """Return the least power of a degraded channel, built up from its strongest user."""
    total = 0
    for user in np.argsort(-gain):
        total += (2 ** rate[user] - 1) * (total + 1 / gain[user])
    return total


@pytest.mark.parametrize("access", ["noma", "dirty_paper"])
@pytest.mark.parametrize("seed", range(3))
def test_one_antenna_has_the_exact_least_power_and_least_rate(access, seed):
    generator = np.random.default_rng(seed)
    gain, floors = 10 ** generator.uniform(0.5, 3, 4), generator.uniform(0.2, 1.2, 4)
    channels, keys = one_antenna(gain), BARE | {"access": access}
    least = coopris.solve(channels, objective="least_power", min_rate=floors, **keys)
    assert least["objective"].item() == pytest.approx(superposed_power(gain, floors), rel=1e-7)
    assert least["order"][0].values.tolist() == gain.argsort().argsort().tolist()
    best = brentq(lambda rate: superposed_power(gain, [rate] * 4) - 10, 0, 9)
    fair = coopris.solve(channels, objective="max_min", **keys)
    assert fair["objective"].item() == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_dirty_paper_reaches_the_capacity_of_the_dual_uplink(seed):
    channels = extended_channels(seed, serves=[[1, 1, 1]], k=1, noise_power_w=1.0)
    rows, falling = channels.direct[0, :, 0].conj(), np.argsort(-channels.weight)
    steps = -np.diff(channels.weight[falling], append=0)

    def loss(x):
        roots = x.view(complex).reshape(3, 2, 2) * np.sqrt(10 / (x @ x))
        heard = rows.conj().swapaxes(1, 2) @ roots
        covariances = np.cumsum((heard @ heard.conj().swapaxes(1, 2))[falling], axis=0)
        return -steps @ np.linalg.slogdet(np.eye(3) + covariances)[1] / np.log(2)

    capacity = -minimize(loss, np.random.default_rng(0).normal(size=24)).fun
    found = coopris.solve(channels, access="dirty_paper", **BARE)
    assert found["sum_rate"].item() == pytest.approx(capacity, rel=1e-3)


@pytest.mark.parametrize("access", ["noma", "rate_splitting"])
def test_the_least_rate_matches_a_general_solver_over_all_orders_and_shares(access):
    channels = random_channels(5, (0, 0, 0), k=1, n=2, noise_power_w=1.0, weight=1.0)
    rows, generator = channels.direct[0, :, 0].conj(), np.random.default_rng(0)

    def slacks(x, order):
        beams, shares = x[4:].copy().view(complex).reshape(2, 4), x[1:4]
        power, budget = abs(rows[list(order)] @ beams) ** 2, 10 - x[4:] @ x[4:]
        if access == "noma":
            later = [
                np.log2(1 + power[i:, i] / (1 + power[i:, i + 1 : 3].sum(1))) for i in range(3)
            ]
            return np.append(np.concatenate(later) - x[0], budget)
        rest = 1 + power[:, :3].sum(axis=1)
        private = np.log2(rest / (rest - power.diagonal())) + shares - x[0]
        return np.hstack([private, np.log2(1 + power[:, 3] / rest) - shares.sum(), shares, budget])

    def end(order):
        limits = {"type": "ineq", "fun": slacks, "args": (order,)}
        return minimize(lambda x: -x[0], generator.normal(size=20), constraints=limits)

    best = max(-x.fun for x in map(end, itertools.permutations(range(3))) if x.success)
    found = coopris.solve(channels, access=access, objective="max_min", **BARE)
    assert found["objective"].item() == pytest.approx(best, rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("access", ["noma", "rate_splitting", "dirty_paper"])
@pytest.mark.parametrize(
    "keys",
    [
        {"surface": "bd", "element": "circuit", "objective": "max_min"},
        {"element": Ideal(bits=1), "objective": "proportional"},
        {"surface": "connected", "objective": "least_power", "min_rate": 0.3},
        {"surface": "star", "power_limit": "antenna", "min_rate": 0.1},
        {"hold": "random", "objective": "secrecy", "extra_streams": 1},
    ],
)
def test_any_surface_and_objective_is_stored_rated_alike_and_no_worse_than_linear(access, keys):
    channels = random_channels(1, (1, 0, 1, 0), k=2, n=2, m=3, listens=[0, 0, 0, 1])
    keys = keys | {
        "power_dbm": 30,
        "options": {"max_iterations": 900, "anneal_rounds": 8, "starts": 1},
    }
    found = coopris.solve(channels, access=access, **keys)
    for name in ("rate", "objective", "feasible"):
        assert_allclose(coopris.evaluate(channels, found)[name], found[name], atol=1e-12)
    assert found["feasible"] == 1 and found["iterations"] <= 900
    assert found["history"][0, -1] == pytest.approx(found["objective"].item())
    if access != "noma":
        linear = coopris.solve(channels, **keys | {"extra_streams": 0})
        sign = -1 if keys.get("objective") == "least_power" else 1
        assert sign * (found["objective"] - linear["objective"]) >= -1e-12


def test_artificial_noise_helps_against_many_eavesdroppers_but_not_against_one():
    keys = BARE | {"objective": "secrecy"}
    one, many = (
        random_channels(0, [0] * (1 + x), k=1, listens=[0] + [1] * x, noise_power_w=1.0, weight=1.0)
        for x in (1, 6)
    )
    user, listener = (np.eye(3) + 10 * np.outer(f, f.conj()) for f in one.direct[0, :, 0])
    with_noise = coopris.solve(one, extra_streams=2, **keys)
    assert_allclose(with_noise["objective"], np.log2(eigh(user, listener)[0][-1]), rtol=1e-4)
    jammed, alone = (coopris.solve(many, extra_streams=x, **keys)["objective"] for x in (2, 0))
    assert jammed > 1.2 * alone


class LeastError(Objective):
    """The error with which the first listener could estimate its channel, as tr C⁻¹."""

    minimised = True

    def value(self, rate, power_w, weight, covariance):
        return np.linalg.inv(covariance[0] + 1e-9 * np.eye(2)).trace(0, 1, 2).real.sum()


class WithSlopes(LeastError):
    sign = -1

    def slopes(self, rate, power_w, weight, covariance):
        slope = np.zeros_like(covariance)
        slope[0] = np.linalg.matrix_power(np.linalg.inv(covariance[0] + 1e-9 * np.eye(2)), 2)
        return 0, 0, self.sign * slope


@pytest.mark.parametrize("kind", [LeastError, WithSlopes])
def test_an_objective_of_the_covariance_reaches_its_closed_form(kind):
    subcarriers = 1 if kind is LeastError else 2
    channels = extended_channels(serves=[[1, 0]], k=subcarriers, listens=[0, 1])
    found = coopris.solve(channels, objective=kind(), streams=1, extra_streams=1, **BARE)
    modes = np.linalg.svd(channels.direct[0, 1], compute_uv=False)
    assert found["objective"].item() == pytest.approx((1 / modes).sum() ** 2 / 10, rel=1e-3)


def test_an_objective_of_the_covariance_needs_a_listener_and_right_slopes():
    coopris.check(wrong := WithSlopes())
    wrong.sign = 1
    with pytest.raises(InputError, match="slope by the covariances"):
        coopris.check(wrong)
    with pytest.raises(InputError, match="covariance needs a listener"):
        coopris.solve(extended_channels(), objective=LeastError(), **BARE)


def test_the_example_s_bound_is_that_of_the_echo_itself(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "config/examples")
    draw, kind = (modules.load(f"cramer_rao:{name}") for name in ("draw", "AngleBound"))
    channels, generator = draw(np.random.default_rng(0)), np.random.default_rng(1)
    beams = generator.normal(size=(8, 3, 2)) @ [1, 1j] / 10

    def echo(unknowns):
        angle, real, imaginary = np.split(unknowns, 3)
        a = np.exp(1j * np.pi * np.outer(np.arange(8) - 3.5, np.sin(angle))) / np.sqrt(8)
        return (a * (real + 1j * imaginary) @ a.conj().T @ beams).ravel()

    true = np.hstack([np.radians([-30, 0, 40]), np.ones(3), np.zeros(3)])
    slopes = np.array([echo(true + x) - echo(true - x) for x in 1e-6 * np.eye(9)]) / 2e-6
    bound = np.linalg.inv(200 * (slopes.conj() @ slopes.T).real).diagonal()[:3].mean()
    sent = {"precoder": np.zeros((1, 3, 1, 1, 8)), "extra_precoder": beams.T[None, None]}
    rated = coopris.evaluate(channels, sent, power_dbm=30, objective=kind())
    assert rated["objective"].item() == pytest.approx(np.degrees(np.sqrt(bound)), rel=1e-6)


@pytest.mark.parametrize("subcarriers", [2, 9])
@pytest.mark.parametrize(
    "keys",
    [
        {"access": "rate_splitting", "objective": "max_min"},
        {"access": "rate_splitting", "objective": "proportional", "power_limit": "antenna"},
        {"access": "noma", "objective": "secrecy"},
        {"access": "dirty_paper", "objective": WithSlopes(), "extra_streams": 2},
    ],
)
def test_the_chain_measures_what_the_model_does_and_has_its_gradient(keys, subcarriers):
    serves = [[1, 1, 0, 0], [0, 0, 1, 0]]
    channels = extended_channels(serves=serves, k=subcarriers, listens=[0, 0, 0, 1])
    links = {name: getattr(channels, name).copy() for name in ("direct", "ris_ue")}
    for link in links.values():
        link[:, :3, :, 1] = 0  # only the listener has a second antenna
    channels = replace(channels, **links)
    backend = backend_for(instance_of(Problem(channels=channels, power_w=1, **keys)), "double")
    chain, generator = backend.chain, np.random.default_rng(0)
    backend.begin_at_random(backend.load(None), generator, is_first=False)
    chain.beams.claim[...] = generator.uniform(0.5, 2, (len(chain.beams.claim), 1))
    backend.merit.begin_stage(4, chain.measure())
    for ours, model in zip(chain.measure().at(0), backend.point_of(0).measures, strict=True):
        assert_allclose(np.ravel(ours), np.ravel(model), rtol=1e-8, atol=1e-12)
    optimiser, point = chain.optimiser, chain.optimiser.trial.copy()
    step = 1e-6 * generator.normal(size=(len(point), 1))
    values = []
    for moved in (point + step, point - step, point):
        optimiser.trial[...] = moved
        chain.evaluate()
        values.append(optimiser.trial_value[0, 0])
    slope = (optimiser.trial_gradient * step)[:, : chain.packing.copies].sum()
    assert_allclose(slope, (values[0] - values[1]) / 2, rtol=1e-5)


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
@pytest.mark.parametrize("access", ["dirty_paper", "rate_splitting"])
def test_the_command_s_file_opens_whole_and_is_rated_alike(command, access, suffix):
    channels = extended_channels(serves=[[1, 1, 0]], k=1, listens=[0, 0, 1])
    if access == "rate_splitting":
        channels = random_channels(0, (0, 0, 0), k=1, n=2, listens=[0, 0, 1])
    coopris.save(channels, "in.nc")
    typed = f"solve in.nc --power-dbm 30 --access {access} --extra-streams 3 --out out{suffix}"
    assert command(*typed.split(), "--min-received-dbm", "30")[0] == 0
    found = coopris.load_solution(f"out{suffix}")
    assert json.loads(found.attrs["settings"])["access"] == access
    assert found["extra_precoder"].shape[:4] == (1, 1, 1, 3)
    assert_allclose(coopris.evaluate("in.nc", f"out{suffix}")["rate"], found["rate"])
    plain = {name: found[name].values for name in found}
    assert_allclose(
        coopris.evaluate("in.nc", plain, power_dbm=30, access=access)["rate"], found["rate"]
    )


def multicast(problem):
    precoder = np.zeros((problem.channels.sizes.ue, 1, problem.channels.sizes.antenna))
    return Design(
        precoder, common_precoder=np.eye(precoder.shape[2])[None, :1] * problem.power_w**0.5
    )


def test_a_study_compares_them_beside_a_method_of_the_user_s():
    schemes = [{"name": name, "access": name} for name in ("linear", "noma", "rate_splitting")]
    schemes.append({"method": multicast, "access": "rate_splitting"})
    scenario = ONE_CELL | {"users_per_cell": 2, "antennas": 1, "subcarriers": 1}
    scenario["users"] = {"positions_m": [[10, 0, 1.5], [20, 0, 1.5]]}
    summary = run(schemes=schemes, surface="none", objective="max_min", scenario=scenario, trials=2)
    linear, noma, split, own = summary["objective"].values
    assert (linear < 1).all() and (own > 0).all() and (split > own - 1e-6).all()
    assert_allclose(split, noma, rtol=1e-3)
    assert_allclose(summary["common_rate"].sel(scheme="multicast"), summary["rate"][3])
    legend = coopris.plot_summary(summary).get_legend_handles_labels()[1]
    assert "NOMA" in legend[1] and "rate splitting" in legend[2]


def test_improve_goes_on_from_a_design_in_its_own_order():
    problem = Problem(
        channels=one_antenna(np.array([2.0, 9.0])), power_w=1, surface="none", access="noma"
    )
    start = Design(np.full((2, 1, 1), 0.5), order=[0, 1])
    found = coopris.improve(problem, start)
    assert coopris.sum_rate(problem, found) == pytest.approx(np.log2(10), rel=1e-4)
