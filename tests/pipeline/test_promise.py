"""After exit 0, every number comes from the settings, channels and code that are on disk."""

import hashlib
import json
import os
import random
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, environment, wait_for
from launching import Snakemake
from numpy.testing import assert_allclose

import coopris

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("promise")]

METHOD = """
import os, pathlib, sys, time, warnings
sys.path.append(str(pathlib.Path(__file__).parent / "lib"))
import numpy as np
import coopris, tools

SHARE = {share}

def flat(problem, option):
    if problem.power_w[0] > 0.5:  # the solve at 30 dBm may fail, or wait until it may go on
        if os.environ.get("FAIL"):
            raise RuntimeError("the licence server is busy")
        if gate := os.environ.get("GATE"):
            pathlib.Path(gate, "waiting").touch()
            while not os.path.exists(os.path.join(gate, "go")):
                time.sleep(0.02)
    warnings.warn("my own doubt")
    share = SHARE * tools.SHARE * float(np.loadtxt("share.txt")) * option
    return coopris.Design(np.full((1, 1, 1), (share * problem.power_w[0]) ** 0.5))
"""
POWERS = [20, 30]
PARTS = ["method", "helper", "data", "option", "channel"]


class Project:
    """A study of one link whose rate is log2(1 + P times the product of five editable numbers)."""

    def __init__(self, folder):
        self.folder, self.values = folder, {}
        (folder / "lib").mkdir(parents=True)
        for part in PARTS:
            self.edit(part, 0.9)

    def edit(self, part, value):
        """Change one number, and leave the file's size and date as they were."""
        self.values[part] = value
        scheme = {"method": "mine:flat", "surface": "none", "options": {"option": value}}
        name, text = {
            "method": ("mine.py", METHOD.format(share=value)),
            "helper": ("lib/tools.py", f"SHARE = {value}"),
            "data": ("share.txt", str(value)),
            "option": (
                "s.yaml",
                json.dumps({"channel_file": "h.npz", "power_dbm": POWERS, "schemes": [scheme]}),
            ),
            "channel": ("h.npz", None),
        }[part]
        path = self.folder / name
        if text is None:
            direct = np.full((1, 1, 1, 1), value**0.5 + 0j)
            np.savez(path, direct=direct, serving_bs=[0], frequency_hz=[3.5e9], noise_power_w=0.01)
        else:
            path.write_text(text)
        os.utime(path, (1e9, 1e9))

    def start(self, *options, **variables):
        targets = [] if "all" in options else ["results/s/summary.nc"]
        study = ("--cores", 1, "-s", ROOT / "Snakefile", "--configfile", "s.yaml")
        return Snakemake(*targets, *options, *study, cwd=self.folder, env=environment(**variables))

    def finish(self, process):
        """Return the exit status and the log, and hold the run to the promise."""
        log = process.finish(check=False)
        if process.status == 0:
            gain = np.prod(list(self.values.values())) / 0.01
            expected = np.log2(1 + gain * 10 ** (np.array(POWERS) / 10 - 3))
            assert_allclose(self.summary()["sum_rate"].squeeze(), expected, err_msg=log)
        return process.status, log

    def run(self, *options, **variables):
        return self.finish(self.start(*options, **variables))

    def summary(self):
        return coopris.load_summary(self.folder / "results/s/summary.nc")

    def run_with(self, meanwhile, *options):
        """Run, and call ``meanwhile(process)`` while the solve at 30 dBm is under way."""
        gate = self.folder.parent / "gate"
        shutil.rmtree(gate, ignore_errors=True)
        gate.mkdir()
        process = self.start(*options, GATE=str(gate))
        wait_for(lambda: process.status is not None or (gate / "waiting").exists())
        if process.status is None:
            meanwhile(process)
        (gate / "go").touch()
        return self.finish(process)


@pytest.fixture(scope="module")
def first_build(tmp_path_factory):
    """The folder of a project that is built, and the log of that."""
    project = Project(tmp_path_factory.mktemp("promise") / "work")
    status, log = project.run("all")
    assert status == 0, log
    return project.folder, log


@pytest.fixture
def project(tmp_path, first_build):
    project = Project(tmp_path / "work")
    shutil.copytree(first_build[0], project.folder, dirs_exist_ok=True)
    return project


@pytest.mark.parametrize("seed", range(int(os.environ.get("COOPRIS_SEQUENCES", 1))))
def test_any_sequence_of_mishaps_ends_as_a_build_from_nothing(project, tmp_path, seed):
    generator = random.Random(seed)

    def edit(_=None):
        part = generator.choice(PARTS)
        project.edit(
            part, generator.choice([v for v in (0.3, 0.6, 0.9) if v != project.values[part]])
        )

    def edit_and_undo():
        before = dict(project.values)
        project.run_with(edit)
        for part, value in before.items():
            project.edit(part, value)

    mishaps = [
        lambda: project.run(*generator.choice([[], ["--keep-going"]]), FAIL="1"),
        lambda: project.run_with(Snakemake.kill),
        lambda: project.run_with(lambda run: os.kill(run.pid, signal.SIGHUP)),  # its job lives on
        lambda: project.run_with(edit),
        edit_and_undo,
        lambda: shutil.rmtree(project.folder / ".snakemake", ignore_errors=True),
    ]
    for mishap in generator.sample(mishaps, len(mishaps)):
        edit()
        mishap()
        if generator.random() < 0.3:
            status, log = project.run()
            assert status == 0, log
    status, log = project.run()
    assert status == 0, log

    fresh = Project(tmp_path / "fresh")
    for part, value in project.values.items():
        fresh.edit(part, value)
    assert fresh.run()[0] == 0
    xr.testing.assert_identical(project.summary(), fresh.summary())


def test_every_file_that_the_method_loads_is_named_and_followed(project, first_build):
    log = first_build[1]
    assert log.count("my own doubt") == 1, log
    assert log.index("my own doubt") > log.index("(100%) done")
    assert "Read h.npz as 1 trial, 1 station" in log
    record = json.loads((project.folder / "results/s/provenance.json").read_text())

    def digest(name):
        return hashlib.sha256((project.folder / name).read_bytes()).hexdigest()

    assert record["user_files"] == {n: digest(n) for n in ("lib/tools.py", "mine.py", "share.txt")}
    assert record["channel_file"] == {"name": "h.npz", "sha256": digest("h.npz")}
    assert record["warnings"] == ["my own doubt"] and "jobs/solve.py" in record["coopris_files"]
    solution = next(project.folder.glob("results/s/solutions/**/*.nc"))
    assert json.loads(coopris.load_solution(solution).sources)["user_files"] == record["user_files"]

    def solves_due():
        return project.start("--dry-run").finish().count("Solving results/")

    shutil.rmtree(project.folder / ".snakemake")
    assert solves_due() == 0
    for part in PARTS:
        project.edit(part, 0.3)
        assert solves_due() == 2, part
        project.edit(part, 0.9)
    (project.folder / "tools.py").write_text("SHARE = 0.1")  # the import would now find this one
    assert solves_due() == 2
    (project.folder / "tools.py").unlink()
    other = next(path for path in solution.parents[1].glob("*/*.nc") if path != solution)
    shutil.copyfile(other, solution)
    assert solves_due() == 1

    # The summary is made anew, and the figure and the table of the old one do not stay beside it.
    project.edit("option", 0.3)
    assert project.run()[0] == 0
    assert [path.name for path in Path(project.folder, "results/s").glob("*.*")] == ["summary.nc"]


def test_a_failed_job_leaves_no_old_number_standing(project):
    project.edit("method", 0.3)
    status, log = project.run("--keep-going", FAIL="1")
    assert status and "licence server" in log
    status, log = project.run()
    assert status == 0 and log.count("Solving results/") == 1


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("method", "mine.py has changed"),
        ("option", "the config of s has changed"),
        ("channel", "h.npz has changed"),
    ],
)
def test_an_edit_during_a_run_fails_it_and_says_why(project, part, message):
    gated = "results/s/solutions/base/flat/30dBm/trials_0-0.nc"
    status, log = project.run_with(lambda _: project.edit(part, 0.3), "--forcerun", gated)
    assert status and message in log and "Traceback" not in log, log


def test_a_look_at_a_run_neither_waits_for_it_nor_disturbs_it(project):
    def files():
        paths = (*project.folder.glob("results/**/*"), *project.folder.glob(".snakemake/c*/**/*"))
        return {path: path.stat().st_mtime_ns for path in paths}

    def look(_):
        before = files()
        assert any(path.suffix == ".partial" for path in before)
        for flag in (["--dry-run"], ["--summary"], ["--dag"], ["--list-changes", "params"]):
            project.start(*flag, "--config", "power_dbm=[20, 30, 40]").finish()
        assert files() == before

    project.edit("data", 0.3)
    status, log = project.run_with(look)
    assert status == 0 and "recipe.json (share.txt has changed)" in log, log
