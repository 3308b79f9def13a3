"""A run replaces neither another config's results nor a user's edits, and names no folder."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import ROOT, python

import coopris
from coopris.pipeline.snakemake_internals import Internals

CONFIG = """
channel_file: {site}/site.nc
power_dbm: 30
depends_on: [{site}/notes.txt]
figure: {{style: {site}/lab.mplstyle}}
schemes: [{{method: "mine:idle", surface: none, options: {{table: {site}/notes.txt}}}}]
"""
METHOD = """
import warnings, numpy, coopris
def idle(problem, table):
    warnings.warn(f"{table} is {open(table).read()}")
    return coopris.Design(numpy.zeros(problem.channels.sizes[1:4]))
"""
in_project = pytest.mark.xdist_group("ownership")


def run(folder, config, *more):
    command = "-m", "coopris", "run", config, *more, "--cores", 1
    return python(*command, cwd=folder, check=False)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    site, work = tmp_path_factory.mktemp("private site"), tmp_path_factory.mktemp("work")
    channels = coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=1), trials=2)
    coopris.save(channels.assign(noise_power_w=channels["noise_power_w"] + 99), site / "site.nc")
    (site / "notes.txt").write_text("short")
    (site / "lab.mplstyle").write_text("font.size: 9")
    for name in ("a", "b", "default"):  # Snakemake would take the last for a profile
        (work / name).mkdir()
    (work / "mine.py").write_text(METHOD)
    (work / "a/study.yaml").write_text(CONFIG.format(site=site))
    done = run(work, "a/study.yaml")
    assert done.returncode == 0, done.stderr
    return work


@pytest.fixture
def work(built, folder):
    return shutil.copytree(built, folder, dirs_exist_ok=True)


@in_project
@pytest.mark.slow
def test_what_is_published_names_files_without_their_folders(built):
    results = built / "results/study"
    published = [*results.glob("*.*"), *results.glob("solutions/**/*.nc")]
    assert len(published) == 8
    for path in published:
        assert built.parent.name.encode() not in path.read_bytes(), path
    provenance = json.loads((results / "provenance.json").read_text())
    assert provenance["channel_file"]["name"] == "site.nc"
    assert set(provenance["user_files"]) == {"mine.py", "notes.txt"}
    assert any("notes.txt is short" in text for text in provenance["warnings"])


@in_project
@pytest.mark.slow
def test_a_folder_of_results_belongs_to_one_config_wherever_that_moves(work):
    Path("b/study.yaml").write_text("trials: 1\nschemes: [none_mrt]")
    before = Path("results/study/summary.nc").read_bytes()
    done = run(work, "b/study.yaml")
    assert done.returncode == 2 and "results/study belongs to a/study.yaml" in done.stderr
    assert Path("results/study/summary.nc").read_bytes() == before
    Path("a/study.yaml").replace("b/study.yaml")
    assert run(work, "b/study.yaml", "--dry-run").returncode == 0


@in_project
@pytest.mark.slow
def test_an_edited_table_stops_a_run_also_after_the_summary_is_made_anew(work):
    table = Path("results/study/sum_rate.tex")
    table.write_text(edited := table.read_text() + "% my caption")
    change = "--set", "power_dbm=20"
    assert run(work, "a/study.yaml", "results/study/summary.nc", *change).returncode == 0
    done = run(work, "a/study.yaml", *change)
    assert done.returncode == 2 and f"{table} has been edited" in done.stderr
    assert table.read_text() == edited


def test_of_many_ready_jobs_the_scheduler_weighs_the_most_urgent():
    class Job(SimpleNamespace):
        __hash__ = object.__hash__

    scheduler = SimpleNamespace(job_selector=lambda jobs: sorted(job.priority for job in jobs))
    workflow = SimpleNamespace(
        scheduler=scheduler,
        is_main_process=True,
        main_snakefile=ROOT,
        config_settings=SimpleNamespace(configfiles=[], config_args=[]),
        deployment_settings=SimpleNamespace(deployment_method=[]),
    )
    Internals(workflow, ROOT).weigh_only_the_most_urgent(3)
    assert scheduler.job_selector({Job(priority=n) for n in range(500)}) == [497, 498, 499]
