"""Time and peak memory of a BD solve at 30 dBm, as each size grows tenfold."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from threadpoolctl import threadpool_limits

from benchmarks.common import Table, mean_rate_and_time, papers_problems

METHODS = "sca", "joint"
CASES = {
    "The paper's size": {},
    "1000 elements": {"elements": 1000},
    "640 subcarriers": {"subcarriers": 640},
    "40 users": {"users_per_cell": 10},
}


def _solve(method: str, case: str) -> tuple[float, float]:
    """Return the seconds of one solve, and the most megabytes that this process has held."""
    with threadpool_limits(1):
        seconds = mean_rate_and_time(papers_problems(30, 1, CASES[case]), method)[1]
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def measure() -> Table:
    """Measure each solve in a process of its own, since a peak cannot be reset."""
    # A child that is started from this process would inherit its peak.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        for method in METHODS:  # it may have to compile, which takes memory
            pool.submit(_solve, method, next(iter(CASES))).result()
        found = {case: [pool.submit(_solve, x, case).result() for x in METHODS] for case in CASES}
    rows = [
        [case, *(cell for s, mb in runs for cell in (f"{s:.2f}", f"{mb:.0f}"))]
        for case, runs in found.items()
    ]
    usual, *larger = (runs[-1] for runs in found.values())
    seconds, megabytes = zip(*larger, strict=True)
    finding = (
        f"`joint` takes {usual[0]:.1f} s at the paper's size. With ten times the elements, "
        f"subcarriers or users it takes {min(seconds):.1f} to {max(seconds):.1f} s, and at most "
        f"{max(megabytes):.0f} MB."
    )
    header = [f"`{method}` ({unit})" for method in METHODS for unit in ("s", "MB")]
    return Table(["Size", *header], rows, finding)
