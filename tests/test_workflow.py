"""The Snakemake workflow, end to end, in copies of the project."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
import xarray as xr
from helpers import ROOT, environment, python, wait_for, write_figure
from launching import Snakemake
from numpy.testing import assert_allclose

import coopris
from coopris.study.schemes import PAPER_SCHEMES

TINY = """extends: paper
name: tiny
trials: 2
batch_size: 2
power_dbm: 30
schemes: [bd, none_wmmse]
scenario: {elements: 4, subcarriers: 2, antennas: 2}
solver: {max_iterations: 20}
"""
SUMMARY = "results/tiny/summary.nc"


pytestmark = pytest.mark.slow


def start(project, *arguments, config="tiny.yaml", cores=2):
    options = (*arguments, "--cores", cores, "--configfile", config)
    return Snakemake(*options, cwd=project, env=environment(""))


def snakemake(project, *arguments, **keywords):
    return start(project, *arguments, **keywords).finish()


def counted(log):
    counts = dict(re.findall(r"^(\w+) +(\d+)$", log, re.MULTILINE))
    return {rule: int(count) for rule, count in counts.items() if rule not in ("all", "total")}


def rules_to_run(project, *arguments):
    return counted(snakemake(project, "--dry-run", *arguments))


def copy_of(project, tmp_path):
    others = shutil.ignore_patterns("my env", "smoke", "other", "killed")
    return shutil.copytree(project, tmp_path / "copy", ignore=others)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the project at a path with a space, in which the tiny study is built."""
    folder = tmp_path_factory.mktemp("workflow") / "my project"
    for name in ("src", "workflow", "config", "profiles", "notebooks", "paper"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.rmtree(folder / "config" / "studies")  # every launch would read them
    shutil.copy(ROOT / "Snakefile", folder)
    for notebook in folder.glob("notebooks/[!1]*"):  # test_project.py runs them all, more cheaply
        notebook.unlink()
    (folder / "tiny.yaml").write_text(TINY)
    snakemake(folder, "all")
    return folder


@pytest.fixture(scope="module")
def plain(project):
    return coopris.load_summary(project / SUMMARY)


in_project = pytest.mark.xdist_group("project")


@in_project
def test_the_smoke_study_runs_with_a_notebook_under_an_interpreter_with_a_space(project):
    home = project / "my env"
    venv.create(home, symlinks=True)
    (home / "share").symlink_to(f"{sys.prefix}/share")
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "outer.pth").write_text(sysconfig.get_path("purelib"))
    command = [home / "bin" / "python", "-m", "snakemake", "--cores", "2", "all"]
    command += ["--configfile", "config/smoke.yaml", "--config", "power_dbm=30"]
    command += [f"schemes=[bd_joint, {', '.join(PAPER_SCHEMES)}]"]
    done = subprocess.run(command, cwd=project, env=environment(""), capture_output=True, text=True)
    assert done.returncode == 0 and "has no effect" not in done.stderr, done.stderr
    results = project / "results" / "smoke"
    rate = xr.load_dataset(results / "summary.nc")["sum_rate"]
    assert dict(rate.sizes) == {"scheme": 7, "power_dbm": 1, "trial": 4}
    assert (rate > 0).all()
    for name in ("sum_rate.pdf", "joint.png", "sum_rate.tex", "claims.tex", "verdicts.md"):
        assert (results / name).stat().st_size > 100
    pages = [page.read_text() for page in sorted(results.glob("notebooks/*.html"))]
    assert [page.count('src="data:image/png') for page in pages] == [2]
    assert "Using the summary: results/smoke/summary.nc" in pages[0]
    record = json.loads((results / "provenance.json").read_text())
    assert record["config"]["scenario"]["elements"] == 8 and "numba" in record["libraries"]

    solves = re.findall(r"Solving results/smoke/solutions/base/(\w+)", done.stderr)
    assert ["joint" in name for name in solves] == [False] * 6 + [True]
    notice = f"The paper's figure is ready: {results / 'sum_rate.pdf'}"
    assert notice in done.stderr
    assert done.stderr.index("Plotting results/smoke/sum_rate") < done.stderr.index("Executing res")
    early = coopris.load_summary(results / "paper_schemes.nc")
    assert sorted(early["scheme"].values) == sorted(solves[:6])
    write_figure("sum_rate", coopris.load_summary(results / "summary.nc"), project / "whole.png")
    assert (project / "whole.png").read_bytes() == (results / "sum_rate.png").read_bytes()


def test_the_paper_s_figure_waits_for_no_other_scheme(folder):
    options = ("results/paper/sum_rate.pdf", "-n", "-s", ROOT / "Snakefile")
    text = Snakemake(*options, cwd=folder, env=environment()).finish()
    assert re.search(r"^optimize_scheme +42$", text, re.MULTILINE) and "joint" not in text


@in_project
def test_only_what_a_change_affects_is_rerun(project):
    after_solves = {"aggregate_solutions", "record_provenance", "plot_figure", "tabulate_rates"}
    more = rules_to_run(project, "--config", "trials=4", "schemes=[bd,none_wmmse,none]")
    # A new batch for each old scheme, and both batches for the new one.
    assert (more["draw_channels"], more["optimize_scheme"]) == (1, 2 + 2)
    log = snakemake(project, "--dry-run", "--config", "solver={tau: 2}")
    assert "draw_channels" not in counted(log)
    assert "recipe.json (the setting solve.options.tau has changed)" in log
    for name, expected in {
        "report/figures.py": {"plot_figure"},
        "solvers/sca/update.py": {"optimize_scheme", *after_solves},
        "scenario/draw.py": {"draw_channels", "optimize_scheme", *after_solves},
    }.items():
        path = project / "src" / "coopris" / name
        text, before = path.read_text(), path.stat()
        path.write_text(text + "\n# edited\n")
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        log = snakemake(project, "--dry-run")
        path.write_text(text)
        found = counted(log)
        assert set(found) == expected and f"recipe.json (coopris/{name} has changed)" in log
        assert found.get("optimize_scheme") == {"sol": 1, "sce": 2}.get(name[:3])


@in_project
def test_a_copy_with_new_dates_reruns_nothing_unless_the_jobs_records_are_lost(project, tmp_path):
    copy = copy_of(project, tmp_path)
    for pattern in ("summary.nc", "solutions/**/*.nc", "channels/**/*"):
        for path in (copy / "results" / "tiny").glob(pattern):
            path.touch()
    for path in copy.glob("src/**/*.py"):
        path.touch()
    assert rules_to_run(copy) == {}
    shutil.rmtree(copy / ".snakemake")
    assert "optimize_scheme" not in rules_to_run(copy)
    shutil.rmtree(copy / "results" / "tiny" / "records")
    assert rules_to_run(copy)["optimize_scheme"] == 2


@in_project
def test_a_changed_draw_is_not_forgotten_when_the_run_stops_after_it(project, tmp_path):
    copy = copy_of(project, tmp_path)
    snakemake(copy, "--until", "draw_channels", "--config", "seed=1")
    found = rules_to_run(copy, "--config", "seed=1")
    assert found["optimize_scheme"] == 2 and "draw_channels" not in found


@in_project
def test_batches_cores_and_temporary_channels_change_no_byte(project, plain):
    targets = ("results/other/sum_rate.pdf", "results/other/sum_rate.csv")
    changes = ("name=other", "batch_size=1", "keep_channels=false")
    snakemake(project, *targets, "--config", *changes, cores=1)
    first, second = project / "results" / "tiny", project / "results" / "other"
    xr.testing.assert_equal(coopris.load_summary(second / "summary.nc"), plain)
    assert len(list(second.glob("solutions/**/*.nc"))) == 4
    assert not list(second.glob("channels/**/*.nc"))
    for name in ("sum_rate.pdf", "sum_rate.png", "sum_rate.tex", "sum_rate.csv"):
        assert (first / name).read_bytes() == (second / name).read_bytes()

    # Solves that rerun, by force or for a changed key, leave those on the same channels alone.
    one = "results/other/solutions/base/bd/30dBm/trials_0-0.nc"
    log = snakemake(project, "results/other/summary.nc", "--forcerun", one, "--config", *changes)
    assert log.count("Solving") == 1
    xr.testing.assert_equal(coopris.load_summary(second / "summary.nc"), plain)
    changed = "schemes=[{name: bd, options: {tau: 2}}, none_wmmse]"
    found = rules_to_run(project, "--config", *changes, changed)
    assert (found["draw_temporary_channels"], found["optimize_scheme"]) == (2, 2)


@in_project
def test_a_killed_run_resumes_and_two_runs_share_a_folder(project, plain):
    """Both hold under a profile of the user's, which takes the place of ours."""
    options = ("results/killed/summary.nc", "--workflow-profile", "none", "--config", "name=killed")
    victim, results = start(project, *options, cores=1), project / "results" / "killed"
    wait_for(lambda: victim.log.count("Solving") == 2)
    victim.kill()
    finished = project / re.search(r"Solving (results/\S+)", victim.finish(check=False))[1]
    assert not (results / "summary.nc").exists()
    written = finished.stat().st_mtime_ns
    (results / ".coopris-0.partial").touch()

    runs = [start(project, *options), start(project, *options)]
    assert sum("Nothing to be done" in run.finish() for run in runs) == 1
    assert finished.stat().st_mtime_ns == written
    assert not list(results.rglob("*.partial"))
    xr.testing.assert_equal(coopris.load_summary(results / "summary.nc"), plain)


@in_project
def test_a_result_from_the_future_is_made_again_when_it_is_outdated(project, tmp_path):
    copy, table = copy_of(project, tmp_path), "results/tiny/sum_rate.csv"
    (copy / "results/tiny/records/sum_rate.tex.json").unlink()
    (copy / "results/tiny/records/sum_rate.csv.json").unlink()
    (copy / table).write_text("edited")
    for path in copy.glob("results/tiny/sum_rate.[ct]*"):
        os.utime(path, (4e9, 4e9))
    log = snakemake(copy, table)
    assert "(there is no record of what made it)" in log and "keeps a copy of each" in log
    assert next(copy.glob("results/tiny/replaced/*/sum_rate.csv")).read_text() == "edited"
    assert (copy / table).read_bytes() == (project / table).read_bytes()


@in_project
def test_snakemake_s_lists_tell_the_truth_and_touch_passes_nothing_off(project):
    changed = ("--config", "schemes=[{name: bd, options: {tau: 2}}, none_wmmse]")
    solution = "results/tiny/solutions/base/bd/30dBm/trials_0-1.nc"
    listed = snakemake(project, "--list-changes", "params", *changed)
    assert sorted(re.findall(r"^results/.*", listed, re.MULTILINE)) == [solution, SUMMARY]
    table = snakemake(project, "--summary", *changed)
    rows = [line.split("\t") for line in table.splitlines() if line.startswith("results/")]
    assert {row[0] for row in rows if row[-1] == "no update"} == {
        "results/tiny/channels/base/trials_0-1.nc",
        solution.replace("/bd/", "/none_wmmse/"),
    }
    assert "set of input files changed" not in table
    touch = start(project, "--touch", *changed)
    assert "--touch cannot make" in touch.finish(check=False) and touch.status
    assert re.search(r"since the setting \S+ has changed", touch.log)


def test_the_workflow_passes_snakemake_s_lint(folder):
    Snakemake("--lint", "-s", ROOT / "Snakefile", cwd=folder, env=environment()).finish()


MODULE = """
configfile: "other.yaml"

module coopris:
    snakefile: {snakefile!r}
    config: {{"config_file": "tiny.yaml", "schemes": ["none"]}}

use rule * from coopris as coopris_*

onstart:
    coopris.onstart()

onsuccess:
    coopris.onsuccess()

rule mine:
    input: "results/tiny/summary.nc"
    output: "copy.nc"
    shell: "cp {{input}} {{output}}"
"""


def test_another_workflow_uses_this_one_as_a_module(folder):
    (folder / "Snakefile").write_text(MODULE.format(snakefile=str(ROOT / "Snakefile")))
    (folder / "other.yaml").write_text("a key of its own: 1")
    (folder / "tiny.yaml").write_text(TINY)
    Snakemake("mine", "--cores", 1, cwd=folder, env=environment()).finish()
    assert coopris.load_summary("copy.nc")["scheme"].values.tolist() == ["none"]
    # Without our profile, Snakemake would repeat a solve whose channels are no longer an input.
    shutil.rmtree(folder / "results/tiny/channels")
    (folder / "tiny.yaml").write_text(TINY + "keep_channels: false")
    Snakemake("mine", "--cores", 1, cwd=folder, env=environment()).finish()
    (folder / "Snakefile").write_text((folder / "Snakefile").read_text().replace("]}", ', "bd"]}'))
    log = Snakemake("mine", "--dry-run", cwd=folder, env=environment()).finish()
    assert counted(log)["coopris_optimize_scheme"] == 1
    (folder / "Snakefile").write_text(MODULE.format(snakefile=str(ROOT / "Snakefile")))
    (folder / "tiny.yaml").write_text(TINY + "seed: 1")
    log = Snakemake("mine", "--dry-run", cwd=folder, env=environment()).finish()
    assert counted(log)["coopris_optimize_scheme"] == counted(log)["mine"] == 1


@in_project
def test_a_bad_config_stops_the_run_before_any_job(project):
    (project / "bad.yaml").write_text("trials: 1\ntrials: 2\n")
    run = start(project, "all", config="bad.yaml")
    assert "duplicate key" in run.finish(check=False) and run.status and "Traceback" not in run.log
    assert not (project / "results" / "bad").exists()


def test_without_tex_the_report_target_skips_only_the_pdf(folder):
    bare = folder / "bare"
    bare.mkdir()
    for tool in filter(shutil.which, ("bash", "which")):
        (bare / tool).symlink_to(shutil.which(tool))
    options = ("report", "--dry-run", "-s", ROOT / "Snakefile", "--config", "trials=2")
    text = Snakemake(*options, cwd=folder, env=environment(PATH=str(bare))).finish()
    assert (
        "The PDF was skipped" in text and "compute_numbers" in text and "typeset_report" not in text
    )


def test_the_installed_wheel_runs_a_user_s_channels_method_and_sweep(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    site, work = tmp_path / "site", tmp_path / "my work"
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    work.mkdir()
    (work / "optimize_scheme.py").write_text(
        "import numpy as np\nimport coopris\n\n"
        "def flat(problem, share):\n"
        "    _, u, k, n, _ = problem.channels.sizes\n"
        "    power = share * problem.power_w[0] / k / n\n"
        "    return coopris.Design(np.full((u, k, n), power**0.5))\n"
    )
    label = "=50% $x_1$ & {a}; 'b' `c`"
    config = {
        "channel_file": "my channels.MAT",
        "batch_size": 2,
        "power_dbm": 30,
        "schemes": [
            {
                "method": "optimize_scheme:flat",
                "surface": "none",
                "label": label,
                "options": {"share": 0.5},
            }
        ],
        "sweep": {"key": "power_offset_db", "values": [0, -10]},
    }
    (work / "mine.yaml").write_text(json.dumps(config), "utf-16")

    def draw(seed, name):
        drawn = coopris.draw_channels(coopris.Scenario.paper(elements=2), trials=3, seed=seed)
        coopris.save(drawn, work / name)

    def launch(*options):
        options += ("-s", site / "coopris/_workflow/Snakefile", "--config", "config_file=mine.yaml")
        return Snakemake(*options, cwd=work, env=environment(site))

    draw(0, "my channels.MAT")
    python("-m", "coopris", "run", "mine.yaml", "--cores", 2, cwd=work, env=environment(site))
    results = work / "results" / "mine"
    rate = coopris.load_summary(results / "summary.nc")["sum_rate"]
    last = coopris.evaluate(
        work / "my channels.MAT", results / "solutions/-10/flat/30dBm/trials_2-2.nc"
    )
    assert_allclose(rate.sel(scheme="flat", sweep=-10, power_dbm=30, trial=[2]), last["sum_rate"])
    assert_allclose(last["power_w"], 0.05)
    assert "'" + label in (results / "sum_rate.csv").read_text()
    assert (results / "sum_rate.pdf").exists()

    work = work.rename(tmp_path / "moved")
    site = site.rename(tmp_path / "other site")
    assert "Nothing to be done" in launch("--dry-run").finish()
    draw(1, "new.MAT")
    os.utime(work / "new.MAT", (1e9, 1e9))
    (work / "new.MAT").replace(work / "my channels.MAT")
    log = launch("--dry-run").finish()
    assert counted(log)["optimize_scheme"] == 4 and "(my channels.MAT has changed)" in log

    config["schemes"][0]["options"]["share"] = 2
    (work / "mine.yaml").write_text(json.dumps(config))
    refused = launch("--cores", 1)
    assert "over its budget" in refused.finish(check=False) and refused.status


OWN_SCENARIO = """
import numpy as np

def draw(generator, elements=2, scale=1.0):
    scale *= float(open("gain.txt").read())
    direct, bs_ris, ris_ue = (generator.normal(size=(*s, 2)) @ [1, 1j] for s in (
        (1, 1, 1, 2), (1, 1, elements, 2), (1, 1, 1, elements)))
    return dict(direct=scale * direct, bs_ris=bs_ris, ris_ue=ris_ue, serving_bs=[0],
                frequency_hz=3.5e9, noise_power_w=1)
"""
OWN_STUDY = """name: own
trials: 2
tuning_trials: 1
power_dbm: 30
schemes:
  - {name: none_wmmse, tune: {max_iterations: [1, 9]}}
  - {name: large, surface: diagonal, method: wmmse, set: {scenario.elements: 5}}
scenario: {kind: "model:draw"}
variants: {weak: {seed: 1}}
sweep: {key: scenario.scale, values: 0.5}
figure: {style: look.mplstyle}
depends_on: unseen.txt
"""


@in_project
def test_a_user_s_scenario_and_style_are_followed_and_memory_gives_the_same(
    project, tmp_path, monkeypatch
):
    copy = copy_of(project, tmp_path)
    files = {"model.py": OWN_SCENARIO, "gain.txt": "2", "unseen.txt": "", "own.yaml": OWN_STUDY}
    files["look.mplstyle"] = "font.size: 9"
    for name, text in files.items():
        (copy / name).write_text(text)
    snakemake(copy, "all", config="own.yaml")
    assert (copy / "results/own/sum_rate.dat").read_text().startswith("x none_wmmse none_wmmse_")
    stored = coopris.load_summary(copy / "results/own/summary.nc")
    assert {"model.py", "gain.txt"} <= json.loads(stored.attrs.pop("sources"))["user_files"].keys()
    monkeypatch.chdir(copy)
    xr.testing.assert_identical(coopris.run_study("own.yaml", progress=False), stored)

    def due_after_edit(name):
        (copy / name).write_text(files[name] + "\n")
        due = counted(snakemake(copy, "--dry-run", config="own.yaml"))
        (copy / name).write_text(files[name])
        return due

    assert due_after_edit("look.mplstyle") == {"plot_figure": 1}
    for name in ("model.py", "gain.txt", "unseen.txt"):
        due = due_after_edit(name)
        assert (due["draw_channels"], due["tune_scheme"], due["optimize_scheme"]) == (2, 1, 2)
