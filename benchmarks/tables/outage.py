"""How often the floors of a design under an outage really fail."""

from dataclasses import replace

import numpy as np

from benchmarks.common import SEED, Table
from benchmarks.families import families
from benchmarks.questions import NETWORKS, estimated, with_floors
from coopris import Design
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.problem import instance_of
from coopris.model.signals.rates import composite, reception_of
from coopris.model.signals.reception import rates
from coopris.scenario.propagation import complex_normal
from coopris.solvers.running.run import run_method

OUTAGES, FAMILIES, SAMPLES = (0.01, 0.05, 0.1, 0.3), 8, 40_000


def _failures(problem: Instance, design: Design) -> Array:
    """Return how often each floor fails, on new errors in every entry of f."""
    channels, rows = problem.channels, np.tile(composite(problem, design), (1, 1, SAMPLES, 1))
    variance = np.tile(channels.error_variance.repeat(channels.ue_antennas, axis=1), SAMPLES)
    rows += np.sqrt(variance)[..., None] * complex_normal(np.random.default_rng(SEED), rows.shape)
    exact = channels.take("subcarrier", np.tile(np.arange(channels.sizes.subcarrier), SAMPLES))
    exact = replace(problem, channels=replace(exact, error_variance=None))
    heard = reception_of(exact, rows, np.tile(design.precoder, (1, 1, SAMPLES, 1)))
    means = rates(heard).reshape(SAMPLES, -1, channels.sizes.ue).mean(axis=1).T
    return np.asarray((means < problem.min_rate[:, None]).mean(axis=1))


def measure() -> Table:
    """Return the measured outages of all users, where the least power is sought."""
    rows, gaps = [], []
    for index, outage in enumerate(OUTAGES):
        failures, seconds = [], []
        for family in families({**NETWORKS, "subcarriers": [1, 1, 4]}, FAMILIES, SEED, index):
            generator = family.generator()
            problem = with_floors(
                estimated(family.problem(0), generator), generator, "least_power", 0.7
            )
            problem = instance_of(replace(problem, outage=outage))
            if (outcome := run_method(problem, "joint", {})).feasible:
                failures += _failures(problem, outcome.run.design).tolist()
                seconds.append(outcome.seconds)
        gaps.append(max(failures) - outage)
        spread = f"{min(failures):.4f} to {max(failures):.4f}"
        rows.append([outage, f"{len(seconds)} of {FAMILIES}", spread, f"{np.median(seconds):.1f}"])
    finding = f"No floor fails more often than it may by over {max(gaps):.3f}."
    return Table(["Outage", "Feasible", "Measured", "Median time (s)"], rows, finding)
