"""The notebooks' helpers."""

import shutil

from helpers import ROOT

from coopris import explore

REFERENCE = ROOT / "results" / "reference"


def test_notebooks_fall_back_on_the_reference_and_say_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(explore, "workflow_root", lambda: tmp_path)
    for folder, said in (("reference", "committed reference"), ("paper", "your own build")):
        (tmp_path / "results" / folder).mkdir(parents=True)
        shutil.copy(REFERENCE / "summary.nc", tmp_path / "results" / folder)
        assert explore.open_study()[1].trials == 100
        assert said in capsys.readouterr().out
