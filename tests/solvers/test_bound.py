"""The upper bound: valid against exhaustive search, and equal to what it should equal."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from documented import run_method
from helpers import (
    QUICK,
    any_channels,
    any_extended_channels,
    extended_channels,
    paper_problem,
    paper_solve,
    random_channels,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize

import coopris
from coopris import InputError, Problem
from coopris.model.problem import instance_of
from coopris.scenario.propagation import complex_normal
from coopris.solvers.baselines import bound, parallel_links, relaxation

IDEAL = {"surface": "diagonal", "element": "ideal"}


def upper_bound(problem):
    return bound.upper_bound(instance_of(problem))


def water_filled(gains, weights, power):
    """The best Σ weight log2(1 + p gain) over the last axis, by bisection on the level."""
    low, high = np.zeros(gains.shape[:-1]), (power + (1 / gains).max(axis=-1)) / weights.min()
    for _ in range(80):
        level = (low + high) / 2
        is_over = np.maximum(level[..., None] * weights - 1 / gains, 0).sum(axis=-1) > power
        low, high = np.where(is_over, low, level), np.where(is_over, level, high)
    return np.log2(np.maximum(low[..., None] * weights * gains, 1)) @ weights


def exhaustive(channels, power):
    """The best rate of one cell without interference, over a grid of three phases."""
    phases = np.array(list(product(np.exp(2j * np.pi * np.arange(20) / 20), repeat=3)))
    through = np.einsum("ukm,pm,kma->puka", channels.ris_ue[0].conj(), phases, channels.bs_ris[0])
    gains = (abs(channels.direct[0].conj() + through) ** 2).sum(axis=3) / channels.noise_power_w
    subcarriers = channels.sizes.subcarrier
    weights = channels.weight.repeat(subcarriers)
    return water_filled(gains.reshape(len(phases), -1), weights, power).max() / subcarriers


@pytest.mark.parametrize("power", [1e-3, 0.1, 100])
@pytest.mark.parametrize(("users", "subcarriers"), [(1, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize("direct", [0, 1])
def test_exhaustive_search_stays_below_it_however_early_it_stops(
    monkeypatch, power, users, subcarriers, direct
):
    channels = random_channels(users + subcarriers, [0] * users, k=subcarriers, n=2, m=3)
    channels = replace(channels, direct=direct * channels.direct)
    problem, best = (
        paper_problem(channels=channels, power_w=power, **IDEAL),
        exhaustive(channels, power),
    )
    whole = upper_bound(problem)
    assert best <= whole < best * (1.03 if power == 100 or subcarriers == 1 else 1.3)
    monkeypatch.setattr(relaxation, "_MOST_STEPS", 0)
    monkeypatch.setattr(parallel_links, "_MOST_EVALUATIONS", 1)
    assert upper_bound(problem) >= whole * (1 - 1e-4)


def test_the_dual_value_holds_at_any_factor():
    generator = np.random.default_rng(0)
    channels = random_channels(1, [0], k=3, n=2, m=3, weight=1)
    problem = paper_problem(channels=channels, power_w=1, **IDEAL)
    matrix = relaxation.affine_channels(instance_of(problem), np.arange(1), np.arange(1))[0][
        0, :, 0
    ]
    links = parallel_links._Links(matrix, np.ones(3), relaxation.largest_gain(matrix, 1e-6)[0])
    factors = (relaxation.with_unit_rows(complex_normal(generator, (4, 2))) for _ in range(30))
    assert min(map(links.dual_value, factors)) >= exhaustive(channels, 1) * 3 * np.log(2)


@pytest.mark.parametrize("power", [1e-6, 1, 1e6])
def test_for_one_link_it_is_the_value_of_the_relaxation(power):
    """The dual problem is solved apart: the least n λmax(Q - diag(u)) over all u of sum zero."""
    channels = random_channels(2, [0], k=1, n=4, m=9, weight=1, noise_power_w=1)
    channels = replace(channels, direct=0.05 * channels.direct)
    paths = channels.ris_ue.conj().reshape(9, 1) * channels.bs_ris[0, 0]
    rows = np.vstack([channels.direct.conj().ravel(), paths])
    gram = rows.conj() @ rows.T

    def softened(u, sharpness):
        values, vectors = np.linalg.eigh(gram - np.diag(u - u.mean()))
        shares = np.exp(sharpness * (values - values[-1]))
        slope = -(abs(vectors) ** 2) @ shares / shares.sum()
        return values[-1] + np.log(shares.sum()) / sharpness, slope - slope.mean()

    u = np.zeros(10)
    for sharpness in 10.0 ** np.arange(1, 8):
        u = minimize(softened, u, (sharpness,), jac=True, tol=1e-12).x
    found = upper_bound(paper_problem(channels=channels, power_w=power, **IDEAL))
    assert_allclose(found, np.log2(1 + power * 10 * softened(u, 1e12)[0]), rtol=1e-5)


def test_without_a_surface_it_is_the_capacity_of_one_user():
    channels = extended_channels(serves=[[1]], a=2, k=3, weight=1)
    gains = np.linalg.svd(channels.direct[0, 0])[1] ** 2 / channels.noise_power_w[0, :, None]
    found = upper_bound(Problem(channels=channels, power_w=0.3, surface="none"))
    assert_allclose(found, water_filled(gains.ravel(), np.ones(6), 0.3) / 3, rtol=1e-5)


def test_the_tangent_passes_through_the_origin():
    assert_allclose(parallel_links._TANGENT, brentq(lambda x: np.log(x) - 2 + 2 / x, 2, 9))


@settings(max_examples=25)
@given(
    st.one_of(any_channels(), any_extended_channels()),
    st.sampled_from(["none", "diagonal"]),
    st.sampled_from([1e-7, 1e-2, 1e4]),
    st.booleans(),
)
def test_no_design_of_joint_exceeds_it(channels, surface, power, is_shared):
    if is_shared:
        incident = np.stack([channels.bs_ris, channels.bs_ris[::-1] * 1j], axis=1)
        ris_ue = channels.ris_ue[[0, -1]]
        channels = replace(channels, bs_ris=None, incident=incident, ris_ue=ris_ue)
    problem = Problem(channels=channels, power_w=power, surface=surface, element="ideal")
    assert 0 < run_method(problem, "joint", QUICK).sum_rate <= upper_bound(problem)


def test_it_reaches_a_file_and_is_refused_for_other_surfaces(command):
    channels = random_channels()
    coopris.save(channels, "c.nc")
    flags = "solve", "c.nc", "--power-dbm", 30, "--method", "mrt", "--bound", "--out", "s.mat"
    status, out, _ = command(*flags, "--surface", "diagonal", "--element", "ideal")
    expected = upper_bound(paper_problem(channels=channels, power_w=1, **IDEAL))
    assert status == 0 and f"mean upper bound {expected:.4f}" in out
    assert_allclose(coopris.load_solution("s.mat")["upper_bound"], expected)
    status, _, error = command(*flags, "--surface", "bd")
    assert status == 2 and "the upper bound is defined without a surface and for the ideal" in error
    with pytest.raises(InputError, match="ideal diagonal"):
        paper_solve(channels, power_dbm=30, surface="diagonal", bound=True)
    silent = replace(channels, direct=0 * channels.direct, ris_ue=0 * channels.ris_ue)
    assert upper_bound(paper_problem(channels=silent, power_w=1, **IDEAL)) == 0
