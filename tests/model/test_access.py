"""The rates under each access, with extra streams, against loops written from their definitions."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import extended_channels, random_channels
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import coopris
from coopris import Design, InputError, Problem
from coopris.scenario.propagation import complex_normal
from coopris.solvers.methods import BUILT_IN

ACCESSES = ["linear", "noma", "rate_splitting", "dirty_paper"]
SERVING, LISTENS = np.array([1, 0, 1, 1, 0, 0]), np.array([0, 0, 0, 0, 1, 1], bool)
USERS = np.flatnonzero(~LISTENS)


def heard_channels(seed=0):
    return random_channels(seed, SERVING, listens=LISTENS)


def any_solution(access, extra, seed=0):
    """Return the variables that another program would store."""
    generator = np.random.default_rng(seed)
    found = {"precoder": complex_normal(generator, (6, 3, 3)) * ~LISTENS[:, None, None] / 10}
    found["phase_rad"] = generator.uniform(-3, 3, (2, 5))
    if access in ("noma", "dirty_paper"):
        found["order"] = np.zeros(6, int)
        found["order"][[0, 2, 3]] = generator.permutation(3)
    if access == "rate_splitting":
        found["common_precoder"] = complex_normal(generator, (2, 3, 3)) / 5
        found["common_rate"] = np.zeros(6)
    if extra:
        found["extra_precoder"] = complex_normal(generator, (2, 3, extra, 3)) / 20
    return found


class ByDefinition:
    def __init__(self, channels, found, access):
        reflected = channels.ris_ue.conj() * np.exp(1j * found["phase_rad"])[:, None, None]
        rows = channels.direct.conj() + np.einsum("qukm,qkmn->qukn", reflected, channels.bs_ris)
        self.private = abs(np.einsum("vukn,vkn->uvk", rows[SERVING], found["precoder"])) ** 2
        common = found.get("common_precoder", np.zeros((2, 3, 3)))
        self.common = abs(np.einsum("qukn,qkn->uqk", rows, common)) ** 2
        extra = found.get("extra_precoder", np.zeros((2, 3, 1, 3)))
        self.extra = (abs(np.einsum("qukn,qksn->uqsk", rows, extra)) ** 2).sum(axis=(1, 2))
        self.noise = channels.noise_power_w + self.extra
        self.order, self.access = found.get("order", np.zeros(6)), access

    def decoded(self, at, user):
        is_removed = (SERVING[user] == SERVING) & (self.order < self.order[user])
        others = [v for v in USERS if v != user and not is_removed[v]]
        rest = self.noise[at] + self.private[at, others].sum(0) + self.common[at, 1 - SERVING[at]]
        return np.log2(1 + self.private[at, user] / rest)

    def decoders(self, user):
        later = [
            v for v in USERS if SERVING[v] == SERVING[user] and self.order[v] > self.order[user]
        ]
        return [user, *later] if self.access == "noma" else [user]

    def rate(self, user):
        return min(self.decoded(at, user).mean() for at in self.decoders(user))

    def common_capacity(self, cell):
        rest = self.noise + self.private.sum(axis=1) + self.common[:, 1 - cell]
        rate = np.log2(1 + self.common[:, cell] / rest).mean(axis=1)
        return rate[USERS[SERVING[USERS] == cell]].min()

    def secret(self, user):
        rest = self.noise + self.private.sum(axis=1) - self.private[:, user]
        leaks = np.log2(1 + self.private[:, user] / rest)[LISTENS]
        margins = [self.decoded(at, user) - leak for at in self.decoders(user) for leak in leaks]
        return np.maximum(margins, 0).mean(axis=1).min()


@settings(max_examples=40)
@given(st.integers(0, 999), st.sampled_from(ACCESSES), st.integers(0, 2))
def test_evaluate_follows_the_definitions(seed, access, extra):
    channels, found = heard_channels(seed), any_solution(access, extra, seed)
    truth, common = ByDefinition(channels, found, access), np.zeros(6)
    if access == "rate_splitting":
        common[[0, 2, 3]] = truth.common_capacity(1) * np.array([0.7, 0, 0.3])
        common[1] = truth.common_capacity(0) / 2
        found["common_rate"] = common
    rated = coopris.evaluate(channels, found, power_dbm=40, access=access, objective="secrecy")
    assert_allclose(rated["rate"][0, USERS], [truth.rate(u) + common[u] for u in USERS])
    assert_allclose(rated["objective"], sum(channels.weight[u] * truth.secret(u) for u in USERS))
    all_streams = truth.private.sum(axis=1) + truth.common.sum(axis=1) + truth.extra
    assert_allclose(rated["received_w"][0], all_streams.sum(axis=1))
    sent = sum((abs(x) ** 2).sum() for name, x in found.items() if name.endswith("precoder"))
    assert_allclose(rated["power_w"].sum(), sent)


def test_a_subcarrier_on_which_the_listener_hears_better_costs_no_secrecy():
    direct = np.sqrt([[15, 1], [3, 63]]).reshape(1, 2, 2, 1)
    keys = {"serving_bs": [0, 0], "listens": [0, 1], "frequency_hz": [1e9, 2e9], "noise_power_w": 1}
    even, secrecy = {"precoder": np.array([1, 1, 0, 0]).reshape(2, 2, 1)}, {"objective": "secrecy"}
    channels = coopris.Channels(direct=direct, **keys)
    rated = coopris.evaluate(channels, even, power_dbm=33.02, **secrecy)
    assert rated["objective"].item() == pytest.approx((4 - 2) / 2)
    found = coopris.solve(channels, power_dbm=30, surface="none", **secrecy)
    assert found["objective"].item() == pytest.approx((4 - 2) / 2, rel=1e-4)


@pytest.mark.parametrize("access", ACCESSES[1:])
def test_the_public_gradient_holds_for_every_stream(access):
    found = any_solution(access, 2)
    found.pop("common_rate", None)
    design = Design(setting=found.pop("phase_rad"), **found)
    problem = Problem(channels=heard_channels(), power_w=10, access=access, extra_streams=2)
    gradient, generator = coopris.rate_and_gradient(problem, design)[1], np.random.default_rng(1)
    for name in {*found, "setting"} - {"order"}:
        value = getattr(design, name)
        step = 1e-6 * value * generator.normal(size=value.shape)
        up, down = (
            coopris.sum_rate(problem, replace(design, **{name: value + x})) for x in (step, -step)
        )
        assert_allclose(np.vdot(getattr(gradient, name), step).real, (up - down) / 2, rtol=1e-5)


@pytest.mark.parametrize(
    ("access", "change", "keys", "message"),
    [
        ("noma", {}, {}, "it holds order; say which access"),
        (
            "noma",
            {"order": None, "decoding_order": np.arange(6)},
            {},
            "decoding_order, but no order",
        ),
        ("linear", {}, {"access": "noma"}, "order"),
        ("noma", {"order": [1, 1, 2, 3, 0, 0]}, {"access": "noma"}, "counted from 1"),
        ("noma", {"order": [0, 0, 1, 1, 0, 0]}, {"access": "noma"}, "station 1 the places 0 to 2"),
        ("rate_splitting", {}, {"access": "linear"}, "common_precoder, but the access is 'linear'"),
        ("rate_splitting", {"common_rate": None}, {}, "common_rate"),
        ("rate_splitting", {"common_rate": [9, 0, 0, 0, 0, 0]}, {}, "adds up to 9 in the cell"),
        ("rate_splitting", {"common_rate": [-1, 0, 0, 0, 0, 0]}, {}, "it is -1 for user 0"),
        ("linear", {"p_c": np.ones((2, 3, 3))}, {}, "p_c, but no common_precoder"),
        ("linear", {"extra_precoder": np.ones((2, 3, 1, 3))}, {}, "over its budget"),
        ("linear", {"extra_precoder": np.zeros((2, 3, 2, 3))}, {"extra_streams": 1}, "extra_prec"),
    ],
)
def test_a_doubtful_or_infeasible_file_is_refused(access, change, keys, message):
    found = {name: x for name, x in (any_solution(access, 0) | change).items() if x is not None}
    with pytest.raises(InputError, match=message):
        coopris.evaluate(heard_channels(), found, power_dbm=35, **keys)


@pytest.mark.parametrize(
    ("channels", "keys", "message"),
    [
        (extended_channels(serves=[[1, 1]]), {"access": "noma"}, "users with one antenna"),
        (extended_channels(serves=[[1, 1]]), {"access": "rate_splitting"}, "linear or dirty_paper"),
        (extended_channels(), {"access": "dirty_paper"}, "several stations serve one user"),
        (random_channels(), {"access": "rsma"}, "unknown access 'rsma'"),
        (random_channels(), {"access": "noma", "method": "zf"}, "zf does not take NOMA"),
        (random_channels(), {"extra_streams": 1, "cooperation": False}, "not take extra streams"),
        (random_channels(), {"access": "noma", "one_surface": True}, "one_surface needs linear"),
        (random_channels(), {"extra_streams": 1, "outage": 0.1}, "outage does not take extra"),
        (
            random_channels(),
            {"access": "noma", "surface": "active", "hardware": {"power_dbm": 0, "noise_dbm": 0}},
            "needs a passive surface",
        ),
    ],
)
def test_what_does_not_fit_is_refused_with_the_cause(channels, keys, message):
    with pytest.raises(InputError, match=message):
        coopris.solve(channels, power_dbm=30, **keys)


@pytest.mark.parametrize("method", sorted(BUILT_IN.keys() - {"joint"}))
@pytest.mark.parametrize("keys", [{"access": "dirty_paper"}, {"extra_streams": 1}])
def test_no_other_method_passes_over_them(method, keys):
    with pytest.raises(InputError, match=r"does not take .*; use the method joint"):
        coopris.solve(random_channels(), power_dbm=30, method=method, **keys)
