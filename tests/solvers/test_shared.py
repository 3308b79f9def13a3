"""Surfaces that several stations share, and stations that have several."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from documented import run_method
from helpers import QUICK, Delay, paper_config, paper_problem, paper_solve, random_channels
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from benchmarks.families import Family
from benchmarks.rival import Settings, plain
from coopris import Circuit, Design, Ideal, InputError, InputWarning, Scenario
from coopris.kernels.runtime.layout import unpack
from coopris.model.layouts import documented_design, inner_design
from coopris.model.problem import instance_of
from coopris.model.signals.rates import weighted_sum_rate
from coopris.replication.differences import central, relative_error
from coopris.scenario.propagation import complex_normal
from coopris.solvers import methods
from coopris.solvers.network.network import Network
from coopris.solvers.network.steps import NetworkAssignment
from coopris.solvers.options import Options
from coopris.study.plan import Plan

SMALL = {"elements": 4, "subcarriers": 2, "antennas": 2}


def shared(surfaces, k=3, **keywords):
    generator = np.random.default_rng(surfaces)
    incident = complex_normal(generator, (2, surfaces, k, 4, 3))
    incident[0, 1:2] = 0
    leaving = complex_normal(generator, (surfaces, 5, k, 4)) / 2
    channels = replace(random_channels(k=k), bs_ris=None, incident=incident, ris_ue=leaving)
    return paper_problem(channels=channels, power_w=[1.0, 2.0], **keywords)


def any_design(problem):
    generator, (surfaces, _, k, m) = np.random.default_rng(0), problem.channels.ris_ue.shape
    route = np.array([generator.permutation(m) for _ in range(surfaces)])
    setting = generator.uniform(0.5e-12, 0.9e-12, route.shape)
    return Design(complex_normal(generator, (5, k, 3)) / 10, setting, route)


@pytest.mark.parametrize("surfaces", [1, 2, 3])
def test_the_paths_add_up_and_every_gradient_sums_over_the_stations(surfaces):
    problem = shared(surfaces)
    c, design = problem.channels, any_design(problem)
    found = coopris.composite_channel(problem, design.setting, design.route)
    for q, u, k in np.ndindex(2, 5, 3):
        row = c.direct[q, u, k].conj()
        for r, (setting, route) in enumerate(zip(design.setting, design.route, strict=True)):
            theta = np.eye(4)[:, route] @ np.diag(Circuit().response(setting, c.frequency_hz[k]))
            row = row + c.ris_ue[r, u, k].conj() @ theta @ c.incident[q, r, k]
        assert_allclose(found[q, u, k].conj(), row)

    expected = central(
        lambda s: coopris.sum_rate(problem, replace(design, setting=s)), design.setting, 1e-18
    )
    assert relative_error(coopris.rate_and_gradient(problem, design)[1].setting, expected) < 1e-7
    network = Network(instance_of(problem), "double")
    state, step = (
        network.state_of(inner_design(network.problem, design)),
        NetworkAssignment(network, "double"),
    )
    step.linearise(state)
    for r, waves in step.waves.items():
        x, y = unpack(waves, 3, block_axis=3)
        paths = (x * y[design.route[r]].conj()).sum(axis=1)
        at = design.setting[r][:, None], c.frequency_hz
        assert relative_error((paths * Circuit().derivative(*at)).real.mean(1), expected[r]) < 1e-7
        assert_allclose((paths * Circuit().response(*at)).real.sum(1), step.present_gain[r])


@pytest.mark.parametrize(("surfaces", "k"), [(1, 1), (3, 9)])
@pytest.mark.parametrize(
    ("surface", "element"),
    [("diagonal", Delay()), ("bd", Circuit()), ("connected", Ideal()), ("connected", Circuit())],
)
def test_joint_tunes_every_kind_of_surface(surfaces, k, surface, element):
    problem = shared(surfaces, k, surface=surface, element=element)
    run = methods.load("joint")(instance_of(problem), Options(**QUICK | {"max_iterations": 150}))
    assert_allclose(
        run.history[-1],
        coopris.sum_rate(problem, documented_design(instance_of(problem), run.design)),
        rtol=1e-4,
    )
    assert run.history[-1] > 1.02 * run_method(problem, "wmmse", {}).sum_rate


def test_joint_beats_the_plain_rival_and_bd_beats_diagonal():
    family = Family(stations=3, antennas=2, users=3, elements=16, shared=2)
    cases = [family.problem(seed) for seed in range(500, 503)]
    ours, switched = (
        sum(run_method(replace(case, surface=name), "joint", {}).sum_rate for case in cases)
        for name in ("diagonal", "bd")
    )
    rival = sum(weighted_sum_rate(x, plain(x, Settings())) for x in map(instance_of, cases))
    assert switched > ours > 0.999 * rival > 0.8 * ours


def drawn(reached, **keys):
    return coopris.draw_channels(
        Scenario.paper(**SMALL, surfaces_reached=reached, **keys), trials=2
    )


def test_zeros_off_the_diagonal_are_the_paper_s_layout():
    own, padded, full = drawn("own"), drawn([[0], [1], [2], [3]]), drawn("all")
    first, second = (paper_solve(c, power_dbm=30, options=QUICK) for c in (own, padded))
    assert second["route"].dims == ("trial", "ris", "element")
    assert_allclose(first["sum_rate"], second["sum_rate"], rtol=0.01)
    for solution in (first, second):
        assert_array_equal(*(coopris.evaluate(c, solution)["rate"] for c in (own, padded)))

    for method in ("sca", "distributed"):
        with pytest.warns(InputWarning, match="only surface q; its rates count all paths"):
            misled = paper_solve(full, power_dbm=30, method=method, options=QUICK)
        plain_run = paper_solve(own, power_dbm=30, method=method, options=QUICK)
        assert_array_equal(misled["precoder"], plain_run["precoder"])
        assert_allclose(misled["rate"], coopris.evaluate(full, plain_run)["rate"])
        assert (misled["sum_rate"] != plain_run["sum_rate"]).all()


def test_a_shared_link_has_the_path_loss_of_its_length():
    scenario = Scenario.paper(
        surfaces_m=[[30, 10, 3]], surfaces_reached=[[0], [], [0], [0]], subcarriers=16
    )
    power = (abs(coopris.draw_channels(scenario)["incident"][0, :, 0]) ** 2).mean(
        ["subcarrier", "element", "antenna"]
    )
    length = np.linalg.norm(np.subtract(scenario.base_stations_m, [30, 10, 3]), axis=1)
    expected = 16 * (3e8 / 3.5e9 / 4 / np.pi) ** 2 * length**-2.2 * [1, 0, 1, 1]
    assert_allclose(power, expected, rtol=0.06)


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
@pytest.mark.parametrize("surfaces", [1, 3])
def test_through_the_command_and_every_format(command, suffix, surfaces):
    channels = drawn("all", surfaces_m=[[30, 50 + r, 3] for r in range(surfaces)])
    coopris.save(channels, f"c{suffix}")
    xr.testing.assert_identical(coopris.load_channels(f"c{suffix}"), channels)
    solve = "solve", f"c{suffix}", "--power-dbm", 30, "--cores", 1, "--out", f"s{suffix}"
    assert command(*solve, "--set", "solver.max_iterations=20")[0] == 0
    solution = coopris.load_solution(f"s{suffix}")
    assert dict(solution["route"].sizes) == {"trial": 2, "ris": surfaces, "element": 4}
    assert_allclose(coopris.evaluate(f"c{suffix}", f"s{suffix}")["rate"], solution["rate"])
    for flags in (["--method", "sca"], ["--method", "distributed"], ["--no-cooperation"]):
        status, _, error = command(*solve, *flags)
        assert status == 2 and "use joint with cooperation, or wmmse" in error
        assert (
            command(*solve, *flags, "--surface", "none", "--set", "solver.max_iterations=2")[0] == 0
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"surfaces_m": [[1, 1, 1]]}, "set surfaces_reached"),
        ({"surfaces_reached": [[4]] * 4}, "from 0 to 3"),
        ({"surfaces_reached": [[0]]}, "one per station"),
        ({"surfaces_m": [[1, 1, 1]], "surfaces_reached": "all"}, "sca needs one surface per"),
    ],
)
def test_a_study_is_refused_before_its_first_job(keys, message):
    with pytest.raises(InputError, match=message):
        Plan(paper_config(scenario=keys))
