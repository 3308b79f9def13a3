"""Figures and tables, made from the committed reference results."""

import csv
import io
import json
import re
import shutil
import subprocess

import pytest
from helpers import ROOT, write_figure
from numpy.testing import assert_allclose

import coopris
from coopris.replication.verdicts import claim_files
from coopris.report import text
from coopris.report.tables import rate_csv, rate_table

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
    write_figure("sum_rate", summary, tmp_path / "figure.pdf")
    content = (tmp_path / "figure.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", content)
    assert b"/FontFile2" in content and b"/Type3" not in content and b"CreationDate" not in content


def test_users_text_stays_text(summary, tmp_path):
    settings = json.loads(summary.attrs["settings"])
    settings["schemes"][1]["label"] = HOSTILE
    hostile = summary.assign_attrs(settings=json.dumps(settings))
    write_figure(
        "sum_rate", hostile, tmp_path / "figure.png"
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
