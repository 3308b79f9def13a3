"""joint against the plain rival for each objective, and each design under the other measures.

joint was tuned on the families of seeds 0 and 7. Those here were kept out of that. The argument
`all` also lists every family; `rival` or `crossed` prints one table.
"""

import sys
import time
from itertools import product

import numpy as np
from common import one_thread, show
from objective_families import QUESTIONS, ObjectiveFamily, objective_families
from plain_objectives import plain_objective

from coopris import Design, Problem
from coopris.model.judging import attainment_of, measures_of, objective_of
from coopris.solvers.run import run_method

FAMILIES, TRIALS, TUNING = objective_families(16, 8), range(5000, 5004), 6000
GRID = [(*pair, sharpness) for pair, sharpness in product([(0.3, 10), (1.0, 30)], [32, 256])]
"""The rival's scale, memory and sharpness. Each family gets the best, on a draw of its own."""
_NEARLY = 0.999
"""The rival's penalty leaves it slightly below its floors. This share of them counts as met."""


def score(problem: Problem, design: Design) -> float:
    """Return the objective as a positive figure, or NaN if the floors are missed.

    For proportional fairness that is the weighted geometric mean of the rates.
    """
    measures = measures_of(problem, design)
    value = objective_of(problem, measures)
    if attainment_of(problem, measures) < _NEARLY:
        return np.nan
    return value if problem.objective.units else np.exp(value / problem.channels.weight.sum())


def _rival(problem: Problem, settings: tuple[float, int, float]) -> tuple[float, float]:
    started = time.thread_time()
    design = plain_objective(problem, *settings)
    return score(problem, design), time.thread_time() - started


def _ours(problem: Problem) -> tuple[float, float]:
    outcome = run_method(problem, "joint", {})
    return score(problem, outcome.run.design) if outcome.feasible else np.nan, outcome.seconds


def compare(family: ObjectiveFamily) -> list[float]:
    """Return our lead as a ratio of means, each side's feasible trials, and each side's time."""
    trial = family.problem(TUNING)
    power = -1 if trial.objective.minimised else 1
    is_staged = trial.min_rate is not None or family.question == "max_min"
    grid = GRID if is_staged else GRID[::2]
    tuned = max(grid, key=lambda each: np.nan_to_num(_rival(trial, each)[0] ** power))
    runs = np.array([(_ours(p), _rival(p, tuned)) for p in map(family.problem, TRIALS)])
    is_met = np.isfinite(runs[..., 0])
    ours, theirs = runs[is_met.all(axis=1), :, 0].sum(axis=0)
    return [(ours / theirs) ** power if theirs else np.nan, *is_met.sum(0), *runs[..., 1].sum(0)]


def _row(name: str, results: list[list[float]]) -> list[object]:
    ratio, ours, theirs, our_time, their_time = np.transpose(results)
    known = ratio[np.isfinite(ratio)]
    leads = (f"{known.mean():.3f}", f"{known.min():.3f}") if known.size else ("", "")
    met = f"{ours.sum():.0f}, {theirs.sum():.0f} of {len(ratio) * len(TRIALS)}"
    return [name, len(ratio), *leads, met, f"{our_time.sum() / their_time.sum():.2f}"]


def rival() -> None:
    """Print the leads and the times over the families."""
    results = {family: compare(family) for family in FAMILIES}
    groups = {"all": FAMILIES} | {q: [f for f in FAMILIES if f.question == q] for q in QUESTIONS}
    groups |= {
        "users 40 dB apart": [f for f in FAMILIES if f.spread_db],
        "more users than antennas": [f for f in FAMILIES if f.channels.users > f.channels.antennas],
        "several cells": [f for f in FAMILIES if f.channels.stations > 1],
        "a band": [f for f in FAMILIES if f.channels.subcarriers > 1],
    }
    if "all" in sys.argv:
        groups |= {
            " ".join(map(str, (f.question, *f.channels, f.spread_db))): [f] for f in FAMILIES
        }
    header = ["Families", "Count", "Lead of joint", "Lowest family", "Feasible: joint, rival"]
    rows = [_row(name, [results[family] for family in chosen]) for name, chosen in groups.items()]
    show([*header, "Time ratio"], rows)


def crossed() -> None:
    """Print each objective's designs under every measure, as a share of that measure's own."""
    questions, shares = ["sum_rate", *QUESTIONS[:-1]], []
    for family in FAMILIES[::4]:
        problems = [family.problem(TRIALS[0], question) for question in questions]
        designs = [run_method(problem, "joint", {}).run.design for problem in problems]
        scores = np.array([[score(problem, design) for problem in problems] for design in designs])
        scores[:, -1] = 1 / scores[:, -1]
        shares.append(np.nan_to_num(scores / scores.diagonal()))
    rows = zip(questions, np.mean(shares, axis=0), strict=True)
    show(["Designed for", *questions], [[name, *(f"{x:.3f}" for x in row)] for name, row in rows])


if __name__ == "__main__":
    one_thread()
    for table in (crossed, rival):
        if table.__name__ in sys.argv or set(sys.argv[1:]) <= {"all"}:
            table()
