"""What `coopris run` shows on a terminal, and what stays a plain log."""

import os
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest
from helpers import ROOT, environment
from launching import Snakemake

import coopris
from snakemake_logger_plugin_coopris import wants_line

pty = pytest.importorskip("pty")

METHOD = """
import time

import numpy as np

import coopris


def mine(problem, then):
    if then == "fail":
        raise coopris.InputError("my own complaint")
    time.sleep(60 * (then == "wait"))
    return coopris.Design(np.zeros(problem.channels.sizes[1:4]))
"""


@pytest.fixture
def terminal(folder):
    """Return ``run(...)``: the exit status, all that was written, and the lines left on screen."""
    channels = coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=2))
    coopris.save(channels.assign(noise_power_w=1e9 * channels["noise_power_w"] + 1), "c.nc")
    (folder / "mine.py").write_text(METHOD)

    def run(then, *options, by_command=False, interrupt_at=None):
        scheme = f"{{method: 'mine:mine', surface: none, options: {{then: {then}}}}}"
        study = f"{{channel_file: c.nc, power_dbm: 30, schemes: [{scheme}]}}"
        (folder / "mine.yaml").write_text(study)
        ours, theirs = pty.openpty()
        env = environment(TERM="xterm")
        env.pop("COOPRIS_PROGRESS", None)
        if by_command:
            words = [sys.executable, "-m", "coopris", "run", "mine.yaml", *options]
            process = subprocess.Popen(words, stdout=theirs, stderr=theirs, env=env)
        else:
            options += ("-s", ROOT / "Snakefile", "-c1", "--configfile", "mine.yaml")
            process = Snakemake(*options, cwd=folder, env=env, terminal=os.ttyname(theirs))
        written = read(ours)  # the run has opened the terminal by now
        os.close(theirs)
        while chunk := read(ours):
            written += chunk
            if interrupt_at and re.search(interrupt_at, written):
                os.killpg(process.pid, signal.SIGINT)  # as the terminal does
                interrupt_at = None
        os.close(ours)
        return process.wait(), written.decode(), screen(written.decode())

    return run


def read(descriptor):
    try:
        return os.read(descriptor, 4096)
    except OSError:  # how Linux says that the other side is closed
        return b""


def screen(text):
    lines = []
    for line in re.sub(r"\x1b\[\d*m", "", text).split("\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part) :]
        lines.append(shown.rstrip())
    return "\n".join(lines).strip()


@pytest.mark.slow
def test_a_terminal_gets_one_line_the_warnings_and_the_figure(terminal, folder):
    status, written, shown = terminal(
        "end", "--cores", "999", "results/mine/sum_rate.pdf", by_command=True
    )
    assert status == 0, shown
    assert re.search(r"\d+ % \|.*\| 1/3 jobs, \d\d:\d\d, about \d+ \w+ left", written)
    assert "% |" not in shown and "Solving" not in written and len(shown.splitlines()) < 9
    assert "\nScheme " in shown
    assert re.search("coopris: warning: c.nc: .*implausibly low", shown)
    assert f"\nThe figure is ready: {folder / 'results/mine/sum_rate.pdf'}\nDone in " in shown
    log = (folder / re.search(r"The full log is (\S+)", shown)[1]).read_text()
    assert "Solving" in log and "3 of 3 steps" in log and "to fit this machine" in log


@pytest.mark.slow
def test_a_failure_is_shown_with_its_cause(terminal):
    status, _, shown = terminal("fail", "--logger", "coopris")
    assert status == 1 and "Error in rule optimize_scheme" in shown and "my own complaint" in shown
    assert "% |" not in shown and "Done" not in shown and "Stopped with 5 job(s) left" in shown


@pytest.mark.slow
def test_ctrl_c_ends_the_run_without_a_traceback(terminal, folder):
    status, _, shown = terminal("wait", "--logger", "coopris", interrupt_at=rb"jobs, 00:0[2-9]")
    assert status and "Interrupted" in shown and not list(folder.glob("results/**/*.nc"))
    assert "Traceback" not in shown and "% |" not in shown


@pytest.mark.slow
def test_plain_snakemake_stays_plain_on_a_terminal(terminal):
    _, written, _ = terminal("fail")
    assert "Solving" in written and "% |" not in written


@pytest.mark.parametrize(
    ("is_terminal", "term", "option", "wanted"),
    [
        (True, "xterm", "nocolor", True),
        (False, "xterm", "nocolor", False),
        (True, "dumb", "nocolor", False),
        (True, "xterm", "dryrun", False),
        (True, "xterm", "printshellcmds", False),
    ],
)
def test_a_file_or_a_wish_for_the_log_gets_no_line(monkeypatch, is_terminal, term, option, wanted):
    monkeypatch.delenv("COOPRIS_PROGRESS", raising=False)
    monkeypatch.setenv("TERM", term)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    assert wants_line(SimpleNamespace(**{option: True})) == wanted
