"""The methods on cells of 1, 2, 3 and 2 users: mean sum rates in bit/s/Hz."""

import numpy as np
from common import problems, show

from coopris.solvers.run import run_method
from coopris.study.schemes import PAPER_SURFACES

TRIALS, POWERS = 10, (10, 20, 30, 40)


def main() -> None:
    """Print the table."""
    rows = []
    for method in ("sca", "joint"):
        for surface in PAPER_SURFACES:
            cases = (
                problems(power, TRIALS, surface, users_per_cell=[1, 2, 3, 2]) for power in POWERS
            )
            means = (
                np.mean([run_method(each, method, {}).sum_rate for each in case]) for case in cases
            )
            rows.append([method, surface, *(f"{mean:.2f}" for mean in means)])
    show(["Method", "Surface", *(f"{power} dBm" for power in POWERS)], rows)


if __name__ == "__main__":
    main()
