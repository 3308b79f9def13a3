"""The known error of an estimate, counted as noise."""

from dataclasses import replace

import numpy as np
import pytest
from documented import serves, start_design, user_rates, with_all_axes
from helpers import (
    QUICK,
    any_channels,
    any_extended_channels,
    extended_channels,
    paper_problem,
    paper_solve,
    random_channels,
    with_error,
)
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import coopris
from coopris import Channels, Design, InputError, InputWarning, Problem


def literal_rates(channels, precoder):
    """Without a surface, by loops over the formula in the manual."""
    stations, users, subcarriers, _, _ = channels.sizes
    w, rates = with_all_axes(channels, precoder), np.zeros(users)
    for u, k in np.ndindex(users, subcarriers):
        rows = [np.atleast_2d(channels.direct[q, u, k].conj()) for q in range(stations)]
        z = [sum(rows[q] @ w[q, n, k].T for q in range(stations)) for n in range(users)]
        sent = (abs(w[:, :, k]) ** 2).sum(axis=(1, 2, 3))
        noise = channels.noise_power_w[u, k] + channels.error_variance[:, u, k] @ sent
        total = noise * np.eye(len(z[0])) + sum(each @ each.conj().T for each in z)
        rest = total - z[u] @ z[u].conj().T
        rates[u] += np.log2((np.linalg.det(total) / np.linalg.det(rest)).real) / subcarriers
    return rates


@settings(max_examples=15)
@given(any_channels() | any_extended_channels())
def test_the_rates_are_those_of_the_formula(channels):
    problem = Problem(channels=with_error(channels), power_w=2.0, surface="none")
    design = start_design(problem)
    assert_allclose(user_rates(problem, design), literal_rates(problem.channels, design.precoder))


@settings(max_examples=15)
@given(any_channels() | any_extended_channels())
def test_the_public_gradient_counts_the_error(channels):
    problem = paper_problem(channels=with_error(channels), power_w=2.0, surface="diagonal")
    design = start_design(problem)
    turn = np.random.default_rng(0).normal(size=(*design.precoder.shape, 2)).view(complex)[..., 0]
    step = 1e-6 * turn * (design.precoder != 0)
    ahead, behind = (
        coopris.rate_and_gradient(problem, replace(design, precoder=design.precoder + each))[0]
        for each in (step, -step)
    )
    gradient = coopris.rate_and_gradient(problem, design)[1].precoder
    assert_allclose(np.vdot(gradient, step).real, (ahead - behind) / 2, rtol=1e-5, atol=1e-13)


@pytest.mark.parametrize("method", ["joint", "wmmse", "zf"])
def test_one_user_gets_the_closed_form(method):
    channels = random_channels(serving=[0], k=1, weight=1, error_variance=0.3)
    gain, noise = (abs(channels.direct) ** 2).sum(), channels.noise_power_w.item()
    solution = coopris.solve(channels, power_dbm=30, surface="none", method=method)
    assert_allclose(solution["sum_rate"], np.log2(1 + gain / (noise + 0.3)), rtol=1e-6)


def general_optimum(problem, start):
    """Return the sum rate that SciPy reaches from a precoder, with a slack for each limit."""
    channels, shape = problem.channels, with_all_axes(problem.channels, start).shape
    within = (1, 2, 3) if problem.power_limit == "antenna" else (1, 2, 3, 4)
    limit = 1 / shape[4] if problem.power_limit == "antenna" else 1
    size, mask = 2 * np.prod(shape), serves(channels)[:, :, None, None, None]

    def loss(x):
        raw = x[:size].copy().view(complex).reshape(shape) * mask
        power = (abs(raw) ** 2).sum(axis=within, keepdims=True)
        scaled = raw * np.sqrt(limit / (power + x[size:][: power.size].reshape(power.shape) ** 2))
        return -channels.weight @ literal_rates(channels, scaled)

    first = np.ascontiguousarray(with_all_axes(channels, start), complex).view(float).ravel()
    return -minimize(loss, np.append(first, np.full(shape[0] * shape[4], 0.05))).fun


@pytest.mark.parametrize("method", ["joint", "wmmse"])
@pytest.mark.parametrize("power_limit", ["station", "antenna"])
@pytest.mark.parametrize(
    "channels",
    [
        random_channels(serving=(0, 1, 0), k=2, n=2),
        extended_channels(serves=((1, 1), (1, 0)), a=1, k=2, n=2),
        extended_channels(serves=((1, 1),), a=2, k=1, n=2),
    ],
    ids=["cells", "joint transmission", "two antennas"],
)
def test_a_general_optimiser_cannot_improve_the_precoders(channels, power_limit, method):
    channels, keys = with_error(channels, 0.3), {"surface": "none", "power_limit": power_limit}
    solution = paper_solve(channels, power_dbm=30, method=method, **keys)
    problem = paper_problem(channels=channels, power_w=1.0, **keys)
    best = general_optimum(problem, solution["precoder"].values[0])
    assert solution["sum_rate"].item() >= best * (1 - 1e-3)


@pytest.mark.parametrize("surface", ["diagonal", "bd", "connected", "star"])
def test_counting_the_error_beats_ignoring_it_on_any_passive_surface(surface):
    exact = random_channels(serving=(0, 1, 0, 1), k=2, noise_power_w=1e-3)
    keys = {"power_dbm": 30, "surface": surface, "element": "ideal"}
    naive = coopris.evaluate(with_error(exact), paper_solve(exact, **keys))
    robust = paper_solve(with_error(exact), **keys)
    assert robust["sum_rate"] > 1.02 * naive["sum_rate"]
    assert_allclose(coopris.evaluate(with_error(exact), robust)["rate"], robust["rate"])
    assert_allclose(robust["history"].max(), robust["sum_rate"])


@pytest.mark.parametrize("method", ["joint", "zf"])
def test_the_least_power_of_orthogonal_users_is_the_closed_form(method):
    """Each needs p = γ (σ² + ε P) / gain, and P is the sum of those."""
    gain, sinr, error = np.array([1.0, 4.0, 0.5]), 3.0, 0.05
    channels = Channels(
        direct=np.diag(np.sqrt(gain))[None, :, None],
        serving_bs=[0, 0, 0],
        frequency_hz=1e9,
        noise_power_w=0.1,
        error_variance=error,
    )
    keys = {"surface": "none", "objective": "least_power", "min_rate": 2, "method": method}
    solution, need = paper_solve(channels, power_dbm=40, **keys), (sinr / gain).sum()
    assert solution["feasible"] == 1
    assert_allclose(solution["objective"], 0.1 * need / (1 - error * need), rtol=1e-6)


def test_an_error_of_zero_changes_nothing():
    exact = random_channels()
    for surface in ("bd", "active"):
        plain, zero = (
            paper_solve(each, power_dbm=30, surface=surface, options=QUICK)
            for each in (exact, replace(exact, error_variance=0))
        )
        assert_allclose(zero["precoder"], plain["precoder"], rtol=0)


@pytest.mark.parametrize("channels", [random_channels(), extended_channels(serves=np.eye(2))])
def test_a_cell_without_cooperation_cannot_gain_by_itself(channels):
    channels, keys = with_error(channels, 0.2), {"surface": "none", "cooperation": False}
    solution = paper_solve(channels, power_dbm=30, **keys)
    assert solution["status"] == 0
    design = Design(solution["precoder"].values[0])
    problem = Problem(channels=channels, power_w=1.0, surface="none")
    own = channels.serving_bs == 0
    selfish = replace(problem, channels=replace(channels, weight=channels.weight * own))
    gradient = with_all_axes(channels, coopris.rate_and_gradient(selfish, design)[1].precoder)[0]
    precoder = with_all_axes(channels, design.precoder)[0]
    across = gradient - precoder * np.vdot(precoder, gradient).real / np.vdot(precoder, precoder)
    assert np.linalg.norm(across) < (0.2 if channels.ue_antennas else 0.02)


@pytest.mark.parametrize("method", ["sca", "distributed", "ao", "mrt", "rzf"])
def test_a_method_that_ignores_the_error_says_so_and_is_rated_with_it(method):
    exact, keys = random_channels(), {"power_dbm": 30, "method": method, "options": QUICK}
    with pytest.warns(InputWarning, match=f"{method} designs as if the estimate were exact"):
        solution = paper_solve(with_error(exact), **keys)
    naive = coopris.evaluate(with_error(exact), paper_solve(exact, **keys))
    assert_allclose(solution["rate"], naive["rate"])


def test_an_amplifier_is_refused():
    with pytest.raises(InputError, match="does not fit a surface that amplifies"):
        coopris.solve(with_error(random_channels()), power_dbm=30, surface="active")
