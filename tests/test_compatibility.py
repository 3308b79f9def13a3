"""What users stored with a release still opens, and what they wrote runs after an upgrade."""

import json
import re
import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, run_examples
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import coopris
from coopris import explore
from coopris.files.config import parse, read_mapping
from coopris.report.tables import rate_csv, rate_table
from coopris.study.loading import load_config
from coopris.study.schemes import spelled_out

DATA = ROOT / "tests" / "data"
SUMMARIES = sorted([*DATA.glob("format_*/*summary.nc"), *ROOT.glob("results/reference/**/*.nc")])
SOLUTIONS = [
    path
    for path in sorted(DATA.glob("format_*/*"))
    if path.suffix != ".yaml" and not re.search("summary|channels|estimates", path.stem)
]
_, *_parts = re.split(r"^## (\w+)\n", (DATA / "manual_0.3.txt").read_text(), flags=re.MULTILINE)
PAGES = dict(zip(_parts[::2], _parts[1::2], strict=True))
OLD_POWERS = {"amplifier_efficiency": 1, "static_power_w": 1, "element_power_w": 0}


def short(path):
    return "/".join(path.parts[-2:])


@pytest.mark.filterwarnings("ignore:the rate floors are not met")
@pytest.mark.parametrize("path", SOLUTIONS, ids=short)
def test_a_stored_solution_opens_whole_and_rates_as_it_did(folder, path):
    solution = coopris.load_solution(path)
    with h5py.File(path.with_suffix(".nc")) as file:
        assert set(file) - {"complex"} <= set(solution.variables)
    channels = path.with_stem("estimates" if path.stem == "outage" else "channels")
    coopris.save(solution, "again.npz")
    for stored in (path, "again.npz"):
        rated = coopris.evaluate(channels, stored)
        names = set(rated) & set(solution)
        if "secrecy" in solution.attrs["settings"]:  # it was clipped after the mean over the band
            assert (rated["objective"] >= solution["objective"] * (1 - 1e-9)).all()
            names.remove("objective")
        for name in names:
            assert_allclose(rated[name], solution[name], rtol=1e-9, err_msg=name)


@pytest.mark.parametrize("path", sorted(DATA.glob("format_*/[ce][hs]*.*")), ids=short)
def test_stored_channels_open_whole(path):
    channels, twin = (coopris.load_channels(each) for each in (path, path.with_suffix(".nc")))
    xr.testing.assert_equal(channels, twin)
    with h5py.File(path.with_suffix(".nc")) as file:
        assert set(file) - {"complex"} <= set(channels.variables)
        assert np.array_equal(file["direct"][()] @ [1, 1j], channels["direct"])


@pytest.mark.parametrize("path", SUMMARIES, ids=short)
def test_a_stored_summary_is_drawn_and_tabulated(path):
    summary = coopris.load_summary(path)
    axes = coopris.plot_summary(path, Figure().subplots())
    assert sum(line.get_label()[0] != "_" for line in axes.lines) >= summary.sizes["scheme"]
    assert rate_csv(summary).count("\n") > summary["sum_rate"].mean("trial").size
    assert "Mean" in rate_table(summary)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_stored_summary_and_its_upgraded_config_draw_the_same_channels(monkeypatch, version):
    monkeypatch.setenv("COOPRIS_SUMMARY", str(DATA / f"format_{version}/summary.nc"))
    upgraded = upgraded_config(read_mapping(DATA / f"format_{version}/config.yaml"))
    stored = coopris.load_channels(DATA / f"format_{version}/channels.nc")
    for config in (explore.open_study()[1], load_config([], upgraded)):
        drawn = coopris.draw_channels(config.scenario, trials=2, seed=config.seed)
        xr.testing.assert_allclose(drawn, stored, rtol=1e-12, atol=0)


def upgraded_config(keys):
    """Take the changelog's steps for a config."""
    keys = {"extends": "paper"} | keys
    for scheme in keys.get("schemes", ()):
        if isinstance(scheme, dict) and "cooperation" not in spelled_out(scheme):
            scheme.setdefault("method", "joint")
    objective = keys.get("objective", {})
    objective = {"kind": objective} if isinstance(objective, str) else objective
    if objective.get("kind") == "energy_efficiency":
        keys["objective"] = OLD_POWERS | objective
    if "extra_figures" in keys:
        keys["extra_figures"] = [name for name in keys["extra_figures"] if name != "exchange"]
    return json.loads(
        json.dumps(keys).replace('surfaces_reached": null', 'surfaces_reached": "own"')
    )


def upgraded_page(page):
    """Take them for each config and command of a page, and those steps that Python needs to run."""

    def config(block):
        return f"{block[1]}{json.dumps(upgraded_config(parse(block[2], 'a page')))}\n```"

    def solve(line):
        old = {"--surface": "bd"} | ({} if "active" in line[0] else {"--element": "circuit"})
        old |= {"objective.amplifier_efficiency": "=1"} if "energy_eff" in line[0] else {}
        missing = [
            f"{flag} {value}" if flag[0] == "-" else f"--set {flag}{value}"
            for flag, value in old.items()
            if flag not in line[0]
        ]
        return " ".join(["coopris solve", *missing, line[1]])

    page = re.sub(r"(```yaml\n# \w+\.yaml\n)(.*?)```", config, page, flags=re.DOTALL)
    page = re.sub(r"^coopris solve (.*)", solve, page, flags=re.MULTILINE)
    page = page.replace("coopris.Scenario(", "coopris.Scenario.paper(")
    return page.replace("draw_channels(cell,", "draw_channels(coopris.Scenario.paper(**cell),")


@pytest.mark.filterwarnings("ignore:on fresh draws")
@pytest.mark.parametrize("name", PAGES)
def test_the_last_manual_s_examples_run_after_the_changelog_s_steps(name, command, short_searches):
    run_examples(upgraded_page(PAGES[name]), command)


@pytest.mark.filterwarnings("ignore:.*designs as if")
@pytest.mark.parametrize(
    ("config", "summary"),
    [
        ("format_1/config", "format_1/summary"),
        ("format_4/readings", "format_4/readings_summary"),
        ("format_4/efficiency", "format_4/efficiency_summary"),
    ],
)
def test_an_old_config_gives_its_old_numbers_after_those_steps(folder, config, summary):
    shutil.copy(DATA / "format_4/channels.nc", folder)
    keys = upgraded_config(read_mapping(DATA / f"{config}.yaml"))
    again, stored = (
        coopris.run_study(keys, progress=False),
        coopris.load_summary(DATA / f"{summary}.nc"),
    )
    measure = "objective" if "objective" in stored else "sum_rate"
    assert_allclose(again[measure], stored[measure], rtol=1e-3)
