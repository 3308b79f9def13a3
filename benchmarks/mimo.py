"""joint against the plain rival, with several antennas, joint transmission and both limits.

joint was tuned on the families of seeds 0, 1 and 5. Those here were kept out of that. The argument
`all` also lists every family; `rates` or `growth` prints one table.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable

import numpy as np
from common import one_thread, show
from mimo_families import LEVELS, MimoFamily, mimo_families
from plain_mimo import plain_mimo

from coopris import Design, Problem, sum_rate
from coopris.solvers.chain.chain import evaluation_work
from coopris.solvers.run import run_method
from coopris.solvers.streams import streams_of

FAMILIES, TRIALS, TUNING = mimo_families(60, 6), range(3000, 3005), 4000
GRID = [(0.3, 10), (1.0, 10), (1.0, 30)]
"""The rival's scale and memory. Each family gets the best pair, chosen on a draw of its own."""


Plain = Callable[[Problem, int, float, int], Design]
"""A rival, from a problem, the number of its start, and a pair of the grid."""


def _rival(
    plain: Plain, problem: Problem, settings: tuple[float, int], starts: int
) -> tuple[float, float]:
    """Return the best rate of the starts, and the mean time of one."""
    started = time.thread_time()
    designs = [plain(problem, start, *settings) for start in range(starts)]
    seconds = (time.thread_time() - started) / starts
    return max(sum_rate(problem, design) for design in designs), seconds


def ours(problem: Problem) -> tuple[float, float]:
    """Return the rate and the time of joint."""
    outcome = run_method(problem, "joint", {})
    return outcome.sum_rate, outcome.seconds


def compare(
    plain: Plain, draw: Callable[[int], Problem], trials: Iterable[int], tuning: int
) -> list[float]:
    """Return the ratio of the mean rates, our worst trial's, and both mean times."""
    tuned = max(GRID, key=lambda each: _rival(plain, draw(tuning), each, 1)[0])
    runs = np.array([(_rival(plain, p, tuned, 4), ours(p)) for p in map(draw, trials)])
    (their_rate, their_time), (our_rate, our_time) = runs.mean(axis=0)
    return [our_rate / their_rate, (runs[:, 1, 0] / runs[:, 0, 0]).min(), our_time, their_time]


def summary_row(name: str, results: Iterable[list[float]]) -> list[object]:
    """Return a row of the table for some results of ``compare``."""
    ratio, worst, our_time, their_time = np.transpose(list(results))
    figures = (f"{x:.3f}" for x in (ratio.mean(), ratio.min(), worst.min()))
    return [name, len(ratio), *figures, f"{our_time.sum() / their_time.sum():.2f}"]


HEADER = ["Families", "Count", "joint / rival", "Lowest family", "Worst trial", "Time ratio"]


def rates() -> None:
    """Print the rates and the times over the families."""
    results = {each: compare(plain_mimo, each.problem, TRIALS, TUNING) for each in FAMILIES}
    rows = [summary_row("all", results.values())]
    for factor in ("ue_antennas", "clusters", "power_limit", "snr_db"):
        for level in dict.fromkeys(LEVELS[factor]):
            chosen = (r for family, r in results.items() if getattr(family, factor) == level)
            rows.append(summary_row(f"{factor}: {level}", chosen))
    if "all" in sys.argv:
        rows += [summary_row(" ".join(map(str, family)), [r]) for family, r in results.items()]
    show(HEADER, rows)


def growth() -> None:
    """Print how the time of an evaluation and the memory grow with each size."""
    usual, measured = MimoFamily(2, 4, "full", "station", 20, 8, 4, 4, 32, 1.0), {}
    for factor in ("", "stations", "users", "antennas", "ue_antennas"):
        family = usual._replace(**{factor: 10 * getattr(usual, factor)} if factor else {})
        problem = family.problem(0)
        outcome = run_method(problem, "joint", {})
        tracemalloc.start()
        run_method(problem, "joint", {"max_iterations": 5})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        each, work = len(outcome.run.history), evaluation_work(problem, streams_of(problem))
        measured[factor] = np.array([work, outcome.seconds / each, outcome.seconds, peak])
    base = measured.pop("")
    rows = [[name, *(f"{x:.1f}" for x in each / base)] for name, each in measured.items()]
    show(
        ["Ten times the", "Operations", "Time of an evaluation", "Time of a solve", "Memory"], rows
    )


if __name__ == "__main__":
    one_thread()
    for table in (growth, rates):
        if table.__name__ in sys.argv or set(sys.argv[1:]) <= {"all"}:
            table()
