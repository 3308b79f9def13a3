"""Slips in a user's element are named before anything is solved."""

import numpy as np
import pytest
from helpers import QUICK, Delay, paper_solve, random_channels, random_design, random_problem
from hypothesis import given
from hypothesis import strategies as st

import coopris
from coopris import InputError, InputWarning


def delay(**members):
    return type("Line", (Delay,), members)()


def scaled_derivative(change):
    return delay(derivative=lambda _, *at: change(Delay().derivative(*at)))


@pytest.mark.parametrize(
    ("element", "message"),
    [
        (scaled_derivative(lambda d: -d), "wrong sign"),
        (scaled_derivative(lambda d: 1e9 * d), r"1e\+09 times the right one; look for a lost unit"),
        (scaled_derivative(lambda d: d / 1j), "lost j"),
        (scaled_derivative(np.conj), "complex conjugate"),
        (scaled_derivative(np.zeros_like), "zero everywhere"),
        (scaled_derivative(np.real), "off by"),
        (scaled_derivative(lambda d: d * np.nan), "derivative is not finite"),
        (delay(response=lambda _, x, f: np.ones(3)), "returns the wrong shape"),
        (delay(bounds=(0.3, 0.0)), "bounds are reversed"),
        (delay(bounds=lambda _: (0, 1)), "bounds is a method"),
        (delay(bounds=(0, np.inf)), "two finite numbers"),
        (delay(bounds=0.3), "two finite numbers"),
        (delay(flat=True), "declared flat"),
        (delay(periodic=True), "is not periodic"),
        (delay(start=lambda _, carrier: 1), "outside the bounds"),
        (delay(bits=0), "bits must be"),
        (Delay, "instance"),
    ],
)
def test_a_slip_is_named_by_check_and_by_solve(element, message):
    with pytest.raises(InputError, match=message):
        coopris.check(element)
    for method in ("sca", "joint"):
        with pytest.raises(InputError, match=message):
            paper_solve(random_channels(), power_dbm=30, method=method, element=element)


def test_doubts_are_warnings():
    with pytest.warns(InputWarning, match="not passive.*a gain of 3 dB"):
        coopris.check(delay(response=lambda _, x, f: 2**0.5 * np.exp(-2e-9j * np.pi * f * x)))
    with pytest.warns(InputWarning, match="bounds of Line are in its response's unit"):
        coopris.check(delay(bounds=(0, 0.3e-9)))
    with pytest.warns(InputWarning, match="off by 10 %"):
        coopris.check(scaled_derivative(lambda d: 1.1 * d))


@given(st.floats(0, 20), st.floats(20, 400), st.floats(3e9, 4e9))
@pytest.mark.filterwarnings("ignore:the element turns")
def test_a_right_element_passes(resistance, impedance, frequency):
    mine = type("Mine", (coopris.Circuit,), {})
    coopris.check(mine(resistance_ohm=resistance, impedance_ohm=impedance), frequency_hz=frequency)


def test_a_measured_table_with_kinks_passes():
    knots = np.linspace(0, 1, 17)
    table = np.exp(5j * knots**2)
    slopes = np.diff(table) * 16
    coopris.check(
        delay(
            bounds=(0, 1),
            response=lambda _, x, f: np.interp(x, knots, table),
            derivative=lambda _, x, f: slopes[np.minimum(16 * x, 15).astype(int)],
        )
    )


def test_only_what_uses_the_derivative_needs_a_right_one():
    problem = random_problem(element=scaled_derivative(np.zeros_like))
    design = random_design(problem)
    assert coopris.sum_rate(problem, design) > 0
    coopris.improve(problem, design, method="wmmse", options=QUICK)
    with pytest.raises(InputError, match="zero everywhere"):
        coopris.rate_and_gradient(problem, design)
