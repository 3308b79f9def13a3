"""A scenario from above."""

from itertools import combinations

import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_array_equal

from coopris import Scenario
from coopris.report.layout import _geometries, draw_scenario
from coopris.report.placing import place_labels
from coopris.study.config import Config


def test_every_node_and_link_stands_where_the_scenario_puts_it():
    scenario = Scenario.paper(
        base_stations_m=[(0, 0, 10), (90, 5, 12)],
        surfaces_m=[(40, 9, 3)],
        surfaces_reached=[[], [0]],
        users_per_cell=[0, 2],
        users={"positions_m": [(50, 1, 1.5), (60, 2, 1.5)]},
    )
    axes = Figure().add_subplot()
    draw_scenario(axes, scenario, seed=0, trials=1)
    nodes = {line.get_label(): line.get_xydata() for line in axes.lines}
    assert_array_equal(nodes["Stations, 10 to 12 m high"], [(0, 0), (90, 5)])
    assert_array_equal(nodes["Surfaces, 3 m high"], [(40, 9)])
    assert_array_equal(nodes["Users, 1.5 m high"], [(50, 1), (60, 2)])
    serves, reaches = (lines.get_segments() for lines in axes.collections)
    assert_array_equal(serves, [[(90, 5), (50, 1)], [(90, 5), (60, 2)]])
    assert_array_equal(reaches, [[(90, 5), (40, 9)]])


@pytest.mark.parametrize(
    ("out", "message"), [("a.svg", ".png or .pdf"), ("no/a.png", "does not exist")]
)
def test_the_command_names_what_is_wrong_with_its_output(command, folder, out, message):
    status, _, error = command("plot", "--out", out)
    assert status == 2 and message in error and not list(folder.iterdir())


def test_the_command_writes_the_format_that_is_asked_for(command, folder):
    assert command("plot", "--out", "my map.PDF")[0] == 0
    assert (folder / "my map.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("users", [1, 3])
def test_no_number_covers_another_even_where_users_share_a_place(users):
    axes = Figure(figsize=(3.5, 3.9)).add_subplot()
    labels = draw_scenario(axes, Scenario.paper(users_per_cell=users), seed=0, trials=1)
    axes.figure.draw_without_rendering()
    with rc_context({"font.size": 8, "font.family": "STIXGeneral"}):
        place_labels(axes, labels)
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in axes.texts]
    assert len(boxes) == 8 + 4 * users
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_scheme_with_a_geometry_of_its_own_gets_a_panel():
    moved = {"name": "moved", "surface": "bd", "set": {"scenario.surfaces_m.0.0": 9}}
    larger = {"name": "larger", "surface": "bd", "set": {"scenario.elements": 9}}
    sweep = {"key": "scenario.base_stations_m.0.1", "values": [1, 2]}
    shown = _geometries(Config(schemes=[moved, larger], sweep=sweep))
    assert list(shown) == ["1", "1 moved", "2", "2 moved"]
    scenario, _ = shown["2 moved"]
    assert (scenario.surfaces_m[0][0], scenario.base_stations_m[0][1]) == (9, 2)
