"""What is added from outside the core, and what a declaration in the model reaches by itself."""

import itertools
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from cancellation import with_cancellation
from channel_span import ChannelSpan
from documented import run_method as run_documented
from helpers import ONE_CELL, ROOT, extended_channels, random_channels, run
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import coopris
from coopris import Channels, InputError, Problem
from coopris.model import results
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.fields import FIELDS
from coopris.model.problem import instance_of
from coopris.solvers.running.run import run_method


@pytest.mark.parametrize("method", ["joint", "rzf", "mrt"])
def test_a_reduction_is_one_module(method):
    problem = Problem(channels=random_channels(n=24), power_w=0.1, surface="none")
    assert ChannelSpan().apply(instance_of(problem)).channels.sizes.antenna == 5
    whole = run_documented(problem, method, {})
    reduced = run_documented(problem, method, {}, reductions=[ChannelSpan()])
    assert reduced.run.design.precoder.shape == (5, 3, 24)
    assert_allclose(reduced.rate, whole.rate, rtol=2e-3)
    assert reduced.run.history[-1] == pytest.approx(coopris.sum_rate(problem, reduced.run.design))


def test_a_start_goes_through_a_reduction_and_a_user_s_method_sees_its_problem():
    problem = Problem(channels=random_channels(n=24), power_w=0.1, surface="none")
    best = run_documented(problem, "joint", {})
    keys = {"start": best.run.design, "reductions": [ChannelSpan()]}
    again = run_documented(problem, "wmmse", {"max_iterations": 1}, **keys)
    assert again.run.history[0] == pytest.approx(best.sum_rate, rel=1e-6)
    seen = []

    def own(problem):
        seen.append(problem.channels.sizes.antenna)
        return coopris.fit_precoders(problem)

    found = run_documented(problem, own, {}, reductions=[ChannelSpan()])
    assert set(seen) == {5} and found.sum_rate == pytest.approx(best.sum_rate, rel=1e-3)


def two_users(channels, **keys):
    return with_cancellation(instance_of(Problem(channels=channels, power_w=10, **keys)))


def superposed_rates(gain, near_share):
    """Return both rates of one antenna at 10 W, (..., 2), given the gains over the noise."""
    near_w = 10 * near_share
    far = np.min([np.log2((1 + 10 * g) / (1 + near_w * g)) for g in gain], axis=0)
    return np.stack(np.broadcast_arrays(far, np.log2(1 + near_w * gain[1])), axis=-1)


OBJECTIVES = {
    "sum_rate": lambda rate, weight: rate @ weight,
    "max_min": lambda rate, weight: (rate / weight).min(axis=-1),
    "proportional": lambda rate, weight: np.log(rate) @ weight,
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("gain", [(0.5, 20.0), (3.0, 4.0), (6.0, 2.0)])
def test_joint_reaches_the_optimum_of_superposition_coding(objective, gain):
    """In the last case the near user is the weaker, so its first decoding is the one that binds."""
    direct, weight = np.sqrt(gain).reshape(1, 2, 1, 1), np.array([2.0, 1.0])
    keys = {"serving_bs": [0, 0], "frequency_hz": [3e9], "noise_power_w": 1, "weight": weight}
    problem = two_users(Channels(direct=direct, **keys), surface="none", objective=objective)
    shares = np.geomspace(1e-6, 1 - 1e-9, 200_000)
    best = OBJECTIVES[objective](superposed_rates(gain, shares), weight).max()
    assert run_method(problem, "joint", {}).objective == pytest.approx(best, rel=1e-3, abs=1e-3)


def test_the_least_power_under_cancellation_is_the_closed_form():
    gain, sinr = np.array([0.5, 20.0]), 2.0 ** np.array([1, 2]) - 1
    keys = {"serving_bs": [0, 0], "frequency_hz": [3e9], "noise_power_w": 1}
    channels = Channels(direct=np.sqrt(gain).reshape(1, 2, 1, 1), **keys)
    problem = two_users(channels, surface="none", objective="least_power", min_rate=[1, 2])
    near_w = sinr[1] / gain[1]
    found = run_method(problem, "joint", {})
    assert found.feasible
    assert found.objective == pytest.approx(near_w + sinr[0] * (near_w + 1 / gain[0]), rel=1e-3)


@pytest.mark.parametrize("surface", ["diagonal", "bd"])
@pytest.mark.parametrize("seed", range(3))
def test_with_a_surface_it_matches_an_exhaustive_search(surface, seed):
    channels = random_channels(seed, (0, 0), k=1, n=1, m=2, noise_power_w=1.0, weight=1.0)
    phasors = np.exp(2j * np.pi * np.array([*itertools.product(np.arange(48) / 48, repeat=2)]))
    best = 0
    for route in ([0, 1], [1, 0])[: 1 + (surface == "bd")]:
        paths = channels.ris_ue[0, :, 0][:, route].conj() * channels.bs_ris[0, 0, :, 0]
        gain = abs(channels.direct[0, :, 0].conj() + paths @ phasors.T) ** 2
        rates = superposed_rates(gain[..., None], np.linspace(0.001, 0.999, 999))
        best = max(best, rates.min(axis=-1).max())
    found = run_method(two_users(channels, surface=surface, objective="max_min"), "joint", {})
    assert 0.998 * best < found.objective < 1.01 * best


@pytest.mark.parametrize("seed", range(3))
def test_with_several_antennas_it_matches_a_general_solver(seed):
    channels = random_channels(seed, (0, 0), k=1, n=3, noise_power_w=1.0, weight=1.0)
    rows, generator = channels.direct[0, :, 0].conj(), np.random.default_rng(0)

    def slacks(x):
        power = abs(rows @ x[1:].copy().view(complex).reshape(3, 2)) ** 2
        sinr = np.append(power[:, 0] / (1 + power[:, 1]), power[1, 1])
        return np.append(np.log2(1 + sinr) - x[0], 10 - x[1:] @ x[1:])

    keys = {"method": "SLSQP", "constraints": {"type": "ineq", "fun": slacks}}
    ends = [minimize(lambda x: -x[0], generator.normal(size=13), **keys) for _ in range(4)]
    best = max(-end.fun for end in ends if end.success)
    found = run_method(two_users(channels, surface="none", objective="max_min"), "joint", {})
    assert found.objective == pytest.approx(best, rel=2e-3)


def test_a_table_of_decodings_goes_with_any_users_over_a_band():
    problem = two_users(extended_channels(serves=((1, 1), (0, 1)), k=9), objective="proportional")
    found = run_method(problem, "joint", {})
    linear = replace(problem, decodings=problem.decodings.linear(2))
    for_linear = run_method(linear, "joint", {}).run.design
    assert found.objective > results.results_of(problem, for_linear)["objective"] + 0.5
    with pytest.raises(InputError, match="wmmse does not take"):
        run_method(problem.for_sum_rate(problem.channels.weight), "wmmse", {})


@pytest.mark.parametrize("name", ["max_received", "transmitted", "received_w"])
def test_the_edges_never_name_this_limit_this_field_and_this_result(name):
    """Docstrings may, to tell users of them. The tests below show that all three arrive."""
    for folder in ("api", "cli", "jobs", "files"):
        for path in (ROOT / "src/coopris" / folder).rglob("*.py"):
            code = re.sub(r'""".*?"""', "", path.read_text("utf-8"), flags=re.DOTALL)
            assert name not in code, path


def test_the_limit_is_a_flag_a_keyword_a_key_and_a_stored_setting(command):
    channels = random_channels(listens=[0, 0, 0, 0, 1])
    coopris.save(channels, "in.nc")
    typed = "solve in.nc --power-dbm 30 --max-received-dbm -10 --out out.nc"
    assert command(*typed.split())[0] == 0
    by_keyword = coopris.solve(channels, power_dbm=30, max_received_dbm=-10)
    for solution in (coopris.load_solution("out.nc"), by_keyword):
        assert json.loads(solution.attrs["settings"])["max_received_dbm"] == [-10]
        assert solution["received_w"][0, 4] == pytest.approx(1e-4, rel=0.01)
    by_keyword["precoder"] *= 0.999
    assert coopris.evaluate(channels, by_keyword)["feasible"] == 1
    with pytest.warns(coopris.InputWarning, match="floors and caps are not met"):
        assert coopris.evaluate(channels, by_keyword, max_received_dbm=-11)["feasible"] == 0
    scenario = ONE_CELL | {"listeners_m": [[30, 10, 1.5]], "antennas": 1}
    summary = run(scenario=scenario, schemes=["none"], max_received_dbm=-110)
    assert_allclose(summary["received_w"][..., 1], 1e-14, rtol=0.01)


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
def test_the_field_is_checked_stored_read_and_sliced(suffix, folder):
    behind = np.eye(2, 5, dtype=bool)
    channels = random_channels(transmitted=behind)
    coopris.save(channels, f"in{suffix}")
    assert_array_equal(coopris.load_channels(f"in{suffix}")["transmitted"], behind)
    inner = instance_of(Problem(channels=channels, power_w=1)).channels
    assert_array_equal(inner.of_station(1).take("ue", [1, 3]).transmitted, [[True, False]])
    with pytest.raises(InputError, match="transmitted must hold only true and false"):
        random_channels(transmitted=2 * behind)


def test_both_forms_of_the_channels_have_just_the_fields_of_the_table():
    assert set(Channels.__dataclass_fields__) == set(FIELDS)
    folded = {"bs_ris", "incident", "serving_bs", "ue_antennas"}
    assert set(ChannelSet.__dataclass_fields__) == set(FIELDS) - folded | {"paths", "layout"}


def test_a_new_result_reaches_solutions_summaries_and_evaluate(command, monkeypatch):
    least = results.Result((), "least rate", "bit/s/Hz", lambda x: x.rate.min(), in_summary=True)
    monkeypatch.setitem(results.RESULTS, "least_rate", least)
    coopris.save(random_channels(), "in.nc")
    coopris.save(solution := coopris.solve("in.nc", power_dbm=30, objective="max_min"), "out.mat")
    stored = coopris.load_solution("out.mat")["least_rate"]
    assert stored.item() == solution["rate"].min() and stored.attrs["units"] == "bit/s/Hz"
    header, row = command("evaluate", "in.nc", "out.mat")[1].splitlines()
    printed = dict(zip(header.split(","), row.split(","), strict=True))
    assert float(printed["least_rate"]) == pytest.approx(stored.item())
    summary = run(schemes=["none"])
    assert_allclose(summary["least_rate"], summary["rate"].min("ue"))
