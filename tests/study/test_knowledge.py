"""What a study's schemes know of the channels."""

from dataclasses import replace

import numpy as np
import pytest
from documented import composite, start_design
from helpers import ONE_CELL, extended_channels, paper_problem, random_channels, run, with_error
from numpy.testing import assert_allclose

import coopris
from coopris import InputError, InputWarning, Problem, Scenario
from coopris.files.channels import collect_channels
from coopris.jobs import designer
from coopris.model.problem import instance_of
from coopris.scenario.estimates import estimate, mmse_estimate, true_channels
from coopris.scenario.samplers import sampler_of

IDEAL = {"element": {"kind": "ideal"}}
SIGHT = {"bs_ris_rician_factor": 10, "ris_ue_rician_factor": 10}


def knowing(*kinds, **keys):
    return [{"name": kind, "surface": "diagonal", "knowledge": kind} | keys for kind in kinds]


def shared(seed):
    channels = random_channels(seed, serving=(0, 1), k=16, m=12)
    incident = np.stack([channels.bs_ris, 0.3 * channels.bs_ris[::-1, ::-1]], axis=1)
    return replace(channels, bs_ris=None, incident=incident, transmitted=[[0, 1], [0, 0]])


@pytest.mark.parametrize("surface", ["none", "diagonal", "connected"])
@pytest.mark.parametrize("draw", [shared, lambda seed: extended_channels(seed, k=16, m=12)])
def test_the_stated_variance_is_that_of_the_error_in_f(draw, surface):
    errors, stated, along = [], [], []
    for trial in range(40):
        true = Problem(channels=draw(trial), power_w=1.0, surface=surface, element="ideal")
        seen = replace(
            true, channels=mmse_estimate(true.channels, instance_of(true).ris, -3, 0, trial)
        )
        design = start_design(seen)
        known = composite(seen, design)
        error = composite(true, design) - known
        errors.append((abs(error) ** 2).reshape(*seen.channels.direct.shape[:2], -1).mean(axis=2))
        stated.append(seen.channels.error_variance.mean(axis=2))
        along.append(np.vdot(known, error).real / np.vdot(known, known).real)
    assert_allclose(np.mean(errors, axis=0), np.mean(stated, axis=0), rtol=0.08)
    assert abs(np.mean(along)) < 0.02


def test_the_robust_estimate_is_the_naive_one_shrunk():
    true = paper_problem(channels=random_channels(), power_w=1.0)
    naive, robust = (
        estimate(true.channels, 0, 4, 7),
        mmse_estimate(true.channels, instance_of(true).ris, 0, 4, 7),
    )
    assert_allclose(robust.ris_ue, naive.ris_ue / 2)


def test_the_truth_behind_an_estimate_has_its_error():
    given = with_error(extended_channels(n=2000))
    true = true_channels(given, 0, 0)
    assert true.error_variance is None
    power = (abs(true.direct - given.direct) ** 2).mean(axis=(3, 4))
    assert_allclose(power, given.error_variance, rtol=0.08)


def test_knowing_the_error_wins_back_a_part_of_the_loss():
    crowd = {"users": {"positions_m": [[38, y, 1.5] for y in range(4)]}, "users_per_cell": 4}
    keys = IDEAL | {"trials": 12, "power_dbm": 60, "scenario": crowd}
    schemes = [*knowing("perfect", "estimate", "robust"), "diagonal_joint"]
    rates = run(schemes=schemes, estimation_error_db=-10, **keys)["sum_rate"]
    perfect, naive, robust, default = rates.values
    assert (naive == default).all()
    assert (perfect == run(schemes=["diagonal_joint"], **keys)["sum_rate"].values[0]).all()
    assert naive.mean() * 1.1 < robust.mean() < perfect.mean()


def test_an_outage_holds_on_the_true_channels_of_a_study():
    keys = {"objective": "least_power", "min_rate": 2, "outage": 0.1, "estimation_error_db": -20}
    with pytest.warns(InputWarning, match="floors are not met"):
        summary = run(
            schemes=knowing("estimate", "robust"), trials=100, power_dbm=80, **keys | IDEAL
        )
    naive, robust = summary["feasible"].mean("trial").values.ravel()
    assert naive < 0.6 and 0.82 < robust < 0.97


def write_trials(path, trials):
    coopris.save(collect_channels(trials.__getitem__, range(len(trials)), {}).to_xarray(), path)
    return str(path)


def test_a_file_of_estimates_is_rated_on_a_truth_drawn_around_it(tmp_path):
    given = [
        with_error(random_channels(seed, (0, 0, 0), noise_power_w=1e-3, weight=1))
        for seed in range(4)
    ]
    config = IDEAL | {
        "channel_file": write_trials(tmp_path / "estimates.nc", given),
        "power_dbm": 30,
    }
    schemes = [*knowing("perfect", "estimate", "robust"), "diagonal_joint"]
    summary = coopris.run_study(config | {"schemes": schemes, "seed": 5}, progress=False)
    rates, true = summary["sum_rate"].values[:, 0, 2], true_channels(given[2], 5, 2)
    seen = true, replace(given[2], error_variance=None), given[2], given[2]
    for rate, channels in zip(rates, seen, strict=True):
        solution = coopris.solve(channels, power_dbm=30, surface="diagonal", element="ideal")
        assert_allclose(rate, coopris.evaluate(true, solution)["sum_rate"], rtol=1e-9)


@pytest.fixture
def designed(monkeypatch):
    """The draws of each design for statistics."""
    calls, design = [], designer.design_one_surface

    def noted(problem, draws, options):
        calls.append(draws)
        return design(problem, draws, options)

    monkeypatch.setattr(designer, "design_one_surface", noted)
    return calls


def test_statistics_lie_between_random_and_perfect_on_draws_of_their_own(designed):
    scenario = {"elements": 32, "block_direct": True, "fading": SIGHT}
    schemes = [*knowing("perfect", "statistics"), {"name": "diagonal_joint", "hold": "random"}]
    keys = {"trials": 30, "power_dbm": 70, "statistics_draws": 16, "scenario": scenario}
    perfect, statistics, random = run(schemes=schemes, **keys | IDEAL)["sum_rate"].values
    assert (statistics < perfect).all() and statistics.mean() > 0.95 * perfect.mean()
    assert random.mean() < 0.8 * perfect.mean()
    (draws,) = designed
    settings = ONE_CELL | scenario | {"fading": SIGHT | {"taps": 1}}
    rated = coopris.draw_channels(settings, trials=30)["ris_ue"].values
    entries = [*(each.ris_ue.flat[0] for each in draws), *rated.reshape(30, -1)[:, 0]]
    assert len(set(entries)) == 16 + 30


@pytest.mark.parametrize(
    "changes",
    [
        {"users": {"disc_centre_m": [38, 0, 1.5], "disc_radius_m": 4}},
        {"path_loss": {"ris_ue_shadowing_db": 8}},
    ],
)
def test_a_design_draw_keeps_the_positions_and_the_shadowing_of_its_trial(changes):
    fading = {"fading": {"taps": 1, "ris_ue_rician_factor": 1e6}}
    sampler = sampler_of(Scenario.paper(**ONE_CELL | changes | fading), 0)
    assert sampler.statistics_vary
    draw, trial, other = sampler.design_draw(3, 0), sampler(3), sampler(4)
    assert_allclose(draw.ris_ue, trial.ris_ue, rtol=0.01)
    assert not np.allclose(draw.ris_ue, other.ris_ue, rtol=0.01, atol=0)
    assert not np.allclose(draw.direct, trial.direct, rtol=0.01, atol=0)


def one_generator(generator):
    return two_generators(np.random.default_rng(0), generator)


def two_generators(generator, fading_generator):
    steering = np.exp(2j * np.pi * generator.random(6))
    return {
        "direct": np.zeros((1, 1, 1, 1)),
        "bs_ris": np.ones((1, 1, 6, 1)),
        "ris_ue": (fading_generator.normal() * steering)[None, None, None],
        "serving_bs": [0],
        "frequency_hz": [1e9],
        "noise_power_w": 1,
    }


@pytest.mark.parametrize(("function", "designs"), [(one_generator, 1), (two_generators, 3)])
def test_a_user_s_scenario_can_have_statistics_for_each_trial(function, designs, designed):
    config = {"scenario": {"kind": function}, "trials": 3, "power_dbm": 30, "statistics_draws": 4}
    schemes = knowing("perfect", "statistics")
    perfect, statistics = coopris.run_study(config | IDEAL | {"schemes": schemes}, progress=False)[
        "sum_rate"
    ]
    assert_allclose(statistics, perfect, rtol=1e-4)
    assert len(designed) == designs
    assert len({each.ris_ue.flat[0] for draws in designed for each in draws}) == 4 * designs


def test_a_file_gives_the_statistics_trials_that_are_neither_rated_nor_tuned_on(tmp_path, designed):
    trials = [random_channels(seed, [0], noise_power_w=1, weight=1) for seed in range(9)]
    config = {"channel_file": write_trials(tmp_path / "draws.nc", trials), "power_dbm": 30}
    config |= {
        "trials": 2,
        "tuning_trials": 3,
        "schemes": knowing("statistics", tune={"seed": [1]}),
    }
    coopris.run_study(config | {"statistics_draws": 4}, progress=False)
    for draws in designed:
        assert_allclose(
            [each.direct[:, :, :, 0] for each in draws], [each.direct for each in trials[5:]]
        )
    assert designed
    with pytest.raises(InputError, match="needs 5 trials of its own, but only 4"):
        coopris.run_study(config | {"statistics_draws": 5}, progress=False)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"schemes": knowing("robust")}, "knowledge: robust needs an error"),
        ({"schemes": knowing("estimate")}, "knowledge: estimate needs an error"),
        ({"schemes": knowing("statistical")}, "perfect, estimate, robust or statistics"),
        ({"schemes": knowing("robust", surface="active"), "estimation_error_db": 0}, "amplifies"),
        ({"schemes": knowing("robust", method="sca"), "estimation_error_db": 0}, "cannot count"),
        ({"schemes": knowing("statistics", surface="active")}, "amplifies"),
        ({"schemes": knowing("statistics", hold="random")}, "hold keeps them"),
        ({"schemes": knowing("statistics", method="ao")}, "needs the method joint"),
        ({"schemes": knowing("robust"), "estimation_error_db": 0, "outage": 0.1}, "there is none"),
        (
            {
                "schemes": knowing("perfect"),
                "sweep": {"key": "estimation_error_db", "values": [0, 1]},
            },
            "estimation_error_db would have no effect",
        ),
    ],
)
def test_what_does_not_fit_is_refused_before_any_solve(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


@pytest.mark.parametrize("key", [{"outage": 0.1}, {"statistics_draws": 8}])
def test_a_key_that_no_knowledge_reads_gets_a_warning(key):
    with pytest.warns(InputWarning, match=f"{min(key)} has no effect"):
        run(schemes=["none_joint"], min_rate=1e-3, **key)
