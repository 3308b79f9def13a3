"""What must hold across kinds of problem, however each is posed."""

from dataclasses import replace

import numpy as np
import pytest
from documented import run_method
from helpers import EFFICIENCY, extended_channels, paper_problem, random_channels
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import coopris
from benchmarks.tables.moves import switched_off
from coopris import Circuit, Ideal, Objective, Parameter, Problem, Scenario, Surface
from coopris.model.arrays import watts
from coopris.model.surfaces.arc_length import measure_arc
from coopris.scenario.draw import draw_trial
from coopris.solvers.search.moves.relaxation import SumRateRelaxation

pytestmark = pytest.mark.slow


class OwnSumRate(Objective):
    def value(self, rate, power_w, weight):
        return weight @ rate


def with_second_antenna(problem, amplitude):
    """Give each user a second antenna that hears, at this amplitude, what the next user does."""
    channels = problem.channels
    links = {
        name: np.stack([link, amplitude * np.roll(link, 1, axis=1)], axis=3)
        for name, link in (("direct", channels.direct), ("ris_ue", channels.ris_ue))
    }
    return replace(problem, channels=replace(channels, **links, ue_antennas=2))


ACTIVE = {"surface": "active", "element": Ideal()}
HARDWARE = [
    {"surface": "none"},
    {"surface": "diagonal"},
    {"surface": "bd", "element": Ideal()},
    {"surface": "diagonal", "element": Circuit(bits=1)},
    {"surface": "connected", "element": Ideal()},
]
QUESTIONS = [
    {},
    {"objective": "max_min"},
    {"objective": EFFICIENCY},
    {"objective": "least_power", "min_rate": 0.3},
]


@st.composite
def small_problems(draw, hardware=HARDWARE, questions=QUESTIONS):
    serving = draw(st.sampled_from([(0,), (0, 0), (0, 1), (1, 0, 1)]))
    channels = random_channels(
        draw(st.integers(0, 2**32)), serving, k=draw(st.sampled_from([1, 2])), n=2, m=6
    )
    keys = draw(st.sampled_from(hardware)) | draw(st.sampled_from(questions))
    return paper_problem(channels=channels, power_w=5.0, **keys)


def solve(problem, **changes):
    return run_method(replace(problem, **changes), "joint", {"starts": 1, "anneal_rounds": 16})


def figure(problem, **changes):
    """Return the objective so that more is better."""
    found = solve(problem, **changes)
    assert found.feasible
    return 1 / found.objective if problem.objective.minimised else found.objective


def with_another_user(problem, amplitude, weight):
    """Put a copy of user 0 first, with its channels scaled, this weight and no floor."""
    channels, users = problem.channels, [0, *range(problem.channels.sizes.ue)]
    factor = np.append(amplitude, np.ones(len(users) - 1))[:, None, None]
    more = replace(
        channels,
        direct=channels.direct[:, users] * factor,
        ris_ue=channels.ris_ue[:, users] * factor,
        serving_bs=channels.serving_bs[users],
        noise_power_w=channels.noise_power_w[users],
        weight=np.append(weight, channels.weight),
    )
    floors = None if problem.min_rate is None else np.append(0, problem.min_rate)
    return replace(problem, channels=more, min_rate=floors)


@settings(max_examples=15)
@given(small_problems())
def test_an_idle_antenna_or_user_changes_nothing(problem):
    expected = solve(problem).rate
    assert_allclose(solve(with_second_antenna(problem, 0)).rate, expected, rtol=1e-9, atol=1e-12)
    for amplitude, weight in ((0, 1), (1, 0)):
        found = solve(with_another_user(problem, amplitude, weight))
        assert_allclose(found.rate, np.append(0, expected), rtol=1e-9, atol=1e-12)
        assert found.run.history[-1] == pytest.approx(found.objective)


def test_improve_keeps_a_design_whose_streams_share_one_live_antenna():
    problem = with_second_antenna(paper_problem(channels=random_channels(), power_w=1.0), 0)
    best = solve(problem)
    mixed = np.array([[0.6, 0.8], [0.8j, -0.6j]]) @ best.run.design.precoder
    design = coopris.improve(
        problem, replace(best.run.design, precoder=mixed), options={"max_iterations": 1}
    )
    assert coopris.sum_rate(problem, design) == pytest.approx(best.sum_rate, rel=1e-5)


def test_a_user_s_objective_sees_an_unreachable_user_at_a_rate_of_zero():
    class Roots(coopris.Objective):
        def value(self, rate, power_w, weight):
            assert len(rate) == len(weight)
            return weight @ np.sqrt(1 + rate)

    problem = Problem(channels=random_channels(), power_w=1.0, surface="none", objective=Roots())
    alone, beside = solve(problem), solve(with_another_user(problem, 0, 3))
    assert beside.objective == pytest.approx(alone.objective + 3, rel=1e-4)
    assert beside.run.history[-1] == pytest.approx(beside.objective)


@settings(max_examples=15)
@given(small_problems(questions=[{}]))
def test_an_idle_floor_and_the_sum_rate_as_a_user_s_objective_change_nothing(problem):
    expected = solve(problem).sum_rate
    assert figure(problem, min_rate=1e-9) == pytest.approx(expected, rel=1e-4)
    assert figure(problem, objective=OwnSumRate()) == pytest.approx(expected, rel=1e-6)


def test_an_objective_need_not_be_defined_at_rates_that_the_search_never_meets():
    class Surplus(coopris.Objective):
        def value(self, rate, power_w, weight):
            return np.log(rate.sum() - 0.05)

    channels = random_channels(0, (0,), k=1, weight=1.0)
    problem = Problem(channels=channels, power_w=1.0, surface="none")
    assert solve(problem, objective=Surplus()).sum_rate == pytest.approx(
        solve(problem).sum_rate, 1e-4
    )


def test_an_objective_that_only_looks_linear_is_searched_as_it_is():
    class Capped(coopris.Objective):
        """The sum rate, but for a pit around the design that is best for that."""

        def value(self, rate, power_w, weight):
            return weight @ rate - 3 * np.exp(-((rate - best.rate) ** 2).sum() / 0.01)

    problem = Problem(channels=random_channels(), power_w=1.0, surface="none")
    best = solve(problem)
    assert solve(problem, objective=Capped()).objective > best.sum_rate - 1


@pytest.mark.parametrize("users", [1, 2])
def test_the_linear_view_gives_other_problems_the_moves_of_the_sum_rate(users):
    """Neither posing is recognised as the plain problem, so both take the long way."""
    scenario = Scenario.paper(subcarriers=8, elements=24, users_per_cell=users)
    problem = paper_problem(channels=draw_trial(scenario, 5, 0), power_w=watts(30))
    expected = solve(problem).sum_rate
    assert solve(with_second_antenna(problem, 1e-4)).sum_rate > 0.975 * expected
    with switched_off(SumRateRelaxation):
        assert solve(problem, min_rate=1e-9).sum_rate > 0.975 * expected


@settings(max_examples=12)
@given(small_problems())
def test_a_looser_limit_is_not_much_worse(problem):
    usual = figure(problem)
    assert figure(problem, power_w=50.0) > 0.97 * usual
    assert usual > 0.97 * figure(problem, power_limit="antenna")


@settings(max_examples=10)
@given(small_problems(hardware=[{"surface": "diagonal", "element": Ideal()}]))
def test_richer_hardware_is_no_worse(problem):
    diagonal = figure(problem)
    for surface in ("bd", "connected", "star"):
        assert figure(problem, surface=surface) > 0.999 * diagonal
    assert diagonal > 0.99 * figure(problem, element=Ideal(bits=2))


def reactance(limit_ohm):
    class Reactance(Surface):
        parameters = {"x": Parameter(-limit_ohm, limit_ohm)}  # noqa: RUF012

        def response(self, frequency_hz, x):
            return (1j * x - 50) / (1j * x + 50)

    return Reactance()


@settings(max_examples=6)
@given(small_problems(hardware=[{"surface": "diagonal", "element": Ideal()}], questions=[{}]))
def test_a_wider_range_comes_closer_to_the_ideal_element(problem):
    ideal = figure(problem)
    narrow, wide, huge = (figure(problem, surface=reactance(x)) for x in (100, 1e4, 1e9))
    assert min(wide, huge) > 0.99 * max(narrow, ideal)


@pytest.mark.parametrize(("low", "high"), [(-30, 80), (-1e4, 1e4), (-1e8, 3e8)])
def test_the_arc_of_a_reactance_is_its_phase(low, high):
    arc = measure_arc(lambda x: reactance(1).response(None, x)[:, None], low, high)
    phase = 2 * (np.arctan(arc.values / 50) - np.arctan(low / 50))
    assert_allclose(arc.length, phase, atol=0.015 * phase[-1])
    assert arc.gap == pytest.approx(2 * np.sin(phase[-1] / 2))


@settings(max_examples=15)
@given(
    small_problems(hardware=HARDWARE[:2], questions=QUESTIONS[:3]),
    st.sampled_from(["sum_rate", EFFICIENCY, "least_power"]),
    st.sampled_from(["station", "antenna"]),
)
def test_floors_that_a_known_design_meets_are_met(problem, objective, limit):
    known = solve(problem, power_limit=limit).rate
    floors = np.where(known > 1e-6, 0.9999 * known, 0)
    assert solve(problem, objective=objective, min_rate=floors, power_limit=limit).feasible


def test_the_least_power_with_an_active_surface_does_not_depend_on_a_loose_cap():
    scenario = Scenario.paper(elements=8, subcarriers=2, antennas=2, ue_antennas=2)
    keys = ACTIVE | {"hardware_keys": {"power_dbm": 0}, "objective": "least_power"}
    problem = paper_problem(channels=draw_trial(scenario, 24, 0), power_w=1.0, min_rate=5.3, **keys)
    found = [solve(problem, power_w=watts(cap)) for cap in (30, 50)]
    assert all(each.feasible and each.objective < 0.022 for each in found)
    assert all(each.rate.min() < 5.3 * 1.001 for each in found)


@pytest.mark.parametrize("method", ["joint", "distributed"])
def test_an_active_surface_that_no_signal_meets_is_turned_off(method):
    channels = random_channels(0, (0, 1), k=1, n=2)
    channels = replace(channels, bs_ris=channels.bs_ris * np.array([0, 0])[:, None, None, None])
    problem = paper_problem(channels=channels, power_w=1.0, **ACTIVE)
    without = run_method(replace(problem, surface="none"), method, {}).sum_rate
    assert run_method(problem, method, {}).sum_rate == pytest.approx(without, rel=0.02)


def test_floors_of_users_whom_nothing_reaches_are_missed_without_sending():
    channels = random_channels(0, (0, 1), k=1, transmitted=np.ones((2, 2)))
    problem = paper_problem(
        channels=replace(channels, direct=0 * channels.direct), power_w=1.0, **ACTIVE
    )
    found = solve(problem, objective="least_power", min_rate=0.2)
    assert not found.feasible and not found.run.design.precoder.any()


def test_an_active_surface_takes_floors_for_only_some_users():
    channels = extended_channels(3, np.eye(3), n=2)
    problem = paper_problem(channels=channels, power_w=1.0, **ACTIVE)
    found = solve(problem, objective="least_power", min_rate=[1, 0, 2])
    assert_allclose(found.rate, [1, 0, 2], rtol=1e-3)


@pytest.mark.parametrize("small", [1e-11, 1e-30, 0])
def test_default_slopes_hold_at_a_tiny_rate(small):
    class Logarithms(coopris.Objective):
        def value(self, rate, power_w, weight):
            return np.log(rate + 1e-40).sum()

    rate, power_w, weight = np.array([small, 3.0]), np.ones(1), np.array([2.0, 1.0])
    assert_allclose(OwnSumRate().slopes(rate, power_w, weight)[0], weight, rtol=1e-6)
    if small:
        assert_allclose(Logarithms().slopes(rate, power_w, weight)[0], 1 / rate, rtol=1e-6)
