import itertools
import sys
import time

from helpers import QUICK, random_problem

from coopris.solvers.run import run_method
from coopris.solvers.warming import warm_up


def test_a_short_solve_takes_some_time_on_windows_whose_thread_clock_is_coarse(monkeypatch):
    problem = random_problem(surface="none")
    warm_up("wmmse", "none", "double")
    monkeypatch.setattr(time, "thread_time", lambda: 0.015625)
    monkeypatch.setattr(time, "perf_counter", itertools.count().__next__)
    monkeypatch.setattr(sys, "platform", "win32")
    outcome = run_method(problem, "wmmse", QUICK | {"precision": "double"})
    assert outcome.seconds == outcome.run.elapsed[-1] > outcome.run.elapsed[0] > 0
