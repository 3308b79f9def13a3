"""Each baseline against a closed form or a literal transcription."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from documented import run_method
from helpers import (
    Delay,
    any_channels,
    extended_channels,
    paper_problem,
    random_channels,
    random_design,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space
from scipy.optimize import brentq, minimize

import coopris
from coopris import Circuit, Ideal, InputError, Problem
from coopris.scenario.propagation import complex_normal

CELLS, BUDGETS = {0: [1, 3, 4], 1: [0, 2]}, [1.0, 2.0]
IDEAL = {"surface": "diagonal", "element": "ideal"}


def solved(channels, method, options=None, **keys):
    problem = paper_problem(**{"channels": channels, "power_w": BUDGETS, "surface": "none"} | keys)
    return run_method(problem, method, options or {})


def one_cell(direct, noise=1.0):
    """Channels from rows h, (ue, antenna), on one subcarrier."""
    direct = np.asarray(direct, complex)[None, :, None]
    serving = np.zeros(direct.shape[1], int)
    return coopris.Channels(
        direct=direct, serving_bs=serving, frequency_hz=1e9, noise_power_w=noise
    )


def test_mrt_points_along_each_channel_with_equal_powers():
    channels = random_channels()
    found = solved(channels, "mrt").run.design.precoder
    for (q, users), k in product(CELLS.items(), range(3)):
        for u in users:
            h = channels.direct[q, u, k]
            assert_allclose(
                found[u, k], h / np.linalg.norm(h) * (BUDGETS[q] / len(users) / 3) ** 0.5
            )


def test_mrt_sends_on_the_strongest_eigenmode_of_a_user_with_several_antennas():
    channels = extended_channels(serves=[[1]], k=1, weight=1, noise_power_w=0.1)
    strongest = np.linalg.norm(channels.direct[0, 0, 0], 2)
    found = solved(channels, "mrt", power_w=2, streams=1)
    assert_allclose(found.sum_rate, np.log2(1 + 20 * strongest**2))


def test_rzf_is_its_formula():
    channels = random_channels(noise_power_w=0.3)
    found = solved(channels, "rzf").run.design.precoder
    for (q, users), k in product(CELLS.items(), range(3)):
        f = channels.direct[q, users, k].conj()
        regulariser = len(users) * 3 * 0.3 / BUDGETS[q]
        w = np.linalg.inv(f.conj().T @ f + regulariser * np.eye(3)) @ f.conj().T
        assert_allclose(found[users, k].T, w * (BUDGETS[q] / 3) ** 0.5 / np.linalg.norm(w))


def nulling_gains(channels, q, users):
    """|fᴴw|² of the best unit beam in the null space of the others, (user, subcarrier)."""
    gains = np.empty((len(users), channels.sizes.subcarrier))
    for (i, u), k in product(enumerate(users), range(gains.shape[1])):
        free = null_space(channels.direct[q, [v for v in users if v != u], k].conj())
        gains[i, k] = np.linalg.norm(channels.direct[q, u, k].conj() @ free) ** 2
    return gains


@pytest.mark.parametrize("scale", [0.05, 10])
def test_zf_nulls_a_station_s_own_users_and_water_fills_by_weight(scale):
    channels = random_channels()
    budgets = scale * np.array(BUDGETS)
    found = solved(channels, "zf", power_w=budgets).run.design.precoder
    for q, users in CELLS.items():
        gain, weight = nulling_gains(channels, q, users), channels.weight[users, None]
        floor = channels.noise_power_w[users] / gain

        def powers(level, floor=floor, weight=weight):
            return np.maximum(weight * level - floor, 0)

        power = powers(brentq(lambda x, q=q: powers(x).sum() - budgets[q], 0, 1e3, xtol=1e-14))
        heard = abs(np.einsum("uka,nka->unk", channels.direct[q, users].conj(), found[users])) ** 2
        assert_allclose(heard, np.eye(len(users))[..., None] * power * gain, atol=1e-10)
        assert_allclose((abs(found[users]) ** 2).sum(axis=2), power, atol=1e-10)


def test_zf_meets_floors_across_cells_with_the_powers_of_a_linear_system():
    channels = random_channels(3, serving=[0, 0, 1, 1], k=1, n=4)
    floors, keys = np.array([0.5, 0.2, 0.4, 0.3]), {"objective": "least_power"}
    found = solved(channels, "zf", min_rate=floors, **keys)
    beams = found.run.design.precoder[:, 0]
    beams = beams / np.linalg.norm(beams, axis=1, keepdims=True)
    gain = abs(np.einsum("nua,na->un", channels.direct[[0, 0, 1, 1], :, 0].conj(), beams)) ** 2
    system = np.diag(gain.diagonal() * (1 + 1 / (2**floors - 1))) - gain
    assert found.feasible
    assert_allclose(found.objective, np.linalg.solve(system, channels.noise_power_w).sum(), 1e-6)
    spending = solved(channels, "zf", min_rate=2 * floors)
    assert spending.feasible and (spending.rate > 2 * floors + 0.1).any()


@pytest.mark.parametrize("objective", ["sum_rate", "least_power"])
def test_zf_with_floors_has_the_best_powers_over_a_band(objective):
    channels, floors = random_channels(1, serving=[0, 0, 0], weight=[3, 1, 0.1]), [0.1, 0.5, 1]
    snr = nulling_gains(channels, 0, [0, 1, 2]) / channels.noise_power_w

    def rates(power):
        return np.log2(1 + power.reshape(3, 3) * snr).mean(axis=1)

    loss = np.sum if objective == "least_power" else lambda p: -channels.weight @ rates(p)
    limits = {"type": "ineq", "fun": lambda p: np.append(rates(p) - floors, 3 - p.sum())}
    best = minimize(loss, np.full(9, 0.3), bounds=[(0, 3)] * 9, constraints=limits, tol=1e-12)
    found = solved(channels, "zf", power_w=3, objective=objective, min_rate=floors)
    assert found.feasible and solved(channels, "zf", power_w=3).rate[2] < 1
    assert_allclose(found.objective, abs(best.fun), rtol=1e-6)


def test_zf_comes_closest_to_floors_that_are_out_of_reach():
    found = solved(one_cell(np.diag([1, 2])), "zf", power_w=5, min_rate=30)
    assert not found.feasible
    assert_allclose(found.rate, np.log2(5), rtol=1e-5)  # 4 W and 1 W


def test_zf_serves_no_user_that_it_cannot_tell_apart_and_refuses_a_crowd():
    rows = [[1, 0, 0, 0], [2, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0]]
    assert_allclose(solved(one_cell(rows), "zf", power_w=3).rate, [0, 0, 0, 2], atol=1e-12)
    with pytest.raises(InputError, match=r"cannot null 3 users .* 2 antenna.*rzf"):
        solved(random_channels(n=2), "zf")


@given(any_channels(), st.sampled_from([1e-5, 1, 1e3, 1e7]), st.sampled_from(["none", "bd"]))
def test_wmmse_is_never_below_a_closed_form(channels, power, surface):
    keys = {"power_w": power, "surface": surface}
    methods = ["mrt", "rzf", "zf"]
    if np.bincount(channels.serving_bs).max() > channels.sizes.antenna:
        methods.pop()
    best = max(solved(channels, method, **keys).sum_rate for method in methods)
    assert solved(channels, "wmmse", {"max_iterations": 3}, **keys).sum_rate >= best * (1 - 1e-6)


@pytest.mark.parametrize("power_limit", ["station", "antenna"])
@pytest.mark.parametrize("gap", [0, 1e-6])
def test_wmmse_leaves_the_saddle_of_two_equal_users(power_limit, gap):
    found = solved(one_cell([[1, 1], [1, 1 + gap]]), "wmmse", power_w=50, power_limit=power_limit)
    assert_allclose(found.sum_rate, np.log2(101), rtol=1e-4)


def test_wmmse_keeps_up_with_block_diagonalisation_at_a_high_snr():
    channels = extended_channels(serves=[[1, 1]], a=2, k=1, n=4, weight=1, noise_power_w=1e-6)
    rows, rate = channels.direct[0, :, 0].conj(), 0
    for own, other in (rows, rows[::-1]):
        rate += np.log2(1 + 1e6 / 4 * np.linalg.svd(own @ null_space(other))[1] ** 2).sum()
    assert solved(channels, "wmmse", power_w=1).sum_rate > 0.999 * rate


@pytest.mark.parametrize("element", [Ideal(bits=3), Circuit(bits=2)])
def test_an_iteration_of_ao_is_each_element_s_best_level_and_then_a_wmmse_step(element):
    problem = paper_problem(channels=random_channels(), power_w=BUDGETS, element=element)
    levels = element.levels(problem.channels.carrier_hz)
    start = replace(random_design(problem), setting=np.full((2, 5), levels[1]))
    setting = start.setting.copy()
    for place in np.ndindex(setting.shape):

        def rate(level, place=place):
            setting[place] = level
            return coopris.sum_rate(problem, replace(start, setting=setting))

        setting[place] = max(levels, key=rate)
    once = {"max_iterations": 1, "precision": "double"}
    expected = coopris.improve(
        problem, replace(start, setting=setting), method="wmmse", options=once
    )
    found = coopris.improve(problem, start, method="ao", options=once)
    assert_array_equal(found.setting, setting)
    assert_array_equal(found.route, start.route)
    assert_allclose(found.precoder, expected.precoder, rtol=1e-7)


def aligned_snr(channels):
    """The SNR at 1 W of one user and one antenna, with all paths in phase."""
    paths = abs(channels.ris_ue.ravel() * channels.bs_ris.ravel()).sum()
    return (abs(channels.direct.item()) + paths) ** 2 / channels.noise_power_w.item()


@pytest.mark.parametrize("method", ["ao", "sdr"])
@pytest.mark.parametrize("power", [1e-4, 1e5])
def test_one_antenna_gets_all_paths_in_phase(method, power):
    channels = random_channels(serving=[0], k=1, n=1, m=12, weight=1)
    found = solved(channels, method, power_w=power, **IDEAL)
    assert_allclose(found.sum_rate, np.log2(1 + power * aligned_snr(channels)), rtol=1e-5)


@pytest.mark.parametrize("element", [Circuit(), Delay(), Ideal(bits=1)])
@pytest.mark.parametrize("cooperation", [True, False])
def test_ao_tunes_any_element_and_its_history_ends_on_its_rate(element, cooperation):
    keys = {"surface": "diagonal", "element": element, "cooperation": cooperation}
    channels = random_channels(serving=[0, 1], m=12)
    found = solved(channels, "ao", {"max_iterations": 40 if cooperation else 2}, **keys)
    assert found.sum_rate > 1.05 * solved(channels, "wmmse", **keys).sum_rate
    assert not cooperation or (np.diff(found.run.history) >= 0).all()


@pytest.mark.parametrize("elements", [10, 100])
def test_ao_comes_within_four_percent_of_joint_on_the_scenario_of_pan_et_al(elements):
    def link(rows, columns, squared_norm):
        matrix = complex_normal(generator, (rows, columns))
        return matrix * squared_norm**0.5 / np.linalg.norm(matrix)

    generator, rates = np.random.default_rng(7), []
    for _ in range(3):
        channels = replace(
            one_cell(link(4, 10, 4 * elements)),
            bs_ris=link(elements, 10, 10 * elements)[None, None],
            ris_ue=link(4, elements, 4 * elements)[None, :, None],
        )
        rates.append(
            [solved(channels, x, power_w=10**0.5, **IDEAL).sum_rate for x in ("ao", "joint")]
        )
    assert np.divide(*np.mean(rates, axis=0)) > 0.96


@pytest.mark.parametrize("subcarriers", [1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_sdr_comes_close_to_exhaustive_search(seed, subcarriers):
    channels = random_channels(seed, [0], k=subcarriers, m=4)
    problem = Problem(channels=channels, power_w=5, surface="diagonal", element=Ideal(bits=2))
    best = max(
        coopris.sum_rate(problem, coopris.fit_precoders(problem, np.array([phases]), method="zf"))
        for phases in product(np.pi / 2 * np.arange(-2, 2), repeat=4)
    )
    assert solved(channels, "sdr", power_w=5, **IDEAL).sum_rate > best
    assert 0.97 * best < run_method(problem, "sdr", {}).sum_rate <= best * (1 + 1e-12)


def test_sdr_finds_the_least_power_and_refuses_what_it_cannot_relax():
    channels = random_channels(serving=[0], k=1, n=1, m=12)
    found = solved(channels, "sdr", power_w=1, objective="least_power", min_rate=2, **IDEAL)
    assert_allclose(found.objective, 3 / aligned_snr(channels), rtol=1e-6)
    with pytest.raises(InputError, match="sdr takes one user, but there are 5"):
        solved(random_channels(), "sdr", **IDEAL)
    for keys in ({"surface": "diagonal"}, {"surface": "bd", "element": "ideal"}):
        with pytest.raises(InputError, match='surface diagonal, and give element="ideal"'):
            solved(channels, "sdr", power_w=1, **keys)


@pytest.mark.parametrize("method", ["mrt", "zf", "rzf", "ao", "sdr"])
@pytest.mark.parametrize("dead", [["direct"], ["bs_ris"], ["direct", "ris_ue"], ["weight"]])
def test_dead_links_give_a_finite_feasible_answer(method, dead):
    channels = random_channels(serving=[1], stations=2)
    channels = replace(channels, **{name: 0 * getattr(channels, name) for name in dead})
    found = solved(channels, method, **IDEAL)
    assert (found.sum_rate > 0) == (dead in (["direct"], ["bs_ris"]))
