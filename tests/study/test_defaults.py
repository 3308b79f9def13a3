"""A default that would surprise is said, and a choice that is no choice need not be made."""

import numpy as np
import pytest
from helpers import QUICK, ROOT, build_study, random_channels
from numpy.testing import assert_array_equal

import coopris
from coopris import InputError, InputWarning, Scenario
from coopris.report.panels import schemes
from coopris.study.config import Config
from coopris.study.loading import load_config
from coopris.study.plan import Plan

NARROW = {"subcarriers": 1, "elements": 400}


def test_the_paper_s_taps_on_one_subcarrier_add_what_the_warning_says():
    with pytest.warns(InputWarning, match=r"12 dB to every link, and so 24 dB") as said:
        wide = coopris.draw_channels(Scenario(**NARROW))
    assert 'Scenario(fading={"taps": 1})' in str(said[0].message)
    narrow = coopris.draw_channels(Scenario(**NARROW, fading={"taps": 1}))

    def through_surface_db(channels):
        hops = (np.mean(abs(channels[link].values) ** 2) for link in ("bs_ris", "ris_ue"))
        return 10 * np.log10(np.prod(list(hops)))

    assert through_surface_db(wide) - through_surface_db(narrow) == pytest.approx(24, abs=0.4)


@pytest.mark.parametrize(
    "keys",
    [
        {"scenario": NARROW},
        {"scenario": NARROW | {"fading": {"direct_rician_factor": 3}}},
        {"sweep": {"key": "scenario.subcarriers", "values": [64, 1]}},
        {"variants": {"narrow": {"scenario.subcarriers": 1}}},
    ],
)
def test_a_study_says_so_before_its_first_job(keys):
    with pytest.warns(InputWarning, match="16 taps of unit power"):
        Plan(Config(**keys))


@pytest.mark.filterwarnings("default::coopris.errors.InputWarning")
def test_a_command_says_so_too(command):
    flags = "--trials", 1, "--set", "scenario.subcarriers=1", "--out", "c.nc"
    status, _, error = command("channels", *flags)
    assert status == 0 and "scenario.fading.taps=1" in error
    assert "warning" not in command("channels", *flags, "--set", "scenario.fading.taps=1")[2]


@pytest.mark.parametrize(
    "keys",
    [
        {"scenario": NARROW | {"fading": {"taps": 16}}},
        {"scenario": NARROW | {"fading": {"unit_total_power": True}}},
        {"scenario": NARROW, "sweep": {"key": "scenario.fading.taps", "values": [1, 16]}},
        {"schemes": ["bd", {"name": "bd_joint", "label": "Ours"}, "random_phases:solve"]},
        {"schemes": [{"name": "two_bit", "surface": "bd", "element": {"bits": 2}}]},
    ],
)
def test_what_was_asked_for_gets_no_warning(keys, recwarn):
    Plan(Config(**keys))
    assert not recwarn.list


def test_a_scheme_that_gets_switches_unasked():
    with pytest.warns(InputWarning, match="two_bit names no surface, so it gets bd"):
        plan = Plan(Config(schemes=[{"name": "two_bit", "element": {"bits": 2}}]))
    assert plan.schemes["two_bit"].surface == "bd"


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.yaml")), ids=lambda path: path.stem)
def test_our_own_configs_get_no_warning(folder, path, recwarn):
    Plan(load_config([path]))
    is_on_omitted_paths = path.stem in ("paths", "findings")
    subject = "signal met only surface q" if is_on_omitted_paths else None
    assert all(subject and subject in str(each.message) for each in recwarn.list)


@pytest.mark.parametrize("surface", ["star", "active"])
def test_a_surface_of_one_element_needs_no_element(command, surface):
    channels, keys = random_channels(k=1), {"power_dbm": 30, "surface": surface, "options": QUICK}
    named, left_out = (coopris.solve(channels, **keys | x) for x in ({"element": "ideal"}, {}))
    assert_array_equal(named["sum_rate"], left_out["sum_rate"])
    assert named.attrs == left_out.attrs
    assert coopris.Problem(channels=channels, power_w=1, surface=surface).element == coopris.Ideal()
    with pytest.raises(InputError, match="ideal element only"):
        coopris.Problem(channels=channels, power_w=1, surface=surface, element=coopris.Circuit())

    coopris.save(channels, "c.nc")
    flags = "--power-dbm", 30, "--surface", surface, "--set", "solver.max_iterations=5"
    assert command("solve", "c.nc", *flags, "--out", "s.nc")[::2] == (0, "")
    assert command("evaluate", "c.nc", "s.nc", "--surface", surface)[0] == 0


def test_in_a_study_it_leaves_the_other_schemes_their_element():
    config = Config(schemes=["bd_joint", "star_joint"], element={"resistance_ohm": 2})
    elements = [case.conditions.element.build() for case in Plan(config).cases.values()]
    assert elements == [coopris.Circuit(resistance_ohm=2), coopris.Ideal()]
    Plan(Config(**config.model_dump()))  # as a summary stores it
    with pytest.warns(InputWarning, match="element.kind has no effect.*ideal element only"):
        Plan(Config(schemes="star_joint", element={"kind": "circuit"}))
    with pytest.raises(InputError, match="ideal element only"):
        Plan(Config(schemes={"name": "star_joint", "element": {"kind": "circuit"}}))


class Plain(coopris.Surface):
    parameters = {"phase_rad": coopris.Parameter(-np.pi, np.pi, periodic=True)}  # noqa: RUF012

    def response(self, frequency_hz, *values):
        return np.exp(1j * values[0])


class Lossy(Plain):
    label = "Lossy RIS"


class Other(Plain):
    label = "Other RIS"


def test_a_study_shows_the_label_of_a_user_s_surface(folder):
    def scheme(name, kind, **keys):
        return {"name": name, "surface": f"{__name__}:{kind}", "method": "wmmse", **keys}

    given = [
        scheme("plain", "Plain"),
        scheme("lossy", "Lossy"),
        scheme("own", "Lossy", label="Mine"),
    ]
    _, summary = build_study(
        schemes=[*given, scheme("a", "Other"), scheme("b", "Other")], solver={"max_iterations": 2}
    )
    shown = [each.text for each in schemes(summary).values()]
    assert shown == ["plain", "Lossy RIS", "Mine", "Other RIS, a", "Other RIS, b"]
