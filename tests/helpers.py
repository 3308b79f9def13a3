"""Small random problems and files, shared by the tests."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from coopris import Channels, Circuit, Design, Element, Problem, run_study, solve
from coopris.files import writing
from coopris.jobs.aggregate import aggregate
from coopris.jobs.draw import draw_file
from coopris.jobs.results import StoredResults
from coopris.jobs.solve import solve_batch
from coopris.merging import merge
from coopris.report.figures import FIGURES
from coopris.report.sheet import figure_of, write_chart
from coopris.report.style import styled
from coopris.report.view import View
from coopris.scenario.propagation import complex_normal
from coopris.study.loading import load_config
from coopris.study.plan import Plan

ROOT = Path(__file__).resolve().parent.parent
METHODS = ["sca", "wmmse", "joint", "distributed"]
QUICK = {"max_iterations": 40, "anneal_rounds": 6, "starts": 1}
ONE_CELL = {
    "base_stations_m": [[0, 0, 5]],
    "surfaces_m": [[40, 5, 3]],
    "users": {"positions_m": [[38, 0, 1.5]]},
    "elements": 4,
    "subcarriers": 1,
    "fading": {"taps": 1},
}


EFFICIENCY = {"kind": "energy_efficiency", "amplifier_efficiency": 1, "static_power_w": 1}
USERS_OBJECTIVES = ["sum_rate", "max_min", "proportional", EFFICIENCY, "least_power"]
"""Those that need no listener."""


def random_channels(seed=0, serving=(1, 0, 1, 0, 0), stations=None, k=3, n=3, m=5, **changes):
    generator = np.random.default_rng(seed)
    q, u = stations or max(serving) + 1, len(serving)
    arrays = {
        "direct": complex_normal(generator, (q, u, k, n)),
        "bs_ris": complex_normal(generator, (q, k, m, n)),
        "ris_ue": complex_normal(generator, (q, u, k, m)) / m**0.5,
        "serving_bs": np.array(serving),
        "frequency_hz": np.linspace(3.45e9, 3.55e9, k),
        "noise_power_w": generator.uniform(0.05, 0.2, (u, k)),
        "weight": generator.uniform(0.5, 2, u),
    }
    return Channels(**arrays | changes)


def random_design(problem, seed=1):
    generator = np.random.default_rng(seed)
    q, u, k, n, m = problem.channels.sizes
    low, high = (0.5e-12, 0.9e-12) if problem.element == Circuit() else problem.element.bounds
    return Design(
        complex_normal(generator, (u, k, n)) / (2 * u * k * n) ** 0.5,
        generator.uniform(low, high, (q, m)),
        np.array([generator.permutation(m) for _ in range(q)]),
    )


def _papers_hardware(keys):
    """Switches and a circuit exercise more of a solver than the defaults do."""
    keys = {"surface": "bd"} | keys
    is_ideal_only = isinstance(keys["surface"], str) and keys["surface"] in ("star", "active")
    return keys if is_ideal_only else {"element": "circuit"} | keys


def paper_problem(**keys):
    """Return a problem on the paper's surface and element, unless the keys name others."""
    return Problem(**_papers_hardware(keys))


def paper_solve(channels, **keys):
    """Solve in the same way."""
    return solve(channels, **_papers_hardware(keys))


def paper_config(**keys):
    return load_config([], {"extends": "paper"} | keys)


def random_problem(seed=0, **changes):
    return paper_problem(**{"channels": random_channels(seed), "power_w": [1.0, 2.0]} | changes)


@st.composite
def any_channels(draw):
    stations = draw(st.integers(1, 3))
    return random_channels(
        draw(st.integers(0, 2**32)),
        draw(st.lists(st.integers(0, stations - 1), min_size=1, max_size=5)),
        stations,
        k=draw(st.sampled_from([1, 2, 8, 11])),
        n=draw(st.integers(1, 4)),
        m=draw(st.integers(1, 7)),
    )


def extended_channels(seed=0, serves=((1, 1, 0), (0, 1, 1)), a=2, k=3, n=3, m=4, **changes):
    generator, (q, u) = np.random.default_rng(seed), np.shape(serves)
    arrays = {
        "direct": complex_normal(generator, (q, u, k, a, n)),
        "bs_ris": complex_normal(generator, (q, k, m, n)),
        "ris_ue": complex_normal(generator, (q, u, k, a, m)) / m**0.5,
        "serves": np.array(serves),
        "ue_antennas": a,
        "frequency_hz": np.linspace(3.45e9, 3.55e9, k),
        "noise_power_w": generator.uniform(0.05, 0.2, (u, k)),
        "weight": generator.uniform(0.5, 2, u),
    }
    return Channels(**arrays | changes)


@st.composite
def any_extended_channels(draw):
    stations = draw(st.integers(1, 3))
    clusters = draw(st.lists(st.integers(1, 2**stations - 1), min_size=1, max_size=4))
    return extended_channels(
        draw(st.integers(0, 2**32)),
        np.array(clusters) >> np.arange(stations)[:, None] & 1,
        a=draw(st.integers(1, 3)),
        k=draw(st.sampled_from([1, 2, 9])),
        n=draw(st.integers(1, 3)),
        m=draw(st.integers(1, 5)),
    )


def with_error(channels, mean=0.05):
    """Make the links estimates, with another variance for each station, user and subcarrier."""
    variance = np.random.default_rng(0).uniform(0, 2 * mean, channels.direct.shape[:3])
    return replace(channels, error_variance=variance)


class Delay(Element):
    """A user's element: a lossy line whose delay, in nanoseconds, is the setting."""

    bounds = (0.0, 0.3)

    def response(self, setting, frequency_hz):
        return 0.9 * np.exp(-2j * np.pi * frequency_hz * setting * 1e-9)

    def derivative(self, setting, frequency_hz):
        return -2j * np.pi * frequency_hz * 1e-9 * self.response(setting, frequency_hz)


def environment(source=ROOT / "src", **changes):
    return os.environ | {"PYTHONPATH": str(source)} | changes


def python(*arguments, cwd, check=True, **keywords):
    keywords.setdefault("env", environment())
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **keywords)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def wait_for(condition):
    """The test's time limit ends a wait that is in vain."""
    while not condition():
        time.sleep(0.02)


def build_study(**keys):
    """Do a study's jobs in this process."""
    scenario = {"elements": 16, "subcarriers": 4, "antennas": 2}
    plan = Plan(
        paper_config(**{"trials": 3, "power_dbm": 30, "scenario": scenario, "solver": QUICK} | keys)
    )
    for point, scheme in plan.cases:
        last = plan.trials - 1
        draw_file("channels.nc", plan.draw_job(plan.drawn_at[point, scheme], 0, last))
        (out,) = plan.solutions(point, scheme, "30")
        Path(out).parent.mkdir(parents=True, exist_ok=True)
        writing.write(out, solve_batch("channels.nc", plan.solve_job(point, scheme, "30", 0, last)))
    return plan, aggregate(plan, StoredResults(plan))


def run(**keys):
    """Run a study of three trials in one small cell, with these keys changed."""
    config = merge({"trials": 3, "power_dbm": 30, "scenario": ONE_CELL}, keys)
    return run_study(config, progress=False)


def run_examples(page, command):
    """Save the blocks of a page whose first line names a file, and run the others in order."""
    names = {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if saved := re.match(r"# (\w+\.(?:py|yaml))\n", block):
            Path(saved[1]).write_text(block)
            if language == "yaml":
                assert Plan(load_config([saved[1]])).all_solutions()
        elif language == "python":
            exec(block, names)
        for line in re.findall(r"^coopris ((?:channels|plot|solve|evaluate) .*)", block, re.M):
            status, _, error = command(*shlex.split(line, comments=True))
            assert status == 0, error


def write_figure(name, summary, *paths):
    write_chart(FIGURES[name](View(summary)), paths)


def looking(summary, **changes):
    settings = merge(json.loads(summary.attrs["settings"]), changes)
    return summary.assign_attrs(settings=json.dumps(settings))


def drawn(summary, name="sum_rate"):
    view = View(summary)
    with styled(view.settings.style):
        figure = figure_of(FIGURES[name](view))
        figure.draw_without_rendering()
    return figure
