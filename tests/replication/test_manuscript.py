"""The manuscript's numbers, from the committed reference results."""

import re

import numpy as np
import pytest
from helpers import ROOT

import coopris
from coopris.replication import numbers
from coopris.replication.headline import headline_files

REFERENCE = ROOT / "results" / "reference"


@pytest.fixture(scope="module")
def summary():
    return coopris.load_summary(REFERENCE / "summary.nc")


def test_the_manuscript_s_numbers_are_all_computed(summary):
    summaries = {path.stem: coopris.load_summary(path) for path in REFERENCE.glob("studies/*.nc")}
    summaries["paper"] = summary
    manuscript = (ROOT / "paper" / "report.tex").read_text()
    assert numbers.definitions(summaries, manuscript).count(r"\setval") > 40
    text = manuscript.split(r"\maketitle")[1].split(r"\begin{thebibliography}")[0]
    assert not re.search(r"\d\.\d", re.sub(r"\\val\{[^}]*\}|arXiv:[\d.]+", "", text))

    cited = set(re.findall(r"(?:plot\{|results/|\\val\{\w+ )(\w+)[/: }]", manuscript)) - {"report"}
    assert cited == set(summaries) and min(summaries[name].sizes["trial"] for name in cited) >= 50
    assert headline_files(summaries)["headline.md"] == (REFERENCE / "headline.md").read_text()

    rate = summary["sum_rate"].sel(power_dbm=30)
    gain = (rate.sel(scheme="bd") - rate.sel(scheme="none")).values
    expected = rf"\ensuremath{{{gain.mean():.2f}\pm{1.9842 * np.std(gain, ddof=1) / 10:.2f}}}"
    assert numbers.value(summaries, "diff paper:bd:30 paper:none:30") == expected
    with pytest.raises(coopris.InputError, match="paper:bd:31"):
        numbers.definitions(summaries, r"\val{mean paper:bd:31}")


def test_rounds_are_counted_to_one_common_rate(summary):
    point = summary.sel(scheme="bd", power_dbm=30)
    rounds = int(numbers.value({"paper": summary}, "reach paper:bd:30 paper:diagonal:30"))
    target = 0.99 * summary["sum_rate"].sel(scheme="diagonal", power_dbm=30).mean()
    assert point["mean_history"][rounds - 1] < target <= point["mean_history"][rounds]
    assert numbers.value({"paper": summary}, "rounds paper:bd:30") == "500"
