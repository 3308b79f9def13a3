"""A user's function in place of the scenario."""

import numpy as np
import pytest
from helpers import extended_channels, random_channels
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from coopris import InputError, InputWarning
from coopris.study.config import Config
from coopris.study.plan import Plan

CELL = {"serving_bs": [0], "frequency_hz": 3.5e9, "noise_power_w": 1}
BUFFER = np.zeros(2, complex)


def rayleigh(generator, antennas, gain=1.0):
    direct = generator.normal(size=(antennas, 2)) @ [1, 1j]
    return {"direct": gain * direct, **CELL}


def study(function, **keys):
    scenario = {"kind": function} | keys.pop("scenario", {})
    keys = {"trials": 3, "power_dbm": 30, "schemes": "none_joint", "scenario": scenario} | keys
    return coopris.run_study(keys, progress=False)


def test_its_keywords_are_swept_on_paired_trials_and_keep_their_types():
    scheme = {"name": "strong", "surface": "none", "set": {"scenario.gain": 3}}
    summary = study(
        rayleigh,
        scenario={"antennas": 1},
        schemes=["none_joint", scheme],
        sweep={"key": "scenario.antennas", "values": np.array([1, 4])},
    )
    for antennas in (1, 4):
        direct = coopris.draw_channels({"kind": rayleigh, "antennas": antennas}, trials=3)["direct"]
        snr = (abs(direct.values) ** 2).sum(axis=(1, 2, 3, 4))
        assert len(set(snr)) == 3
        rates = summary["sum_rate"].sel(sweep=antennas, power_dbm=30)
        assert_allclose(rates, np.log2(1 + np.outer([1, 9], snr)), rtol=1e-6)


def test_an_entry_of_its_list_is_swept():
    scenario = {"kind": "m:f", "offsets_m": [5, 6]}
    config = Config(scenario=scenario, sweep={"key": "scenario.offsets_m.1", "values": [0.5, 2]})
    assert [point.scenario.offsets_m for point in config.points().values()] == [[5, 0.5], [5, 2]]


def test_a_trial_depends_only_on_the_seed_and_its_number():
    def direct(trials, seed):
        scenario = {"kind": f"{__name__}:rayleigh", "antennas": 2}
        return coopris.draw_channels(scenario, trials=trials, seed=seed)["direct"].values

    assert_array_equal(direct(3, 1)[:2], direct(2, 1))
    assert not np.isin(direct(3, 1), direct(3, 2)).any()


def as_channels(generator):
    return random_channels(generator.integers(99), noise_power_w=[1, 2, 3, 4, 5], weight=2)


def as_mapping(generator):
    return {name: x for name, x in vars(as_channels(generator)).items() if x is not None}


def with_trial_axis(generator):
    arrays = as_mapping(generator)
    return arrays | {name: arrays[name][None] for name in ("direct", "bs_ris", "ris_ue")}


def as_dataset(generator):
    return coopris.load_channels(as_channels(generator))


@pytest.mark.parametrize("function", [as_mapping, with_trial_axis, as_dataset])
def test_every_form_of_one_trial_is_read_alike(function):
    found, expected = (
        coopris.draw_channels({"kind": f}, trials=2) for f in (function, as_channels)
    )
    assert found.equals(expected)


def several_antennas(generator, stations):
    channels = extended_channels(serves=np.ones((stations, 2)), a=2, k=1, n=2, m=2)
    return {name: x for name, x in vars(channels).items() if x is not None}


@pytest.mark.parametrize("stations", [1, 2])
def test_users_may_have_several_antennas_and_stations(stations):
    drawn = coopris.draw_channels({"kind": several_antennas, "stations": stations})
    assert_array_equal(drawn["ris_ue"][0], several_antennas(None, stations)["ris_ue"])


def reusing(generator, notes=()):
    BUFFER[:] = generator.normal(size=2) + len(notes)
    notes.append(0)
    return {"direct": BUFFER, **CELL}


def test_a_function_may_reuse_its_arrays_and_change_its_keywords():
    rates = study(reusing, scenario={"notes": []})["sum_rate"].values.ravel()
    assert len(set(rates)) == 3


def overwriting(problem):
    problem.channels.direct[...] = 0


def test_no_scheme_can_change_the_channels_of_the_next():
    with pytest.raises(ValueError, match="read-only"):
        study(
            rayleigh, scenario={"antennas": 2}, schemes={"method": overwriting, "surface": "none"}
        )


def unseeded(generator):
    return rayleigh(np.random.default_rng(), 2)


def in_db(generator):
    return {"direct": [-80, -90], **CELL}


@pytest.mark.parametrize(
    ("function", "outcome"),
    [
        (unseeded, pytest.warns(InputWarning, match="unseeded.*different channels for the same")),
        (in_db, pytest.raises(InputError, match=r"in_db.*in dB")),
    ],
)
def test_a_doubtful_function_is_named_before_the_first_job(function, outcome):
    with outcome:
        Plan(Config(scenario={"kind": f"{__name__}:{function.__name__}"}, schemes="none_joint"))


def faulty(generator, fault):
    arrays = rayleigh(generator, 2)
    return {
        "tuple": tuple(arrays.values()),
        "missing": {"direct": arrays["direct"]},
        "nan": arrays | {"direct": [np.nan, 1]},
        "trials": arrays | {"direct": np.ones((2, 1, 1, 1, 2))},
        "size": rayleigh(generator, generator.integers(1, 99)),
        "noise": arrays | {"noise_power_w": generator.uniform(1, 2)},
        "weight": arrays | {"weight": generator.uniform(1, 2)},
    }[fault]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("tuple", "faulty, trial 0: it must return a mapping.*not a tuple"),
        ("missing", "serving_bs"),
        ("nan", "direct holds NaN"),
        ("trials", "must return one trial, but this reads as 2 trials"),
        ("size", "direct is of shape .* in trial 0, but of shape .* in trial 1"),
        ("noise", "noise_power_w differs between the trials 0 and 1"),
        ("weight", "weight differs"),
    ],
)
def test_what_no_channel_file_could_hold_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        study(faulty, scenario={"fault": fault})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenario": {}}, "cannot call rayleigh: missing a required argument: 'antennas'"),
        ({"scenario": {"antenas": 2}}, "no option 'antenas'; did you mean 'antennas'"),
        ({"sweep": {"key": "scenario.gian", "values": [1]}}, "did you mean 'gain'"),
        ({"scenario": {"antennas": 2, "gain": "high"}}, "gain must be a number"),
        ({"scenario": {"antennas": 2, "gain": 1j}}, "gain is 1j, but a config holds only"),
        ({"scenario": {"kind": "rayleigh"}}, "scenario.kind takes module:function"),
        ({"scenario": {"kind": "absent:draw"}}, "cannot find the module 'absent'"),
        ({"schemes": "bd_joint"}, "bd_joint has a surface, so the scenario must give bs_ris"),
        ({"min_rate": [1, 2]}, "one for each user"),
        ({"extra_figures": "components"}, "no scenario.kind"),
    ],
)
def test_a_study_that_does_not_fit_its_function_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study(rayleigh, **{"scenario": {"antennas": 2}} | keys)


def test_the_commands_draw_it_but_cannot_plot_it(command):
    keys = "--set", f"scenario.kind={__name__}:rayleigh", "--set", "scenario.antennas=3"
    assert command("channels", *keys, "--trials", 2, "--out", "c.nc")[0] == 0
    expected = coopris.draw_channels({"kind": rayleigh, "antennas": 3}, trials=2)
    assert coopris.load_channels("c.nc").equals(expected)
    status, _, error = command("plot", *keys, "--out", "above.png")
    assert status == 2 and "states no positions" in error
