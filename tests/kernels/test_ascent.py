"""The smooth climb: its rate, its gradient and its optimiser."""

import numpy as np
import pytest
from helpers import Delay, any_channels
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from coopris import Circuit, Ideal, Problem, sum_rate
from coopris.kernels import lbfgs
from coopris.kernels.layout import LANES, real_buffer
from coopris.kernels.moves import best_mixture
from coopris.solvers.joint.smooth import Smooth
from coopris.solvers.network import Network
from coopris.solvers.options import Options

elements = st.sampled_from([Circuit(), Ideal(), Delay()])


def scattered(channels, element):
    problem = Problem(channels=channels, power_w=2.0, element=element)
    smooth = Smooth(Network(problem, "double"), Options(precision="double"))
    smooth.scatter(even=False, shuffle=True)
    return problem, smooth


@settings(max_examples=20)
@given(any_channels(), elements)
def test_its_value_is_the_rate_of_the_design_that_it_stands_for(channels, element):
    problem, smooth = scattered(channels, element)
    values, state = smooth.ascent.climb(30, 0.0), smooth.network.start()
    assert (np.diff(values, axis=0) >= 0).all()
    for start, value in enumerate(values[-1]):
        smooth.adopt(start, state)
        rate = sum_rate(problem, smooth.network.design(state))
        assert_allclose(value / channels.sizes.subcarrier, rate, rtol=1e-8)


@settings(max_examples=20)
@given(any_channels(), elements)
def test_its_gradient_equals_central_differences(channels, element):
    ascent = scattered(channels, element)[1].ascent
    generator = np.random.default_rng(0)
    for index, part in enumerate(ascent.trial):
        repeated = ascent.tied and index in (0, 2)
        direction = generator.normal(size=(*part.shape[:-1], 1 if repeated else LANES))
        point, values = part.copy(), []
        for step in (1e-6, -1e-6, 0):
            part[...] = point + step * direction
            values.append(ascent.climb(1, 0.0)[0].copy())
        slope = (ascent.gradient[index] * direction).reshape(-1, LANES).sum(axis=0)
        expected = (values[0] - values[1]) / 2e-6
        assert_allclose(slope.sum() if ascent.tied else slope, expected, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("tied", [False, True])
def test_lbfgs_solves_bounded_least_squares_in_every_lane(tied):
    generator, size = np.random.default_rng(0), 12
    a, b = generator.normal(size=(LANES, 30, size)), 5 * generator.normal(size=(LANES, 30))
    vectors, scalars = real_buffer(lbfgs.VECTORS, size), real_buffer(lbfgs.SCALARS + 10)
    pairs, bounds = real_buffer(2, 5, size), np.outer([-0.5, 1.0], np.ones(size))
    vectors[lbfgs.SCALE] = 1
    for count in range(100):
        residual = b - np.einsum("lij,jl->li", a, vectors[lbfgs.TRIAL])
        value = -(residual**2).sum(axis=1)
        scalars[lbfgs.TRIAL_VALUE] = value.sum() if tied else value
        vectors[lbfgs.TRIAL_GRADIENT] = 2 * np.einsum("lij,li->jl", a, residual)
        lbfgs.advance(vectors, scalars, pairs, count, bounds, tied)
    best = np.array([lsq_linear(*pair, (-0.5, 1), "bvls").x for pair in zip(a, b, strict=True)])
    assert (best == -0.5).any()
    assert_allclose(vectors[lbfgs.POINT].T, best, atol=1e-5)


@given(st.integers(1, 1200), st.integers(1, 4))
def test_best_mixture_equals_numpy(size, rank):
    generator = np.random.default_rng(size)
    mix, products = (generator.normal(size=s).astype("f") for s in ((5, rank), (rank, size)))
    best_mixture(mix, products, found := np.empty(size, "f"))
    assert_allclose(found, (mix @ products).max(axis=0), atol=1e-5)
