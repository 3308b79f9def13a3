"""joint against exact optima and the other methods."""

from dataclasses import replace

import numpy as np
import pytest
from documented import run_method
from helpers import paper_problem, random_channels, random_problem
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.families import Family
from benchmarks.rival import Settings, plain
from benchmarks.tables.exact import optimum, tiny_problem
from coopris import Ideal, Problem, Scenario
from coopris.model.arrays import watts
from coopris.model.problem import documented_problem, instance_of
from coopris.model.signals.rates import weighted_sum_rate
from coopris.scenario.draw import draw_trial
from coopris.study.schemes import PAPER_SURFACES

TIGHT = {"tolerance": 1e-13, "max_iterations": 50_000}


@pytest.mark.parametrize("surface", ["diagonal", "bd"])
@pytest.mark.parametrize(
    ("elements", "direct", "noise"), [(3, 1, 1), (16, 0, 1e3), (100, 1, 1e4), (100, 30, 1)]
)
@pytest.mark.parametrize("seed", range(3))
def test_joint_aligns_all_phases_and_pairs_sorted_magnitudes(
    surface, elements, direct, noise, seed
):
    channels = random_channels(seed, [0], k=1, n=1, m=elements, weight=1.0, noise_power_w=noise)
    channels = replace(channels, direct=direct * channels.direct)
    g, h = abs(channels.ris_ue).ravel(), abs(channels.bs_ris).ravel()
    amplitude = abs(channels.direct).item() + (
        np.sort(g) @ np.sort(h) if surface == "bd" else g @ h
    )
    problem = Problem(channels=channels, power_w=1.0, surface=surface, element=Ideal())
    found = run_method(problem, "joint", {"starts": 1})
    assert_allclose(found.sum_rate, np.log2(1 + amplitude**2 / noise), rtol=1e-5)


@pytest.mark.parametrize(("elements", "levels"), [(2, 200), (3, 40), (4, 14)])
def test_joint_comes_close_to_exhaustive_search(elements, levels):
    cases = [tiny_problem(seed, elements) for seed in range(100, 108)]
    ratio = np.array(
        [
            run_method(documented_problem(case), "joint", {}).sum_rate / optimum(case, levels)
            for case in cases
        ]
    )
    assert (ratio > 1 - 1e-4).sum() >= 6
    assert ratio.min() > 0.95
    assert ratio.max() < 1.03


@pytest.mark.slow
@pytest.mark.parametrize("cells", [[1, 1, 1, 1], [1, 2, 3, 2]])
@pytest.mark.parametrize("power_dbm", [15, 35])
def test_joint_orders_the_surfaces_and_beats_the_others(cells, power_dbm):
    channels = draw_trial(Scenario.paper(users_per_cell=cells, elements=50, subcarriers=16), 7, 0)

    def rate(surface, method, **options):
        problem = paper_problem(channels=channels, power_w=watts(power_dbm), surface=surface)
        return run_method(problem, method, options).sum_rate

    none, diagonal, bd = (rate(surface, "joint") for surface in PAPER_SURFACES)
    assert bd > diagonal > none > 0.995 * rate("none", "wmmse", **TIGHT)
    assert bd > rate("bd", "sca")
    assert diagonal > rate("diagonal", "sca")


def test_more_starts_never_lose_and_the_seed_fixes_the_result():
    problem = random_problem()
    one, three, again = (run_method(problem, "joint", {"starts": n}) for n in (1, 3, 3))
    assert three.run.history[-1] >= one.run.history[-1] * (1 - 1e-7)
    assert len(three.run.history) > len(one.run.history)
    assert_array_equal(three.run.design.precoder, again.run.design.precoder)


BLOCKED = [
    (Family(antennas=2, elements=64, direct=0), "ideal"),
    (
        Family(
            stations=2,
            antennas=1,
            users=4,
            subcarriers=9,
            elements=16,
            direct=0,
            weight_range=0.8,
            rician_factor=5,
        ),
        "circuit",
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("family", "element"), BLOCKED)
def test_joint_beats_the_plain_rival_where_the_direct_links_are_blocked(family, element):
    cases = [replace(family.problem(seed), element=element) for seed in range(500, 504)]
    ours = sum(run_method(case, "joint", {}).sum_rate for case in cases)
    rivals = (weighted_sum_rate(x, plain(x, Settings())) for x in map(instance_of, cases))
    assert ours > 0.999 * sum(rivals)
    switched = (replace(case, surface="bd") for case in cases)
    assert sum(run_method(case, "joint", {}).sum_rate for case in switched) > ours


@pytest.mark.parametrize("element", ["ideal", "circuit"])
def test_the_plain_rival_is_no_straw_man(element):
    problem = replace(
        Family(antennas=2, users=1, subcarriers=2, elements=16).problem(0), element=element
    )
    assert (
        weighted_sum_rate(instance_of(problem), plain(instance_of(problem), Settings()))
        > 0.99 * run_method(problem, "joint", {}).sum_rate
    )


def test_joint_is_not_beaten_by_the_distributed_method_on_a_blocked_band():
    channels = draw_trial(Scenario.paper(block_direct=True), 7, 0)
    problem = paper_problem(channels=channels, power_w=watts(40))
    central, distributed = (run_method(problem, m, {}).sum_rate for m in ("joint", "distributed"))
    assert central > distributed > 0.9 * central
