import contextlib
import gc
import os
import subprocess
import sys
from multiprocessing import forkserver
from pathlib import Path

import launching
import pytest
from hypothesis import HealthCheck, settings

from coopris.cli import main
from coopris.solvers import methods
from coopris.user_code.modules import FOLDERS_VARIABLE, forgetting_afterwards

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Hundreds of short processes should neither compile the package anew nor start idle BLAS threads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.dont_write_bytecode = False


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the kernels before the workers start, each of which would do it again.

    A run of some files or tests compiles just what it needs.
    """
    config, tests = session.config, Path(__file__).parent
    is_partial = config.args_source == config.ArgsSource.ARGS or config.option.keyword
    if not (hasattr(config, "workerinput") or is_partial or config.option.collectonly):
        env = os.environ | {"PYTHONPATH": str(tests.parent / "src")}
        subprocess.run([sys.executable, "-P", tests / "compiling.py"], env=env, check=False)


def pytest_collection_finish():
    """Spare every later search for garbage the libraries' objects."""
    gc.freeze()


def pytest_sessionfinish():
    """Wait for the server that starts Snakemake, so that `time` counts the runs."""
    forkserver._forkserver._stop()


@pytest.fixture(autouse=True)
def no_run_outlives_its_test():
    yield
    while launching.started:
        run = launching.started.pop()
        if run.status is None:
            with contextlib.suppress(ProcessLookupError):
                run.kill()


@pytest.fixture
def short_searches(monkeypatch):
    """Stop the built-in methods early, for code whose numbers a test does not judge."""
    load = methods.load

    def shortened(name):
        def solve(problem, options, *start):
            limit = min(options.max_iterations or 30, 30)
            return load(name)(problem, options.model_copy(update={"max_iterations": limit}), *start)

        return solve

    monkeypatch.setattr(methods, "load", shortened)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in an empty folder, and undo what loading a config adds to the imports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv("PYTHONPATH", "")
    monkeypatch.setenv(FOLDERS_VARIABLE, "")
    loaded_before = set(sys.modules)
    with forgetting_afterwards():
        yield tmp_path
    for name in set(sys.modules) - loaded_before:
        if str(getattr(sys.modules[name], "__dict__", {}).get("__file__")).startswith(
            str(tmp_path)
        ):
            del sys.modules[name]


@pytest.fixture
def command(folder, capsys):
    """Run the command line in this process; return its status, output and error text."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
