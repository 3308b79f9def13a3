"""Connected surfaces: the model, the optimum that is known, and the way through every interface."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from documented import run_method
from helpers import QUICK, any_channels, paper_config, random_channels, random_design
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.special import gamma

import coopris
from coopris import Circuit, Design, Ideal, InputError, Problem
from coopris.model.problem import instance_of
from coopris.replication.differences import central, relative_error
from coopris.study.plan import Plan

ELEMENTS = [Ideal(), Circuit()]


def connected(element, size, channels=None, **changes):
    channels = channels or random_channels(m=6)
    return Problem(
        channels=channels,
        power_w=1.0,
        surface="connected",
        element=element,
        group_size=size,
        **changes,
    )


def any_design(problem, seed=0):
    generator, shape = (
        np.random.default_rng(seed),
        instance_of(problem).ris.shape(instance_of(problem).channels),
    )
    values = generator.uniform(0.5, 0.9, tuple(shape.values()))
    values = (values + values.swapaxes(-1, -2)) / 2
    if problem.element.flat:
        identity = np.eye(values.shape[-1])
        values = np.linalg.solve(identity + 1j * values, identity - 1j * values)
    precoder = random_design(replace(problem, surface="bd", group_size=None)).precoder
    return Design(precoder, values if problem.element.flat else values * 1e-12)


def literal_block(capacitance, frequency, resistance):
    jw, size = 2j * np.pi * frequency, len(capacitance)
    y = 1 / (jw * 2.5e-9) + 1 / (jw * 0.7e-9 + resistance + 1 / (jw * capacitance))
    matrix = [[y[m].sum() if m == n else -y[m, n] for n in range(size)] for m in range(size)]
    return np.linalg.inv(np.eye(size) + 377 * np.array(matrix)) @ (
        np.eye(size) - 377 * np.array(matrix)
    )


@pytest.mark.parametrize("resistance", [0.0, 1.0])
def test_the_circuit_s_blocks_are_the_formula_s_symmetric_and_passive(resistance):
    problem = connected(Circuit(resistance_ohm=resistance), 3)
    channels, setting = problem.channels, any_design(problem).setting
    found = coopris.composite_channel(problem, setting)
    ours = instance_of(problem).ris.scattering(setting, channels.frequency_hz)
    for q, k in np.ndindex(2, 3):
        theta = block_diag(
            *(literal_block(c, channels.frequency_hz[k], resistance) for c in setting[q])
        )
        rows = (
            channels.direct[q, :, k].conj()
            + channels.ris_ue[q, :, k].conj() @ theta @ channels.bs_ris[q, k]
        )
        assert_allclose(found[q, :, k].conj(), rows, rtol=1e-9)
    assert_allclose(ours, ours.swapaxes(-1, -2), atol=1e-12)
    gains = np.linalg.svd(ours, compute_uv=False)
    assert gains.max() < 1 if resistance else np.allclose(gains, 1, atol=1e-12, rtol=0)


@pytest.mark.parametrize("element", ELEMENTS)
def test_groups_of_one_are_the_diagonal_surface(element):
    problem = connected(element, 1)
    diagonal = replace(problem, surface="diagonal", group_size=None)
    setting = random_design(diagonal).setting
    blocks = (np.exp(1j * setting) if element.flat else setting)[..., None, None]
    assert_allclose(
        coopris.composite_channel(problem, blocks), coopris.composite_channel(diagonal, setting)
    )


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("size", [1, 3, None])
def test_the_gradient_equals_central_differences(element, size):
    problem = connected(element, size)
    design = any_design(problem)

    def rate(setting):
        return coopris.rate_and_gradient(problem, replace(design, setting=setting))[0]

    expected = central(rate, design.setting, 1e-6 * abs(design.setting).max())
    assert relative_error(coopris.rate_and_gradient(problem, design)[1].setting, expected) < 1e-6


def lone_user(seed, size, elements=12, direct=1):
    channels = random_channels(seed, [0], k=1, n=1, m=elements, weight=1.0, noise_power_w=1.0)
    channels = replace(
        channels, direct=direct * channels.direct, ris_ue=channels.ris_ue * elements**0.5
    )
    return channels, run_method(connected(Ideal(), size, channels), "joint", {}).sum_rate


@pytest.mark.parametrize("size", [1, 2, 4, 12])
@pytest.mark.parametrize("seed", range(3))
def test_one_user_gets_the_closed_form(size, seed):
    channels, rate = lone_user(seed, size, direct=seed)
    g, h = (np.linalg.norm(x.reshape(-1, size), axis=1) for x in (channels.ris_ue, channels.bs_ris))
    assert_allclose(rate, np.log2(1 + (abs(channels.direct).item() + g @ h) ** 2), rtol=1e-6)


@pytest.mark.slow
def test_its_mean_over_rayleigh_channels():
    power = np.array([2 ** lone_user(seed, 4, direct=0)[1] - 1 for seed in range(150)])
    expected = 12 * 4 + 3 * 2 * (gamma(4.5) / gamma(4)) ** 4
    assert abs(power.mean() - expected) < 3 * power.std() / len(power) ** 0.5


@settings(max_examples=25)
@given(any_channels(), st.sampled_from(ELEMENTS), st.booleans(), st.booleans(), st.integers(1, 60))
def test_results_are_feasible_to_a_billionth(channels, element, whole, cooperation, limit):
    problem = connected(element, None if whole else 1, channels, cooperation=cooperation)
    limit = limit if cooperation else 1
    for method in ("joint", "wmmse"):
        run = run_method(problem, method, QUICK | {"max_iterations": limit}).run
        blocks = run.design.setting
        assert len(run.history) <= limit + 1
        assert not cooperation or (np.diff(run.history) >= -1e-9 * run.history[-1]).all()
        assert abs(blocks - blocks.swapaxes(-1, -2)).max() <= 1e-9 * abs(blocks).max()
        assert not element.flat or abs(np.linalg.svd(blocks, compute_uv=False) - 1).max() < 1e-9


def test_larger_lossless_groups_gain():
    channels = random_channels(m=12)
    rates = [
        run_method(connected(Ideal(), size, channels), "joint", {}).sum_rate for size in (1, 3, 12)
    ]
    assert rates[0] < rates[1] < rates[2]


@pytest.mark.parametrize("method", ["sca", "joint", "distributed"])
def test_the_switches_loss_is_a_weaker_g_and_spares_other_surfaces(method):
    channels, lossy = random_channels(), Circuit(switch_loss_db=20 * np.log10(2))
    halved = replace(channels, ris_ue=channels.ris_ue / 2)

    def rate(on, element, surface):
        problem = Problem(channels=on, power_w=1.0, element=element, surface=surface)
        return run_method(problem, method, {"max_iterations": 3}).sum_rate

    assert_allclose(rate(channels, lossy, "bd"), rate(halved, Circuit(), "bd"), rtol=1e-5)
    assert rate(channels, lossy, "diagonal") == rate(channels, Circuit(), "diagonal")


SOLVE = ("solve", "c.nc", "--power-dbm", 30, "--cores", 1, "--set", "solver.max_iterations=30")


@pytest.fixture
def channels(command):
    command(
        "channels",
        "--set",
        "scenario={elements: 6, subcarriers: 2}",
        "--trials",
        2,
        "--out",
        "c.nc",
    )
    return coopris.load_channels("c.nc")


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
@pytest.mark.parametrize(
    ("element", "name"), [("ideal", "scattering"), ("circuit", "branch_capacitance_f")]
)
def test_through_the_command_and_every_format(command, channels, suffix, element, name):
    flags = "--surface", "connected", "--group-size", 2, "--element", element
    assert command(*SOLVE, *flags, "--out", f"s{suffix}")[0] == 0
    solution = coopris.load_solution(f"s{suffix}")
    assert solution[name].shape == (2, 4, 3, 2, 2) and "route" not in solution
    assert_allclose(coopris.evaluate("c.nc", f"s{suffix}")["rate"], solution["rate"])
    foreign = xr.Dataset({key: solution[key] for key in ("precoder", name)})
    assert_allclose(coopris.evaluate(channels, foreign, power_dbm=30)["rate"], solution["rate"])
    skew = xr.DataArray([[1, 1.01], [1, 1]], dims=solution[name].dims[-2:])
    faults = {
        "not symmetric": foreign[name] * skew,
        "not unitary|outside the range": foreign[name] * 9,
    }
    for message, values in faults.items():
        with pytest.raises(InputError, match=message):
            coopris.evaluate(channels, foreign.assign({name: values}), power_dbm=30)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--surface", "connected", "--method", "sca"], "use the method joint or wmmse"),
        (["--surface", "connected", "--group-size", 4], "use 1, 2, 3, 6"),
        (["--surface", "connected", "--group-size", 0], "whole number from 1"),
        (["--surface", "connected", "--set", "element.bits=2"], "without bits"),
        (["--group-size", 2], "needs the surface 'connected'"),
    ],
)
def test_what_does_not_work_is_named(command, channels, flags, message):
    status, _, error = command(*SOLVE, *flags, "--out", "s.nc")
    assert status == 2 and message in error


def test_configs_sweep_the_group_size_and_refuse_what_cannot_be():
    plan = Plan(
        paper_config(
            schemes=["connected_joint", "bd"], sweep={"key": "group_size", "values": [2, 5]}
        )
    )
    assert [plan.solve_job("5", name, "30", 0, 1).question.group_size for name in plan.schemes] == [
        5,
        None,
    ]
    for keys, message in (
        ({"schemes": ["connected"]}, "joint or wmmse"),
        ({"group_size": 3}, "does not divide"),
        ({"scenario": {"elements": 2000}}, "in groups of this size"),
    ):
        with pytest.raises(InputError, match=message):
            Plan(paper_config(**{"schemes": ["connected_joint"]} | keys))
