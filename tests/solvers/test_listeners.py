"""Secrecy, and floors and caps on what listeners receive, against closed forms and definitions."""

from dataclasses import replace

import numpy as np
import pytest
from documented import composite, run_method, with_all_axes
from helpers import (
    USERS_OBJECTIVES,
    any_channels,
    any_extended_channels,
    extended_channels,
    paper_problem,
    paper_solve,
    random_channels,
    with_error,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import eigh

import coopris
from coopris import Channels, Design, Ideal, InputError, InputWarning, Objective
from coopris.files.channels import collect_channels
from coopris.model.channels.channels import channel_set, documented_channels
from coopris.scenario.propagation import complex_normal

QUICK = {"max_iterations": 120, "anneal_rounds": 4}


def wiretap(seed, antennas):
    """One user and one listener, without a surface, at a noise of 1 W."""
    h, e = complex_normal(np.random.default_rng(seed), (2, antennas))
    e = e + (seed % 3) * h
    channels = Channels(
        direct=np.array([h, e])[None, :, None],
        serving_bs=[0, 0],
        listens=[False, True],
        frequency_hz=1e9,
        noise_power_w=1.0,
    )
    return h, e, channels


def solve(channels, options=None, **keys):
    problem = paper_problem(channels=channels, **{"power_w": 1.0, "surface": "none"} | keys)
    return problem, run_method(problem, "joint", options or {})


def listening(channels, *listeners):
    return replace(channels, listens=np.isin(range(channels.sizes.ue), listeners))


def beam_at_angle(h, e, share):
    """Return |hᴴw|² of the best unit beam that gives e this share of the most it can get."""
    between = np.arccos(abs(np.vdot(h, e)) / np.linalg.norm(h) / np.linalg.norm(e))
    return np.linalg.norm(h) ** 2 * np.cos(between - np.arccos(share**0.5)) ** 2, between


@pytest.mark.parametrize("antennas", [1, 2, 4, 8])
@pytest.mark.parametrize("power_w", [0.01, 1, 100, 1e5])
def test_secrecy_is_the_largest_generalised_eigenvalue(antennas, power_w):
    for seed in (0, 1, 2, 8):
        h, e, channels = wiretap(seed, antennas)
        pencil = (np.eye(antennas) + power_w * np.outer(x, x.conj()) for x in (h, e))
        exact = max(np.log2(eigh(*pencil, eigvals_only=True)[-1]), 0)
        found = solve(channels, objective="secrecy", power_w=power_w)[1]
        assert found.objective == pytest.approx(exact, rel=5e-4, abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("part", [0.1, 0.6, 0.98])
@pytest.mark.parametrize("limit", ["min_received_w", "max_received_w"])
def test_the_beam_turns_by_just_the_angle_that_a_limit_needs(seed, part, limit):
    h, e, channels = wiretap(seed, antennas=2 + seed % 4)
    unturned = np.cos(beam_at_angle(h, e, 1)[1]) ** 2
    share = unturned + part * (1 - unturned) if "min" in limit else unturned * (1 - part)
    limit_w = 10 * share * np.linalg.norm(e) ** 2
    found = solve(channels, power_w=10, **{limit: limit_w})[1]
    assert found.feasible and found.results["received_w"][1] == pytest.approx(limit_w, rel=1e-3)
    exact = np.log2(1 + 10 * beam_at_angle(h, e, share)[0])
    assert found.sum_rate == pytest.approx(exact, rel=5e-4)


def test_the_least_power_that_charges_a_listener_goes_along_its_channel():
    _, e, channels = wiretap(0, 4)
    found = solve(channels, objective="least_power", min_received_w=0.2)[1]
    assert found.objective == pytest.approx(0.2 / np.linalg.norm(e) ** 2, rel=5e-4)


def literal(problem, design):
    """Return the received powers and the secrecy rate, by their definitions."""
    channels = problem.channels
    stations, receivers, subcarriers, antennas, _ = channels.sizes
    rows = composite(problem, design).reshape(stations, receivers, -1, subcarriers, antennas)
    z = np.einsum("qrakn,quksn->rukas", rows, with_all_axes(channels, design.precoder))
    covariance = z @ z.conj().swapaxes(-1, -2)

    def rate(receiver, user):
        noise = channels.noise_power_w[receiver, :, None, None] * np.eye(z.shape[3])
        total = covariance[receiver].sum(axis=0) + noise
        ratio = np.linalg.det(total) / np.linalg.det(total - covariance[receiver, user])
        return np.log2(ratio.real).mean()

    listeners = np.flatnonzero(channels.listens)
    leads = [rate(u, u) - max(rate(e, u) for e in listeners) for u in range(receivers)]
    return (abs(z) ** 2).sum(axis=(1, 2, 3, 4)), channels.weight @ np.maximum(leads, 0)


@settings(max_examples=40)
@given(
    any_channels() | any_extended_channels(),
    st.sampled_from([*USERS_OBJECTIVES, "secrecy", "secrecy"]),
    st.sampled_from(["none", "diagonal", "bd", "connected", "star"]),
    st.sampled_from([{}, {"min_received_w": 0.3}, {"max_received_w": 0.01}]),
    st.sampled_from(["station", "antenna"]),
)
def test_what_is_reported_follows_the_definitions(channels, objective, surface, limits, limit):
    assume(channels.sizes.ue > 1)
    channels = listening(channels, 0, 2)
    keys = {"objective": objective, "surface": surface, "power_limit": limit, "min_rate": 0.01}
    problem, found = solve(channels, QUICK, element=Ideal(), **keys, **limits)
    received_w, secrecy = literal(problem, found.run.design)
    assert_allclose(found.results["received_w"], received_w, rtol=1e-9, atol=1e-14)
    assert not found.rate[channels.listens].any()
    assert objective != "secrecy" or found.objective == pytest.approx(secrecy, abs=1e-9)
    heard = received_w[channels.listens]
    assert heard.max() <= limits.get("max_received_w", np.inf) * (1 + 1e-6)
    ratios = found.rate[~channels.listens] / 0.01, heard / limits.get("min_received_w", 1e-300)
    has_floor = "min_received_w" in limits
    assert found.feasible == (min(map(min, ratios[: 1 + has_floor])) >= 1 - 1e-6)


@pytest.mark.parametrize("surface", ["active", "lossy_surface:Lossy"])
def test_secrecy_gains_on_the_design_for_the_sum_rate(surface):
    channels = listening(random_channels(2, (0, 0, 0), k=2, n=2, m=6), 1)
    keys = {"surface": surface, "element": "ideal", "power_dbm": 30}
    careless = paper_solve(channels, **keys)
    rated = coopris.evaluate(channels, careless, surface=surface, objective="secrecy")
    careful = paper_solve(channels, objective="secrecy", **keys)
    assert careful["objective"] > 1.02 * rated["objective"]


@pytest.mark.parametrize("method", ["joint", "sca", "wmmse", "distributed", "zf", "ao"])
def test_a_listener_that_is_not_asked_about_changes_no_design(method):
    whole = listening(random_channels(1, (1, 0, 1, 0)), 2)
    alone = documented_channels(channel_set(whole).take("ue", np.flatnonzero(~whole.listens)))
    keys = {"power_dbm": 30, "surface": "diagonal", "method": method, "options": QUICK}
    first, second = (paper_solve(each, **keys) for each in (whole, alone))
    assert_allclose(first["precoder"][0, [0, 1, 3]], second["precoder"][0])
    assert not first["precoder"][0, 2].any() and first["received_w"][0, 2] > 0


class Harvest(Objective):
    def value(self, rate, power_w, weight, received_w):
        return received_w[weight == 0].sum()


def test_an_objective_may_ask_for_the_received_powers():
    channels = listening(extended_channels(0, ((1, 1, 1),), a=2, k=1), 1, 2)
    rows = channels.direct[0, 1:, 0].reshape(-1, 3).conj()
    found = solve(channels, objective=Harvest())[1]
    assert found.objective == pytest.approx(np.linalg.norm(rows, 2) ** 2, rel=5e-4)


def test_wrong_slopes_by_the_received_powers_are_found():
    class Wrong(Harvest):
        def slopes(self, rate, power_w, weight, received_w):
            return 0, 0, -1.0 * (weight == 0)

    with pytest.raises(InputError, match=r"received powers .* wrong sign"):
        solve(wiretap(0, 2)[2], objective=Wrong())


@pytest.mark.parametrize("keys", [{"objective": "secrecy"}, {"max_received_dbm": 5}, {}])
def test_one_surface_for_copies_of_a_trial_is_that_trial_s_design(keys):
    channels = listening(random_channels(4, (0, 0), k=1, n=2, m=4), 1)
    copies = collect_channels(lambda _: channels, range(3), {}).to_xarray()
    keys = keys | {"power_dbm": 30, "surface": "diagonal", "element": "ideal"}
    shared, alone = paper_solve(copies, one_surface=True, **keys), paper_solve(channels, **keys)
    assert shared["feasible"].all()
    assert_allclose(shared["objective"], alone["objective"].item(), rtol=1e-2)


def test_a_floor_out_of_reach_gives_the_closest_design_and_a_warning():
    _, e, channels = wiretap(0, 3)
    with pytest.warns(InputWarning, match="floors and caps are not met"):
        found = coopris.solve(channels, power_dbm=30, surface="none", min_received_dbm=45)
    assert not found["feasible"].item()
    assert found["received_w"][0, 1] == pytest.approx(np.linalg.norm(e) ** 2, rel=1e-2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"min_received_dbm": [0, 0]}, r"2 values; give one, or one for each listener \(1\)"),
        ({"min_received_dbm": 3, "max_received_dbm": 0}, "floor .* lies above its cap"),
        ({"max_received_dbm": np.nan}, "max_received_dbm takes .* but got nan"),
        ({"max_received_dbm": 0, "method": "wmmse"}, "wmmse does not take floors or caps"),
        ({"max_received_dbm": 0, "objective": "least_power"}, "needs a rate floor"),
        ({"method": lambda problem: Design(np.full((2, 1, 2), 0.1))}, "receiver 1 is a listener"),
    ],
)
def test_bad_questions_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        coopris.solve(wiretap(0, 2)[2], power_dbm=30, surface="none", **keys)


@pytest.mark.parametrize("keys", [{"objective": "secrecy"}, {"min_received_dbm": -10}])
def test_questions_on_listeners_need_one_and_exact_channels(keys):
    with pytest.raises(InputError, match="needs a listener"):
        paper_solve(random_channels(), power_dbm=30, **keys)
    with pytest.raises(InputError, match="known error does not fit secrecy"):
        paper_solve(with_error(listening(random_channels(), 1)), power_dbm=30, **keys)


@pytest.mark.parametrize(("cap_dbm", "precision"), [(-90, "single"), (-130, "double")])
@pytest.mark.parametrize("surface", ["none", "diagonal"])
def test_a_cap_far_below_the_noise_costs_no_more_than_a_null(surface, cap_dbm, precision):
    channels = listening(random_channels(1, (0, 1, 0, 1), k=2, m=4), 2, 3)
    keys = {"power_dbm": 30, "surface": surface, "options": {"precision": precision}}
    mild, deep = (paper_solve(channels, max_received_dbm=x, **keys) for x in (-50, cap_dbm))
    assert deep["feasible"].item() and deep["sum_rate"] > 0.99 * mild["sum_rate"]


def test_a_user_without_a_weight_or_a_channel_gives_an_idle_station_a_probing_stream():
    channels = listening(random_channels(0, (0, 1, 0), k=1, weight=[1, 0, 0]), 2)
    reaches = np.array([[1, 0, 0], [0, 0, 1]])[..., None, None]
    channels = replace(channels, direct=channels.direct * reaches)
    found = solve(channels, objective="least_power", min_received_w=0.1)[1]
    assert found.objective == pytest.approx(0.1 / np.linalg.norm(channels.direct[1, 2]) ** 2, 5e-4)
