"""The paper's method against its NumPy twin, and each subproblem against another solver."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from documented import composite
from helpers import (
    Delay,
    any_channels,
    paper_problem,
    random_channels,
    random_design,
    random_problem,
)
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from numpy_sca import NumpyIteration, propose
from scipy.optimize import minimize, minimize_scalar

from coopris import Circuit, Ideal
from coopris.kernels.runtime.layout import unpack
from coopris.kernels.sca.stations import SCORED
from coopris.model.layouts import documented_design, inner_design
from coopris.model.problem import instance_of
from coopris.replication.differences import relative_error
from coopris.replication.theorems import Transcription
from coopris.solvers.network.network import Network, State
from coopris.solvers.options import Options
from coopris.solvers.sca import method as sca
from coopris.solvers.sca.update import Stations, iterate_of

DOUBLE = Options(precision="double")


def iteration(problem, options, design=None):
    instance = instance_of(problem)
    return sca.Iteration(instance, options, design and inner_design(instance, design))


def design_of(run, state):
    return documented_design(run.problem, run.network.design_of(state))


def kernel_proposal(problem, design, options=DOUBLE):
    run = iteration(problem, options, design)
    run.proposal.copy_from(run.state)
    run.advance()
    return design_of(run, run.proposal)


@given(any_channels(), st.booleans(), st.sampled_from([1e-3, 1.0, 1e3]))
def test_proposals_equal_numpy(channels, cooperation, power):
    problem = paper_problem(channels=channels, power_w=power, cooperation=cooperation)
    design, options = random_design(problem), Options(precision="double", tau=0.1)
    expected = propose(problem, design, composite(problem, design), options)
    found = kernel_proposal(problem, design, options)
    assert relative_error(found.precoder, expected.precoder) < 1e-9
    assert_allclose(found.setting, expected.setting, rtol=1e-9)
    assert_array_equal(found.route, expected.route)


@pytest.mark.parametrize("element", [Circuit(), Ideal(), Delay()])
@pytest.mark.parametrize("cooperation", [True, False])
@pytest.mark.parametrize(("precision", "error"), [("double", 1e-9), ("single", 1e-3)])
def test_wide_problems_and_fading_streams_equal_numpy(element, cooperation, precision, error):
    channels = random_channels(serving=(2, 0, 2, 2, 2, 0, 2), k=11, n=7, m=9)
    problem = paper_problem(
        channels=channels, power_w=1.0, element=element, cooperation=cooperation
    )
    design, options = random_design(problem), Options(precision=precision)
    design.precoder[0] *= 1e-60
    design.precoder[1, :4] = 0
    expected = propose(problem, design, composite(problem, design), options)
    found = kernel_proposal(problem, design, options)
    for stream, wanted in zip(found.precoder, expected.precoder, strict=True):
        assert relative_error(stream, wanted) < error
    confined = instance_of(problem).ris.tidied(expected.setting[..., None])[..., 0]
    assert relative_error(found.setting - design.setting, confined - design.setting) < error
    assert_array_equal(found.route, expected.route)


@pytest.mark.parametrize("surface", ["none", "diagonal", "bd"])
@pytest.mark.parametrize("cooperation", [True, False])
def test_iterations_equal_numpy(surface, cooperation):
    switched = False
    for seed in range(12):
        problem = random_problem(seed, surface=surface, cooperation=cooperation, power_w=1 + seed)
        compiled, plain = iteration(problem, DOUBLE), NumpyIteration(problem, DOUBLE)
        for _ in range(8):
            compiled.advance()
            plain.advance()
            assert_allclose(compiled.network.sum_rate(compiled.state), plain.rate.sum(), rtol=1e-7)
        switched |= surface != "none" and (plain.design.route != np.arange(5)).any()
    assert switched == (surface == "bd")


def test_precoder_subproblem_equals_a_general_solver():
    problem = random_problem(channels=random_channels(weight=1.0, k=2, n=2), power_w=0.3)
    design = random_design(problem)
    paper, own = Transcription(problem.channels, Circuit(), design), [1, 3, 4]
    terms = [paper.surrogate(n, k, 0.8) for n in own for k in range(2)]

    def loss(x):
        pairs = zip(x.view(complex).reshape(-1, 2), terms, strict=True)
        return sum((np.vdot(w, a @ w) - np.vdot(v, w)).real for w, (a, v) in pairs)

    budget = {"type": "ineq", "fun": lambda x: 0.3 - x @ x}
    best = minimize(loss, np.zeros(24), method="SLSQP", constraints=budget, tol=1e-14).x
    assert_allclose(best @ best, 0.3, rtol=1e-6)
    found = kernel_proposal(problem, design).precoder[own]
    assert_allclose(found.ravel(), best.view(complex), atol=1e-5)


def test_capacitance_and_switch_subproblems_equal_a_search():
    problem = random_problem(channels=random_channels(weight=1.0))
    design, tau = random_design(problem), 0.8
    paper, found = (
        Transcription(problem.channels, Circuit(), design),
        kernel_proposal(problem, design),
    )
    for q in range(2):
        by_c, by_s = map(np.add, paper.own_gradients(q), paper.surface_prices(q))
        for slope, old, new in zip(
            by_c * 1e-12, design.setting[q] * 1e12, found.setting[q] * 1e12, strict=True
        ):
            best = minimize_scalar(
                lambda c, slope, old: tau / 2 * (c - old) ** 2 - slope * (c - old),
                bounds=(0.47, 2.35),
                args=(slope, old),
            )
            assert_allclose(new, best.x, atol=1e-4)
        score = by_s + tau * paper.S[q]
        routes = itertools.permutations(range(5))
        assert tuple(found.route[q]) == max(routes, key=lambda r, s=score: s[r, range(5)].sum())


def test_a_skipped_switch_update_could_not_have_changed_anything():
    outcomes = set()
    for seed, tau in itertools.product(range(10), (0.1, 1.0, 3.0, 10.0, 100.0)):
        problem = random_problem(seed)
        design = random_design(problem)
        run = iteration(problem, Options(precision="double", tau=tau), design)
        run.stations.propose(iterate_of(run.state), run.proposal)
        skipped = not run.stations.memory.doubtful[0]
        rows = composite(problem, design)
        moves = (propose(problem, design, rows, Options(tau=tau)).route[0] != design.route[0]).any()
        outcomes.add((skipped, bool(moves)))
    assert outcomes == {(True, False), (False, False), (False, True)}


@pytest.mark.parametrize("cooperation", [True, False])
def test_scores_from_earlier_iterations_never_hide_a_move(cooperation):
    outcomes = Counter()
    for seed, tau in itertools.product(range(6), (0.3, 1.0, 3.0)):
        channels = random_channels(seed, k=9, m=11)
        problem = random_problem(channels=channels, cooperation=cooperation)
        options = Options(precision="double", tau=tau, first_step=0.2)
        run = iteration(problem, options)
        for _ in range(40):
            design, kept = design_of(run, run.state), run.stations.memory.status == SCORED
            expected = propose(problem, design, composite(problem, design), options).route
            moves = (expected != design.route).any(axis=1)
            run.advance()
            proved = ~run.stations.memory.doubtful
            assert_array_equal(
                np.where(proved[:, None], design.route, run.proposal.route), expected
            )
            outcomes.update(zip(proved[kept].tolist(), moves[kept].tolist(), strict=True))
    assert outcomes[True, False] > 100 and outcomes[False, True] > 5


def test_a_station_needs_only_its_own_data_and_the_broadcast():
    problem = random_problem()
    channels, design = problem.channels, random_design(problem)
    inner = inner_design(instance_of(problem), design)
    feedback = Network(instance_of(problem), "double").state_of(inner).feedback
    options = Options(precision="double", tau=0.01)
    expected = propose(problem, design, composite(problem, design), options)

    # Station 0 is built where every other station's channels, and all noise powers, are different.
    other = random_channels(seed=9, weight=np.where(channels.serving_bs == 0, channels.weight, 7))
    links = {
        name: np.concatenate([getattr(channels, name)[:1], getattr(other, name)[1:]])
        for name in ("direct", "bs_ris", "ris_ue")
    }
    elsewhere = Network(instance_of(replace(problem, channels=replace(other, **links))), "double")
    stations, state, result = (
        Stations(elsewhere, options),
        elsewhere.state_of(inner),
        State(elsewhere),
    )
    own, streams = channels.serving_bs == 0, elsewhere.streams.of_station(0)
    state.precoder[streams.stop :] = state.setting[1:] = np.nan
    stations.measure(iterate_of(state))
    state.feedback.signal[...] = state.feedback.interference[...] = np.nan
    state.feedback.price[...] = feedback.price
    state.feedback.interference[streams] = feedback.interference[streams]
    assert 0 in stations.propose(iterate_of(state), result)

    found = unpack(result.precoder[streams], 3, block_axis=1).swapaxes(1, 2)
    assert_allclose(found, expected.precoder[own], rtol=1e-9)
    assert_allclose(result.setting[0, :, 0], expected.setting[0], rtol=1e-9)
    assert_array_equal(result.route[0], expected.route[0])


def test_the_solver_runs_that_update_and_counts_what_is_exchanged(monkeypatch):
    calls, measured, propose, measure = [], [], Stations.propose, Stations.measure
    monkeypatch.setattr(Stations, "propose", lambda *a: calls.append(1) or propose(*a))
    monkeypatch.setattr(Stations, "measure", lambda *a, **k: measured.append(1) or measure(*a, **k))
    run = sca.solve(instance_of(random_problem()), Options(max_iterations=7))
    tries = len(measured) - 1
    assert len(calls) == 7
    assert (run.exchange_rounds, run.numbers_exchanged) == (7, 7 * 5 * 3 + tries * 5)
    assert (
        sca.solve(instance_of(random_problem(cooperation=False)), Options()).numbers_exchanged == 0
    )
