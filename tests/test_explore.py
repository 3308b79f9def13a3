"""The notebooks' helpers."""

import shutil

import pytest
from helpers import ROOT

from coopris import InputError, explore

REFERENCE = ROOT / "results" / "reference"


def test_an_installed_package_finds_the_results_above_the_working_folder(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(explore, "workflow_root", lambda: tmp_path / "site-packages")
    (tmp_path / "notebooks").mkdir()
    monkeypatch.chdir(tmp_path / "notebooks")
    with pytest.raises(InputError, match="coopris run paper"):
        explore.open_study()
    for folder, said in (("reference", "committed reference"), ("paper", "your own build")):
        (tmp_path / "results" / folder).mkdir(parents=True)
        shutil.copy(REFERENCE / "summary.nc", tmp_path / "results" / folder)
        assert explore.open_study()[1].trials == 100
        assert said in capsys.readouterr().out


def test_elsewhere_the_package_s_own_checkout_is_used(folder, capsys):
    assert explore.open_study()[1].name == "paper"
    assert "results/" in capsys.readouterr().out
