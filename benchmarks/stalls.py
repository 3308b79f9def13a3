"""joint against its own eight starts and against distributed, and distributed on flawed links.

Both were tuned on the channels of seed 11. Those here were kept out of that. The argument
`paper` or `reach` prints one table.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
from common import one_thread, problems, show

from coopris import Ideal, Problem
from coopris.solvers.run import run_method

SEED, TRIALS, REACH_TRIALS = 12, 3, 3
SUBCARRIERS, USERS_PER_CELL, POWERS_DBM = (4, 16, 64), (1, 2, 3), (10, 25, 40)
RUNS = [
    ("joint", {}),
    ("joint", {"starts": 8}),
    ("distributed", {}),
    ("distributed", {"price_delay": 3}),
    ("distributed", {"price_loss": 0.3}),
]


def _measured(cases: list[Problem], method: str, options: dict[str, float]) -> np.ndarray:
    """Return the mean sum rate and the mean seconds."""
    outcomes = (run_method(problem, method, options) for problem in cases)
    return np.mean([(each.sum_rate, each.seconds) for each in outcomes], axis=0)


def paper() -> None:
    """Print the ratios of mean rates in percent, each at the three powers."""
    rows = []
    for subcarriers, users in product(SUBCARRIERS, USERS_PER_CELL):
        scenario, figures = {"subcarriers": subcarriers, "users_per_cell": users}, []
        for power in POWERS_DBM:
            cases = problems(power, TRIALS, "bd", SEED, **scenario)
            rates, seconds = np.transpose([_measured(cases, *run) for run in RUNS])
            joint, eight, perfect, late, lost = rates
            shares = joint / eight, perfect / joint, late / perfect, lost / perfect
            figures.append([*(100 * share for share in shares), seconds[0]])
        cells = (", ".join(f"{x:.1f}" for x in column) for column in np.transpose(figures))
        rows.append([subcarriers, users, *cells])
        print(*rows[-1], sep=" | ", file=sys.stderr)  # the whole table takes about 40 minutes
    shares = "joint, % of 8 starts", "distributed, % of joint", "3 rounds late, %", "30 % lost, %"
    show(["Subcarriers", "Users per cell", *shares, "joint (s)"], rows)


def reach() -> None:
    """Print what distributed reaches within 20 rounds on other surfaces and users."""
    ideal = {"surface": "connected", "element": Ideal(), "group_size": 4}
    kinds = {
        "Ideal groups of 4": (ideal, {}),
        "The same, not reciprocal": (ideal | {"hardware_keys": {"reciprocal": False}}, {}),
        "The same, as trees": (ideal | {"hardware_keys": {"wiring": "band:1"}}, {}),
        "Circuit groups of 4": ({"surface": "connected", "group_size": 4}, {}),
        "STAR": ({"surface": "star", "element": Ideal()}, {}),
        "Active": ({"surface": "active", "element": Ideal()}, {}),
        "Active, 2 users per cell": (
            {"surface": "active", "element": Ideal()},
            {"users_per_cell": 2},
        ),
        "Diagonal, 2 users per cell": ({"surface": "diagonal"}, {"users_per_cell": 2}),
        "Ideal groups of 4, 2 users per cell": (ideal, {"users_per_cell": 2}),
        "No surface, 2 antennas per user": ({"surface": "none"}, {"ue_antennas": 2}),
        "Diagonal, 2 antennas per user": ({"surface": "diagonal"}, {"ue_antennas": 2}),
        "BD, 2 antennas per user": ({}, {"ue_antennas": 2}),
        "BD, 4 antennas per user": ({}, {"ue_antennas": 4}),
    }
    rows = []
    for name, (keys, scenario) in kinds.items():
        shares = []
        for power in POWERS_DBM:
            drawn = problems(
                power, REACH_TRIALS, "bd", SEED, subcarriers=16, elements=36, **scenario
            )
            cases = [replace(problem, **keys) for problem in drawn]
            ours = _measured(cases, "distributed", {"max_iterations": 20})[0]
            shares.append(f"{100 * ours / _measured(cases, 'joint', {})[0]:.1f}")
        rows.append([name, *shares])
    show(["% of joint", "10 dBm", "25 dBm", "40 dBm"], rows)


if __name__ == "__main__":
    one_thread()
    for table in (reach, paper):
        if table.__name__ in sys.argv or not sys.argv[1:]:
            table()
