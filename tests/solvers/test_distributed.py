"""The distributed method: what a station knows, what is sent, and what the safeguard promises."""

import multiprocessing
from contextlib import ExitStack
from dataclasses import astuple, replace
from functools import partial

import numpy as np
import pytest
import remote_cell
from documented import run_method, start_design
from helpers import any_channels, extended_channels, paper_problem, random_channels, random_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

from coopris import Ideal, Problem, Scenario, sum_rate
from coopris.model.arrays import watts
from coopris.model.channels.channels import channel_set
from coopris.model.layouts import documented_design, inner_design
from coopris.model.problem import instance_of
from coopris.model.signals import rates
from coopris.scenario.draw import draw_trial
from coopris.solvers.distributed import method
from coopris.solvers.distributed.agreement import Agreement, Reheating
from coopris.solvers.distributed.amplifying import AmplifyingSearch
from coopris.solvers.distributed.backhaul import Backhaul
from coopris.solvers.distributed.cell import Cell
from coopris.solvers.distributed.local import Surroundings
from coopris.solvers.distributed.messages import Broadcast, Prices
from coopris.solvers.distributed.station_view import station_view
from coopris.solvers.options import Options
from coopris.solvers.search.moves.reheat import Reheat

FLAWS = [{}, {"price_delay": 1}, {"price_loss": 0.5}, {"price_step_db": 10}]
DRAWS = [random_channels, partial(extended_channels, serves=((1, 0, 1), (0, 1, 0)))]


def solved(problem, start=None, **options):
    """Return the method's own run, whose history nothing has mended."""
    instance = instance_of(problem)
    run = method.solve(instance, Options(**options), start and inner_design(instance, start))
    return replace(run, design=documented_design(instance, run.design))


class Remote:
    """A cell in another interpreter, which is sent its slice and the messages and nothing else."""

    def __init__(self, process, view, options):
        self.process = process
        process.apply(remote_cell.create, (view, options))

    def __getattr__(self, name):
        return lambda *arguments: self.process.apply(remote_cell.call, (name, arguments))


@pytest.fixture(scope="module")
def processes():
    with ExitStack() as stack:
        yield [stack.enter_context(multiprocessing.get_context("spawn").Pool(1)) for _ in range(3)]


@pytest.mark.slow
@pytest.mark.xdist_group("stations")
@pytest.mark.parametrize(
    ("draw", "surface"), [(DRAWS[0], "bd"), (DRAWS[1], "bd"), (DRAWS[0], "active")]
)
def test_stations_in_processes_of_their_own_get_the_same_numbers(draw, surface, processes):
    """The reference has a process too: freshly compiled kernels round unlike stored ones."""
    kind = {"surface": surface, "element": Ideal()} if surface == "active" else {}
    problem, options = (
        instance_of(random_problem(channels=draw(0), **kind)),
        Options(max_iterations=19),
    )
    method.solve(problem, options)
    expected = processes[2].apply(method.solve, (problem, options))
    cells = [Remote(processes[q], station_view(problem, q, None), options) for q in range(2)]
    blind = replace(
        problem, channels=channel_set(draw(9, noise_power_w=problem.channels.noise_power_w))
    )
    found = method.run_rounds(blind, options, cells)
    assert_array_equal(found.history, expected.history)
    assert found.history[-1] > found.history[0]
    for name in ("precoder", "setting", "route"):
        assert_array_equal(getattr(found.design, name), getattr(expected.design, name))


@pytest.mark.parametrize("draw", DRAWS)
def test_a_slice_holds_nothing_of_the_other_cells(draw):
    problem, other = random_problem(channels=draw(0)), draw(9)
    own = problem.channels.serving_bs == 0
    changes = {
        name: np.concatenate([getattr(problem.channels, name)[:1], getattr(other, name)[1:]])
        for name in ("direct", "bs_ris", "ris_ue")
    }
    changes["weight"] = np.where(own, problem.channels.weight, 7)
    changes["noise_power_w"] = np.where(own[:, None], problem.channels.noise_power_w, 7)
    changed = replace(problem, channels=replace(problem.channels, **changes), power_w=[1, 9])
    first, second = (
        station_view(instance_of(each), 0, None).problem for each in (problem, changed)
    )
    assert first.power_w == second.power_w
    assert_equal(astuple(first.channels), astuple(second.channels))


@settings(max_examples=25)
@given(any_channels(), st.integers(1, 12), st.sampled_from(FLAWS), st.sampled_from([1.0, 1e3]))
def test_any_round_s_design_is_feasible_and_has_the_history_s_rate(channels, limit, flaw, power):
    problem = paper_problem(channels=channels, power_w=power)
    run = solved(problem, max_iterations=limit, precision="double", **flaw)
    assert_allclose(sum_rate(problem, run.design), run.history[-1], rtol=1e-8)
    assert (np.diff(run.history) >= 0).all()
    assert run.exchange_rounds == len(run.history) - 1 <= limit
    users, subcarriers = channels.sizes[1:3]
    each = 1 + flaw.get("price_delay", 0)
    sent = -(-run.exchange_rounds // each)
    priced = sent - (run.exchange_rounds == limit)
    assert run.numbers_exchanged == users * (2 + sent + 2 * subcarriers * priced)


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.integers(0, 99),
    st.sampled_from([(1, 1), (2, 1), (2, 2), (3, 3)]),
    st.sampled_from(["none", "bd", "connected", "star", "active"]),
    st.sampled_from(FLAWS),
)
def test_any_own_surface_and_several_antennas_have_the_history_s_rate(seed, shape, surface, flaw):
    (antennas, streams), serves = shape, ((1, 0, 1), (0, 1, 0))
    channels = extended_channels(seed, serves, antennas, n=2, transmitted=np.eye(2, 3))
    problem = Problem(
        channels=channels, power_w=5, surface=surface, element=Ideal(), streams=streams
    )
    run = solved(problem, max_iterations=9, precision="double", **flaw)
    assert_allclose(sum_rate(problem, run.design), run.history[-1], rtol=1e-8)
    warm = solved(problem, run.design, max_iterations=2, precision="double")
    assert warm.history[0] == pytest.approx(run.history[-1])
    per_subcarrier = 2 if antennas == 1 else min(streams, 2) * (2 + 2 * antennas)
    assert warm.numbers_exchanged == 3 * (2 + 2 + 3 * per_subcarrier)


def test_late_prices_cost_rounds_and_nothing_else():
    perfect, late = (solved(random_problem(), price_delay=d) for d in (0, 3))
    assert_array_equal(late.history[::4], perfect.history)
    assert late.numbers_exchanged == perfect.numbers_exchanged


def test_it_does_not_stall_at_its_first_nulls():
    problem = paper_problem(
        channels=draw_trial(Scenario.paper(subcarriers=4), 11, 0), power_w=watts(25)
    )
    ours, joint = (run_method(problem, name, {}).sum_rate for name in ("distributed", "joint"))
    assert 0.98 * joint < ours < 1.005 * joint


@pytest.mark.slow
def test_reheating_serves_more_streams_than_antennas(monkeypatch):
    scenario = Scenario.paper(users_per_cell=2, subcarriers=4, elements=64)
    problem = paper_problem(
        channels=draw_trial(scenario, 11, 0), power_w=watts(40), surface="diagonal"
    )
    ours, joint = (run_method(problem, name, {}) for name in ("distributed", "joint"))
    monkeypatch.setattr(Reheat, "applies", lambda move, search: False)
    assert joint.sum_rate > 1.01 * run_method(problem, "joint", {}).sum_rate
    assert ours.sum_rate > 1.01 * ours.run.history[10]
    for found in (ours, joint):
        is_served = (abs(found.run.design.precoder) ** 2).sum(axis=2) > 1e-3
        assert is_served.sum(axis=0).max() > scenario.antennas


def test_the_agreed_order_of_rounds():
    """The sums fall, settle, fall during a reheating, end it higher, and settle again."""
    agreement = Agreement(Options(), 4, unjudged=1, reheatings=[Reheating(0.1, 0.5, 8)])
    verdicts, strides, heats = [], [], []
    for total in [5, 6, 4, 6, 6, 1, 2, 3, 4, 5, 5, 5, 7, 7, 7]:
        assert not agreement.is_settled
        verdicts.append(agreement.judge(total).name[0])
        strides.append(agreement.stride)
        heats.append(agreement.heat)
    assert "".join(verdicts) == "KKUKKTTTTTTTKKK" and agreement.is_settled
    assert strides[:6] == [1, 1, 2, 2, 1, 1]
    assert_allclose(heats, [0] * 4 + list(np.linspace(1, 0, 8)) + [0] * 3)


@pytest.mark.parametrize(("limit", "delay", "rounds"), [(17, 0, None), (18, 0, 8), (80, 3, 10)])
def test_a_reheating_ends_within_the_limit_or_is_not_begun(limit, delay, rounds):
    options = Options(max_iterations=limit, price_delay=delay)
    agreement = Agreement(options, 2, unjudged=1, reheatings=[Reheating(0.1, 0.5, 13)])
    for total in range(10):
        agreement.judge(total)
    assert (agreement.reheating and agreement.reheating.rounds) == rounds


def test_a_stand_in_delivers_the_signal_and_would_not_change_its_powers():
    problem = random_problem(surface="active", element=Ideal())
    view, draw = station_view(instance_of(problem), 0, None), np.random.default_rng(0)
    served, shape = len(view.users[0]), view.problem.channels.noise_power_w.shape
    around = Surroundings(np.ones(shape[0]), *draw.uniform(0.5, 3, (2, *shape)))
    search = AmplifyingSearch(view.problem, Options(), None)
    power, noise = search.received_power()
    heard = (around.rest + power.sum(axis=0) + noise)[served:]
    network, design = search._with_stand_ins(around)
    expected = np.log2(1 + around.signal[served:] / heard).mean(axis=1)
    assert_allclose(rates.user_rates(network, design)[served:], expected)
    sent = (abs(design.precoder[1:]) ** 2).sum(axis=(1, 3))
    gain = (abs(network.channels.direct[1:]) ** 2).sum(axis=(1, 3, 4))
    assert_allclose(sent + heard / gain, 1)  # one water level
    assert_allclose(sent.sum(axis=1), network.power_w[1:])


@pytest.mark.slow
@pytest.mark.parametrize("cooperation", [True, False])
def test_active_surfaces_come_near_joint_within_twenty_rounds(cooperation):
    channels = draw_trial(Scenario.paper(elements=8, subcarriers=4), 7, 0)
    problem = Problem(channels=channels, power_w=watts(20), surface="active", element=Ideal())
    asked = replace(problem, cooperation=cooperation)
    ours = run_method(asked, "distributed", {"max_iterations": 20 if cooperation else 4})
    assert (ours.sum_rate > 0.95 * run_method(problem, "joint", {}).sum_rate) == cooperation


@pytest.mark.parametrize("seed", range(4))
def test_a_station_that_moves_alone_never_lowers_the_sum_rate(seed, monkeypatch):
    problem = random_problem(seed, power_w=30.0)
    start = start_design(problem)
    totals, hear, move = [], Cell.hear, Cell.move

    def listening(cell, inbox):
        totals.append(sum(each.rate.sum() for each in inbox))
        return hear(cell, inbox)

    monkeypatch.setattr(Cell, "hear", listening)
    monkeypatch.setattr(Cell, "move", lambda cell: cell.round % 2 == cell.place and move(cell))
    solved(problem, start, precision="double")
    assert totals[-1] > 1.5 * totals[0] and (np.diff(totals) > -1e-9 * totals[-1]).all()


def test_the_backhaul_delays_loses_and_rounds_only_prices():
    def received(rounds, **flaw):
        backhaul, one = Backhaul(Options(**flaw)), np.ones(1)
        prices = Prices(np.array([0, 2.9, 3.3]), one)
        inboxes = backhaul.deliver([Broadcast(one, None, prices)] * 20, rounds)
        assert all(each.rate is one for inbox in inboxes for each in inbox)
        return [each.prices for inbox in inboxes for each in inbox]

    assert not any(received(2, price_delay=2)) and all(received(3, price_delay=2))
    assert 70 < received(1, price_loss=0.25).count(None) < 130
    assert_allclose(received(1, price_step_db=10)[0].price, [0, 1, 10])


@pytest.mark.slow
@pytest.mark.parametrize("cells", [[1, 1, 1, 1], [1, 2, 3, 2]])
def test_three_rounds_pass_sca_and_ten_come_near_joint(cells):
    channels = draw_trial(Scenario.paper(users_per_cell=cells, elements=50, subcarriers=16), 7, 0)
    problem = paper_problem(channels=channels, power_w=watts(25))

    def rate(name, on=problem, **options):
        return run_method(on, name, options).sum_rate

    assert rate("distributed", max_iterations=3) > rate("sca")
    assert rate("distributed", max_iterations=10) > 0.95 * rate("joint")
    selfish = run_method(replace(problem, cooperation=False), "distributed", {})
    assert selfish.sum_rate < rate("distributed") and selfish.run.numbers_exchanged == 0


def test_after_an_early_fall_each_half_of_the_stations_gets_its_turn():
    problem = paper_problem(channels=draw_trial(Scenario.paper(elements=16), 0, 0), power_w=10.0)
    run = run_method(problem, "distributed", {"price_loss": 0.5}).run
    assert run.history[2] == run.history[1] and run.exchange_rounds >= 4
