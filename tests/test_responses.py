"""The converter, against a tracer's responses multiplied out by hand."""

import numpy as np
import pytest
from helpers import ROOT, paper_problem
from numpy.testing import assert_allclose

import coopris
from coopris.files.channels import open_channels
from coopris.scenario.propagation import complex_normal


def made_up(trials=2):
    generator = np.random.default_rng(0)
    return {
        "station_to_user": complex_normal(generator, (3, 1, 2, 4, trials, 5)),
        "station_to_surface": complex_normal(generator, (3, 6, 2, 4, 5)),
        "surface_to_user": complex_normal(generator, (3, 1, 3, 6, trials, 5)),
        "serving_bs": [0, 1, 1],
        "frequency_hz": np.linspace(3.45e9, 3.55e9, 5),
        "noise_power_w": 0.1,
    }


def stored():
    """``trace(trials=2, side=2, subcarriers=3)`` of examples/street.py, under Sionna RT 2.2."""
    return dict(np.load(ROOT / "tests" / "data" / "street_responses.npz"))


def traced():
    pytest.importorskip("sionna.rt", reason="the extra raytracing is not installed")
    from street import trace

    return trace(trials=2, side=2, subcarriers=3)


@pytest.mark.parametrize("source", [made_up, stored, traced])
def test_a_user_hears_the_responses_multiplied_out(source):
    given = source()
    with open_channels(coopris.channels_from_responses(**given)) as file:
        problem = paper_problem(channels=file[1], power_w=1.0)
    direct, outgoing = (
        given[name][:, 0, :, :, 1] for name in ("station_to_user", "surface_to_user")
    )
    incident = given["station_to_surface"].reshape(*given["station_to_surface"].shape[:4], -1)
    generator = np.random.default_rng(1)
    setting = generator.uniform(0.5e-12, 0.9e-12, incident.shape[:2])
    route = np.array([generator.permutation(len(each)) for each in setting])

    through = np.zeros(direct.shape, complex)
    for surface, element in np.ndindex(setting.shape):
        phi = problem.element.response(setting[surface, element], given["frequency_hz"])
        leaving = outgoing[:, surface, route[surface, element]]
        through += (leaving * phi)[:, None, None] * incident[surface, element]

    heard = coopris.composite_channel(problem, setting, route).conj().transpose(1, 0, 3, 2)
    assert abs(through).max() > 0
    assert_allclose(heard - direct, through, atol=1e-6 * abs(through).max())


def test_without_surfaces_one_link_has_the_rate_of_its_gain():
    channels = coopris.channels_from_responses(
        station_to_user=np.full((1, 1, 1, 1, 1), 3j),
        serving_bs=0,
        frequency_hz=1e9,
        noise_power_w=3,
    )
    assert_allclose(coopris.solve(channels, power_dbm=30, surface="none")["sum_rate"], 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"station_to_user": np.ones((3, 2, 2, 4, 5))}, "antennas per user, but station_to_user"),
        ({"station_to_user": np.ones((3, 2, 4, 5))}, r"station_to_user has shape \(3, 2, 4, 5\)"),
        ({"surface_to_user": np.ones((3, 1, 3, 7, 5))}, "7 elements, but station_to_surface has 6"),
        ({"surface_to_user": np.ones((3, 1, 3, 6, 4, 5))}, "4 trials, but station_to_user has 2"),
        ({"surface_to_user": None}, "together"),
        ({"frequency_hz": [3.5e9]}, "5 subcarriers, but frequency_hz has 1"),
        ({"station_to_surface": np.full((3, 6, 2, 4, 5), np.nan)}, "station_to_surface holds NaN"),
    ],
)
def test_responses_that_do_not_fit_are_refused(change, message):
    with pytest.raises(coopris.InputError, match=message):
        coopris.channels_from_responses(**made_up() | change)
