"""Our methods on the paper's problem: what each reaches, and how soon."""

import numpy as np

from benchmarks.common import Table, papers_problems
from coopris.solvers.running.outcome import Outcome
from coopris.solvers.running.run import run_method

TRIALS, POWERS_DBM = 5, (10, 30, 40)
ENTRANTS = {
    "`wmmse`, surfaces at their start": ("wmmse", {}),
    "`sca`": ("sca", {}),
    "`sca`, 5000 iterations": ("sca", {"max_iterations": 5000}),
    "`distributed`": ("distributed", {}),
    "`joint`": ("joint", {}),
    "`joint`, 8 starts": ("joint", {"starts": 8}),
    "`joint`, 800 annealing steps": ("joint", {"anneal_rounds": 800}),
}


def _seconds_to(outcome: Outcome, rate: float) -> float:
    """Return when a run first has a rate, or infinity."""
    reached = np.searchsorted(np.maximum.accumulate(outcome.run.history), rate)
    return float(np.append(outcome.run.elapsed, np.inf)[reached])


def measure() -> Table:
    """Return the mean sum rates and times. The last row is when ``joint`` overtakes ``sca``."""
    columns, speedups, gains = [], [], []
    for power in POWERS_DBM:
        problems = papers_problems(power, TRIALS)
        runs = {
            name: [run_method(p, *entrant) for p in problems] for name, entrant in ENTRANTS.items()
        }
        rate = {name: np.mean([x.sum_rate for x in each]) for name, each in runs.items()}
        seconds = {name: np.mean([x.seconds for x in each]) for name, each in runs.items()}
        pairs = zip(runs["`joint`"], runs["`sca`"], strict=True)
        overtaken = np.mean([_seconds_to(ours, theirs.sum_rate) for ours, theirs in pairs])
        columns.append([*(f"{rate[name]:.2f}" for name in runs), ""])
        columns.append([f"{each:.3f}" for each in (*seconds.values(), overtaken)])
        speedups.append(seconds["`sca`"] / overtaken)
        gains.append(100 * (rate["`joint`, 800 annealing steps"] / rate["`joint`"] - 1))
    names = [*ENTRANTS, "`joint`, until it has the final rate of `sca`"]
    header = [f"{power} dBm: {what}" for power in POWERS_DBM for what in ("rate", "s")]
    finding = (
        f"`joint` has the final rate of `sca` {min(speedups):.0f} to {max(speedups):.0f} times "
        f"sooner, at the paper's τ. A far longer annealing adds at most {max(gains):.1f} %."
    )
    return Table(["Method", *header], list(zip(names, *columns, strict=True)), finding)
