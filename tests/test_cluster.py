"""The SLURM profile, through the real executor and stand-ins for SLURM's commands."""

import os
import re
import shlex
import sys

import pytest
from helpers import ROOT, environment, python

import coopris

METHOD = """
import time
from pathlib import Path

import numpy as np

import coopris
import limits


def meet(problem, text):
    assert text == "$HOME `a` 'b' 1e3"
    print("\\N{GREEK CAPITAL LETTER OMEGA}")
    Path(f"{problem.power_w[0]}.here").touch()
    for _ in range(900):
        if len(list(Path().glob("*.here"))) == 2:
            break
        time.sleep(0.1)
    else:
        raise TimeoutError("the other solve is not running")
    assert problem.power_w[0] < limits.WATTS
    return coopris.Design(np.zeros(problem.channels.sizes[1:4]))
"""


@pytest.mark.skipif(" " in sys.executable, reason="the executor does not quote Python's path")
def test_solves_run_side_by_side_and_a_failure_costs_only_its_own(folder):
    pytest.importorskip("snakemake_executor_plugin_slurm")
    slurm = folder / "bin"
    slurm.mkdir()
    for name in ("sbatch", "srun", "sacct", "sinfo", "scontrol", "scancel"):
        words = map(str, [sys.executable, "-S", ROOT / "tests" / "slurm_stand_in.py", slurm, name])
        (slurm / name).write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
        (slurm / name).chmod(0o755)
    (folder / "mine.py").write_text(METHOD)
    (folder / "limits.py").write_text("WATTS = 0.5")
    (folder / "mine.yaml").write_text("channel_file: c.nc\npower_dbm: [20, 30]\n")
    coopris.save(coopris.draw_channels(coopris.Scenario(elements=2, subcarriers=2)), "c.nc")

    scheme = "{method: 'mine:meet', surface: none, options: {text: \"$HOME `a` 'b' 1e3\"}}"
    command = ("-m", "snakemake", "-s", ROOT / "Snakefile", "--configfile", "mine.yaml")
    command += ("--config", f"schemes=[{scheme}]", "--profile", ROOT / "profiles" / "slurm")
    command += ("--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1")
    # The logs' encoding is ASCII, which lacks the method's letter as Windows' code pages do.
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    env = environment(PATH=f"{slurm}{os.pathsep}{os.environ['PATH']}", **legacy)

    done = python(*command, "--cores", 1, cwd=folder, env=env, check=False, timeout=240)
    states = sorted(path.read_text() for path in slurm.glob("*.state"))
    assert done.returncode and states == ["COMPLETED", "FAILED"], done.stderr
    assert [path.parent.name for path in folder.glob("results/**/*.nc")] == ["20dBm"]

    def solves_left():
        text = python(*command, "--dry-run", cwd=folder, env=env).stdout
        return int(re.search(r"^optimize_scheme +(\d+)", text, re.MULTILINE)[1])

    assert solves_left() == 1
    (folder / "limits.py").write_text("WATTS = 2")
    assert solves_left() == 2
