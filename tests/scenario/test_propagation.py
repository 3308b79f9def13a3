"""Intercepts, shadowing, regions, correlation and spherical waves, against their definitions."""

import numpy as np
import pytest
from helpers import ONE_CELL
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from coopris import InputError, InputWarning, Scenario, draw_channels
from coopris.merging import merge
from coopris.scenario.draw import draw_trial
from coopris.scenario.placement import serving_stations, user_positions

WAVELENGTH = 299_792_458 / 3.5e9
LINKS = ("direct", "bs_ris", "ris_ue")
SIGHT = {f"fading.{link}_rician_factor": 1e9 for link in LINKS}


def cell(**keys):
    return Scenario.paper(**merge(ONE_CELL, keys))


@pytest.mark.parametrize("link", LINKS)
def test_an_intercept_scales_its_own_link_alone(link):
    loss = {"reference_gain_db": -30}
    plain = draw_trial(cell(path_loss=loss), 0, 0)
    changed = draw_trial(cell(path_loss=loss | {f"{link}_reference_gain_db": -50}), 0, 0)
    for name in LINKS:
        assert_allclose(getattr(changed, name), getattr(plain, name) * (0.1 if name == link else 1))


def test_shadowing_is_log_normal_for_each_pair_of_nodes_and_leaves_the_fading():
    spreads = {"direct": 8, "bs_ris": 2, "ris_ue": 4}
    keys = {"elements": 2, "subcarriers": 2}
    loss = {f"{link}_shadowing_db": spread for link, spread in spreads.items()}
    ratio = draw_channels(Scenario.paper(**keys, path_loss=loss), trials=200)[
        list(LINKS)
    ] / draw_channels(Scenario.paper(**keys), trials=200)
    levels = {}
    for link, spread in spreads.items():
        values = ratio[link].values.reshape(200, 4 if link == "bs_ris" else 16, -1)
        assert_allclose(values, abs(values[..., :1]) + 0 * values)
        levels[link] = 20 * np.log10(abs(values[..., 0])) / spread
        assert stats.kstest(levels[link].ravel(), "norm").pvalue > 0.01
    correlation = np.corrcoef(np.hstack(list(levels.values())).T)
    assert abs(correlation - np.eye(len(correlation))).max() < 0.3


def test_users_are_uniform_over_a_disc():
    users = {"disc_centre_m": [40, -3, 2], "disc_radius_m": 5}
    scenario = Scenario.paper(**ONE_CELL | {"users": users, "users_per_cell": 2000})
    x, y, z = (user_positions(scenario, 0, 0) - [40, -3, 2]).T
    for share in ((x**2 + y**2) / 25, np.arctan2(y, x) / (2 * np.pi) + 0.5):
        assert stats.kstest(share, "uniform").pvalue > 0.01
    assert not z.any() and (user_positions(scenario, 0, 1)[:, 0] != x + 40).all()


def test_each_user_may_have_a_region_of_its_own():
    centres = np.array([[10 * user, 50, 1] for user in range(5)])
    boxes = {"region_m": np.stack([centres - 1, centres + 1], axis=1)}
    for users in (boxes, {"disc_centre_m": centres, "disc_radius_m": [1, 0, 1, 1, 1]}):
        scenario = Scenario.paper(users_per_cell=[2, 1, 1, 1], users=users, cluster_size=2)
        assert 0 < abs(user_positions(scenario, 0, 0) - centres).max() <= 1
        assert np.argwhere(serving_stations(scenario)[:, 0]).ravel().tolist() == [0, 2]
    per_cell = Scenario.paper(
        users_per_cell=[3, 0, 0, 1], users={"region_m": boxes["region_m"][:4]}
    )
    assert_allclose(user_positions(per_cell, 0, 0)[:, 0], [0, 0, 0, 30], atol=1)


@pytest.mark.parametrize("correlation", [0.7, "isotropic"])
def test_both_hops_have_the_stated_correlation_at_the_surface(correlation):
    keys = {
        "elements": 6,
        "antennas": 4000,
        "users_per_cell": 4000,
        "fading.ris_correlation": correlation,
    }
    keys |= {"arrays": {"ris_columns": 3, "spacing_wavelengths": 0.2}}
    keys |= {"users.positions_m": [[30, 0, 1.5]] * 4000}
    many_antennas = draw_trial(
        cell(**keys | {"users_per_cell": 1, "users.positions_m": [30, 0, 1]}), 0, 0
    )
    many_users = draw_trial(cell(**keys | {"antennas": 1}), 0, 0)
    expected = np.empty((6, 6))
    for m, n in np.ndindex(6, 6):
        across, up = abs(m % 3 - n % 3), abs(m // 3 - n // 3)
        phase = 2 * np.pi * 0.2 * np.hypot(across, up)
        isotropic = np.sin(phase) / phase if phase else 1
        expected[m, n] = isotropic if correlation == "isotropic" else 0.7 ** (across + up)
    plain = draw_trial(cell(**keys | {"antennas": 1, "fading.ris_correlation": 0}), 0, 0)
    assert_array_equal(many_users.direct, plain.direct)
    assert_allclose(np.linalg.norm(many_users.ris_ue), np.linalg.norm(plain.ris_ue), rtol=0.02)
    for samples in (many_antennas.bs_ris[0, 0], many_users.ris_ue[0, :, 0].T):
        found = samples @ samples.conj().T
        assert_allclose(found / np.diag(found).mean(), expected, atol=0.06)


def test_a_spherical_wave_follows_the_distance_between_each_pair_of_elements():
    keys = {"surfaces_m": [0.3, 0.2, 5.1], "elements": 6, "antennas": 2}
    keys |= {"arrays": {"ris_columns": 3, "wavefront": "spherical"}, "path_loss.bs_ris_exponent": 2}
    half = WAVELENGTH / 2
    antennas = np.array([[(a - 0.5) * half, 0, 5] for a in range(2)])
    elements = [[0.3, 0.2 + (m % 3 - 1) * half, 5.1 + (m // 3 - 0.5) * half] for m in range(6)]
    distance = np.linalg.norm(np.array(elements)[:, None] - antennas, axis=-1)
    friis = WAVELENGTH / (4 * np.pi * distance) * np.exp(-2j * np.pi * distance / WAVELENGTH)
    assert_allclose(draw_trial(cell(**keys | SIGHT), 0, 0).bs_ris[0, 0], friis, rtol=2e-4)


def test_far_away_it_is_the_plane_wave_but_for_a_common_phase():
    keys = {"surfaces_m": [4e3, 5e3, 300], "elements": 9, "ue_antennas": 2} | SIGHT
    keys["users.positions_m"] = [9e3, 0, 1]
    plane, spherical = (
        draw_trial(cell(**keys, arrays={"wavefront": shape}), 0, 0)
        for shape in ("plane", "spherical")
    )
    for link in LINKS:
        ratio = getattr(spherical, link) / getattr(plane, link)
        assert_allclose(ratio, ratio.flat[0] / abs(ratio.flat[0]), atol=2e-3)


def test_spherical_waves_without_a_line_of_sight_get_a_warning():
    with pytest.warns(InputWarning, match="no link has a line of sight"):
        draw_channels(cell(arrays={"wavefront": "spherical"}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"users": {"disc_radius_m": 3}}, "needs both"),
        ({"users": {"disc_centre_m": [1, 2, 3], "disc_radius_m": [1, 2]}}, "one per user .4."),
        ({"users": {"disc_centre_m": [1, 2, 3], "positions_m": [1, 2, 3]}}, "not both"),
        (
            {"elements": 10**5, "subcarriers": 2, "fading": {"ris_correlation": 0.5}},
            "correlation of",
        ),
        ({"kind": "mine:draw"}, "give a mapping"),
    ],
)
def test_a_scenario_without_meaning_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        draw_channels(Scenario.paper(**keys))
