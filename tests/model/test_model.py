"""The element, the rates and every gradient, against independent calculations."""

from dataclasses import replace

import numpy as np
import pytest
from documented import composite, user_rates
from helpers import Delay, random_design, random_problem
from numpy.testing import assert_allclose
from numpy_sca import precoder_gradient, sensitivity, surface_gradients

from coopris import Circuit, Ideal, InputError, sum_rate
from coopris.model.signals.rates import fairness
from coopris.model.surfaces.of_elements import OfElements
from coopris.replication.differences import numeric_gradients, relative_error
from coopris.replication.theorems import Transcription, proposition_one

ELEMENTS = [Circuit(), Ideal(), Delay()]


def test_circuit_equals_its_impedance_formula_and_proposition_one():
    c, f = np.linspace(0.47e-12, 2.35e-12, 50), 3.47e9
    jw = 2j * np.pi * f
    branch = jw * 0.7e-9 + 1 + 1 / (jw * c)
    z = jw * 2.5e-9 * branch / (jw * 2.5e-9 + branch)
    phi, conjugate_slope = proposition_one(Circuit(), f, c)
    assert_allclose(Circuit().response(c, f), (z - 377) / (z + 377), rtol=1e-12)
    assert_allclose(phi, (z - 377) / (z + 377), rtol=1e-12)
    assert_allclose(Circuit().derivative(c, f), conjugate_slope.conj(), rtol=1e-12)


def test_circuit_starts_at_resonance_where_it_turns_fastest():
    c = np.linspace(0.47e-12, 2.35e-12, 100_001)
    start = Circuit().start(3.5e9)
    assert_allclose(start, c[abs(Circuit().derivative(c, 3.5e9)).argmax()], rtol=1e-4)
    assert_allclose(start, 1 / ((2 * np.pi * 3.5e9) ** 2 * 3.2e-9), rtol=1e-3)


def test_levels():
    assert_allclose(Circuit(bits=1, spacing="capacitance").levels(3.5e9), [0.47e-12, 2.35e-12])
    assert_allclose(Ideal(bits=2).levels(3.5e9), np.pi * np.array([-1, -0.5, 0, 0.5]))
    even = Circuit(bits=3)
    steps = abs(np.diff(even.response(even.levels(3.5e9), 3.5e9)))
    assert_allclose(steps, steps[0])
    assert OfElements(Ideal(bits=2)).on_levels(np.array([[3.1]]), 3.5e9) == -np.pi


def test_rates_equal_the_model_written_with_matrices():
    problem = random_problem()
    design = random_design(problem)
    paper = Transcription(problem.channels, Circuit(), design)
    expected = [np.mean([np.log2(1 + paper.snr[u, k]) for k in range(3)]) for u in range(5)]
    assert_allclose(user_rates(problem, design), expected, rtol=1e-12)
    assert paper.S[0][design.route[0, 2], 2] == 1


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("cooperation", [True, False])
def test_gradients_equal_central_differences(element, cooperation):
    problem = random_problem(element=element, cooperation=cooperation)
    channels, design = problem.channels, random_design(problem)
    rows = composite(problem, design)
    slope = sensitivity(problem, rows, design.precoder).slope
    by_precoder = precoder_gradient(problem, rows, slope)
    by_setting, by_switch = surface_gradients(problem, design, slope)
    for q in range(2):
        own = channels.serving_bs == q
        w, c, s = numeric_gradients(
            channels, element, design, channels.weight * (own | cooperation)
        )
        assert relative_error(by_precoder[own], w[own]) < 1e-7
        assert relative_error(by_setting[q], c[q]) < 1e-7
        assert relative_error(by_switch[q], s[q]) < 1e-7


def test_price_is_the_rate_lost_per_watt_of_interference():
    problem = random_problem()
    channels, design = problem.channels, random_design(problem)
    price = sensitivity(problem, composite(problem, design), design.precoder).price
    for index in np.ndindex(price.shape):
        step = np.zeros(price.shape)
        step[index] = 1e-6
        more, less = (
            sum_rate(replace(problem, channels=replace(channels, noise_power_w=noise)), design)
            for noise in (channels.noise_power_w + step, channels.noise_power_w - step)
        )
        assert_allclose(price[index], 3 * (less - more) / 2e-6, rtol=1e-5)


def test_fairness():
    rates = np.array([[1, 1, 1], [3, 0, 0], [2, 2, np.nan], [0, 0, 0]])
    assert_allclose(fairness(rates), [1, 1 / 3, 1, 1])


@pytest.mark.parametrize(
    ("problem_change", "design_change", "message"),
    [
        ({"power_w": 1e-3}, {}, "over its budget"),
        ({}, {"setting": np.full((2, 5), 3e-12)}, "outside the range"),
        ({}, {"setting": None}, "capacitance_f is missing"),
        ({}, {"route": np.zeros((2, 5))}, "not a permutation"),
        ({}, {"route": np.tile(np.arange(1, 6), (2, 1))}, "subtract 1"),
        ({}, {"precoder": np.full((5, 3, 3), np.nan)}, "precoder holds NaN"),
        ({}, {"precoder": np.zeros((5, 3))}, "precoder has shape"),
        ({"surface": "diagonal"}, {}, "diagonal surface"),
        ({"surface": "none"}, {}, "surface is 'none'"),
        ({"element": Circuit(bits=2)}, {}, "off the 4 allowed levels"),
    ],
)
def test_infeasible_designs_are_refused(problem_change, design_change, message):
    design = replace(random_design(random_problem()), **design_change)
    with pytest.raises(InputError, match=message):
        sum_rate(random_problem(**problem_change), design)
