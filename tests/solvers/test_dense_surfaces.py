"""Surfaces that learn their size and give one adjoint, with the manual's two as the examples."""

import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
from documented import start_design
from helpers import ROOT, paper_problem, paper_solve, random_channels, random_design
from lossy_surface import Lossy
from numpy.testing import assert_allclose

import coopris
from coopris import Design, InputError

EXAMPLE = runpy.run_path(str(ROOT / "config/examples/coupled_dipoles.py"))
Coupled, _names = EXAMPLE["Coupled"], {"__name__": "stack"}
_page = (ROOT / "docs/own_surface.md").read_text(encoding="utf-8")
exec(re.search(r"```python\n(# stack.py.*?)```", _page, re.DOTALL)[1], _names)
Stack = _names["Stack"]


class TwoFaces(Lossy):
    """A diagonal surface with an adjoint, which is selective and transmits."""

    transmits, derivatives = True, coopris.Surface.derivatives

    def response(self, frequency_hz, level, phase_rad):
        self.turn = np.exp(1j * (phase_rad + frequency_hz * 1e-8))
        return 0.6 * level * self.turn, 0.8 * level * self.turn.conj()

    def adjoint(self, frequency_hz, by_response, level, phase_rad):
        front, rear = 0.6 * by_response[0] * self.turn, 0.8 * by_response[1] * self.turn.conj()
        return front + rear, 1j * level * (front - rear)


class Reactances(Coupled):
    """The dipoles with a bounded parameter, by central differences."""

    adjoint = coopris.Surface.adjoint

    def set_elements(self, elements):
        super().set_elements(elements)
        self.parameters = {"reactance": coopris.Parameter(-1e3, 1e3, count=elements)}

    def response(self, frequency_hz, reactance):
        return super().response(frequency_hz, np.pi - 2 * np.arctan(reactance))


def test_the_mutual_impedance_is_the_textbook_s():
    ohms = 73.13 * EXAMPLE["impedances"](3, 0.5)[0]
    assert_allclose(ohms, [73.13, -12.53 - 29.93j, 4.01 + 17.74j], atol=0.02)


@pytest.mark.parametrize("spacing", [0.1, 0.25, 0.5])
def test_coupled_dipoles_are_the_circuit_and_never_beat_a_fully_connected_surface(spacing):
    channels = random_channels(0, (0,), k=1, n=1, m=8, weight=1)
    found = coopris.solve(channels, power_dbm=30, surface=Coupled(spacing))
    z, load = EXAMPLE["impedances"](8, spacing), found["load_rad"].values.ravel()
    h, g, incident = (x.ravel() for x in (channels.direct, channels.ris_ue, channels.bs_ris))
    noise = channels.noise_power_w
    strengths, modes = np.linalg.eigh(z.real)
    root = modes * np.sqrt(strengths.clip(0)) @ modes.T
    theta = np.eye(8) - 2 * root @ np.linalg.solve(z + np.diag(1j / np.tan(load / 2)), root)
    gain = abs(h.conj() + g.conj() @ theta @ incident)
    assert found["sum_rate"].item() == pytest.approx(np.log2(1 + gain**2 / noise).item(), rel=1e-6)
    assert gain <= abs(h) + np.linalg.norm(g) * np.linalg.norm(incident)


@pytest.mark.parametrize("surface", [Coupled(0.3), Stack(layers=3), TwoFaces()], ids=type)
@pytest.mark.parametrize("subcarriers", [1, 3])
def test_an_adjoint_gives_the_gradient_of_the_rate(surface, subcarriers):
    coopris.check(surface)
    behind = np.eye(2, 5, dtype=bool)
    channels = random_channels(1, k=subcarriers, m=4, transmitted=behind)
    problem, generator = (
        paper_problem(channels=channels, power_w=1, surface=surface),
        np.random.default_rng(0),
    )
    shape = start_design(problem).setting.shape
    precoder = random_design(replace(problem, surface="none")).precoder
    setting, step = generator.uniform(0.1, 0.9, shape), 1e-6 * generator.normal(size=shape)
    up, down = (
        coopris.rate_and_gradient(problem, Design(precoder, setting + x))[0] for x in (step, -step)
    )
    gradient = coopris.rate_and_gradient(problem, Design(precoder, setting))[1].setting
    assert np.vdot(gradient, step) == pytest.approx((up - down) / 2, rel=1e-5)


def test_one_layer_is_the_ideal_diagonal_surface_and_a_solution_is_rated_again(folder):
    channels, keys = random_channels(2, (0,), k=2, m=9), {"power_dbm": 30, "element": "ideal"}
    coopris.save(coopris.solve(channels, surface=Stack(layers=1), **keys), "s.mat")
    rated = coopris.evaluate(channels, "s.mat", surface=Stack(layers=1))
    diagonal = paper_solve(channels, surface="diagonal", **keys)
    assert rated["sum_rate"].item() == pytest.approx(diagonal["sum_rate"].item(), rel=1e-3)


def test_many_bounded_parameters_reach_what_the_same_hardware_does_with_phases():
    channels = random_channels(3, (0, 0), k=1, m=12)
    bounded, periodic = (
        coopris.solve(channels, power_dbm=30, surface=x()) for x in (Reactances, Coupled)
    )
    assert bounded["sum_rate"].item() == pytest.approx(periodic["sum_rate"].item(), rel=5e-3)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda right: [-right], "result for load_rad in .*adjoint .* wrong sign"),
        (lambda right: [right / 2], "0.5 times the right one"),
        (lambda right: [1j * right], "does not match the finite differences"),
        (lambda right: [right[..., ::-1]], "does not match the finite differences"),
        (lambda right: right, "must list one result for each of load_rad"),
        (lambda right: [right[..., :3]], "adjoint fails on arrays, or returns the wrong shape"),
    ],
)
def test_check_finds_a_wrong_adjoint(slip, message):
    class Wrong(Coupled):
        def adjoint(self, *arguments):
            return slip(super().adjoint(*arguments)[0])

    with pytest.raises(InputError, match=message):
        coopris.check(Wrong(), elements=6)


def test_a_surface_may_refuse_a_size_and_the_user_s_instance_stays_as_it_was():
    surface = Stack()
    with pytest.raises(InputError, match="square"):
        paper_solve(random_channels(m=5), power_dbm=30, surface=surface)
    coopris.check(surface, elements=4)
    assert surface.group_size is None
