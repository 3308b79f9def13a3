"""The parts of the search: its moves, its budget, its status, and the linear view of a problem."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from documented import run_method, user_rates
from helpers import (
    EFFICIENCY,
    any_channels,
    any_extended_channels,
    extended_channels,
    paper_problem,
    random_channels,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_phases import RandomPhases

import coopris
from coopris import Ideal, InputError, Problem
from coopris.model.judging import checked
from coopris.model.layouts import inner_design
from coopris.model.problem import instance_of
from coopris.model.results import Status
from coopris.model.signals import rates
from coopris.solvers import methods
from coopris.solvers.joint import order
from coopris.solvers.options import Options
from coopris.solvers.search.backends import backend_for
from coopris.solvers.search.budget import Budget
from coopris.solvers.search.control import UntilSettled
from coopris.solvers.search.linear_view import LinearView
from coopris.solvers.search.moves.anneal import Anneal
from coopris.solvers.search.moves.refine import Refine
from coopris.solvers.search.point import Effort
from coopris.solvers.search.search import Move

TWO_CELLS = (1, 0, 1), (0, 1, 0)
KINDS = {
    "sum rate": {"channels": random_channels(m=8)},
    "two antennas, max-min": {"channels": extended_channels(0, TWO_CELLS), "objective": "max_min"},
    "joint transmission": {"channels": extended_channels(), "power_limit": "antenna"},
    "least power": {"channels": random_channels(), "objective": "least_power", "min_rate": 0.5},
}


def posed(kind, **changes):
    keys = {"power_w": 1.0, "surface": "diagonal", "element": Ideal()}
    return paper_problem(**keys | KINDS[kind] | changes)


@dataclass(frozen=True)
class Note(Move):
    """Keeps what ``read`` makes of each search that comes by."""

    read: object
    notes: list

    def __call__(self, search):
        self.notes.append(self.read(search))


@pytest.mark.parametrize("kind", ["sum rate", "two antennas, max-min"])
def test_a_new_move_is_one_module_and_one_line_of_the_order(kind, monkeypatch):
    problem = posed(kind)
    usual = run_method(problem, "joint", {})
    monkeypatch.setattr(order, "ORDER", (*order.ORDER, RandomPhases()))
    longer = run_method(problem, "joint", {})
    assert len(longer.run.history) > len(usual.run.history) + 30
    assert longer.objective >= usual.objective
    monkeypatch.setattr(order, "ORDER", (RandomPhases(),))
    assert run_method(problem, "joint", {}).objective > 0.9 * usual.objective


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("surface", ["none", "bd", "connected"])
def test_all_searches_within_a_search_share_its_budget(kind, surface):
    problem = posed(kind, surface=surface)
    assert run_method(problem, "joint", {}).run.status == Status.CONVERGED
    for limit in (1, 7, 60):
        found = run_method(problem, "joint", {"max_iterations": limit, "starts": 1})
        assert len(found.run.history) == len(found.run.elapsed) <= limit + 1
        assert found.run.history[-1] == pytest.approx(found.objective)
        is_spent = len(found.run.history) == limit + 1
        assert found.run.status == (Status.ITERATION_LIMIT if is_spent else Status.CONVERGED)


def test_ascents_that_are_cut_short_while_gaining_do_not_count_as_converged(monkeypatch):
    problem = posed("joint transmission", power_w=1e3)
    monkeypatch.setattr(order, "ORDER", (UntilSettled(Refine(Effort(5, 1e-9))),))
    cut, whole = (run_method(problem, "joint", {"max_iterations": n}) for n in (20, 10_000))
    assert (cut.run.status, whole.run.status) == (Status.ITERATION_LIMIT, Status.CONVERGED)
    assert whole.sum_rate > 1.01 * cut.sum_rate
    assert whole.run.history[-6] == pytest.approx(whole.sum_rate, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sum rate", "two antennas, max-min"])
def test_every_start_is_a_whole_search_with_random_numbers_of_its_own(kind, monkeypatch):
    problem, anneals, draws = posed(kind, surface="bd"), [], []
    one = run_method(problem, "joint", {}).run
    note = Note(lambda search: (search.problem.ris.name, search.generator.random()), draws)
    anneal = Anneal.__call__
    with monkeypatch.context() as patched:
        patched.setattr(
            Anneal, "__call__", lambda m, s: anneals.append(s.start_index) or anneal(m, s)
        )
        two = run_method(problem, "joint", {"starts": 2}).run
    assert_allclose(two.history[: len(one.history)], one.history, rtol=1e-6)
    assert set(anneals) == {0, 1}
    monkeypatch.setattr(order, "ORDER", (note, *order.ORDER))
    run_method(problem, "joint", {"starts": 3})
    assert sorted(name for name, _ in draws) == ["bd"] * 3 + ["diagonal"] * 3
    assert len(set(draws)) == 6


def test_each_turn_of_a_game_has_random_numbers_of_its_own(monkeypatch):
    problem, draws = posed("sum rate", cooperation=False), []
    run_method(problem, "joint", {"max_iterations": 1})
    monkeypatch.setattr(order, "ORDER", (Note(lambda s: s.generator.random(), draws), *order.ORDER))
    run_method(problem, "joint", {"max_iterations": 2})
    assert len(set(draws)) == len(draws) == 4


@pytest.mark.parametrize("kind", KINDS)
def test_improve_goes_on_from_the_given_precoders(kind, monkeypatch):
    """A few evaluations end near the optimum only if they begin at its very precoders."""
    problem = posed(kind, surface="none")
    best = run_method(problem, "joint", {})
    backend = backend_for(instance_of(problem), "double")
    start = backend.load(inner_design(backend.problem, best.run.design))
    backend.begin_at(backend.refit(start, 1, 0, Budget(1, 0)) if kind == "sum rate" else start)
    share = 0.7 if kind == "two antennas, max-min" else 0.97  # its weights are not known yet
    assert (backend.chain.measure().rate[0] > share * best.rate - 0.01).all()
    weaker = replace(best.run.design, precoder=0.97 * best.run.design.precoder)
    improved = coopris.improve(problem, weaker, options={"max_iterations": 400})
    assert_allclose(user_rates(problem, improved), best.rate, rtol=0.03, atol=0.01)


@settings(max_examples=30)
@given(
    any_channels() | any_extended_channels(),
    st.sampled_from(["none", "diagonal", "bd", "connected"]),
    st.sampled_from(["station", "antenna"]),
    st.sampled_from(["sum_rate", "proportional", EFFICIENCY]),
)
def test_a_linear_view_has_the_rates_of_its_point_and_gives_its_design_back(
    channels, surface, limit, objective
):
    keys = {"surface": surface, "power_limit": limit, "objective": objective}
    problem = paper_problem(channels=channels, power_w=2.0, element=Ideal(), **keys)
    design = run_method(problem, "joint", {"max_iterations": 10}).run.design
    backend = backend_for(instance_of(problem), "double")
    view = LinearView(backend, backend.load(inner_design(backend.problem, design)))
    by_stream = rates.user_rates(view.problem, checked(view.problem, view.start))
    expected = user_rates(problem, design)
    assert_allclose(np.bincount(backend.streams.user, by_stream), expected, atol=1e-4)
    assert_allclose(rates.user_rates(backend.problem, view.lifted(view.start)), expected, atol=1e-7)


def test_a_search_whose_rates_are_not_the_model_s_is_reported(monkeypatch):
    problem, solve = posed("sum rate"), methods.load("joint")
    right = run_method(problem, "joint", {})

    def boasting(problem, options, start=None):
        run = solve(problem, options, start)
        return replace(run, history=1.02 * run.history)

    monkeypatch.setattr(methods, "load", lambda name: boasting)
    with pytest.warns(RuntimeWarning, match="but its design has"):
        found = run_method(problem, "joint", {})
    assert found.run.history[-1] == pytest.approx(1.02 * right.sum_rate, rel=1e-5)
    assert found.sum_rate == right.sum_rate


def test_only_switches_need_memory_in_the_square_of_the_elements():
    channels = random_channels(0, [0], k=1, n=1, m=20_000, weight=1.0, noise_power_w=1.0)
    problem = Problem(channels=channels, power_w=1.0, surface="diagonal", element=Ideal())
    amplitude = (
        abs(channels.direct).sum() + abs(channels.ris_ue.ravel() * channels.bs_ris.ravel()).sum()
    )
    found = methods.load("joint")(instance_of(problem), Options()).history[-1]
    assert found == pytest.approx(np.log2(1 + amplitude**2), rel=1e-4)
    assert run_method(problem, "sca", {"max_iterations": 2}).sum_rate > 0
    with pytest.raises(InputError, match="with switches"):
        run_method(replace(problem, surface="bd"), "joint", {})
