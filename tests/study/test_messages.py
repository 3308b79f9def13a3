"""Every config key and every argument refuses a wrong value by name, and says what it takes."""

import inspect
import json
import re
import warnings
from contextlib import suppress

import numpy as np
import pytest
from helpers import QUICK, ROOT, paper_solve, random_channels, random_design, random_problem
from matplotlib.figure import Figure

import coopris
from coopris import InputError
from coopris.merging import merge
from coopris.model.surfaces.kinds import SURFACES, traits
from coopris.schema import is_numeric, note, section, takes, walk
from coopris.study.config import Config
from coopris.study.loading import load_config
from coopris.study.plan import Plan

KEYS = dict(walk(Config))
TOO_DEEP = [[[[1, 2]]]]
TRUE_IS_THE_USUAL_CHOICE = ("figure.legend", "figure.error_bars")
NEIGHBOURS = {
    "schemes": {"name": "bd"},
    "sweep": {"key": "seed", "values": [1]},
    "published": {"source": "A", "x": 1, "y": 1},
}
"""The keys that a section cannot do without."""


def config_with(name, value):
    head, _, rest = name.partition(".")
    if rest and head in NEIGHBOURS:
        entry = merge(NEIGHBOURS[head], {rest: value})
        return {head: [entry] if head != "sweep" else entry}
    return merge({}, {name: value})


def wrong_values(field):
    """Yield values of a wrong shape and of a wrong type, judged by the type that is declared."""
    declared = str(field.annotation)
    yield TOO_DEEP
    if "list[" not in declared and "tuple[" not in declared:
        yield [1, 2]
    if "tuple[" in declared:
        yield from ([1], [[1]], [1, 2, 3, 4], [[1, 2, 3, 4]], [[1, 2, "three"]], 1)
    if "dict[" not in declared and not section(field):
        yield {"a": 1}
    if is_numeric(field) or field.annotation is bool or "Literal" in declared:
        yield "many"
    if "dict[" in declared or (section(field) and field is not KEYS["schemes"]):
        yield 3
    if field.annotation is not bool and all(field is not KEYS[x] for x in TRUE_IS_THE_USUAL_CHOICE):
        yield True
    if field.annotation is int:
        yield 1.5
    if not (field.default is None or "dict[" in declared or section(field)):
        yield None


@pytest.mark.parametrize("name", KEYS)
def test_a_wrong_shape_or_type_names_the_key_and_what_it_takes(folder, name):
    for value in wrong_values(KEYS[name]):
        (folder / "study.json").write_text(json.dumps(config_with(name, value)))
        with pytest.raises(InputError) as refusal:
            load_config(["study.json"])
        assert f"{name} takes {takes(KEYS[name])}" in str(refusal.value), value
        assert note(KEYS[name], "unit") in str(refusal.value)
        assert not re.search("is required|Input should|tuple|dictionary", str(refusal.value)), value


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("scenario.base_stations_m", [[0, 0], [60, 0]], r"one \[x, y, z\].*but got \[0, 0\]$"),
        ("scenario.elements", 2.5, "a whole number from 1 to 1e.07, but got 2.5"),
        (
            "scenario.noise_dbm",
            "-90 dBm",
            r"a number from -300 to 100 \(in dBm\), but got '-90 dBm'",
        ),
        ("keep_channels", "maybe", "true or false, but got 'maybe'"),
        ("channel_file", ["a.nc"], r"a path, but got \['a.nc'\]"),
        ("sweep", {"key": "seed"}, "values is required; it takes a list of numbers"),
        ("sweep", {"key": "power_dbm", "values": "high"}, "values takes a list of numbers"),
    ],
)
def test_what_a_key_takes_is_said_in_words(name, value, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        Config(**config_with(name, value))


@pytest.mark.parametrize("surface", [name for name in SURFACES if traits(name).key_names])
@pytest.mark.parametrize("value", [TOO_DEEP, [1, 2], {"a": 1}, "many", None])
def test_so_does_a_key_of_the_hardware(surface, value):
    for name in traits(surface).key_names:
        with pytest.raises(InputError, match=f"{name} must (be|hold) (true|one|a |full|numbers)"):
            Plan(Config(schemes=f"{surface}_joint", hardware={name: value}))


@pytest.mark.parametrize(
    "name", [name for name in KEYS if name.startswith(("solver.", "element."))]
)
def test_so_does_a_key_that_a_scheme_or_a_variant_changes(name):
    own = name.replace("solver.", "options.")
    for changes, where in (
        ({"schemes": [{"name": "bd", own: TOO_DEEP}]}, "scheme bd"),
        ({"variants": {"other": {name: TOO_DEEP}}}, "variant other"),
    ):
        with pytest.raises(InputError) as refusal:
            Config(**changes)
        assert where in str(refusal.value)
        assert f"{name.partition('.')[2]} takes {takes(KEYS[name])}" in str(refusal.value)


@pytest.mark.parametrize("name", [name for name in KEYS if note(KEYS[name], "range")])
def test_both_ends_of_a_range_are_taken_as_a_message_prints_them(name):
    for end in note(KEYS[name], "range").split(" to "):
        try:
            Config(**config_with(name, end))
        except InputError as refusal:  # it may still conflict with another key
            assert f"{name} takes" not in str(refusal)


ONE_CELL = {
    "base_stations_m": [0, 0, 5],
    "surfaces_m": [1, 8, 3],
    "users.square_origin_m": [9, 9, 1],
}
ENTRIES = {
    "power_dbm": 30,
    "power_offset_db": 3,
    "schemes": {"name": "two_bit", "surface": "diagonal"},
    "depends_on": "table.csv",
    "min_rate": 1,
    "min_received_dbm": -70,
    "max_received_dbm": -60,
    "scenario.listeners_m": [9, 9, 1],
    "scenario.base_stations_m": [0, 0, 5],
    "scenario.surfaces_m": [1, 8, 3],
    "scenario.surfaces_reached": [0],
    "scenario.surface_facing": [-1, 0, 0],
    "scenario.users_per_cell": 2,
    "scenario.users.positions_m": [9, 9, 1],
    "scenario.users.region_m": [[5, 5, 1], [9, 9, 2]],
    "scenario.users.disc_centre_m": [9, 9, 1],
    "scenario.users.disc_radius_m": 3,
    "scenario.weights": 2,
    "scenario.fading.tap_power_db": -3,
    "scenario.blocked_links": [0, 0],
    "min_sinr_db": 3,
    "sweep.values": 4,
    "extra_figures": "convergence",
    "figure.style": "grayscale",
    "published": NEIGHBOURS["published"],
    "published.x": 2,
    "published.y": 2,
    "published.margin": 0.5,
}


@pytest.mark.parametrize(
    "name", [n for n in KEYS if re.match(r"(?!dict|str).*list\[", str(KEYS[n].annotation))]
)
def test_a_single_value_stands_for_a_list_of_one(name):
    def config(value):
        disc = {key: x for key, x in ENTRIES.items() if "disc" in key and "disc" in name}
        return Config(
            **merge(merge({"scenario": merge({}, ONE_CELL)}, disc), config_with(name, value))
        )

    assert config(ENTRIES[name]) == config([ENTRIES[name]])


def test_further_forms_that_the_manual_allows():
    dotted = Config(schemes=[{"name": "bd", "element.bits": 2, "tune.tau": 1}], hardware=None)
    assert dotted == Config(schemes=[{"name": "bd", "element": {"bits": 2}, "tune": {"tau": [1]}}])
    points = [np.array([0, 0, 5.0])]
    assert coopris.Scenario.paper(
        **ONE_CELL | {"base_stations_m": points}
    ) == coopris.Scenario.paper(**ONE_CELL)


def calls():
    """Each public function or class, with arguments that it takes."""
    problem, channels = random_problem(), random_channels(k=1, m=2)
    design, quick = random_design(problem), {"method": "wmmse", "options": QUICK}
    solution = paper_solve(channels, power_dbm=30, **quick)
    surfaces = {"problem": problem, "setting": design.setting}
    return {
        "Channels": {name: getattr(channels, name) for name in vars(channels)},
        "Circuit": {},
        "Design": vars(design),
        "Ideal": {},
        "Problem": {"channels": channels, "power_w": 1},
        "channels_from_responses": {
            "station_to_user": np.ones((1, 1, 1, 2, 1)),
            "serving_bs": 0,
            "frequency_hz": 3.5e9,
            "noise_power_w": 1,
        },
        "check": {"part": "circuit"},
        "composite_channel": surfaces,
        "draw_channels": {"scenario": coopris.Scenario.paper(elements=2, subcarriers=2)},
        "evaluate": {"channels": channels, "solution": solution},
        "fit_precoders": surfaces,
        "improve": {"problem": problem, "design": design} | quick,
        "load_channels": {"path": channels},
        "load_solution": {"path": solution},
        "load_summary": {"path": ROOT / "results/reference/summary.nc"},
        "plot_summary": {
            "summary": ROOT / "tests/data/format_3/summary.nc",
            "axes": Figure().gca(),
        },
        "run_study": {"config": {"trials": 1, "power_dbm": 0, "schemes": "none_wmmse"}},
        "rate_and_gradient": {"problem": problem, "design": design},
        "save": {"dataset": solution, "path": "solution.nc"},
        "solve": {"channels": channels, "power_dbm": 30} | quick,
        "sum_rate": {"problem": problem, "design": design},
    }


NOT_CALLED = {
    "Element",
    "InputError",
    "InputWarning",
    "Objective",
    "Parameter",
    "Scenario",
    "Surface",
}
STRANGE = [
    None,
    "many",
    1.5,
    -1,
    [],
    [1, "a"],
    [[1], [1, 2]],
    {"a": 1},
    {1: 2},
    "\0",
    object(),
    object,
]


@pytest.mark.parametrize(
    "name", sorted(set(coopris.__all__) - NOT_CALLED - {"__version__", "explore"})
)
def test_no_argument_lets_another_exception_out(folder, name):
    function, good = getattr(coopris, name), calls()[name]
    function(**good)
    for argument in inspect.signature(function).parameters:
        for value in (*STRANGE, np.ones((2, 2)), np.array(["a", "b"])):
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                function(**good | {argument: value})


@pytest.mark.parametrize(
    ("keys", "in_python", "flags", "in_a_command"),
    [
        (
            {"surface": "star", "element": "circuit"},
            'element="ideal"',
            ["--surface", "star", "--element", "circuit"],
            "element.kind=ideal",
        ),
        (
            {"surface": "connected", "hardware": {"reciprocal": False}},
            'hardware={"reciprocal": False} needs element="ideal"',
            [
                "--surface",
                "connected",
                "--element",
                "circuit",
                "--set",
                "hardware.reciprocal=false",
            ],
            "hardware.reciprocal=false needs element.kind=ideal",
        ),
        ({"objective": "least_power"}, "min_rate=1", ["--objective", "least_power"], "min_rate=1"),
    ],
)
def test_a_remedy_is_given_as_its_reader_would_type_it(
    command, keys, in_python, flags, in_a_command
):
    coopris.save(random_channels(), "c.nc")
    status, _, error = command("solve", "c.nc", "--power-dbm", 30, "--out", "s.nc", *flags)
    assert status == 2 and in_a_command in error
    with pytest.raises(InputError) as refusal:
        paper_solve("c.nc", power_dbm=30, **keys)
    assert in_python in str(refusal.value) and "--" not in str(refusal.value)
