"""The statistics and the geometry of drawn channels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from coopris import InputError, Scenario, draw_channels
from coopris.scenario.draw import draw_trial
from coopris.scenario.estimates import estimate
from coopris.scenario.placement import user_positions

PL0 = (299_792_458 / 3.5e9 / (4 * np.pi)) ** 2
SMALL = {"elements": 6, "subcarriers": 16}


@pytest.mark.parametrize(
    ("fading", "subcarriers", "power"),
    [
        ({}, 16, 16),
        ({}, 3, 16),
        ({"unit_total_power": True}, 16, 1),
        ({"tap_power_db": [0, -10]}, 16, 1.1),
        ({"taps": 2, "tap_decay_db": 10}, 16, 1.1),
        ({f"{link}_rician_factor": 2 for link in ("direct", "bs_ris", "ris_ue")}, 16, 16),
    ],
)
def test_mean_power_is_the_path_loss_times_the_taps(fading, subcarriers, power):
    scenario = Scenario.paper(elements=6, subcarriers=subcarriers, fading=fading)
    mean = (abs(draw_channels(scenario, trials=400)) ** 2).mean(
        ["trial", "subcarrier", "antenna", "element"]
    )
    for link, offset, exponent in (
        (mean["direct"][3, 0], (30, 60, 3.5), 3.7),
        (mean["direct"][0, 3], (32.5, 62.5, 3.5), 3.7),
        (mean["bs_ris"][2], (2.5, 8.5, 2), 2.2),
        (mean["ris_ue"][1, 2], (32.5, 54, 1.5), 2.6),
    ):
        assert_allclose(link, power * PL0 * np.linalg.norm(offset) ** -exponent, rtol=0.07)


def test_the_physical_channel_has_sixteen_causal_taps():
    channels = draw_trial(Scenario.paper(elements=2), 0, 0)
    for gains in (
        channels.direct[0, 0].conj(),
        channels.bs_ris[0, :, 0],
        channels.ris_ue[0, 0].conj(),
    ):
        taps = abs(np.fft.ifft(gains, axis=0))
        assert taps[16:].max() < 1e-10 * taps[:16].min()
    assert_allclose(np.diff(channels.frequency_hz), 1e8 / 64)
    assert_allclose([channels.frequency_hz.mean(), channels.noise_power_w[0, 0]], [3.5e9, 1e-12])


def test_a_line_of_sight_follows_the_distances_between_elements():
    scenario = Scenario.paper(
        base_stations_m=[[0, 0, 0]],
        surfaces_m=[[3e4, 4e4, 1e4]],
        elements=6,
        subcarriers=1,
        arrays={"ris_columns": 3},
        fading={"bs_ris_rician_factor": 1e9},
    )
    half = 299_792_458 / 3.5e9 / 2
    antennas = np.array([[a * half, 0, 0] for a in range(4)])
    elements = np.array([[3e4, 4e4 + m % 3 * half, 1e4 + m // 3 * half] for m in range(6)])
    distance = np.linalg.norm(elements[:, None] - antennas, axis=-1)
    link = draw_trial(scenario, 0, 0).bs_ris[0, 0]
    assert_allclose(link / abs(link), np.exp(-1j * np.pi * distance / half), atol=1e-3)


def test_a_draw_depends_only_on_the_seed_and_the_trial():
    scenario = Scenario.paper(**SMALL)
    three = draw_channels(scenario, trials=3, seed=5)["direct"].values
    assert_array_equal(three[2], draw_trial(scenario, 5, 2).direct)
    assert_array_equal(three[2], draw_trial(Scenario.paper(**SMALL | {"elements": 9}), 5, 2).direct)
    assert not np.isin(three[2], [three[1], draw_trial(scenario, 6, 2).direct]).any()


def test_user_placement():
    corners = [[30, 60], [32.5, 60], [30, 62.5], [32.5, 62.5]]
    assert_allclose(user_positions(Scenario.paper(), 0, 0)[:, :2], corners)
    centred = user_positions(Scenario.paper(users={"square_anchor": "centre"}), 0, 0)
    assert_allclose(centred.mean(axis=0), [30, 60, 1.5])
    boxes = [[[10 * q, 0, 1], [10 * q + 5, 2, 1]] for q in range(4)]
    dropped = Scenario.paper(users_per_cell=[500, 0, 1, 1], users={"region_m": boxes})
    places = user_positions(dropped, 0, 0)
    assert_allclose([places[:500].min(axis=0), places[:500].max(axis=0)], boxes[0], atol=0.1)
    assert 20 <= places[500, 0] <= 25
    assert (places[:, 0] != user_positions(dropped, 0, 1)[:, 0]).all()


def test_blocked_links():
    direct = draw_trial(Scenario.paper(**SMALL, blocked_links=[[1, 2]]), 0, 0).direct
    assert np.argwhere(~direct.any(axis=(2, 3))).tolist() == [[1, 2]]
    assert not draw_trial(Scenario.paper(**SMALL, block_direct=True), 0, 0).direct.any()


def test_estimation_error_has_the_stated_power():
    true = draw_trial(Scenario.paper(), 0, 0)
    noisy = estimate(true, -10, 0, 0)
    for name in ("direct", "bs_ris", "ris_ue"):
        link = getattr(true, name)
        assert_allclose(
            np.linalg.norm(getattr(noisy, name) - link) ** 2,
            np.linalg.norm(link) ** 2 / 10,
            rtol=0.06,
        )


@pytest.mark.parametrize(
    ("scenario", "trials", "message"),
    [
        ({"elements": 10**6}, 1, "GB of memory"),
        ({}, 10**6, "GB of memory"),
        ({"users": {"square_origin_m": [0, 0, 5]}}, 1, "same point"),
    ],
)
def test_impossible_draws_are_refused(scenario, trials, message):
    with pytest.raises(InputError, match=message):
        draw_channels(Scenario.paper(**scenario), trials=trials)
