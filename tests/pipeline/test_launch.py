"""What reaches the study from the command line, and how the workflow starts."""

import errno
import fcntl
import os
import signal
import sys

import pytest
from helpers import ROOT, environment, python
from snakemake.cli import parse_args

from coopris import InputError, InputWarning
from coopris.pipeline import launch
from coopris.pipeline.startup import read_configs, take_folder
from coopris.study.plan import Plan


@pytest.fixture
def run(folder, command, monkeypatch):
    """Return Snakemake's reading of `coopris run mine.yaml ...`, and the study's config."""
    (folder / "mine.yaml").write_text("trials: 2\nseed: 1\n")
    commands = []
    monkeypatch.setattr(os, "execv", lambda _, words: commands.append(words))

    def parsed(*options):
        status, _, error = command("run", "mine.yaml", *options)
        assert status == 0, error
        given = parse_args(commands.pop()[4:])[1]
        return given, read_configs(given.configfile, given.config)[0].config

    return parsed


def test_snakemake_s_own_options_count(folder, run):
    (folder / "more.yaml").write_text("trials: 3\nseed: 2\nbatch_size: 2\n")
    options = ("--configfile", "more.yaml", "--config", "trials=5", "seed=3", "--set", "seed=4")
    given, config = run(*options, "-c", 7)
    assert (config.name, config.batch_size, config.trials, config.seed) == ("mine", 2, 5, 4)
    assert given.cores == 7
    given, config = run("-Ctrials=6", "-j3")
    assert (config.trials, given.cores, given.jobs) == (6, None, 3)
    assert run()[0].cores >= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--config", "trails=5"], "did you mean 'trials'"),
        (["--config", "trials"], "KEY=VALUE"),
        (["--configfile", "missing.yaml"], "cannot open missing.yaml"),
        (["-s", "Other"], "its own Snakefile"),
        (["--colour"], "unrecognized"),
    ],
)
def test_bad_options_are_refused_before_snakemake_starts(run, command, options, message):
    status, _, error = command("run", "mine.yaml", *options)
    assert status == 2 and message in error


@pytest.mark.parametrize("name", ['"2024_01"', "2024_01", "1.10", "true", '"null"'])
def test_text_stays_text(run, name):
    schemes = 'schemes=[{method: "json:loads", label: "1e3", options: {a: "007", b: 7, c: null}}]'
    config = run("--set", f"name={name}", "--set", schemes)[1]
    assert (config.name, config.schemes[0].label) == (name.strip('"'), "1e3")
    assert config.schemes[0].options == {"a": "007", "b": 7, "c": None}


@pytest.mark.slow
def test_plain_snakemake_keeps_text_and_needs_no_home_folder(folder):
    (folder / "file").touch()
    env = environment(HOME=str(folder / "file" / "home"), XDG_CACHE_HOME="")
    options = ("-s", ROOT / "Snakefile", "-n", "--config", "name=2024_01", "schemes=[none]")
    done = python("-m", "snakemake", *options, cwd=folder, env=env)
    assert "results/2024_01/summary.nc" in done.stdout


def test_on_windows_the_command_waits_for_snakemake(monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.delattr(os, "execv")
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit) as stop:
        launch.become([sys.executable, "-c", "import sys; sys.exit(6 + sys.flags.utf8_mode)"])
    assert stop.value.code == 7


@pytest.mark.parametrize("cause", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_without_locks_a_run_warns_and_spares_another_s_files(folder, monkeypatch, cause):
    def flock(*_):
        raise OSError(cause, os.strerror(cause))

    monkeypatch.setattr(fcntl, "flock", flock)
    partial = folder / "results" / ".coopris-0.partial"
    partial.parent.mkdir()
    partial.touch()
    with pytest.warns(InputWarning, match="one run at a time"):
        take_folder()
    assert partial.exists() and not list((folder / ".snakemake").iterdir())


def test_the_lock_is_taken_as_nfs_requires(folder, monkeypatch):
    # NFS turns flock into a byte-range lock, which needs a file that is open for writing.
    monkeypatch.setattr(fcntl, "flock", fcntl.lockf)
    lock = take_folder()
    assert lock.is_locked
    lock.release()


def test_snakemake_s_lock_is_cleared_only_if_a_run_of_ours_has_left_it(folder):
    locks = folder / ".snakemake" / "locks"
    locks.mkdir(parents=True)
    for number, inputs in enumerate(["results/s/recipes/summary_nc/recipe.json", "reads.fastq"]):
        (locks / f"{number}.input.lock").write_text(inputs)
        (locks / f"{number}.output.lock").write_text("an output")
    take_folder().release()
    assert sorted(path.name for path in locks.iterdir()) == ["1.input.lock", "1.output.lock"]


def test_depends_on_is_found_beside_the_config_and_refused_where_it_cannot_work(folder):
    (folder / "lab" / "tables").mkdir(parents=True)
    (folder / "lab" / "s.yaml").write_text("depends_on: tables")
    config = read_configs(["lab/s.yaml"], [])[0].config
    assert config.depends_on == ["lab/tables"]
    with pytest.warns(InputWarning, match="depends_on has no effect: no scheme runs code of your"):
        Plan(config)
    for path, message in (
        ("nowhere", "is neither"),
        (".", "could be"),
        (folder, "holds the results"),
    ):
        with pytest.raises(InputError, match=f"depends_on: .*{message}"):
            read_configs(["lab/s.yaml"], [f"depends_on=['{path}']"])
