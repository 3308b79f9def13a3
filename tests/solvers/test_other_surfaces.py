"""STAR, active and sparsely wired surfaces, against closed forms and literal transcriptions."""

from dataclasses import replace

import numpy as np
import pytest
from documented import run_method, surface_power
from helpers import (
    EFFICIENCY,
    QUICK,
    USERS_OBJECTIVES,
    any_channels,
    any_extended_channels,
    extended_channels,
    paper_solve,
    random_channels,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize

import coopris
from coopris import Design, Ideal, InputError, Problem
from coopris.model.problem import instance_of
from coopris.model.surfaces.wiring import Wiring
from coopris.solvers.reductions.estimates import Believed

ACTIVE = {"power_dbm": 27, "noise_dbm": 10, "max_gain_db": 6}
KINDS = {
    "star": ("star", {}),
    "coupled": ("star", {"coupled": True}),
    "active": ("active", ACTIVE),
    "unitary": ("connected", {"reciprocal": False}),
    "band": ("connected", {"wiring": "band:2"}),
    "stem": ("connected", {"wiring": "stem:1"}),
}
SHORT = {"max_iterations": 300}
BEHIND = np.array([[1, 0, 0], [0, 1, 1]])


def solve(channels, surface, hardware=None, **keys):
    keys = {"power_dbm": 30, "element": "ideal"} | keys
    return paper_solve(channels, surface=surface, hardware=hardware, **keys)


def rate(*arguments, **keys):
    return solve(*arguments, **keys)["sum_rate"].item()


def transcribed(channels, found):
    """Return the rates and the surfaces' powers, from the file's variables alone."""
    stations, users, subcarriers = channels.direct.shape[:3]
    rates, sent = np.zeros(users), np.zeros(stations)
    noise = 10 ** (ACTIVE["noise_dbm"] / 10 - 3) * ("gain" in found)

    def theta(q, is_behind):
        if "through_share" in found:
            share = found["through_share"][q]
            phase = found["through_phase_rad" if is_behind else "phase_rad"][q]
            return np.diag(np.sqrt(share if is_behind else 1 - share) * np.exp(1j * phase))
        if "gain" in found:
            return np.diag(found["gain"][q] * np.exp(1j * found["phase_rad"][q])) * (not is_behind)
        return block_diag(*found["scattering"][q]) * (not is_behind)

    for k in range(subcarriers):
        w = found["precoder"][:, :, k].reshape(stations, -1, channels.direct.shape[-1])
        for q in range(stations):
            sent[q] += np.linalg.norm(theta(q, False) @ channels.bs_ris[q, k] @ w[q].T) ** 2
            sent[q] += noise * np.linalg.norm(theta(q, False)) ** 2
        for u in range(users):
            z, rest = 0, channels.noise_power_w[u, k] * np.eye(2)
            for q in range(stations):
                leaving = channels.ris_ue[q, u, k].conj() @ theta(q, channels.transmitted[q, u])
                z = z + (channels.direct[q, u, k].conj() + leaving @ channels.bs_ris[q, k]) @ w[q].T
                rest = rest + noise * leaving @ leaving.conj().T
            own = z[:, 2 * u : 2 * u + 2]
            total = rest + z @ z.conj().T
            ratio = np.linalg.det(total) / np.linalg.det(total - own @ own.conj().T)
            rates[u] += np.log2(ratio.real) / subcarriers
    return rates, sent


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("suffix", [".nc", ".mat"])
def test_a_file_s_variables_give_its_rates_and_keep_the_constraints(kind, suffix, folder):
    channels = extended_channels(transmitted=BEHIND)
    coopris.save(channels, f"c{suffix}")
    coopris.save(solve(f"c{suffix}", *KINDS[kind], options=SHORT), f"s{suffix}")
    found = {name: x.values[0] for name, x in coopris.load_solution(f"s{suffix}").data_vars.items()}
    rates, sent = transcribed(channels, found)
    assert_allclose(found["rate"], rates, rtol=1e-8, atol=1e-12)
    assert_allclose(
        coopris.evaluate(f"c{suffix}", f"s{suffix}")["rate"][0], rates, rtol=1e-8, atol=1e-12
    )
    if kind == "active":
        assert sent.max() <= 10**-0.3 * (1 + 1e-9) and found["gain"].max() <= 10**0.3 * (1 + 1e-9)
    if kind == "coupled":
        assert_allclose(np.cos(found["phase_rad"] - found["through_phase_rad"]), 0, atol=1e-9)
    if "susceptance" in found:
        b, (m, n) = found["susceptance"], np.indices((4, 4))
        off = abs(m - n) > 2 if kind == "band" else (m != n) & (np.minimum(m, n) > 0)
        assert not b[..., off].any() and b[..., ~off].all() and (b == b.swapaxes(2, 3)).all()
        assert_allclose((np.eye(4) + 1j * b) @ found["scattering"], np.eye(4) - 1j * b, atol=1e-6)


@pytest.mark.parametrize(
    "keys", [{"wiring": "band:1"}, {"wiring": "stem:1"}, {"reciprocal": False}]
)
def test_for_one_user_a_tree_reaches_the_fully_connected_closed_form(keys):
    channels = random_channels(4, [0], k=1, n=1, m=16, weight=1.0, noise_power_w=1.0)
    best = abs(channels.direct.item()) + np.linalg.norm(channels.ris_ue) * np.linalg.norm(
        channels.bs_ris
    )
    assert rate(channels, "connected", keys) == pytest.approx(np.log2(1 + best**2), rel=1e-5)


def test_a_stem_of_three_serves_two_users_like_the_full_wiring():
    channels = random_channels(1, [0, 0], k=1, m=12)
    full, stem, tree = (
        rate(channels, "connected", {"wiring": x}) for x in ("full", "stem:3", "band:1")
    )
    assert stem > 0.999 * full and 0.99 * full > tree > rate(channels, "diagonal")


@pytest.mark.parametrize("text", ["full", "band:1", "band:3", "stem:1", "stem:3", "stem:9"])
def test_eliminating_from_the_last_port_fills_in_nothing(text):
    mask = Wiring.named(text, 6).mask
    for port in range(6):
        earlier = np.flatnonzero(mask[port, :port])
        assert mask[np.ix_(earlier, earlier)].all()


@pytest.mark.parametrize("coupled", [False, True])
@pytest.mark.parametrize("side", [0, 1])
def test_a_star_with_all_users_on_one_side_is_a_diagonal_surface(coupled, side):
    channels = random_channels(2, (0, 0, 0), k=1, m=12)
    sided = replace(channels, transmitted=np.full((1, 3), side))
    assert rate(sided, "star", {"coupled": coupled}) == pytest.approx(
        rate(channels, "diagonal"), rel=1e-4
    )
    assert rate(sided, "diagonal") == pytest.approx(
        rate(channels, ["diagonal", "none"][side]), rel=1e-4
    )


@pytest.mark.parametrize("method", ["sca", "distributed", "wmmse", "joint"])
@pytest.mark.parametrize("cooperation", [True, False])
def test_every_method_designs_as_if_the_users_behind_had_no_path(method, cooperation):
    channels = random_channels(3, (0, 1, 1), transmitted=BEHIND)
    cut = replace(
        channels, transmitted=None, ris_ue=channels.ris_ue * (1 - BEHIND)[..., None, None]
    )
    keys = {"method": method, "cooperation": cooperation, "options": QUICK}
    assert rate(channels, "bd", **keys) == pytest.approx(rate(cut, "bd", **keys), rel=1e-6)


@pytest.mark.parametrize(("cap_db", "power_dbm"), [(40, 30), (3, 50), (-2, 30)])
def test_one_active_link_reaches_the_optimum_of_its_gains(cap_db, power_dbm):
    channels = random_channels(5, [0], k=1, n=1, m=6, weight=1.0, noise_power_w=1.0)
    h, g, d = (abs(link).ravel() for link in (channels.bs_ris, channels.ris_ue, channels.direct))
    budget = {"type": "ineq", "fun": lambda a: 10 ** (power_dbm / 10 - 3) - a**2 @ (h**2 + 0.1)}
    best = minimize(  # all phases are aligned, and the station sends all that it may
        lambda a: -np.log2(1 + (d[0] + a @ (g * h)) ** 2 / (1 + 0.1 * a**2 @ g**2)),
        np.full(6, 0.1),
        bounds=[(0, 10 ** (cap_db / 20))] * 6,
        constraints=budget,
        tol=1e-12,
    )
    keys = {"power_dbm": power_dbm, "noise_dbm": 20, "max_gain_db": cap_db}
    assert rate(channels, "active", keys) == pytest.approx(-best.fun, rel=1e-5)


def test_an_active_surface_s_power_counts_in_the_objectives():
    channels = random_channels(6, (0, 0), k=2, m=8, noise_power_w=1.0)
    channels = replace(channels, direct=channels.direct / 100)
    keys = {"power_dbm": 40, "noise_dbm": -10, "max_gain_db": 30}
    for question in (
        {"objective": "least_power", "min_rate": 1},
        {"objective": EFFICIENCY},
    ):
        found = coopris.evaluate(channels, solve(channels, "active", keys, **question))
        surface, total = (found[name].sum().item() for name in ("surface_power_w", "power_w"))
        assert found["feasible"] and surface > 0.1 * total
        total += surface
        expected = total if "min_rate" in question else found["sum_rate"] / (total + 1)
        assert_allclose(found["objective"], expected)


@pytest.mark.slow
@pytest.mark.parametrize("channels", [random_channels(8, m=8), extended_channels(8, m=8)], ids="12")
def test_no_surface_is_below_one_that_it_contains(channels):
    rates = {kind: rate(channels, *KINDS[kind]) for kind in KINDS if kind != "active"}
    diagonal, full = rate(channels, "diagonal"), rate(channels, "connected")
    quiet = {"power_dbm": 80, "noise_dbm": -200, "max_gain_db": 0}
    assert min(*rates.values(), rate(channels, "active", quiet)) >= diagonal * (1 - 1e-4)
    assert rates["unitary"] >= full > rates["band"]


@settings(max_examples=30)
@given(
    any_channels() | any_extended_channels(),
    st.sampled_from([*KINDS.values(), ("lossy_surface:LoudStar", {})]),
    st.sampled_from(list(USERS_OBJECTIVES)),
    st.sampled_from(["station", "antenna"]),
)
def test_every_kind_takes_every_objective_and_user(channels, kind, objective, limit):
    keys = {"objective": objective, "min_rate": 0.01, "power_limit": limit}
    problem = Problem(
        channels=channels,
        power_w=1,
        surface=kind[0],
        hardware_keys=kind[1],
        element=Ideal(),
        **keys,
    )
    found = run_method(problem, "joint", QUICK)  # it checks every constraint
    assert found.run.history[-1] == pytest.approx(found.objective)
    assert len(found.run.history) <= QUICK["max_iterations"] + 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "build", [lambda **x: random_channels(0, (0, 1, 1), **x), extended_channels]
)
def test_the_public_gradient_equals_central_differences(kind, build):
    surface, keys = KINDS[kind]
    problem = Problem(
        channels=build(transmitted=BEHIND),
        power_w=1,
        surface=surface,
        hardware_keys=keys,
        element=Ideal(),
    )
    design = run_method(problem, "joint", {"max_iterations": 3}).run.design
    gradient, generator = coopris.rate_and_gradient(problem, design)[1], np.random.default_rng(0)
    parts = design.precoder, design.setting
    steps = [1e-6 * generator.normal(size=x.shape) * x for x in parts]
    up, down = (
        coopris.rate_and_gradient(
            problem, Design(*(x + sign * s for x, s in zip(parts, steps, strict=True)))
        )[0]
        for sign in (1, -1)
    )
    expected = np.vdot(gradient.precoder, steps[0]) + np.vdot(gradient.setting, steps[1])
    assert (up - down) / 2 == pytest.approx(expected.real, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "name", "change", "message"),
    [
        ("star", "through_share", lambda x: x + 1, "through_share is infeasible"),
        ("coupled", "through_phase_rad", lambda x: x + 0.1, "90° apart"),
        ("active", "gain", lambda x: 0 * x + 3, "gain is infeasible"),
        ("active", "gain", lambda x: 0 * x + 1.99, "surface 0 sends"),
        ("unitary", "scattering", lambda x: 1.01 * x, "not unitary"),
        ("band", "scattering", lambda x: -x, "scattering is not"),
    ],
)
def test_evaluate_names_the_broken_constraint(kind, name, change, message):
    channels = extended_channels(transmitted=BEHIND)
    found = solve(channels, *KINDS[kind], options=SHORT)
    with pytest.raises(InputError, match=message):
        coopris.evaluate(
            channels, found.assign({name: found[name].copy(data=change(found[name].values))})
        )


def test_another_program_s_solution_is_rated_by_its_variables_and_the_keys_given():
    channels = extended_channels(transmitted=BEHIND)
    for kind in ("star", "band", "unitary", "active"):
        found = solve(channels, *KINDS[kind], options=SHORT)
        bare, keys = found.drop_attrs(), {"power_dbm": 30, "hardware": KINDS[kind][1]}
        assert_allclose(coopris.evaluate(channels, bare, **keys)["rate"], found["rate"])
        if kind == "band":
            with pytest.raises(InputError, match="joins the ports 0 and 2"):
                coopris.evaluate(channels, found, hardware={"wiring": "band:1"})
        elif kind != "star":
            with pytest.raises(InputError, match="hardware"):
                coopris.evaluate(channels, bare, power_dbm=30)


@pytest.mark.parametrize(
    ("surface", "hardware", "keys", "message"),
    [
        ("star", {}, {"element": "circuit"}, "ideal element only"),
        ("active", {}, {"element": Ideal(bits=2)}, "takes no bits"),
        ("active", {}, {"method": "wmmse"}, "amplifies; use the method joint"),
        ("active", {}, {"cooperation": False}, "joint with cooperation"),
        ("active", {"power_dbm": "high"}, {}, "must be a number"),
        ("active", {"power_dbm": np.nan}, {}, "power_dbm holds NaN"),
        ("active", {"power_dbm": 1e9}, {}, "must lie from"),
        ("active", {"power_dmb": 1}, {}, "did you mean 'power_dbm'"),
        ("star", {"coupled": "perhaps"}, {}, "true or false"),
        ("star", {}, {"group_size": 2}, "needs the surface 'connected'"),
        ("diagonal", {"coupled": True}, {}, "belongs to star"),
        ("connected", {"wiring": "band:0"}, {}, "band:W or stem:W"),
        ("connected", {"reciprocal": False, "wiring": "stem:1"}, {}, "always reciprocal"),
        ("connected", {"reciprocal": False}, {"element": "circuit"}, "always reciprocal"),
    ],
)
def test_a_pairing_without_meaning_is_refused(surface, hardware, keys, message):
    with pytest.raises(InputError, match=message):
        solve(random_channels(m=4), surface, hardware, **keys)


def test_an_active_surface_keeps_its_budget_on_channels_stronger_than_believed():
    channels = random_channels(m=4)
    problem = Problem(
        channels=channels, power_w=1, surface="active", hardware_keys=ACTIVE, element=Ideal()
    )
    believed = replace(problem, channels=replace(channels, bs_ris=channels.bs_ris / 3))
    design = run_method(
        problem, "joint", SHORT, reductions=[Believed(instance_of(believed))]
    ).run.design
    assert surface_power(problem, design).max() == pytest.approx(10**-0.3)
    assert coopris.sum_rate(problem, coopris.improve(problem, design)) > coopris.sum_rate(
        problem, design
    )
