"""How often, and how closely, joint reaches the optimum of a tiny BD surface with the circuit."""

import itertools
from functools import reduce

import numpy as np

from benchmarks.common import SEED, Table
from coopris import Channels, Problem
from coopris.model.instance import Instance
from coopris.model.problem import instance_of
from coopris.scenario.propagation import complex_normal
from coopris.solvers.running.run import run_method

LEVELS = {2: 400, 3: 64, 4: 24}
DRAWS = 50


def tiny_problem(seed: int, elements: int) -> Instance:
    """Return one antenna, one user and two subcarriers, each path as strong as the direct one."""
    generator = np.random.default_rng(seed)
    channels = Channels(
        direct=complex_normal(generator, (1, 1, 2, 1)),
        bs_ris=complex_normal(generator, (1, 2, elements, 1)),
        ris_ue=complex_normal(generator, (1, 1, 2, elements)),
        serving_bs=[0],
        frequency_hz=[3.45e9, 3.55e9],
        noise_power_w=1.0,
    )
    return instance_of(Problem(channels=channels, power_w=1.0, surface="bd", element="circuit"))


def optimum(problem: Instance, levels: int) -> float:
    """Try every permutation and every combination of capacitances, with exact water-filling."""
    channels, element = problem.channels, problem.ris.element
    angles = np.linspace(*element._to_angle(element.bounds, channels.carrier_hz), levels)
    grid = element._from_angle(angles, channels.carrier_hz)[0]
    phi = element.response(grid, channels.frequency_hz[:, None])
    best = 0.0
    for route in itertools.permutations(range(channels.sizes.element)):
        paths = channels.ris_ue[0, 0, :, 0][:, route].conj() * channels.paths[0].incident[..., 0]
        first, second = (
            abs(
                reduce(
                    np.add.outer, np.outer(paths[k], phi[k]), channels.direct[0, 0, k, 0, 0].conj()
                )
            )
            ** 2
            for k in range(2)
        )
        share = np.clip((1 + 1 / second - 1 / first) / 2, 0, 1)
        best = max(best, ((1 + share * first) * (1 + (1 - share) * second)).max())
    return float(np.log2(best) / 2)


def measure() -> Table:
    """Return how far the search ends below the optimum on the grid."""
    rows, alone = [], []
    for elements, levels in LEVELS.items():
        cases = [tiny_problem(SEED * DRAWS + draw, elements) for draw in range(DRAWS)]
        exact = np.array([optimum(case, levels) for case in cases])
        for starts in (1, 8):
            found = [run_method(case, "joint", {"starts": starts}).sum_rate for case in cases]
            gap = 100 * np.maximum(1 - found / exact, 0)
            figures = f"{(gap < 0.01).sum()} of {DRAWS}", f"{gap.mean():.2f}", f"{gap.max():.2f}"
            rows.append([elements, levels, starts, *figures])
            alone += gap.tolist() if starts == 1 else []
    finding = (
        f"One start of `joint` finds the optimum of {np.sum(np.array(alone) < 0.01)} of "
        f"{len(alone)} tiny BD surfaces, and misses it by at most {max(alone):.1f} %."
    )
    header = ["Elements", "Grid", "Starts", "Within 0.01 %", "Mean gap (%)", "Worst gap (%)"]
    return Table(header, rows, finding)
