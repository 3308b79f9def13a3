"""Users with several antennas, joint transmission and limits per antenna, against closed forms."""

from dataclasses import replace

import documented
import numpy as np
import pytest
from documented import limit_loads, run_method, start_design, user_rates
from helpers import any_extended_channels, extended_channels, paper_problem, random_channels
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import coopris
from benchmarks.rival import Settings, plain
from coopris import Circuit, Design, Ideal, InputError
from coopris.model.problem import instance_of
from coopris.model.signals.rates import weighted_sum_rate
from coopris.scenario.propagation import complex_normal

TIGHT = {"joint": {}, "wmmse": {"tolerance": 1e-10}}


def any_design(problem, seed=0):
    generator, (q, _, _, _, m) = np.random.default_rng(seed), problem.channels.sizes
    precoder = complex_normal(generator, start_design(problem).precoder.shape) / 20
    serves = documented.serves(problem.channels)[:, :, None, None, None]
    return Design(precoder * serves, generator.uniform(-3, 3, (q, m)))


def ideal(channels, **changes):
    keywords = {"power_w": 1.0, "surface": "diagonal", "element": Ideal()}
    return paper_problem(channels=channels, **keywords | changes)


@settings(max_examples=20)
@given(any_extended_channels())
def test_the_rate_is_a_literal_log_det(channels):
    problem = ideal(channels)
    design, (stations, users, subcarriers, _, _) = any_design(problem), channels.sizes
    expected = np.zeros(users)
    for u, k in np.ndindex(users, subcarriers):
        heard = [0] * users
        for q, n in np.ndindex(stations, users):
            theta = np.diag(np.exp(1j * design.setting[q]))
            through = channels.ris_ue[q, u, k].conj() @ theta @ channels.bs_ris[q, k]
            heard[n] += (channels.direct[q, u, k].conj() + through) @ design.precoder[q, n, k].T
        own = heard.pop(u)
        noise = channels.noise_power_w[u, k] * np.eye(len(own)) + sum(z @ z.conj().T for z in heard)
        gain = np.eye(own.shape[1]) + own.conj().T @ np.linalg.inv(noise) @ own
        expected[u] += np.log2(np.linalg.det(gain).real) / subcarriers
    assert_allclose(user_rates(problem, design), expected, rtol=1e-9, atol=1e-13)


@settings(max_examples=10)
@given(any_extended_channels())
def test_the_public_gradient_equals_central_differences(channels):
    problem = ideal(channels)
    design, step = any_design(problem), any_design(problem, seed=1)
    slope = coopris.rate_and_gradient(problem, design)[1]
    up, down = (
        coopris.rate_and_gradient(
            problem, Design(design.precoder + t * step.precoder, design.setting + t * step.setting)
        )[0]
        for t in (1e-6, -1e-6)
    )
    along = np.vdot(slope.precoder, step.precoder).real + np.vdot(slope.setting, step.setting)
    assert_allclose((up - down) / 2e-6, along, rtol=1e-5, atol=1e-8)


def test_both_layouts_give_one_rate():
    problem = ideal(random_channels())
    outcome = run_method(problem, "wmmse", {})
    channels, design = problem.channels, outcome.run.design
    extended = replace(problem, channels=replace(channels, serves=documented.serves(channels)))
    longer = replace(design, precoder=documented.with_all_axes(channels, design.precoder))
    assert_allclose(user_rates(extended, longer), outcome.rate)


@pytest.mark.parametrize("method", TIGHT)
@pytest.mark.parametrize("power_w", [0.01, 1.0, 1e3])
@pytest.mark.parametrize(("a", "n", "k", "streams"), [(2, 4, 1, 2), (4, 3, 3, 3), (4, 4, 9, 2)])
def test_one_link_water_fills_over_its_singular_values(method, power_w, a, n, k, streams):
    channels = extended_channels(3, [[1]], a, k, n, weight=1.0)
    singular = np.linalg.svd(channels.direct[0, 0], compute_uv=False)[:, :streams]
    floor = channels.noise_power_w[0, :, None] / singular**2
    level = brentq(lambda x: np.maximum(x - floor, 0).sum() - power_w, 0, 1e6, xtol=1e-15)
    exact = np.log2(np.maximum(level / floor, 1)).sum() / k
    problem = ideal(channels, power_w=power_w, surface="none", streams=streams)
    assert_allclose(run_method(problem, method, TIGHT[method]).sum_rate, exact, rtol=1e-5)


@pytest.mark.parametrize("method", TIGHT)
@pytest.mark.parametrize("limit", ["station", "antenna"])
@pytest.mark.parametrize("scale", [0.01, 100])
def test_one_user_adds_the_amplitudes_of_its_limits(method, limit, scale):
    channels = extended_channels(5, [[1], [1], [0], [1]], a=1, k=1, weight=1.0)
    power = scale * np.array([1.0, 0.2, 5, 3])
    f, served = abs(channels.direct[[0, 1, 3], 0, 0, 0]), power[[0, 1, 3]]
    parts = np.linalg.norm(f, axis=1) if limit == "station" else f.sum(axis=1) / 3**0.5
    exact = np.log2(1 + (served**0.5 @ parts) ** 2 / channels.noise_power_w.item())
    problem = ideal(channels, power_w=power, surface="none", power_limit=limit)
    assert_allclose(run_method(problem, method, TIGHT[method]).sum_rate, exact, rtol=1e-5)


def test_a_surface_aligns_every_path_under_joint_transmission():
    channels = extended_channels(2, [[1], [1]], a=1, k=1, n=1, m=6, weight=1.0)
    paths = abs(channels.ris_ue[:, 0, 0, 0] * channels.bs_ris[:, 0, :, 0])
    amplitude = abs(channels.direct).sum() + paths.sum()
    exact = np.log2(1 + amplitude**2 / channels.noise_power_w.item())
    assert_allclose(run_method(ideal(channels), "joint", {}).sum_rate, exact, rtol=1e-5)


@settings(max_examples=25)
@given(
    any_extended_channels(),
    st.sampled_from(["none", "diagonal", "bd", "connected"]),
    st.sampled_from([Circuit(), Ideal(), Ideal(bits=2)]),
    st.sampled_from(["station", "antenna"]),
    st.sampled_from(["joint", "wmmse"]),
    st.sampled_from([3, 150]),
)
def test_any_combination_gives_a_feasible_design_and_a_rising_history(
    channels, surface, element, limit, method, iterations
):
    element = Ideal() if surface == "connected" and element.bits else element
    problem = ideal(channels, surface=surface, element=element, power_limit=limit)
    options = {"max_iterations": iterations, "anneal_rounds": 4, "starts": 1}
    outcome = run_method(problem, method, options)
    history = outcome.run.history
    assert limit_loads(problem, outcome.run.design).max() < 1.00001
    assert (np.diff(history) >= -1e-9).all() and 0 < history[0] <= outcome.sum_rate + 1e-9
    assert len(history) <= iterations + 1


@pytest.mark.slow
@pytest.mark.parametrize("limit", ["station", "antenna"])
def test_joint_is_no_worse_than_the_plain_rival(limit):
    problems = [ideal(extended_channels(seed, m=8), power_limit=limit) for seed in range(3)]
    ours = sum(run_method(problem, "joint", {}).sum_rate for problem in problems)
    rivals = (weighted_sum_rate(x, plain(x, Settings(1.0, 10))) for x in map(instance_of, problems))
    assert ours > 0.998 * sum(rivals)


def test_more_freedom_gives_more_rate():
    channels = extended_channels(1, np.ones((2, 3)), m=6)
    steps = [
        ideal(replace(channels, serves=np.eye(2)[:, [0, 1, 1]]), surface="none", streams=1),
        ideal(channels, surface="none", streams=1, power_limit="antenna"),
        ideal(channels, surface="none"),
        ideal(channels),
        ideal(channels, surface="bd"),
        ideal(channels, surface="connected"),
    ]
    assert (np.diff([run_method(each, "joint", {}).sum_rate for each in steps]) > 0).all()


def test_a_shared_surface_that_is_each_stations_own_changes_nothing():
    channels = extended_channels()
    incident = channels.bs_ris[:, None] * np.eye(2)[:, :, None, None, None]
    shared = replace(channels, bs_ris=None, incident=incident)
    own, other = (run_method(ideal(each), "joint", {}).sum_rate for each in (channels, shared))
    assert_allclose(own, other, rtol=1e-9)


def test_an_antenna_of_zeros_is_no_antenna():
    plain = random_channels(serving=(0, 0), k=1)
    padded = {
        name: np.stack([link, 0 * link], axis=3)
        for name, link in (("direct", plain.direct), ("ris_ue", plain.ris_ue))
    }
    rates = [
        run_method(ideal(each), "joint", {}).sum_rate
        for each in (plain, replace(plain, **padded, ue_antennas=2))
    ]
    assert_allclose(*rates, rtol=1e-4)


@pytest.mark.parametrize("method", TIGHT)
def test_cells_that_do_not_meet_need_no_cooperation(method):
    channels = extended_channels(serves=np.eye(2), k=1)
    apart = np.eye(2)[:, :, None, None, None]
    channels = replace(channels, direct=channels.direct * apart, ris_ue=channels.ris_ue * apart)
    rates = [run_method(ideal(channels, cooperation=c), method, {}).sum_rate for c in (True, False)]
    assert_allclose(*rates, rtol=2e-3)


@pytest.mark.parametrize("surface", ["diagonal", "bd"])
def test_the_blocks_fit_precoders_and_improve(surface):
    problem = ideal(extended_channels(), surface=surface)
    fitted = coopris.fit_precoders(problem, np.ones((2, 4)))
    assert coopris.composite_channel(problem, fitted.setting).shape == (2, 3, 3, 2, 3)
    better = coopris.improve(problem, fitted)
    assert coopris.sum_rate(problem, better) > coopris.sum_rate(problem, fitted) > 0


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("sca", {}, "sca does not take users with several antennas; use the method joint or wmmse"),
        ("joint", {"cooperation": False}, "served by several stations"),
        ("joint", {"streams": 3}, "streams is 3, but a user has only 2"),
        (lambda problem: Design(np.zeros((3, 3, 3))), {}, "written for single-antenna users"),
        (lambda problem: problem.channels.serving_bs[0], {}, "written for single-antenna users"),
    ],
)
def test_refusals_name_the_cause(method, changes, message):
    with pytest.raises(InputError, match=message):
        run_method(ideal(extended_channels(), surface="none", **changes), method, {})


def test_a_station_that_does_not_serve_a_user_cannot_send_to_it():
    problem = ideal(extended_channels(), surface="none")
    with pytest.raises(InputError, match="station 0 sends to user 2, whom it does not serve"):
        coopris.sum_rate(problem, Design(np.full((2, 3, 3, 2, 3), 0.01)))


def test_large_clusters_are_refused_before_they_fill_the_memory(monkeypatch):
    monkeypatch.setenv("COOPRIS_MEMORY_LIMIT_GB", "0.1")
    channels = extended_channels(serves=np.ones((100, 1)), a=1, k=1, n=20, m=1)
    with pytest.raises(InputError, match="clusters this large"):
        run_method(ideal(channels, surface="none"), "wmmse", {})
