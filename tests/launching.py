"""Start Snakemake as a process of its own, without paying for its imports each time.

Those take two thirds of a launch. So each run is forked from a server that has loaded Snakemake and
the libraries, but nothing of coopris: a copy of the project must find its own code.
"""

import atexit
import gc
import multiprocessing
import os
import signal
import sys
import tempfile
from pathlib import Path

PRELOADED = ["snakemake.cli", "snakemake.report", "smart_open", "joblib", "filelock", "netCDF4"]
PRELOADED += ["jinja2", "pydantic.main", "ruamel.yaml", "snakemake_logger_plugin_coopris", __name__]
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(PRELOADED)
started = []


def _become_snakemake(arguments, cwd, env, log):
    from snakemake.cli import main

    gc.disable()  # a search for garbage would copy all the pages that are shared with the server
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    # Undo nohup, and a shell that starts these tests in the background with Ctrl+C ignored.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    output = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_NOCTTY)
    os.dup2(output, 1)
    os.dup2(output, 2)
    sys.path[:0] = filter(None, env["PYTHONPATH"].split(os.pathsep))
    sys.argv = ["snakemake", *arguments]
    try:
        main()
    finally:
        atexit._run_exitfuncs()  # a forked process leaves without them


class Snakemake:
    """A run that is under way, in a process group of its own. It may write to a ``terminal``."""

    def __init__(self, *arguments, cwd, env, terminal=None):
        self._log = tempfile.NamedTemporaryFile()  # noqa: SIM115
        arguments = list(map(str, arguments)), cwd, dict(env), terminal or self._log.name
        self._process = CONTEXT.Process(target=_become_snakemake, args=arguments)
        self._process.start()
        self.pid = self._process.pid
        started.append(self)

    @property
    def status(self):
        """The exit status, or None while it runs."""
        return self._process.exitcode

    @property
    def log(self):
        """All that it has written so far, to either stream."""
        return Path(self._log.name).read_text(errors="replace")

    def kill(self):
        """End it with all its jobs."""
        os.killpg(self.pid, signal.SIGKILL)

    def wait(self):
        """Wait for its end, and return the exit status."""
        self._process.join()
        return self.status

    def finish(self, check=True):
        """Wait for its end, and return the log."""
        assert self.wait() == 0 or not check, self.log
        return self.log
