"""The kernels against NumPy, SciPy and the textbook."""

import itertools

import numpy as np
import pytest
from documented import composite, station_power, user_rates
from helpers import Delay, any_channels, paper_problem, random_design, random_problem
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from numpy_sca import sensitivity, surface_gradients
from scipy.optimize import linear_sum_assignment

from coopris import Circuit, Design, Ideal
from coopris.kernels.runtime.layout import unpack
from coopris.kernels.surfaces.assignment import AssignmentWork, assign
from coopris.kernels.surfaces.scores import best_mixture
from coopris.model.layouts import documented_precoder, inner_design
from coopris.model.problem import instance_of
from coopris.replication.differences import relative_error
from coopris.solvers.network.network import Network
from coopris.solvers.network.steps import NetworkAssignment


@given(any_channels(), st.sampled_from([Circuit(), Ideal(), Delay()]))
@pytest.mark.parametrize(("precision", "error"), [("double", 1e-11), ("single", 2e-4)])
def test_rates_and_gradients_equal_numpy(precision, error, channels, element):
    problem = paper_problem(channels=channels, power_w=1.0, element=element)
    design, network = random_design(problem), Network(instance_of(problem), precision)
    state = network.state_of(inner_design(network.problem, design))
    rate = channels.sizes.subcarrier * channels.weight * user_rates(problem, design)
    assert relative_error(state.rate, rate[network.streams.order]) < error

    at = sensitivity(problem, composite(problem, design), design.precoder)
    by_switch, step = (
        surface_gradients(problem, design, at.slope)[1],
        NetworkAssignment(network, precision),
    )
    step.linearise(state)
    for q, waves in step.waves.items():
        assert (
            relative_error(
                step.present_gain[q], by_switch[q][design.route[q], range(waves.shape[1])]
            )
            < 10 * error
        )
        x, y = unpack(waves, channels.sizes.subcarrier, block_axis=3)
        phi = element.response(design.setting[q][:, None, None], channels.frequency_hz)
        assert (
            relative_error(np.einsum("mnk,ink->im", x * phi, y.conj()).real, by_switch[q]) < error
        )


@given(st.integers(1, 30), st.integers(1, 5), st.integers(1, 4))
def test_best_mixture_equals_numpy(elements, blocks, rank):
    generator = np.random.default_rng(elements)
    shapes = (5, rank), (rank, elements, blocks, 8)
    mix, products = (generator.normal(size=shape).astype("f") for shape in shapes)
    best_mixture(mix, products, found := np.empty_like(products[0]), highest := np.empty(elements))
    expected = np.tensordot(mix, products, 1).max(axis=0)
    assert_allclose(found, expected, atol=1e-5)
    assert_allclose(highest, expected.max(axis=(1, 2)), atol=1e-5)


@given(
    st.integers(0, 2**32), st.integers(1, 60), st.sampled_from([-1.0, 0.0, 1.0, 3.0]), st.booleans()
)
def test_assignment_equals_scipy(seed, size, bonus, ties):
    generator = np.random.default_rng(seed)
    score, current = generator.normal(size=(size, size)), generator.permutation(size)
    score, found = score.round() if ties else score, np.zeros(size, int)
    moved = assign(score, bonus, current, AssignmentWork.for_ports(size), found, 0.0)
    assert sorted(found) == list(range(size))
    assert moved == (found != current).sum()
    best = score[linear_sum_assignment(score, maximize=True)].sum()
    assert_allclose(score[range(size), found].sum(), best, atol=1e-8)


@given(st.integers(0, 2**32), st.integers(2, 40), st.sampled_from([0.85, 1.0]), st.booleans())
def test_remembered_duals_change_no_assignment(seed, size, memory, ties):
    generator = np.random.default_rng(seed)
    buffers, found = AssignmentWork.for_ports(size), np.zeros(size, int)
    score, current = generator.normal(size=(size, size)), generator.permutation(size)
    for drift in (0.0, 0.1, 0.1, np.nan, 0.1, 10.0):
        moved = score + drift * generator.normal(size=(size, size))
        moved = moved.round() if ties else moved
        assign(moved, 0.5, current, buffers, found, memory)
        assert sorted(found) == list(range(size))
        if not np.isnan(drift):
            best = moved[linear_sum_assignment(moved, maximize=True)].sum()
            assert_allclose(moved[range(size), found].sum(), best, atol=1e-7)


def test_wmmse_step_equals_the_textbook_update():
    problem = random_problem(surface="none")
    channels, network = problem.channels, Network(instance_of(problem), "double")
    state = network.state_of()
    rows, w = (
        channels.direct.conj(),
        documented_precoder(network.problem, network.design_of(state).precoder),
    )
    z = np.einsum("nuka,nka->unk", rows[channels.serving_bs], w)
    own = z[range(5), range(5)]
    receiver = own / ((abs(z) ** 2).sum(axis=1) + channels.noise_power_w)
    weight = channels.weight[:, None] / (1 - receiver.conj() * own).real / np.log(2)
    network.wmmse_step(state)
    found = documented_precoder(network.problem, network.design_of(state).precoder)
    assert_allclose(station_power(problem, Design(found)), problem.power_w, rtol=1e-9)
    for (n, q), k in itertools.product(enumerate(channels.serving_bs), range(3)):
        f = rows[q, :, k].conj()
        matrix = (f.T * weight[:, k] * abs(receiver[:, k]) ** 2) @ f.conj() + state.multiplier[
            q
        ] * np.eye(3)
        assert_allclose(
            found[n, k], np.linalg.solve(matrix, f[n] * weight[n, k] * receiver[n, k]), rtol=1e-8
        )
