"""How well surfaces that were set for some draws serve fresh ones."""

from dataclasses import replace

import numpy as np

from benchmarks.common import SEED, Table
from benchmarks.families import faded, families
from benchmarks.questions import CELLS
from coopris import Channels, Design, Problem
from coopris.model.channels.channels import channel_set
from coopris.model.problem import instance_of
from coopris.solvers.running.one_surface import design_one_surface
from coopris.solvers.running.run import Trial, run_method

RICIAN_FACTORS, FAMILIES, DRAWS, FRESH_DRAWS = (0.1, 0.3, 1, 10), 8, 256, 400
_LEVELS = {
    **CELLS,
    "stations": [1, 1, 2, 3],
    "users": [1, 2, 4, 6],
    "subcarriers": [1, 1, 4],
    "elements": [16, 32, 64],
}


def _mean_rate(problem: Problem, surfaces: Design, draws: list[Channels]) -> float:
    """Return the mean sum rate of precoders that follow each draw."""
    problems, held = (
        (instance_of(replace(problem, channels=each)) for each in draws),
        Trial(hold=surfaces),
    )
    return float(np.mean([run_method(x, "joint", {}, trial=held).sum_rate for x in problems]))


def measure() -> Table:
    """Return the rate of such surfaces over that of the design for the true mean channel."""
    rows, least = [], {}
    for factor in RICIAN_FACTORS:
        ratios = []
        for family in families(_LEVELS, FAMILIES, SEED):
            problem, generator = family.problem(0), family.generator()
            draws = [faded(problem.channels, factor, generator) for _ in range(DRAWS + FRESH_DRAWS)]
            ours = design_one_surface(
                instance_of(problem), [*map(channel_set, draws[:DRAWS])], {}
            ).designs[0]
            on_mean = replace(problem, channels=faded(problem.channels, factor, None))
            theirs = run_method(instance_of(on_mean), "joint", {}).run.design
            fresh = draws[DRAWS:]
            ratios.append(_mean_rate(problem, ours, fresh) / _mean_rate(problem, theirs, fresh))
        least[factor] = min(ratios)
        rows.append([factor, *(f"{x:.3f}" for x in (np.mean(ratios), min(ratios), max(ratios)))])
    finding = (
        f"Surfaces from {DRAWS} draws reach at least {100 * least[1]:.0f} % of the design for the "
        f"true mean channel at a Rician factor of 1, but only {100 * least[0.1]:.0f} % at 0.1."
    )
    return Table(["Rician factor", "Mean", "Least", "Most"], rows, finding)
