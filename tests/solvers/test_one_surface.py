"""One setting of the surfaces for many draws."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from helpers import (
    EFFICIENCY,
    ONE_CELL,
    USERS_OBJECTIVES,
    any_channels,
    any_extended_channels,
    paper_problem,
    paper_solve,
    random_channels,
    with_error,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import coopris
from coopris import Design, Ideal, InputError, InputWarning
from coopris.api import solving
from coopris.files.channels import collect_channels
from coopris.model import draws as model
from coopris.model.channels.channels import channel_set, links_of
from coopris.model.judging import checked, measures_of, objective_of
from coopris.model.problem import instance_of
from coopris.model.signals import rates
from coopris.scenario.propagation import complex_normal
from coopris.solvers.search.backends import backend_for

pytestmark = pytest.mark.filterwarnings("ignore:on fresh draws")


@pytest.fixture(autouse=True)
def cross_validation_only_where_it_is_tested(request, monkeypatch):
    """It repeats each search four times."""
    if "held_out" not in request.node.name and "command" not in request.fixturenames:
        monkeypatch.setattr(solving, "held_out_results", lambda _, draws, keys: [{}] * len(draws))
        monkeypatch.setattr(solving, "warn_of_overfit", lambda problem, rows: None)


def scattered(mean, count, spread=0.7):
    """Return draws around the links of ``mean``."""
    generator, links = np.random.default_rng(3), links_of(mean).items()
    return [
        replace(
            mean,
            **{
                name: link + spread * abs(link).mean() * complex_normal(generator, link.shape)
                for name, (_, link) in links
            },
        )
        for _ in range(count)
    ]


def as_file(draws):
    return collect_channels(draws.__getitem__, range(len(draws)), {}).to_xarray()


def asking(objective):
    return {"objective": objective, "min_rate": 0.5 if objective == "least_power" else None}


@pytest.mark.parametrize("surface", ["diagonal", "connected"])
@settings(max_examples=12)
@given(
    any_channels() | any_extended_channels(),
    st.sampled_from(USERS_OBJECTIVES),
    st.sampled_from(["station", "antenna"]),
)
def test_the_ascent_has_each_draw_s_rates_and_the_slope_of_its_merit(
    surface, channels, objective, power_limit
):
    keys = asking(objective) | {"surface": surface, "power_limit": power_limit}
    first = paper_problem(channels=with_error(channels), power_w=2.0, **keys)
    draws, first = list(map(channel_set, scattered(first.channels, 11))), instance_of(first)
    backend = backend_for(model.as_one_problem(first, draws, 8), "double")
    chain, generator = backend.chain, np.random.default_rng(0)
    backend.variables.randomise(generator, is_first=False)
    chain.beams.slack[...] = generator.uniform(0.1, 1, chain.beams.slack.shape)
    rate = (measures := chain.measure()).rate
    design = Design(chain.streams.precoder(chain.precoders(0)), *backend.variables.surfaces_of(0))
    values = []
    for draw, precoder in enumerate(model.draw_precoders(backend.problem, design)[:11]):
        alone = replace(first, channels=draws[draw])
        own = checked(alone, replace(design, precoder=precoder))
        assert_allclose(rate[draw], rates.user_rates(alone, own), rtol=1e-6, atol=1e-10)
        values.append(objective_of(alone, measures_of(alone, own)))
    repeated = [*model.draw_precoders(backend.problem, design)[:11]]
    same = model.with_precoders(design, repeated + repeated[:5])
    assert_allclose(backend.load(same).objective, np.mean(values), rtol=1e-6, atol=1e-9)

    backend.merit.begin_stage(2, measures)
    trial, direction = chain.optimiser.trial, generator.normal(size=chain.optimiser.trial.shape)
    direction[: chain.surface.size] = direction[: chain.surface.size, :1]
    point, merits = trial.copy(), []
    for step in (1e-7, -1e-7, 0):
        trial[...] = point + step * direction
        chain.evaluate()
        merits.append(chain.optimiser.trial_value[0, 0])
    slope = (chain.optimiser.trial_gradient * direction).sum()
    assert_allclose(slope, (merits[0] - merits[1]) / 2e-7, rtol=1e-4, atol=1e-5)


def single_user_gains(draws, reflected):
    """Return ‖f‖² over the noise, (setting, draw), for gᴴΘ of each setting and draw."""
    direct, incident = (
        np.array([getattr(x, name) for x in draws]) for name in ("direct", "bs_ris")
    )
    rows = direct[:, 0, 0, 0].conj() + np.einsum("sdm,dma->sda", reflected, incident[:, 0, 0])
    return (abs(rows) ** 2).sum(axis=2) / draws[0].noise_power_w.item()


def leaving(draws):
    return np.array([each.ris_ue[0, 0, 0] for each in draws]).conj()


@pytest.mark.parametrize("objective", USERS_OBJECTIVES)
def test_the_phases_are_the_best_of_a_fine_grid_for_the_mean_objective(objective):
    """The draws differ so much that the mean of logarithms would choose other phases."""
    draws = scattered(random_channels(serving=[0], k=1, n=1, m=2, weight=1), 5, spread=2)
    grid = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    gain = single_user_gains(
        draws, np.exp(1j * np.array([*product(grid, grid)]))[:, None] * leaving(draws)
    )
    rate, power_w = np.log2(1 + gain), np.geomspace(0.02, 1, 60)[:, None, None]
    best = {
        "proportional": np.log(rate).mean(axis=1).max(),
        "least_power": ((2**0.5 - 1) / gain).mean(axis=1).min(),
        "energy_efficiency": (np.log2(1 + power_w * gain) / (power_w + 1)).max(0).mean(1).max(),
    }.get("energy_efficiency" if objective == EFFICIENCY else objective, rate.mean(axis=1).max())
    keys = asking(objective) | {"surface": "diagonal", "element": "ideal", "one_surface": True}
    solution = paper_solve(as_file(draws), power_dbm=30, **keys)
    assert_allclose(solution["objective"].mean(), best, rtol=1.5e-3)


@pytest.mark.parametrize("surface", ["diagonal", "bd"])
def test_levels_and_switches_come_close_to_an_exhaustive_search(surface):
    draws = scattered(random_channels(serving=[0], k=1, n=2, m=4, weight=1), 10)
    signs = np.array([*product([1, -1], repeat=4)])[:, None]
    routes = permutations(range(4)) if surface == "bd" else [range(4)]
    reflected = np.concatenate([signs * leaving(draws)[:, list(route)] for route in routes])
    best = np.log2(1 + single_user_gains(draws, reflected)).mean(axis=1).max()
    keys = {"surface": surface, "element": Ideal(bits=1), "one_surface": True}
    found = paper_solve(as_file(draws), power_dbm=30, **keys)["sum_rate"].mean()
    assert 0.995 * best < found < best + 1e-9


@pytest.mark.parametrize(
    "keys",
    [
        {"surface": "bd"},
        {"surface": "connected", "group_size": 2, "element": "ideal"},
        {"surface": "star", "objective": "max_min"},
        {"surface": "lossy_surface:Lossy", "min_rate": 0.3},
    ],
    ids=lambda keys: keys["surface"],
)
def test_every_trial_holds_the_same_surfaces_and_precoders_of_its_own(keys):
    draws = as_file(scattered(random_channels(serving=(0, 1, 0), k=2, m=4), 6))
    solution = paper_solve(draws, power_dbm=30, one_surface=True, **keys)
    for name, values in solution.data_vars.items():
        if "element" in values.dims or "group" in values.dims:
            assert (values == values[0]).all(), name
    rated = coopris.evaluate(draws, solution, surface=keys["surface"])
    assert_allclose(rated["objective"], solution["objective"])
    assert solution["feasible"].all() and (rated["power_w"].max("bs") > 0.999).all()
    assert_allclose(
        solution["history"].isel(iteration=solution["iterations"]), solution["objective"]
    )
    held, random, each = (
        paper_solve(draws, power_dbm=30, hold=hold, **keys)["objective"].mean()
        for hold in (solution, "random", None)
    )
    assert random < held * 0.99 and held * 0.999 < solution["objective"].mean() < each


def test_equal_draws_and_a_single_one_get_the_design_of_one_trial():
    channels = random_channels(serving=(0, 0), k=2)
    keys = {"power_dbm": 30, "surface": "diagonal", "element": "ideal"}
    alone = paper_solve(channels, **keys)["sum_rate"].item()
    for count in (1, 3):
        together = paper_solve(as_file([channels] * count), one_surface=True, **keys)
        assert_allclose(together["sum_rate"], alone, rtol=1e-4)


def test_a_correlation_without_a_mean_is_found_and_holds_on_fresh_draws():
    """g is one fixed vector with a random gain, so its mean is exactly zero here."""
    mean = random_channels(serving=[0], k=1, n=1, m=8, weight=1, direct=np.zeros((1, 1, 1, 1)))
    gains = complex_normal(np.random.default_rng(0), (12,))
    design = [replace(mean, ris_ue=mean.ris_ue * x) for x in (*gains[:4], *-gains[:4])]
    fresh = as_file([replace(mean, ris_ue=mean.ris_ue * x) for x in gains[4:]])
    keys = {"power_dbm": 30, "surface": "diagonal", "element": "ideal"}
    solution = paper_solve(as_file(design), one_surface=True, **keys)
    held, known = (paper_solve(fresh, hold=hold, **keys) for hold in (solution, None))
    assert_allclose(held["sum_rate"], known["sum_rate"], rtol=1e-4)


@pytest.mark.parametrize("objective", ["sum_rate", "max_min", "least_power"])
@pytest.mark.filterwarnings("ignore:the rate floors are not met")
def test_a_user_who_is_blocked_in_one_draw_spoils_no_other(objective):
    draws = scattered(random_channels(serving=(0, 0), k=1), 5)
    is_reached = np.array([0, 1])[:, None, None]
    blocked = replace(
        draws[0], direct=draws[0].direct * is_reached, ris_ue=draws[0].ris_ue * is_reached
    )
    keys = asking(objective) | {"power_dbm": 30, "surface": "diagonal", "one_surface": True}
    solution = paper_solve(as_file([blocked, *draws[1:]]), **keys).isel(trial=slice(1, None))
    without = paper_solve(as_file(draws[1:]), **keys)
    assert solution["feasible"].all()
    assert_allclose(solution["objective"].mean(), without["objective"].mean(), rtol=0.05)


def test_estimates_get_their_outage_on_the_shared_surfaces():
    draws = as_file(scattered(with_error(random_channels(serving=[0], k=1)), 3))
    keys = asking("least_power") | {"surface": "diagonal", "outage": 0.1, "one_surface": True}
    solution = paper_solve(draws, power_dbm=40, **keys)
    assert solution["feasible"].all()
    assert_allclose(solution["outage_rate"], 0.5, rtol=0.01)


def test_the_iteration_limit_of_the_shared_search_shows():
    draws = as_file(scattered(random_channels(serving=[0], k=1), 3))
    solution = paper_solve(draws, power_dbm=30, one_surface=True, options={"max_iterations": 9})
    assert (solution["status"] == 1).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"surface": "active"}, "does not fit a surface that amplifies"),
        ({"hold": "random"}, "but hold keeps them"),
        ({"method": "sca"}, "needs the method joint"),
        ({"method": lambda problem: None}, "needs the method joint"),
        ({"cooperation": False}, "with cooperation"),
    ],
)
def test_what_does_not_fit_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        paper_solve(random_channels(), power_dbm=30, one_surface=True, **keys)


def test_users_must_stay_on_their_sides_and_the_draws_fit_the_memory(monkeypatch):
    channels = random_channels(serving=[0])
    sides = as_file([replace(channels, transmitted=[[side]]) for side in (0, 1)])
    with pytest.raises(InputError, match="transmitted differs between the draws 0 and 1"):
        coopris.solve(sides, power_dbm=30, surface="star", one_surface=True)
    with pytest.warns(InputWarning, match="one_surface has no effect"):
        coopris.solve(channels, power_dbm=30, surface="none", one_surface=True)
    monkeypatch.setenv("COOPRIS_MEMORY_LIMIT_GB", "1e-3")
    with pytest.raises(InputError, match="one surface for 4 draws"):
        paper_solve(as_file([random_channels()] * 4), power_dbm=30, one_surface=True)


def test_under_rayleigh_fading_the_user_is_shown_what_fresh_draws_give(command):
    cell = ONE_CELL | {"elements": 64, "block_direct": True, "noise_dbm": -100}
    draws, fresh = (coopris.draw_channels(cell, trials=n, seed=n) for n in (24, 200))
    with pytest.warns(InputWarning, match="on fresh draws, expect the sum rate to be"):
        found = coopris.solve(draws, power_dbm=20, one_surface=True)
    true = coopris.solve(fresh, power_dbm=20, hold=found, method="mrt")["sum_rate"]
    shown, margin = found["held_out_sum_rate"].mean(), 3 * true.std() / 24**0.5
    assert abs(shown - true.mean()) < margin < found["sum_rate"].mean() - true.mean()

    coopris.save(draws, "c.nc")
    flags = "--power-dbm", 20, "--one-surface", "--cores", 1, "--out", "s.mat"
    assert f"mean sum rate {shown:.4f} " in command("solve", "c.nc", *flags)[1]
    assert_allclose(coopris.load_solution("s.mat")["held_out_objective"].mean(), shown)


def test_a_held_out_draw_has_no_say_in_its_surfaces():
    draws, keys = scattered(random_channels(k=1), 8), asking("least_power") | {"power_dbm": 40}
    found = coopris.solve(as_file(draws), one_surface=True, **keys)
    others = coopris.solve(as_file(draws[:2] + draws[4:]), one_surface=True, **keys)
    held = coopris.solve(as_file(draws[2:4]), hold=others, **keys)
    for name in ("sum_rate", "objective", "feasible"):
        assert_allclose(found[f"held_out_{name}"][2:4], held[name])
    assert found["held_out_objective"].attrs["units"] == "W"
