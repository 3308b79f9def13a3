"""What figures show, read back from their axes and from their tables."""

import io
import shutil
import subprocess
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, drawn, looking, run, write_figure
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import coopris
from coopris import InputError
from coopris.report import units
from coopris.report.axis import Quantity, axis_of, evenest_scale
from coopris.report.checks import check_figures
from coopris.report.figures import FIGURES
from coopris.report.looks import line_styles, looks_of
from coopris.report.plot_table import plot_table
from coopris.report.tables import rate_csv, rate_table
from coopris.report.view import View
from coopris.study.config import Config
from coopris.study.figure_settings import AxisSettings
from coopris.study.loading import load_config
from coopris.study.schemes import Scheme

TWO = ["none_joint", "diagonal_joint"]


@cache
def least_power():
    sweep = {"key": "min_rate", "values": [6, 0.1, 2], "label": "Floor (bit/s/Hz)"}
    return run(schemes=TWO, trials=12, power_dbm=60, objective="least_power", sweep=sweep)


@cache
def crossed():
    return run(
        schemes=[{"name": "none", "method": "sca"}, "diagonal_joint"],
        power_dbm=[20, 30],
        extra_figures="time",
        variants={"a": {}, "τ b": {"seed": 1}},
        sweep={"key": "scenario.fading.direct_rician_factor", "values": [0, 1, 10, 100]},
    )


def table_of(summary, name="sum_rate"):
    return pd.read_csv(io.StringIO(plot_table(FIGURES[name](View(summary)))), sep=" ")


def curves(axes):
    return {line.get_label(): line for line in axes.lines if line.get_label()[0] != "_"}


def test_a_power_is_the_dbm_of_the_mean_watts_and_nothing_idle_is_shown():
    summary = least_power()
    (axes,) = drawn(summary).axes  # every trial is feasible, so there is no panel on that
    assert (axes.get_ylabel(), axes.get_yscale(), axes.get_title()) == (
        "Power sent (dBm)",
        "linear",
        "",
    )
    watts = summary["objective"].sel(scheme="none_joint", power_dbm=60).sortby("sweep").values
    margin = stats.t.ppf(0.975, 11) * stats.sem(watts, axis=1)
    mean, high = (10 * np.log10(1000 * (watts.mean(axis=1) + x)) for x in (0, margin))
    assert_allclose(curves(axes)["No RIS, joint"].get_xydata(), np.c_[[0.1, 2, 6], mean])
    table = table_of(summary)
    assert_allclose(
        table[["x", "none_joint", "none_joint_plus"]].T, [[0.1, 2, 6], mean, high - mean]
    )
    assert set(pd.read_csv(io.StringIO(rate_csv(summary)))["unit"]) == {"W"}


def test_a_missed_floor_brings_its_panel():
    summary = least_power().copy(deep=True)
    summary["feasible"][0, 0, 0, :3] = 0
    _, shares = sorted(drawn(summary).axes, key=lambda axes: "Feasible" in axes.get_ylabel())
    assert shares.lines[0].get_ydata().tolist() == [100, 100, 75]
    assert table_of(summary)["none_joint_feasible"].tolist() == [100, 100, 75]


def test_an_interval_that_reaches_zero_watts_has_no_lower_end():
    summary = least_power().isel(trial=[0, 1])
    (axes,), table = drawn(summary).axes, table_of(summary)
    ends = table["none_joint"] - table["none_joint_minus"]
    assert np.isfinite(ends).all() and (ends < axes.get_ylim()[0]).all()  # pgfplots drops an inf
    lowest = max(bar[0, 1] for bar in axes.collections[0].get_segments())
    assert lowest < axes.get_ylim()[0] < min(line.get_ydata().min() for line in axes.lines[:1])


def test_powers_of_ten_are_set_as_mathematics():
    (axes,) = drawn(looking(least_power(), **{"figure.y.unit": "W"})).axes
    ticks = axes.get_yticklabels()
    assert axes.get_yscale() == "log" and "10^{-2}" in "".join(t.get_text() for t in ticks)
    assert all(tick.get_parse_math() for tick in ticks)


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ([0, 1, 10, 100], "symlog"),
        ([1, 2, 4, 8], "log"),
        (range(10, 101, 10), "linear"),
        ([0, 0.2, 0.4], "linear"),
        ([-10, 1, 100], "linear"),
        ([0], "linear"),
        ([5], "linear"),
    ],
)
def test_the_scale_is_that_on_which_the_values_are_spread_most_evenly(values, scale):
    assert evenest_scale(np.array(values, float)) == scale


@pytest.mark.parametrize("scale", [None, "linear"])
def test_no_two_ticks_overprint(scale):
    for axes in drawn(looking(crossed(), **{"figure.x.scale": scale})).axes:
        low, high = axes.get_xlim()
        shown = [t for t in axes.get_xticklabels() if low <= t.get_position()[0] <= high]
        boxes = [tick.get_window_extent() for tick in shown]
        assert len(boxes) > 1 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_sweep_with_variants_has_a_panel_a_block_and_rows_for_each():
    summary = crossed()
    titles = [f"{variant}, {power} dBm" for variant in ("a", "τ b") for power in (20, 30)]
    assert [axes.get_title() for axes in drawn(summary).axes] == titles
    expected = summary["sum_rate"].sel(scheme="none", variant="τ b", power_dbm=20).mean("trial")
    assert_allclose(curves(drawn(summary).axes[2])["No RIS, SCA"].get_ydata(), expected)
    assert_allclose(table_of(summary)["none_b_20dBm"], expected)
    rows = pd.read_csv(io.StringIO(rate_csv(summary))).set_index(["scheme", "variant", "power_dbm"])
    assert_allclose(rows.sort_index().loc["none", "τ b", 20]["mean"], expected)
    assert rate_table(summary).count("Mean sum rate") == 4
    (axes,) = drawn(looking(summary, **{"figure.one_panel": True})).axes
    assert_allclose(curves(axes)["No RIS, SCA, τ b, 20 dBm"].get_ydata(), expected)
    looks = looks_of(FIGURES["sum_rate"](View(summary)).in_one_panel()).values()
    assert len({(look.style["marker"], look.style["linestyle"]) for look in looks}) == 8


@pytest.mark.parametrize("name", sorted(set(FIGURES) - {"joint"}))
def test_every_figure_s_table_holds_the_points_that_it_draws(name):
    summary = crossed().isel(sweep=[0, 1], power_dbm=[1])
    table = table_of(summary, name)
    lines = [line for axes in drawn(summary, name).axes for line in curves(axes).values()]
    columns = [x for x in table if f"{x}_minus" in table and not x.endswith("_x")]
    assert len(columns) == len(lines) > 1
    for column, line in zip(columns, lines, strict=True):
        assert_allclose(table[column].dropna(), line.get_ydata(), rtol=1e-9)
        if line.get_transform() is line.axes.transData:  # a level spans its panel
            assert_allclose(table.get(f"{column}_x", table.get("x")).dropna(), line.get_xdata())


def test_titles_speak_of_the_sweep_by_its_label():
    titles = [axes.get_title() for axes in drawn(least_power(), "user_rates").axes]
    assert titles == [f"Floor: {value} bit/s/Hz" for value in (0.1, 2, 6)]


def test_weights_show_in_the_name_of_the_objective():
    summary = run(schemes="none_joint", scenario={"weights": 2})
    assert drawn(summary).axes[0].get_ylabel() == "Weighted sum rate (bit/s/Hz)"
    assert drawn(summary, "trade_off").axes[0].get_ylabel() == "Weighted sum rate (bit/s/Hz)"
    assert "Mean weighted sum rate" in rate_table(summary)
    assert drawn(crossed()).axes[0].get_ylabel() == "Sum rate (bit/s/Hz)"


def test_the_config_sets_the_look(folder):
    Path("mine.mplstyle").write_text("axes.facecolor: 0.8\naxes.prop_cycle: cycler(color='rg')")
    figure = {
        "x": {"label": r"\(R_0\)", "scale": "log", "limits": [0.05, 20]},
        "y": {"unit": "mW", "scale": "linear", "limits": [None, 5]},
        "title": "$5",
        "legend": "lower right",
        "error_bars": "none",
        "size_in": [4, 3],
        "style": ["classic", "mine.mplstyle"],
    }
    style = {"color": "purple", "marker": "x", "linestyle": "dotted"}
    shown = drawn(looking(least_power(), figure=figure, **{"schemes.1.style": style}))
    (axes,) = shown.axes
    assert (axes.get_xlabel(), axes.get_xscale(), axes.get_xlim()) == ("$R_0$", "log", (0.05, 20))
    assert (axes.get_ylabel(), axes.get_ylim()[1]) == ("Power sent (mW)", 5)
    assert shown.get_suptitle() == r"\$5" and shown.get_size_inches().tolist() == [4, 3]
    assert axes.get_legend() and not shown.legends and not axes.collections
    assert axes.get_facecolor() == (0.8, 0.8, 0.8, 1)
    looks = [(x.get_color(), x.get_marker(), x.get_linestyle()) for x in axes.lines]
    assert looks == [("r", "o", "-"), ("purple", "x", ":")]
    banded = drawn(looking(least_power(), figure={"error_bars": "band", "legend": False}))
    assert len(banded.axes[0].collections) == 2 and not banded.legends


@pytest.mark.parametrize(
    ("unit", "typed", "wanted", "label", "value"),
    [
        ("W", None, {}, "Q (dBm)", 50),
        ("W", None, {"unit": "dBW"}, "Q (dBW)", 20),
        ("W", "Power", {}, "Power (dBm)", 50),
        ("W", "Power (W)", {}, "Power (W)", 100),
        ("W", None, {"label": "Power [kW]"}, "Power [kW]", 0.1),
        ("dBm", None, {"unit": "MW"}, "Q (MW)", 10),
        ("dBm", "SNR (dB)", {}, "SNR (dB)", 100),
        ("", "Rician factor", {"unit": "dB"}, "Rician factor (dB)", 20),
        ("", "SNR (dB)", {}, "SNR (dB)", 100),
        ("m", "Distance", {}, "Distance", 100),
        ("m", "Distance from me", {"unit": "m"}, "Distance from me (m)", 100),
        ("Hz", "Band (Hz)", {"unit": "kHz"}, "Band (kHz)", 0.1),
        ("Hz", "Band in kHz", {"unit": "kHz"}, "Band in kHz", 0.1),
        ("bit/s/Hz", None, {"unit": "nat/s/Hz"}, "Q (nat/s/Hz)", 69.314718),
        ("bit/s/Hz", "R (bit/s/Hz)", {"unit": "Mbit/s", "factor": 2}, "R (Mbit/s)", 200),
        ("m", None, {"label": ""}, "", 100),
    ],
)
def test_an_axis_names_the_unit_that_it_shows(unit, typed, wanted, label, value):
    axis = axis_of(Quantity("Q", unit, typed), AxisSettings(**wanted), np.array([100.0]))
    assert axis.label == label
    assert_allclose(axis.convert(np.array(100.0)), value)


@given(st.sampled_from(["W", "", "Hz", "rad"]), st.data(), st.floats(1e-3, 30))
def test_a_conversion_there_and_back_changes_nothing(base, data, value):
    first, second = (data.draw(st.sampled_from(units.alike(base))) for _ in range(2))
    there = units.conversion(first, second)(np.array(value))
    assert_allclose(units.conversion(second, first)(there), value, rtol=1e-9)


SCHEMES = st.builds(
    dict,
    surface=st.sampled_from(["none", "diagonal", "bd", "a:B", "a:C"]),
    method=st.sampled_from(["joint", "wmmse", "a:b"]),
    cooperation=st.booleans(),
)


@given(st.lists(SCHEMES, min_size=2, max_size=7), st.booleans())
def test_curves_differ_in_more_than_colour(keys, has_lines):
    styles = line_styles([Scheme(name=f"s{i}", **each) for i, each in enumerate(keys)], has_lines)
    seen = {(x["marker"], x["linestyle"] if has_lines else None) for x in styles.values()}
    assert len(seen) == len(keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"figure.y.unit": "dBm"}, "figure.y: the values are in bit/s/Hz.*nat/s/Hz"),
        ({"figure.x.unit": "furlong"}, "figure.x: the values are in dBm.*dBW"),
        ({"figure.x.scale": "log", "power_dbm": [0, 1]}, "the value 0 has no place on a log scale"),
        ({"figure.x.unit": "dB", "sweep": {"key": "seed", "values": [0, 1]}}, "value 0 has no"),
        ({"figure.y": {"scale": "log", "limits": [0, 1]}}, "must be above 0"),
        ({"figure.y.factor": 2}, "give the unit"),
        ({"figure.title": r"\(\input\)"}, "cannot be set"),
        ({"sweep": {"key": "seed", "values": 1, "label": r"\(a"}}, "never closed"),
        ({"figure.style": "gplot"}, "did you mean 'ggplot'"),
        ({"figure.style": "absent.mplstyle"}, "absent.mplstyle is neither"),
        ({"figure.style": "key.mplstyle"}, "Bad key font.sise .*line 1"),
        ({"figure.style": "value.mplstyle"}, "Bad value .*line 1"),
        ({"schemes": {"name": "bd", "style.color": "blu"}}, "scheme bd: .* no style.color 'blu'"),
        ({"schemes": {"name": "bd", "style.marker": "ring"}}, "no style.marker 'ring'"),
        ({"schemes": {"name": "bd", "style.linestyle": "wavy"}}, "no style.linestyle"),
        ({"schemes": {"name": "bd", "style.markerfacecolor": "blu"}}, "no style.markerfacecolor"),
    ],
)
def test_a_look_that_cannot_be_drawn_is_refused_before_the_first_job(folder, keys, message):
    Path("key.mplstyle").write_text("font.sise: 3")
    Path("value.mplstyle").write_text("font.size: large print")
    with pytest.raises(InputError, match=message):
        check_figures(load_config([], keys))


def test_a_swept_power_keeps_its_label():
    config = Config(sweep={"key": "power_dbm", "values": [1, 2], "label": "SNR (dB)"})
    assert (config.figure.x.label, config.power_dbm) == ("SNR (dB)", [1, 2])


def test_a_summary_is_drawn_on_given_axes_whole_or_in_part():
    summary, before = crossed(), dict(matplotlib.rcParams)
    means = summary["sum_rate"].mean("trial")
    axes = Figure().subplots()
    axes.plot([1], [1], label="$x$")
    part = summary.sel(scheme="none", variant="a", power_dbm=30)
    assert coopris.plot_summary(part, axes, figure={"y.label": "R"}) is axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["$x$", "No RIS, SCA"]
    assert_allclose(curves(axes)["No RIS, SCA"].get_ydata(), means[0, 0, :, 1])
    assert axes.get_ylabel() == "R" and dict(matplotlib.rcParams) == before

    along_power = coopris.plot_summary(summary.sel(sweep=10), Figure().subplots())
    assert_allclose(
        curves(along_power)["No RIS, SCA, τ b"].get_xydata().T, [[20, 30], means[0, 1, 2]]
    )
    grid = coopris.plot_summary(summary, Figure().subplots(2, 2))
    assert_allclose(curves(grid[1, 0])["Diagonal RIS, ideal, joint"].get_ydata(), means[1, 1, :, 0])
    with pytest.raises(InputError, match="holds 3, but the summary has 4"):
        coopris.plot_summary(summary, Figure().subplots(3))
    with pytest.raises(InputError, match="no trial"):
        coopris.plot_summary(summary.mean("trial"), axes)


def has_pgfplots():
    finder = shutil.which("kpsewhich")
    return finder and not subprocess.run([finder, "pgfplots.sty"], capture_output=True).returncode


@pytest.mark.slow
@pytest.mark.skipif(not has_pgfplots(), reason="needs pdflatex with pgfplots")
def test_pgfplots_reads_every_column_and_the_manual_s_example(folder):
    example = (ROOT / "docs/figures.md").read_text().partition("```latex\n")[2].partition("```")[0]
    Path("results/distance").mkdir(parents=True)
    names = {"schemes.1.name": "large"}
    renamed = looking(least_power(), **names).assign_coords(scheme=["none_joint", "large"])
    write_figure("least_power", renamed.isel(trial=[0, 1]), "results/distance/least_power.dat")
    write_figure("sum_rate", crossed().sel(sweep=0, power_dbm=[30]), "variants.dat")
    named = r"[xtick=data, xticklabels from table={variants.dat}{x_name}]"
    named += r"\addplot table[x=x, y=none] {variants.dat};"
    picture = rf"\tikz{{\begin{{axis}}{named}\end{{axis}}}}"
    start = r"\documentclass{article}\usepackage{pgfplots}\pgfplotsset{compat=1.16}\begin{document}"
    Path("all.tex").write_text("\n".join([start, example, picture, r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "all"]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0 and "pgfplots Warning" not in done.stdout, done.stdout


def test_late_prices_cost_rounds_but_no_further_numbers():
    late = {"name": "late", "surface": "bd", "method": "distributed", "options": {"price_delay": 3}}
    two_cells = {"base_stations_m": [[0, 0, 5], [60, 0, 5]], "surfaces_m": [[5, 5, 3], [55, 5, 3]]}
    two_cells["surfaces_reached"] = "own"
    two_cells["users"] = {"positions_m": [[25, 0, 1.5], [35, 0, 1.5]]}
    summary = run(schemes=["bd_distributed", late], scenario=two_cells, trials=1)
    by_rounds, by_numbers = FIGURES["rounds"](View(summary)).panels
    assert by_rounds.curves[1].x.value[-1] == 4 * by_rounds.curves[0].x.value[-1]
    at_once, waiting = by_numbers.curves
    assert_allclose(waiting.x.value, at_once.x.value.repeat(4))
    assert_allclose(waiting.y.value, at_once.y.value.repeat(4))
