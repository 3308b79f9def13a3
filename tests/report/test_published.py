"""Published values in a config: where they are marked, and how they are compared."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import drawn, looking, paper_config, run
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import coopris
from coopris import InputError
from coopris.report.checks import check_figures
from coopris.report.figures import FIGURES
from coopris.report.plot_table import plot_table
from coopris.report.published import comparison_csv
from coopris.report.view import View
from coopris.study.config import Config
from coopris.study.plan import Plan

STUDY = {
    "schemes": ["none_joint", "diagonal_joint"],
    "power_dbm": [20, 30],
    "variants": {"a": {}, "b": {"seed": 1}},
    "sweep": {"key": "scenario.antennas", "values": [1, 2]},
}
ENTRY = {"source": "A paper", "x": [1, 3], "y": [4, 5], "variant": "b", "power_dbm": 30}


@cache
def crossed():
    return run(**STUDY)


def marks(axes, label="A paper"):
    return [line.get_xydata().tolist() for line in axes.lines if label in line.get_label()]


def test_marks_stand_in_their_own_panel_and_in_the_units_of_its_axes():
    entry = ENTRY | {"unit": "nat/s/Hz", "margin": 0.5, "scheme": "diagonal_joint", "label": "$x_"}
    looks = {"x": {"unit": "pairs", "factor": 0.5}}
    summary = looking(crossed(), published=[entry], figure=looks)
    figure = drawn(summary)
    (panel,) = [axes for axes in figure.axes if marks(axes)]
    assert panel.get_title() == "b, 30 dBm"
    assert_allclose(marks(panel), [[[0.5, 4 / np.log(2)], [1.5, 5 / np.log(2)]]])
    ours, theirs = figure.legends[0].legend_handles[1:]
    assert ours.get_color() == theirs.get_color() and theirs.get_linestyle() == "None"
    assert figure.legends[0].get_texts()[-1].get_text() == r"\$x_ [A paper]"

    table = pd.read_csv(io.StringIO(plot_table(FIGURES["sum_rate"](View(summary)))), sep=" ")
    assert table["x"].tolist() == [0.5, 1]  # the study's own curves keep their common column
    assert_allclose(table["published_1_b_30dBm_x"], [0.5, 1.5])
    assert_allclose(table["published_1_b_30dBm_plus"], 0.5 / np.log(2))


@pytest.mark.parametrize(
    ("selection", "expected"),
    [
        ({}, [[[1, 4], [3, 5]]]),
        ({"variant": "b", "power_dbm": 30}, [[[1, 4], [3, 5]]]),
        ({"variant": "a"}, []),
        ({"power_dbm": 20}, []),
        ({"scheme": "none_joint"}, []),
        ({"sweep": 1, "variant": "b"}, [[[30, 4]]]),  # against the power
        ({"sweep": 2}, []),
        ({"sweep": 1, "power_dbm": 30}, [[[1, 4]]]),  # against the variants
    ],
)
def test_a_selection_keeps_only_the_marks_that_belong_to_it(selection, expected):
    summary = looking(crossed(), published=[ENTRY | {"scheme": "diagonal_joint"}])
    assert marks(coopris.plot_summary(summary.sel(selection), Figure().subplots())) == expected


def test_entries_with_one_text_share_their_place_in_the_legend():
    summary = looking(
        crossed(), published=[ENTRY, ENTRY | {"variant": "a"}, ENTRY | {"label": "B"}]
    )
    texts = [text.get_text() for text in drawn(summary).legends[0].get_texts()]
    assert sorted(texts[2:]) == ["A paper", "B [A paper]"]


def test_the_comparison_is_in_the_published_unit_and_empty_where_nothing_was_solved():
    entry = ENTRY | {"scheme": "none_joint", "unit": "Mbit/s", "source": "=1+1"}
    summary = looking(crossed(), published=[entry], figure={"y": {"unit": "Mbit/s", "factor": 20}})
    table = pd.read_csv(io.StringIO(comparison_csv(summary)))
    rates = summary["sum_rate"].sel(scheme="none_joint", variant="b", sweep=1, power_dbm=30)
    assert_allclose(table["mean"], [20 * rates.mean(), np.nan])
    assert_allclose(table["difference"], [20 * rates.mean() - 4, np.nan])
    assert table["source"].tolist() == ["'=1+1"] * 2
    assert_allclose(marks(drawn(summary).axes[3], "=1+1"), [[[1, 4], [3, 5]]])


@pytest.mark.parametrize(
    ("entry", "study", "message"),
    [
        ({"source": None}, {}, "published.source takes text"),
        ({"y": [1]}, {}, r"x has 2 value\(s\), but y has 1"),
        ({"margin": [1, 2, 3]}, {}, "give one, or 2"),
        ({"margin": -1}, {}, "published.margin takes"),
        ({"scheme": "diagonal_jiont"}, {}, "did you mean 'diagonal_joint'"),
        ({"variant": None}, {}, "variant must say where the values belong, as one of a, b"),
        ({"power_dbm": 25}, {}, "as one of 20, 30"),
        ({}, {"variants": {}}, "has no variants"),
        ({}, {"sweep": None}, "x holds the powers"),
        ({"unit": "dBm"}, {}, "'dBm' does not convert"),
        ({}, {"objective": "least_power", "min_rate": 1}, "state the unit of y"),
        ({"x": [0, 1]}, {"figure": {"x": {"scale": "log"}}}, "no place on a log scale"),
        ({"label": r"\(\input{x}\)"}, {}, "input"),
        ({"style": {"color": "reed"}}, {}, "published A paper: Matplotlib knows no style.color"),
    ],
)
def test_values_without_a_place_are_refused_before_any_job(entry, study, message):
    with pytest.raises(InputError, match=message):
        check_figures(Config(**STUDY | study, published=[ENTRY | entry]))


def test_the_early_figure_of_the_papers_schemes_leaves_out_the_marks_of_other_schemes():
    entries = [{"source": "A", "x": 10, "y": 1, "scheme": name} for name in ("bd", "bd_joint")]
    early = Plan(paper_config(published=entries)).paper_part.config
    assert [entry.scheme for entry in early.published] == ["bd"]
