"""``distributed`` against ``joint``, after ten rounds and at its own stop."""

import numpy as np

from benchmarks.common import Table, mean_rate_and_time, papers_problems
from coopris import Ideal
from coopris.solvers.running.run import run_method

TRIALS, POWERS_DBM, FEW_ROUNDS = 3, (10, 25, 40), 10
_SMALL = {"subcarriers": 16, "elements": 36}
CASES = {  # the keys of the scenario, and those of the problem
    "The paper's": ({}, {}),
    "2 users per cell": ({"users_per_cell": 2}, {}),
    "4 subcarriers": ({"subcarriers": 4}, {}),
    "4 subcarriers, 3 users per cell": ({"subcarriers": 4, "users_per_cell": 3}, {}),
    "Small, 2 antennas per user": (_SMALL | {"ue_antennas": 2}, {}),
    "Small, ideal groups of 4": (
        _SMALL,
        {"surface": "connected", "element": Ideal(), "group_size": 4},
    ),
    "Small, STAR": (_SMALL, {"surface": "star", "element": Ideal()}),
    "Small, active": (_SMALL, {"surface": "active", "element": Ideal()}),
}


def measure() -> Table:
    """Return ratios of mean rates in percent, each at the three powers."""
    rows, final_shares = [], {}
    for name, (scenario, keys) in CASES.items():
        figures = []
        for power in POWERS_DBM:
            problems = papers_problems(power, TRIALS, scenario, **keys)
            central = mean_rate_and_time(problems)[0]
            histories = [run_method(each, "distributed", {}).run.history for each in problems]
            early = np.mean([each[: FEW_ROUNDS + 1][-1] for each in histories])
            final, rounds = np.mean([(each[-1], len(each) - 1) for each in histories], axis=0)
            figures.append([100 * early / central, 100 * final / central, rounds])
        early, final, rounds = np.transpose(figures)
        final_shares[name] = final.min()
        shares = (", ".join(f"{x:.1f}" for x in column) for column in (early, final))
        rows.append([name, *shares, ", ".join(f"{x:.0f}" for x in rounds)])
    worst = min(final_shares, key=final_shares.get)
    in_paper = final_shares[next(iter(CASES))]
    finding = (
        f"It ends on at least {in_paper:.1f} % of the rate of `joint` in the paper's scenario, and "
        f"on {final_shares[worst]:.0f} % in the worst case ({worst})."
    )
    header = ["Scenario", f"After {FEW_ROUNDS} rounds, % of `joint`", "At its stop", "Rounds"]
    return Table(header, rows, finding)
