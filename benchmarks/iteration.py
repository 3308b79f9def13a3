"""One iteration of sca at the paper's size: against NumPy, a bare read, and another checkout."""

import argparse
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from common import POWERS, one_thread, problems, show

from coopris import Problem
from coopris.solvers.options import Options
from coopris.solvers.run import warm_up
from coopris.solvers.sca.method import Iteration
from coopris.solvers.sca.oracle import NumpyIteration

TRIALS, SLICES, SLICE = 2, 25, 19
SCHEMES = [(surface, shared) for surface in ("bd", "diagonal", "none") for shared in (True, False)]
Ask = Callable[[object], Any]


def _seconds(step: Callable[[], object]) -> float:
    step()  # brings the data into the cache
    started = time.thread_time()
    for _ in range(SLICE):
        step()
    return (time.thread_time() - started) / SLICE


def _measure(problem: Problem) -> list[list[float]]:
    """Take all 500 iterations in alternating slices, so that a busy machine slows all alike."""
    channels = problem.channels
    arrays = [
        link.view(float).ravel() for link in (channels.direct, channels.bs_ris, channels.ris_ue)
    ]
    steps = (
        Iteration(problem, Options()).advance,
        NumpyIteration(problem, Options()).advance,
        lambda: [array @ array for array in arrays],
    )
    return [[_seconds(step) for step in steps] for _ in range(SLICES)]


def against_numpy() -> None:
    """Print the table of a BD iteration."""
    warm_up("sca", "bd", "single")
    times = {
        p: np.mean([_measure(each) for each in problems(p, TRIALS)], axis=(0, 1)) for p in POWERS
    }
    times["mean"] = np.mean(list(times.values()), axis=0)
    show(
        [
            "dBm",
            "Compiled (ms)",
            "NumPy (ms)",
            "Bare read (ms)",
            "NumPy / compiled",
            "Compiled / read",
        ],
        (
            [
                power,
                f"{1e3 * ours:.2f}",
                f"{1e3 * plain:.1f}",
                f"{1e3 * read:.3f}",
                f"{plain / ours:.1f}",
                f"{ours / read:.1f}",
            ]
            for power, (ours, plain, read) in times.items()
        ),
    )


@contextmanager
def _worker(checkout: Path) -> Iterator[Ask]:
    """Run ``iteration_worker.py`` on a checkout's code, on this process's core."""
    source = checkout.resolve() / "src"
    command = [sys.executable, str(Path(__file__).with_name("iteration_worker.py"))]
    environment = os.environ | {"PYTHONPATH": str(source)}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
    ) as child:

        def ask(request: object) -> Any:
            assert child.stdin and child.stdout
            try:
                pickle.dump(request, child.stdin)
                child.stdin.flush()
                return pickle.load(child.stdout)
            except (EOFError, BrokenPipeError):
                sys.exit(f"the sca of {checkout} stopped with the error above")

        yield ask


def _race(workers: list[Ask], problem: Problem, cooperation: bool) -> list[float]:
    """Return each worker's seconds per iteration, then each one's sum rate after 500."""
    channels = problem.channels
    links = {each.name: getattr(channels, each.name) for each in fields(channels) if each.init}
    keys = {"power_w": problem.power_w, "surface": problem.surface, "cooperation": cooperation}
    for ask in workers:
        ask((links, keys))
    slices = np.array([[ask(SLICE) for ask in workers] for _ in range(SLICES)])
    return [*slices[..., 0].mean(axis=0), *slices[-1, :, 1]]


def against_checkout(other: Path, trials: int) -> None:
    """Print both checkouts' times and mean rates: BD at each power, then every scheme's mean."""

    def row(name: str, power: object, found: Any) -> list[object]:
        ours, theirs, our_rate, their_rate = found
        times = f"{1e3 * ours:.3f}", f"{1e3 * theirs:.3f}", f"{theirs / ours:.2f}"
        rates = f"{our_rate:.4f}", f"{their_rate:.4f}", f"{100 * (our_rate / their_rate - 1):+.3f}"
        return [name, power, *times, *rates]

    rows = []
    with _worker(Path(__file__).parents[1]) as ours, _worker(other) as theirs:
        for surface, cooperation in SCHEMES:
            name = surface + ("" if cooperation else ", no cooperation")
            found = [
                np.mean([_race([ours, theirs], each, cooperation) for each in drawn], axis=0)
                for drawn in (problems(power, trials, surface) for power in POWERS)
            ]
            if name == "bd":
                rows += [row(name, *each) for each in zip(POWERS, found, strict=True)]
            rows.append(row(name, "mean", np.mean(found, axis=0)))
    times = "This (ms)", "Other (ms)", "Other / this"
    show(["Scheme", "dBm", *times, "This: rate", "Other: rate", "Difference (%)"], rows)


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", type=Path, metavar="OTHER_CHECKOUT")
    parser.add_argument("--trials", type=int, default=20, help="for the comparison of checkouts")
    arguments = parser.parse_args()
    if arguments.other and not (arguments.other / "src" / "coopris" / "__init__.py").is_file():
        parser.error(f"{arguments.other} is not a checkout: it has no src/coopris")
    if arguments.trials < 1:
        parser.error("--trials must be at least 1")
    against_numpy()
    if arguments.other:
        print()
        against_checkout(arguments.other, arguments.trials)


if __name__ == "__main__":
    one_thread()
    main()
