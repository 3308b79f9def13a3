"""What ``run_study`` adds to the solvers' time, for 30 jobs of a narrowband study."""

import time
from unittest.mock import patch

from common import one_thread, show

import coopris
from coopris.files.contents import Contents
from coopris.jobs.results import Solved

STUDY = {
    "power_dbm": [10, 20, 30],
    "schemes": ["none_joint", "diagonal_joint"],
    "scenario": {
        "base_stations_m": [0, 0, 5],
        "surfaces_m": [40, 5, 3],
        "users_per_cell": 4,
        "users": {"disc_centre_m": [40, 0, 1.5], "disc_radius_m": 4},
        "subcarriers": 1,
        "fading": {"taps": 1},
    },
    "sweep": {"key": "scenario.elements", "values": [16, 32, 48, 64, 100]},
}


def timed(trials: int) -> tuple[float, float]:
    """Return the whole time of the study, and the time that its solutions state, in seconds."""
    started, solving, take = time.perf_counter(), [], Solved.of

    def taken(solution: Contents) -> Solved:
        solving.append(solution.variables["seconds"][1].sum())
        return take(solution)

    with patch.object(Solved, "of", taken):
        coopris.run_study(STUDY | {"trials": trials}, progress=False)
    return time.perf_counter() - started, sum(solving)


def main() -> None:
    """Print the table. The first call also loads the compiled solver."""
    rows = []
    for call, trials in (("First", 100), ("Second", 100), ("Third", 20)):
        whole, solving = timed(trials)
        rows.append([call, trials, f"{solving:.1f}", f"{whole - solving:.1f}"])
    show(["Call", "Trials in each job", "In the solvers (s)", "Added (s)"], rows)


if __name__ == "__main__":
    one_thread()
    main()
