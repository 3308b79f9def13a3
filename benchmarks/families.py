"""joint with default options against the plain rival, over families of channels.

joint was tuned or repaired on the families of seeds 0, 1, 2 and 4. Those here were kept out
of that. The argument `all` also lists every family; `times`, `rates`, `shared` or `large`
prints one table.
"""

import itertools
import sys
import time
from collections.abc import Iterable

import numpy as np
from channel_families import LEVELS, Family, families
from common import one_thread, show
from plain import plain

from coopris import Problem, sum_rate
from coopris.solvers.run import run_method

FAMILIES, TRIALS, TUNING = families(60, 5), range(3000, 3010), range(4000, 4002)
GRID = [(0.1, 30), (0.3, 10), (0.3, 30), (1.0, 30)]
"""The rival's scale and memory. Each family gets the best pair, chosen on draws of its own."""
HEADER = [
    "Families",
    "Count",
    "joint / rival",
    "Lowest family",
    "Worst trial",
    "Lowest BD / diagonal",
]


def _rival(problem: Problem, settings: tuple[float, int]) -> tuple[float, float]:
    started = time.thread_time()
    design = plain(problem, *settings)
    seconds = time.thread_time() - started
    return sum_rate(problem, design), seconds


def _ours(problem: Problem) -> tuple[float, float]:
    outcome = run_method(problem, "joint", {})
    return outcome.sum_rate, outcome.seconds


def compare(family: Family, switched: bool = True) -> dict[str, float]:
    """Return ratios of means to the rival's, our worst trial, and both times in ms."""
    tuned = max(GRID, key=lambda each: sum(_rival(family.problem(s), each)[0] for s in TUNING))
    runs = np.array([(_rival(p, tuned), _ours(p)) for p in map(family.problem, TRIALS)])
    (theirs, their_time), (ours, our_time) = runs.mean(axis=0)
    found = {"rate": ours / theirs, "worst": (runs[:, 1, 0] / runs[:, 0, 0]).min()}
    if switched:
        found["bd"] = np.mean([_ours(family.problem(s, "bd"))[0] for s in TRIALS]) / ours
    return found | {"ours": 1e3 * our_time, "theirs": 1e3 * their_time}


def _row(name: str, results: Iterable[dict[str, float]]) -> list[object]:
    rate, worst, bd = np.transpose([[r["rate"], r["worst"], r["bd"]] for r in results])
    return [
        name,
        len(rate),
        *(f"{x:.3f}" for x in (rate.mean(), rate.min(), worst.min(), bd.min())),
    ]


def rates() -> None:
    """Print the rates over the families."""
    results = {family: compare(family) for family in FAMILIES}
    rows = [_row("all", results.values())]
    for factor in ("subcarriers", "direct", "load", "element"):
        for level in dict.fromkeys(LEVELS[factor]):
            chosen = (r for family, r in results.items() if getattr(family, factor) == level)
            rows.append(_row(f"{factor}: {level}", chosen))
    if "all" in sys.argv:
        rows += [_row(" ".join(map(str, family)), [r]) for family, r in results.items()]
    show(HEADER, rows)


def shared() -> None:
    """Print the rates where surfaces are shared, on four families for each layout."""
    rows, others = [], iter(families(12, 3))
    for cells, surfaces in ((2, 1), (1, 3), (3, 2)):
        chosen = (
            each._replace(cells=cells, shared=surfaces) for each in itertools.islice(others, 4)
        )
        rows.append(_row(f"{cells} station(s), {surfaces} surface(s)", map(compare, chosen)))
    show(HEADER, rows)


def large() -> None:
    """Print the rates on two large families, where a search needs thousands of iterations."""
    chosen = {
        "256 elements, crowded": Family(
            4, 16, "weak", "more", "Rician", 256, 30, "equal", "circuit", 3, 2
        ),
        "3 cells, blocked": Family(
            3, 4, "blocked", "fewer", "Rayleigh", 32, 30, "equal", "ideal", 1, 2
        ),
    }
    show(HEADER, [_row(name, [compare(family)]) for name, family in chosen.items()])


def times() -> None:
    """Print the times on one subcarrier, at 20 dB with weak direct links."""
    rows = []
    for (cells, users, element), elements in itertools.product(
        ((1, 2, "ideal"), (1, 4, "circuit"), (3, 2, "ideal")), (8, 24, 112)
    ):
        sizes = elements, 20, "equal", element, users, users
        r = compare(Family(cells, 1, "weak", "as many", "Rayleigh", *sizes), switched=False)
        figures = f"{r['theirs']:.0f}", f"{r['ours']:.1f}", f"{r['ours'] / r['theirs']:.2f}"
        rows.append([cells, users, element, elements, *figures, f"{r['rate']:.3f}"])
    header = ["Cells", "Users and antennas", "Element", "Elements", "Rival (ms)", "joint (ms)"]
    show([*header, "Time ratio", "Rate ratio"], rows)


if __name__ == "__main__":
    one_thread()
    for table in (times, rates, shared, large):
        if table.__name__ in sys.argv or set(sys.argv[1:]) <= {"all"}:
            table()
