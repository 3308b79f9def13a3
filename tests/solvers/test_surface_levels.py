"""Discrete settings for STAR surfaces and for those of users."""

import itertools
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from documented import run_method
from helpers import (
    QUICK,
    any_channels,
    any_extended_channels,
    paper_problem,
    paper_solve,
    random_channels,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from lossy_surface import Lossy

import coopris
from coopris import Ideal, InputError, Problem
from coopris.model.layouts import documented_design
from coopris.model.problem import instance_of
from coopris.solvers.search.backends import backend_for


def is_on_levels(phase_rad, bits):
    return abs(np.exp(1j * 2**bits * phase_rad) - 1).max() < 1e-6


def sides(channels):
    return replace(channels, transmitted=np.indices(channels.direct.shape[:2])[1] % 2 == 1)


def share_of_exhaustive_optimum(seed, bits):
    channels = random_channels(seed, (0,), k=1, n=2, m=8 // bits, weight=1)
    levels = np.linspace(0, 1, 2**bits), np.linspace(-np.pi, np.pi, 2**bits, endpoint=False)
    responses = np.unique(Lossy().response(0, *np.meshgrid(*levels)).round(12))
    phi = np.array(list(product(responses, repeat=channels.sizes.element)))
    rows = (
        channels.direct.ravel().conj()
        + (phi * channels.ris_ue.ravel().conj()) @ channels.bs_ris[0, 0]
    )
    best = np.log2(1 + (abs(rows) ** 2).sum(axis=1).max() / channels.noise_power_w.item())
    found = coopris.solve(channels, power_dbm=30, surface=Lossy(), element=Ideal(bits=bits))
    return found["sum_rate"].item() / best


@pytest.mark.parametrize("bits", [1, 2])
def test_a_user_s_surface_mostly_reaches_the_exhaustive_optimum(bits):
    shares = np.array([share_of_exhaustive_optimum(seed, bits) for seed in range(8)])
    assert shares.max() < 1 + 1e-9 and np.median(shares) > 1 - 1e-6 and shares.mean() > 0.98


@pytest.mark.parametrize("coupled", [False, True])
def test_star_rises_with_its_bits_to_the_continuous_rate(coupled, folder):
    channels, rates = sides(random_channels(1, (0, 0, 0), k=1, m=16)), []
    for bits in (1, 2, 4, 8, None):
        keys = {"surface": "star", "hardware": {"coupled": coupled}, "element": Ideal(bits=bits)}
        coopris.save(found := paper_solve(channels, power_dbm=30, **keys), "s.nc")
        rates.append(coopris.evaluate(channels, "s.nc")["sum_rate"].item())
        assert rates[-1] == pytest.approx(found["sum_rate"].item())
        if bits:
            assert is_on_levels(found["phase_rad"].values, bits)
            assert is_on_levels(found["through_phase_rad"].values + coupled * np.pi / 2, bits)
    assert rates[0] < rates[1] < rates[2] and rates[3] == pytest.approx(rates[4], rel=2e-3)


@settings(max_examples=20)
@given(
    any_channels() | any_extended_channels(),
    st.sampled_from(["star", "lossy_surface:Lossy"]),
    st.sampled_from(["sum_rate", "max_min"]),
    st.integers(1, 8),
)
def test_every_design_is_on_the_levels(channels, surface, objective, bits):
    keys = {"surface": surface, "objective": objective, "element": Ideal(bits=bits)}
    problem = paper_problem(channels=sides(channels), power_w=1, **keys)
    found = run_method(problem, "joint", QUICK)
    assert is_on_levels(found.run.design.setting[..., 1:], bits)
    assert found.run.history[-1] == pytest.approx(found.objective)


@pytest.mark.parametrize(
    "keys",
    [{"method": "wmmse"}, {"method": "distributed"}, {"hold": "random"}, {"cooperation": False}],
)
def test_other_methods_keep_the_levels_too(keys):
    keys = keys | {"surface": "star", "element": Ideal(bits=2), "options": QUICK}
    found = paper_solve(sides(random_channels()), power_dbm=30, **keys)
    assert is_on_levels(found["phase_rad"].values, 2)


def test_one_step_finds_the_best_levels_where_the_rate_is_linear_in_the_response():
    channels = sides(random_channels())
    weak = replace(channels, ris_ue=1e-4 * channels.ris_ue)
    problem = Problem(channels=weak, power_w=1, surface="star", element=Ideal(bits=2))
    backend = backend_for(instance_of(problem), "double")
    start = backend.load(None)
    backend.assignment.linearise(start.state)
    backend.assignment.propose(start.state, 0, step := backend.state_at(start))
    design = documented_design(backend.problem, replace(start.design, setting=step.setting))
    best = coopris.sum_rate(problem, design)
    gain = best - start.objective
    assert gain > 1e-6
    for element, parameter, turn in itertools.product(range(5), (1, 2), (1, 2, 3)):
        setting = design.setting.copy()
        setting[0, element, parameter] += turn * np.pi / 2
        assert coopris.sum_rate(problem, replace(design, setting=setting)) < best + 0.05 * gain


def test_settings_off_the_levels_are_refused():
    channels = sides(random_channels())
    found = coopris.solve(channels, power_dbm=30, surface="star", options=QUICK)
    with pytest.raises(InputError, match="phase_rad is infeasible: it is off the 4 allowed levels"):
        coopris.evaluate(channels, found, element=Ideal(bits=2))


@pytest.mark.parametrize("surface", ["active", "lossy_surface:Rotor"])
def test_a_surface_without_discrete_settings_says_so(surface):
    with pytest.raises(InputError, match="only a passive, diagonal surface has discrete settings"):
        coopris.solve(random_channels(m=4), power_dbm=30, surface=surface, element=Ideal(bits=2))
