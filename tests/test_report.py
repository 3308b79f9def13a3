"""Figures, tables and the manuscript, made from the committed reference results."""

import csv
import io
import json
import re
import shutil
import subprocess

import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_allclose

import coopris
from coopris import explore
from coopris.report import figures, numbers, text
from coopris.report.tables import rate_csv, rate_table
from coopris.report.verdicts import claim_files

REFERENCE = ROOT / "results" / "reference"
HOSTILE = r"=[a]_b & 5% $\undefined{ #^~ <τ>"


@pytest.fixture(scope="module")
def summary():
    return coopris.load_summary(REFERENCE / "summary.nc")


def test_the_committed_tables_are_those_of_the_committed_summary(summary):
    files = claim_files(summary) | {"sum_rate.tex": rate_table(summary)}
    for name in ("sum_rate.tex", "claims.tex", "verdicts.md"):
        assert files[name] == (REFERENCE / name).read_text()
    rows = list(csv.DictReader(io.StringIO(rate_csv(summary))))
    assert len(rows) == 63
    for row in rows:
        point = summary.sel(scheme=row["scheme"], power_dbm=float(row["power_dbm"]))
        assert_allclose(float(row["mean"]), point["sum_rate"].mean(), rtol=1e-9)
        assert_allclose(float(row["share_at_limit"]), (point["status"] == 1).mean())


def test_the_figure_fits_a_column_with_embedded_fonts_and_no_date(summary, tmp_path):
    figures.sum_rate(summary, [tmp_path / "figure.pdf"])
    content = (tmp_path / "figure.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", content)
    assert b"/FontFile2" in content and b"/Type3" not in content and b"CreationDate" not in content


def test_users_text_stays_text(summary, tmp_path):
    settings = json.loads(summary.attrs["settings"])
    settings["schemes"][1]["label"] = HOSTILE
    hostile = summary.assign_attrs(settings=json.dumps(settings))
    figures.sum_rate(
        hostile, [tmp_path / "figure.png"]
    )  # as mathematics, the label would not parse
    assert "'" + HOSTILE in {row["label"] for row in csv.DictReader(io.StringIO(rate_csv(hostile)))}
    assert text.latex(r"a_b & 5% \x") == r"a\_b \& 5\% \textbackslash{}x"
    if shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "table.tex").write_text(start + rate_table(hostile) + r"\end{document}")
        subprocess.run(
            ["pdflatex", "-halt-on-error", "table"],
            cwd=tmp_path,
            check=True,
            capture_output=True,
            stdin=subprocess.DEVNULL,
        )


def test_the_manuscript_s_numbers_are_all_computed(summary):
    summaries = {path.stem: coopris.load_summary(path) for path in REFERENCE.glob("studies/*.nc")}
    summaries["paper"] = summary
    manuscript = (ROOT / "paper" / "report.tex").read_text()
    assert numbers.definitions(summaries, manuscript).count(r"\setval") > 40
    assert not re.search(
        r"\d\.\d", re.sub(r"\\val\{[^}]*\}", "", manuscript.split(r"\maketitle")[1])
    )

    rate = summary["sum_rate"].sel(power_dbm=30)
    gain = (rate.sel(scheme="bd") - rate.sel(scheme="none")).values
    expected = rf"\ensuremath{{{gain.mean():.2f}\pm{1.9842 * np.std(gain, ddof=1) / 10:.2f}}}"
    assert numbers.value(summaries, "diff paper:bd:30 paper:none:30") == expected
    with pytest.raises(coopris.InputError, match="paper:bd:31"):
        numbers.definitions(summaries, r"\val{mean paper:bd:31}")


def test_notebooks_fall_back_on_the_reference_and_say_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(explore, "workflow_root", lambda: tmp_path)
    for folder, said in (("reference", "committed reference"), ("paper", "your own build")):
        (tmp_path / "results" / folder).mkdir(parents=True)
        shutil.copy(REFERENCE / "summary.nc", tmp_path / "results" / folder)
        assert explore.open_study()[1].trials == 100
        assert said in capsys.readouterr().out
