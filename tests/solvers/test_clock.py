"""Our methods and the user's are timed on one clock, and by one rule."""

import itertools
import subprocess
import sys
import time
from threading import Thread

import numpy as np
import pytest
from documented import run_method
from helpers import QUICK, random_problem
from threadpoolctl import threadpool_info, threadpool_limits

from coopris import Design
from coopris.solvers import methods
from coopris.solvers.running.timing import untimed
from coopris.solvers.running.warming import warm_up


def test_a_short_solve_takes_some_time_on_windows_whose_processor_clock_is_coarse(monkeypatch):
    problem = random_problem(surface="none")
    warm_up("wmmse", "none", "double")
    monkeypatch.setattr(time, "process_time", lambda: 0.015625)
    monkeypatch.setattr(time, "perf_counter", itertools.count().__next__)
    monkeypatch.setattr(sys, "platform", "win32")
    outcome = run_method(problem, "wmmse", QUICK | {"precision": "double"})
    assert outcome.seconds == outcome.run.elapsed[-1] > outcome.run.elapsed[0] > 0


def work(seconds):
    started = time.thread_time()
    while time.thread_time() < started + seconds:
        pass


def silent(problem):
    return Design(np.zeros(problem.channels.direct.shape[1:]))


@pytest.fixture
def ticks(monkeypatch):
    """Stop the processor's clock, so that only what a test adds to this list passes on it."""
    spent = []
    monkeypatch.setattr(time, "process_time", lambda: float(sum(spent)))
    monkeypatch.setattr(sys, "platform", "linux")
    return spent


def test_both_get_the_processor_s_time_on_one_thread(ticks, monkeypatch):
    problem, load, threads = random_problem(surface="none"), methods.load, []

    def spend():
        threads.extend(library["num_threads"] for library in threadpool_info())
        ticks.append(0.25)
        time.sleep(0.01)

    monkeypatch.setattr(methods, "load", lambda name: lambda *a: spend() or load(name)(*a))
    with threadpool_limits(2):
        for method in ("mrt", lambda problem: spend() or silent(problem)):
            assert run_method(problem, method, {}).seconds == pytest.approx(0.25)
    assert set(threads) == {1}


@pytest.mark.parametrize(
    ("start_up", "calls", "first"), [(5, 3, 0.01), (0, 2, 0.01), (99, 2, 99.01)]
)
def test_a_first_call_is_made_again_if_it_may_hide_a_start_up(ticks, start_up, calls, first):
    problem, drawn = random_problem(surface="none"), []

    def method(problem, generator):
        ticks.append(0.01 + start_up * (not drawn))
        drawn.append(generator.random())
        return silent(problem)

    seconds = [run_method(problem, method, {}).seconds for _ in range(2)]
    assert seconds == pytest.approx([first, 0.01])
    assert drawn == drawn[:1] * calls


def test_our_compilation_is_not_the_user_s_time(ticks):
    def method(problem):
        with untimed():
            ticks.append(40)
        return silent(problem)

    assert run_method(random_problem(surface="none"), method, {}).seconds == pytest.approx(0)


def in_a_thread():
    thread = Thread(target=work, args=[0.05])
    thread.start()
    thread.join()


def in_a_program():
    code = "import time\nwhile time.process_time() < 0.08: pass"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("elsewhere", [in_a_thread, in_a_program])
def test_work_that_a_method_hands_on_counts(elsewhere):
    problem = random_problem(surface="none")
    assert run_method(problem, lambda problem: elsewhere() or silent(problem), {}).seconds >= 0.05
