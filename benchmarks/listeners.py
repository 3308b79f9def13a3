"""joint against plain L-BFGS on questions about listeners.

Nothing was tuned on the families of this seed.
"""

import time
import warnings
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from common import one_thread, show
from mimo_families import MimoFamily, latin_hypercube
from plain_listeners import plain_listening

from coopris import Design, Objective, Problem
from coopris.model.arrays import Array
from coopris.model.judging import attainment_of, measures_of, objective_of
from coopris.solvers.run import run_method

SEED = 35
QUESTIONS = "secrecy", "sum rate, floors", "sum rate, caps", "least power, floors"
_LEVELS = {
    "ue_antennas": [1, 1, 1, 2],
    "stations": [1, 1, 2, 4],
    "clusters": ["none", "none", "full"],
    "power_limit": ["station", "station", "antenna"],
    "snr_db": [0, 10, 20, 30],
    "subcarriers": [1, 1, 4, 16],
    "antennas": [2, 4, 8],
    "users": [1, 2, 4, 6],
    "elements": [0, 16, 32, 64],
    "direct": [1.0, 0.1],
    "listeners": [1, 2, 3],
}
_SIZES = {
    "small": (_LEVELS, 12, 3),
    "wide": (_LEVELS | {"subcarriers": [64], "elements": [100]}, 4, 1),
}
"""The levels, the number of families, and the trials of each."""
_RIVAL = {"scale": 0.3, "memory": 30, "sharpness": 64}
_NEARLY = 0.999


class Illumination(Objective):
    """The sum of the logarithms of what the receivers without a weight get."""

    def value(self, rate: Array, power_w: Array, weight: Array, received_w: Array) -> float:
        """Return that sum."""
        return np.log(received_w[weight == 0]).sum()

    def slopes(self, rate: Array, power_w: Array, weight: Array, received_w: Array) -> tuple:
        """Return its derivatives."""
        return 0, 0, np.where(weight == 0, 1 / received_w, 0)


class ListenerFamily(NamedTuple):
    """The listeners' links are drawn like the users'."""

    question: str
    network: MimoFamily
    listeners: int

    def problem(self, seed: int) -> Problem:
        """Draw a trial, with limits that bind and can be met.

        A cap is a hundredth of what the design for the sum rate delivers. A floor is half of what a
        design for the listeners alone does.
        """
        users = self.network.users
        problem = self.network._replace(users=users + self.listeners).problem(seed)
        listens = np.arange(users + self.listeners) >= users
        problem = replace(problem, channels=replace(problem.channels, listens=listens))
        if self.question == "secrecy":
            return replace(problem, objective="secrecy")
        if "caps" in self.question:
            received_w = run_method(problem, "joint", {}).received_w
            return replace(problem, max_received_w=received_w[listens] / 100)
        brightest = run_method(replace(problem, objective=Illumination()), "joint", {})
        floors_w = brightest.received_w[listens] / 2
        objective = "least_power" if "least" in self.question else "sum_rate"
        return replace(problem, objective=objective, min_received_w=floors_w)


def families(question: str, count: int, seed: int, levels: dict = _LEVELS) -> list[ListenerFamily]:
    """Return a Latin hypercube of the networks and of the number of listeners."""
    rows = latin_hypercube(levels, count, [seed, QUESTIONS.index(question)])
    return [ListenerFamily(question, MimoFamily(*row[:-1]), row[-1]) for row in rows]


def score(problem: Problem, design: Design) -> float:
    """Return the objective, or its inverse if it is made least; 0 if a limit is missed."""
    measures = measures_of(problem, design)
    if attainment_of(problem, measures) < _NEARLY:
        return 0.0
    return objective_of(problem, measures) ** (-1 if problem.objective.minimised else 1)


def race(problem: Problem) -> list[float]:
    """Return our score and the best of four plain starts, our time and that of the first start."""
    ours, begun = run_method(problem, "joint", {}), time.perf_counter()
    designs = [plain_listening(problem, 0, **_RIVAL)]
    seconds = time.perf_counter() - begun
    designs += [plain_listening(problem, start, **_RIVAL) for start in (1, 2, 3)]
    best = max(score(problem, design) for design in designs)
    return [score(problem, ours.run.design), best, ours.seconds, seconds]


def main() -> None:
    """Print the lead in the mean of each family, and the time as a share of one plain start's."""
    rows = []
    for (size, (levels, count, trials)), question in product(_SIZES.items(), QUESTIONS):
        races = [
            [race(family.problem(SEED + trial)) for trial in range(trials)]
            for family in families(question, count, SEED, levels)
        ]
        ours, theirs, our_seconds, their_seconds = np.moveaxis(races, 2, 0)
        is_met = theirs > 0
        lead = ((ours * is_met).sum(axis=1) / theirs.sum(axis=1))[is_met.any(axis=1)]
        leads = f"{np.median(lead):.3f}", f"{lead.min():.3f}"
        missed = f"{np.sum(ours == 0)}, {np.sum(~is_met)} of {ours.size}"
        times = f"{our_seconds.mean():.2f}", f"{our_seconds.sum() / their_seconds.sum():.2f}"
        rows.append([size, question, *leads, missed, *times])
    leads = ["Median lead", "Lowest family", "No result: joint, rival"]
    show(["Size", "Question", *leads, "Time (s)", "Time ratio"], rows)


if __name__ == "__main__":
    one_thread()
    warnings.simplefilter("ignore", RuntimeWarning)  # of a rival's step that overflows
    main()
