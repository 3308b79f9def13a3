"""An ``Element`` and a ``Surface`` with the same curve are one and the same surface."""

from pathlib import Path

import numpy as np
import pytest
from helpers import Delay, random_channels, run
from numpy.testing import assert_allclose

import coopris
from coopris import Design, Element, Ideal, InputError, Parameter, Problem, Surface
from coopris.model.elements.settings import make_element

BIAS = np.linspace(0, 10, 21)
PHASE = 5.6 / (1 + np.exp(-2.5 * (BIAS - 3)))
MAGNITUDE = 1 - 0.6 * np.exp(-((BIAS - 3) ** 2))


def measured(bias):
    """A steep, lossy curve from a table. It takes no notice of the frequency, or of its axis."""
    return np.interp(bias, BIAS, MAGNITUDE) * np.exp(1j * np.interp(bias, BIAS, PHASE))


class Cell(Element):
    bounds, flat = (0, 10), True

    def response(self, setting, frequency_hz):
        return measured(setting)


class Cells(Surface):
    parameters = {"setting": Parameter(0, 10)}  # noqa: RUF012

    def response(self, frequency_hz, bias):
        return measured(bias)


@pytest.mark.parametrize("subcarriers", [1, 4, 20])
@pytest.mark.parametrize("objective", ["sum_rate", "max_min"])
def test_one_curve_has_one_answer(subcarriers, objective):
    channels, keys = random_channels(0, (0, 1), k=subcarriers, m=12), {"objective": objective}
    as_element = coopris.solve(channels, power_dbm=30, element=Cell(), **keys)
    as_surface = coopris.solve(channels, power_dbm=30, surface=Cells(), **keys)
    assert_allclose(as_element["objective"], as_surface["objective"], rtol=1e-3)


@pytest.mark.parametrize("method", ["joint", "distributed", "sca", "ao"])
@pytest.mark.parametrize("subcarriers", [4, 20])
def test_a_response_need_not_have_the_axis_of_the_frequencies(method, subcarriers):
    class Broadcast(Cell):
        def response(self, setting, frequency_hz):
            return measured(setting) + 0 * frequency_hz

    channels, keys = random_channels(0, (0, 1), k=subcarriers, m=8), {"method": method}
    short, whole = (
        coopris.solve(channels, power_dbm=30, surface="bd", element=kind(), **keys)["sum_rate"]
        for kind in (Cell, Broadcast)
    )
    assert_allclose(short, whole, rtol=1e-9)


class PlainDelay(Element):
    bounds, response = Delay.bounds, Delay.response


@pytest.mark.parametrize("method", ["joint", "sca"])
def test_an_element_needs_no_derivative(method):
    channels = random_channels(0, (0,), m=8)
    keys = {"power_dbm": 30, "method": method, "options": {"tau": 100} if method == "sca" else {}}
    given, left_out = (coopris.solve(channels, element=x, **keys) for x in (Delay(), PlainDelay()))
    assert_allclose(left_out["sum_rate"], given["sum_rate"], rtol=1e-4)


def test_a_subclass_that_changes_the_response_does_not_inherit_the_derivative():
    class Doubled(Ideal):
        def response(self, setting, frequency_hz):
            return super().response(2 * setting, frequency_hz)

    channels, phases = random_channels(), np.random.default_rng(0).uniform(-1, 1, (2, 5))
    precoder = np.full((5, 3, 3), 0.1)
    single, doubled = (
        coopris.rate_and_gradient(
            Problem(channels=channels, power_w=1, element=x), Design(precoder, y)
        )
        for x, y in ((Ideal(), 2 * phases), (Doubled(), phases))
    )
    assert_allclose(doubled[1].setting, 2 * single[1].setting, rtol=1e-6)


def test_a_periodic_table_is_read_within_its_period():
    class Turn(Element):
        bounds, periodic, flat = (0, 1), True, True

        def response(self, setting, frequency_hz):
            return np.exp(1j * np.interp(setting, [0, 1], [0, 2 * np.pi]))

    problem = Problem(channels=random_channels(), power_w=1, element=Turn())
    setting = np.random.default_rng(0).random((2, 5))
    turned = coopris.composite_channel(problem, setting + 2)
    assert_allclose(turned, coopris.composite_channel(problem, setting))


OWN = """
import numpy as np, coopris

class Lossy(coopris.Element):
    bounds, flat, periodic = (-np.pi, np.pi), True, True
    {}

    def response(self, setting, frequency_hz):
        return self.amplitude * np.exp(1j * setting)
"""
FORMS = "amplitude = 1.0", "def __init__(self, amplitude=1.0): self.amplitude = amplitude"


@pytest.mark.parametrize("form", FORMS)
def test_an_element_takes_its_own_keys_in_a_study(form, folder):
    Path("cells.py").write_text(OWN.format(form))
    schemes = ["diagonal", {"name": "ideal", "element": {"kind": "ideal"}}]
    sweep = {"key": "element.amplitude", "values": [0.3, 1]}
    rate = run(element={"kind": "cells:Lossy"}, schemes=schemes, sweep=sweep)["sum_rate"]
    assert (rate[0, 0] < rate[0, 1]).all()
    assert_allclose(rate[0, 1], rate[1, 0], rtol=1e-4)
    with pytest.raises(InputError, match="no option 'amplitdue'; did you mean 'amplitude'"):
        run(element={"kind": "cells:Lossy", "amplitdue": 0.5}, schemes=["diagonal"])
    with pytest.raises(InputError, match=r"unknown key 'element\.amplitude'"):
        run(element={"amplitude": 0.5})


class TwoBits(Cell):
    bits = 2


class TwoBitsByDefault(Cell):
    def __init__(self, bits=2):
        self.bits = bits


@pytest.mark.parametrize("kind", [TwoBits, TwoBitsByDefault])
def test_null_bits_make_an_element_continuous_whatever_its_default(kind):
    name = f"{__name__}:{kind.__name__}"
    assert make_element({"kind": name}).bits == 2
    assert make_element({"kind": name, "bits": None}).bits is None
