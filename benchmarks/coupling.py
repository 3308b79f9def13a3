"""What an adjoint saves on the gallery's coupled dipoles, with 64 elements."""

import runpy
from pathlib import Path

import numpy as np
from common import one_thread, show
from mimo_families import MimoFamily

import coopris

Coupled = runpy.run_path(str(Path(__file__).parents[1] / "config/examples/coupled_dipoles.py"))[
    "Coupled"
]
TRIALS = 3


class ByDifferences(Coupled):
    """The same surface without its adjoint."""

    adjoint = coopris.Surface.adjoint


def mean_rate_and_time(surface: coopris.Surface, users: int) -> list[str]:
    """Solve one cell with four antennas and a weak direct link, at 20 dB."""
    family = MimoFamily(1, 1, "none", "station", 20, 1, 4, users, 64, 0.1)
    found = [
        coopris.solve(family.problem(trial).channels, power_dbm=50, surface=surface)
        for trial in range(TRIALS)
    ]
    return [f"{np.mean([each[name] for each in found]):.2f}" for name in ("sum_rate", "seconds")]


if __name__ == "__main__":
    one_thread()
    rows = [
        [
            spacing,
            users,
            *mean_rate_and_time(Coupled(spacing), users),
            *mean_rate_and_time(ByDifferences(spacing), users),
        ]
        for spacing, users in ((0.5, 1), (0.5, 4), (0.25, 1))
    ]
    show(["Spacing (λ)", "Users", "Rate", "Time (s)", "Rate by differences", "Time (s)"], rows)
