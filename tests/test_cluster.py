"""The SLURM profile, through the real executor and stand-ins for SLURM's commands."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest
from helpers import ROOT, environment, wait_for
from launching import Snakemake
from numpy.testing import assert_allclose

import coopris
from coopris.study.loading import load_config
from coopris.study.plan import Plan

SOLUTION = "results/mine/solutions/base/none_wmmse/30dBm/trials_0-0.nc"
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


pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(" " in sys.executable, reason="the executor does not quote it"),
]
OPTIONS = ("-s", ROOT / "Snakefile", "--configfile", "mine.yaml", "--latency-wait=5")
OPTIONS += ("--profile", ROOT / "profiles" / "slurm", "--seconds-between-status-checks=1")
OPTIONS += ("--slurm-init-seconds-before-status-checks=1",)


@pytest.fixture
def slurm(folder, monkeypatch):
    """Put the stand-ins on the path, and return their folder."""
    pytest.importorskip("snakemake_executor_plugin_slurm")
    slurm = folder / "bin"
    slurm.mkdir()
    for name in ("sbatch", "srun", "sacct", "squeue", "sinfo", "scontrol", "scancel"):
        words = map(str, [sys.executable, "-S", ROOT / "tests" / "slurm_stand_in.py", slurm, name])
        (slurm / name).write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
        (slurm / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{slurm}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SLURM_CONF", "/the site's/slurm.conf")
    return slurm


def start(folder, *options, **variables):
    return Snakemake(*OPTIONS, *options, cwd=folder, env=environment(**variables))


def queue(folder, slurm, config="power_dbm: 30", target=SOLUTION, options=()):
    """Start a run, and return it once its first job waits in the queue."""
    (folder / "mine.yaml").write_text(f"channel_file: c.nc\nschemes: [none_wmmse]\n{config}")
    coopris.save(coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=2)), "c.nc")
    (slurm / "hold").touch()
    run = start(folder, target, *options)
    wait_for(lambda: list(slurm.glob("*.pid")) or run.status is not None)
    assert run.status is None, run.log
    return run


@pytest.mark.parametrize("accounting", ["on", "off"])  # without it, sacct fails
def test_short_solves_share_a_job_and_its_cancellation_ends_the_run(
    folder, slurm, monkeypatch, accounting
):
    monkeypatch.setenv("ACCOUNTING", accounting)
    options = ["--resources", "mem_mb=200000"]  # which would replace a profile's resources
    run = queue(folder, slurm, "power_dbm: [10, 20, 30]", "results/mine/summary.nc", options)
    (job,) = slurm.glob("*.pid")
    subprocess.run(["scancel", job.stem], check=True)
    assert f"SLURM job {job.stem} has ended as CANCELLED" in run.finish(check=False) and run.status

    (request,) = (path.read_text() for path in slurm.glob("*.request"))
    assert request.count("optimize_scheme:study=mine") == 3
    # They run in turn: the job asks for the time of three, and the processor and memory of one.
    plan = Plan(load_config(["mine.yaml"]))
    assert f"-t {3 * plan.demand('base', 'none_wmmse').minutes(1)} " in request
    assert (
        f"--mem {plan.demand('base', 'none_wmmse').memory_mb(1)} " in request
        and "--cpus-per-task=1 " in request
    )


def test_a_set_runtime_is_that_of_each_job_and_only_a_requeued_job_is_waited_for(folder, slurm):
    options = ["--set-resources", "optimize_scheme:runtime=600"]
    run = queue(folder, slurm, "power_dbm: [10, 20]", "results/mine/summary.nc", options)
    wait_for(lambda: len(list(slurm.glob("*.pid"))) == 2)
    assert all("-t 600 " in path.read_text() for path in slurm.glob("*.request"))
    states = list(slurm.glob("*.state"))
    for state in states:
        state.with_suffix(".requeued").touch()
        state.write_text("PREEMPTED")
    (slurm / "queries").write_text("")
    wait_for(lambda: "squeue" in (slurm / "queries").read_text() or run.status is not None)
    time.sleep(1)
    assert run.status is None and "Error" not in run.log
    for state in states:
        os.killpg(int(state.with_suffix(".pid").read_text()), signal.SIGKILL)
        state.with_suffix(".requeued").unlink()
    assert "has ended as PREEMPTED" in run.finish(check=False) and run.status
    assert len(list(slurm.glob("*.request"))) == 2


def test_job_arrays_are_refused_before_they_can_hang(folder, slurm):
    (folder / "mine.yaml").write_text("trials: 1\nschemes: [none]")
    run = start(folder, "--slurm-array-jobs=all")
    assert "leave out --slurm-array-jobs" in run.finish(check=False) and run.status
    assert not list(slurm.glob("*.pid"))


def test_a_job_outlives_a_hang_up_and_an_edit_of_its_config(folder, slurm):
    run, config = queue(folder, slurm), folder / "mine.yaml"
    os.kill(run.pid, signal.SIGHUP)
    run.finish(check=False)
    text = config.read_text()
    config.write_text("this: [is no config")
    (slurm / "hold").unlink()
    wait_for(lambda: next(slurm.glob("*.state")).read_text() in ("COMPLETED", "FAILED"))
    expected = coopris.solve("c.nc", power_dbm=30, surface="none", method="wmmse")
    assert_allclose(coopris.load_solution(SOLUTION)["sum_rate"], expected["sum_rate"])
    for change, is_due in (("", False), ("\nsolver: {max_iterations: 1}", True)):
        config.write_text(text + change)
        assert ("Solving" in start(folder, "-n", SOLUTION).finish()) == is_due


def test_solves_run_side_by_side_and_a_failure_costs_only_its_own(folder, slurm):
    (folder / "mine.py").write_text(METHOD)
    (folder / "limits.py").write_text("WATTS = 0.5")
    (folder / "mine.yaml").write_text("channel_file: c.nc\npower_dbm: [20, 30]\n")
    coopris.save(coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=2)), "c.nc")

    scheme = "{method: 'mine:meet', surface: none, options: {text: \"$HOME `a` 'b' 1e3\"}}"
    change = ("--config", f"schemes=[{scheme}]")
    # The logs' encoding is ASCII, which lacks the method's letter as Windows' code pages do.
    legacy = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}

    run = start(folder, *change, "--cores", 1, **legacy)
    run.finish(check=False)
    states = sorted(path.read_text() for path in slurm.glob("*.state"))
    assert run.status and states == ["COMPLETED", "FAILED"], run.log
    assert [path.parent.name for path in folder.glob("results/**/*.nc")] == ["20dBm"]

    def solves_left():
        text = start(folder, *change, "--dry-run").finish()
        return int(re.search(r"^optimize_scheme +(\d+)", text, re.MULTILINE)[1])

    assert solves_left() == 1
    (folder / "limits.py").write_text("WATTS = 2")
    assert solves_left() == 2


def test_a_job_draws_a_user_s_scenario_for_one_scheme_at_a_variant_and_a_value(folder, slurm):
    shutil.copy(ROOT / "config/examples/sparse_paths.py", folder)
    config = {
        "trials": 1,
        "scenario": {"kind": "sparse_paths:draw"},
        "schemes": {"name": "none_wmmse", "set": {"scenario.users": 2}},
        "variants": {"a b": {}},
        "sweep": {"key": "scenario.paths", "values": 2},
    }
    (folder / "mine.yaml").write_text(json.dumps(config))
    target = "results/mine/channels/a b@2@none_wmmse/trials_0-0.nc"
    start(folder, target).finish()
    expected = coopris.draw_channels({"kind": "sparse_paths:draw", "users": 2, "paths": 2})
    assert coopris.load_channels(target).equals(expected)
