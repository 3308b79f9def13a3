"""A user's Surface, and the keys of any surface, in the commands and the studies."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from helpers import build_study, paper_solve, random_channels, write_figure
from lossy_surface import Lossy, Rotor
from numpy.testing import assert_allclose, assert_array_equal

import coopris
from coopris import InputError, InputWarning, Parameter
from coopris.study.config import Config
from coopris.study.plan import Plan

OWN = """
import numpy as np
import coopris

class Damped(coopris.Surface):
    level = 0.9
    parameters = {"turn": coopris.Parameter(0, 1, periodic=True)}

    def response(self, frequency_hz, turn):
        return self.level * np.exp(2j * np.pi * turn)
"""
SMALL = {"elements": 4, "subcarriers": 2, "antennas": 2}
FACING = {
    "base_stations_m": [[0, 0, 5]],
    "surfaces_m": [[20, 0, 5]],
    "surface_facing": [[-1, 0, 0]],
    "users_per_cell": 3,
}


@pytest.mark.parametrize(
    ("suffix", "cores"), [pytest.param(".nc", 2, marks=pytest.mark.slow), (".npz", 1), (".mat", 1)]
)
def test_it_takes_its_keys_is_saved_and_is_rated_only_when_named(command, suffix, cores):
    Path("damped.py").write_text(OWN)
    coopris.save(coopris.draw_channels(coopris.Scenario.paper(**SMALL), trials=3), "c.nc")
    own, out = ("--surface", "damped:Damped"), f"s{suffix}"
    flags = "--set", "hardware.level=0.5", "--power-dbm", 30, "--cores", cores, "--out", out
    assert command("solve", "c.nc", *own, *flags)[0] == 0
    solution = coopris.load_solution(out)
    assert solution["turn"].dims == ("trial", "bs", "element")
    assert json.loads(solution.attrs["settings"])["hardware"] == {"level": 0.5}
    status, _, error = command("evaluate", "c.nc", out)
    assert status == 2 and "made for the surface damped:Damped; name" in error
    same, other = (
        pd.read_csv(io.StringIO(command("evaluate", "c.nc", out, *own, *more)[1]))["sum_rate"]
        for more in ((), ("--set", "hardware.level=0.01"))
    )
    assert_allclose(same, solution["sum_rate"])
    assert (other < same).all()


def test_a_user_s_blocks_reach_the_closed_form_and_survive_a_file(folder):
    channels = random_channels(4, [0], k=1, n=1, m=6, weight=1.0, noise_power_w=1.0)
    g, h = (np.linalg.norm(x.reshape(3, 2), axis=1) for x in (channels.ris_ue, channels.bs_ris))
    coopris.save(coopris.solve(channels, power_dbm=30, surface=Rotor()), "s.nc")
    assert coopris.load_solution("s.nc")["phases"].shape == (1, 1, 3, 3)
    found = coopris.evaluate(channels, "s.nc", surface=Rotor())["sum_rate"]
    assert_allclose(found, np.log2(1 + (abs(channels.direct.item()) + g @ h) ** 2), rtol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"derivatives": lambda f, a, p: (a, a)}, "derivative by level"),
        (
            {"derivatives": lambda f, a, p: Lossy().derivatives(f, a, p)[:1]},
            "one for each of level",
        ),
        (
            {"derivatives": lambda f, a, p: Lossy().derivatives(f, a, p) * np.array(-1)},
            "wrong sign",
        ),
        ({"response": lambda f, a, p: float(a)}, "fails on arrays"),
        ({"response": lambda f, a, p: np.log(p)}, "not finite"),
        ({"response": lambda f, a, p: a * np.exp(0.5j * p)}, "not periodic in the range of phase"),
        ({"parameters": {"level": (0, 1)}}, "coopris.Parameter"),
        ({"parameters": {"level": Parameter(1, 0)}}, "low < high"),
        ({"parameters": {"rate": Parameter(0, 1)}}, "cannot hold 'rate'"),
        ({"power_w": 1.0}, "exactly one parameter with is_gain"),
        ({"noise_w": 1.0}, "noise_w needs power_w"),
        ({"transmits": True, "group_size": 2}, "only a diagonal surface"),
        ({"restored": lambda level, phase_rad: (level, -phase_rad)}, "restored does not"),
    ],
)
def test_a_slip_is_named_at_the_door(change, message):
    surface = Lossy()
    vars(surface).update(change)
    with pytest.raises(InputError, match=message):
        coopris.check(surface)
    with pytest.raises(InputError, match=message):
        paper_solve(random_channels(m=4), power_dbm=30, surface=surface)


@pytest.mark.parametrize("entry", range(3))
def test_each_entry_of_a_parameter_is_checked_on_its_own(entry):
    def with_factor(factor):
        surface, factors = Rotor(), np.where(np.arange(3) == entry, factor, 1)
        surface.response = lambda f, mixing, phases: Rotor().response(f, mixing, phases * factors)
        return surface

    with pytest.raises(InputError, match=rf"not periodic in the range of phases\[{entry}\]"):
        coopris.check(with_factor(0.5))
    with pytest.warns(InputWarning, match=rf"does not change with phases\[{entry}\], which"):
        coopris.check(with_factor(0))


def test_a_surface_that_is_not_passive_gets_a_warning():
    surface = Lossy()
    surface.parameters = surface.parameters | {"level": Parameter(0, 2)}
    with pytest.warns(InputWarning, match="not passive"):
        coopris.check(surface)


def test_a_study_hands_each_kind_its_keys_and_sweeps_them(folder):
    Path("damped.py").write_text(OWN)
    own = {"name": "mine", "surface": "damped:Damped", "method": "joint"}
    plan, summary = build_study(
        scenario=SMALL,
        element={"kind": "ideal"},
        hardware={"coupled": True},
        schemes=[own, own | {"name": "idle", "method": "wmmse"}, "star_joint", "active_joint"],
        sweep={"key": "hardware.level", "values": [0.1, 1]},
    )
    keys = [plan.solve_job("1", name, "30", 0, 2).question.hardware for name in plan.schemes]
    assert keys == [{"level": 1}, {"level": 1}, {"coupled": True}, None]
    assert (summary["sum_rate"].sel(scheme="mine").diff("sweep") > 0).all()
    assert plan.cases["1", "mine"].user_code == ["damped:Damped"]
    write_figure("sum_rate", summary, "figure.png")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"schemes": ["bd"], "hardware": {"coupled": True}}, "no effect.*belongs to star"),
        ({"schemes": [{"name": "star_joint", "element.kind": "circuit"}]}, "ideal element only"),
        ({"schemes": ["active_wmmse"]}, "use the method joint"),
        ({"schemes": [{"name": "connected_joint", "hardware": {"wiring": "tree"}}]}, "band:1"),
        (
            {
                "scenario": FACING
                | {"surface_facing": [[1, 0, 0]], "users": {"square_origin_m": [9, 9, 1]}}
            },
            "station 0 stands behind",
        ),
    ],
)
def test_a_study_is_refused_before_its_first_job(keys, message):
    with pytest.raises(InputError, match=message):
        Plan(Config(**keys))


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat"])
@pytest.mark.parametrize("moving", [False, True])
def test_the_scenario_knows_who_is_behind_in_each_trial(command, suffix, moving):
    from coopris.scenario.placement import user_positions

    fixed = {"positions_m": [[10, 5, 1], [25, 5, 1], [30, -5, 1]]}
    users = {"region_m": [[10, 1, 1], [30, 9, 1]]} if moving else fixed
    scenario, out = SMALL | FACING | {"users": users}, f"c{suffix}"
    assert command("channels", "--set", f"scenario={scenario}", "--trials", 4, "--out", out)[0] == 0
    x = np.array([user_positions(coopris.Scenario.paper(**scenario), 0, t)[:, 0] for t in range(4)])
    found = coopris.load_channels(out)["transmitted"]
    assert found.dims == ("trial", "bs", "ue")[1 - moving :]
    assert_array_equal(np.broadcast_to(found, (4, 1, 3))[:, 0], x > 20)


def test_transmitted_is_read_by_its_axes_or_refused():
    channels = coopris.draw_channels(coopris.Scenario.paper(**SMALL, users_per_cell=[2, 1, 1, 1]))
    behind = np.arange(20).reshape(4, 5) % 3 == 0
    channels["transmitted"] = xarray.DataArray(behind.T, dims=("ue", "bs"))
    assert_array_equal(coopris.load_channels(channels)["transmitted"], behind)
    arrays = {name: each.values for name, each in channels.data_vars.items()}
    with pytest.raises(InputError, match=r"must lie over \(bs=4, ue=5\)"):
        coopris.load_channels(arrays)
    with pytest.raises(InputError, match="only true and false"):
        coopris.load_channels(arrays | {"transmitted": 2 * behind})


def test_a_file_records_the_keys_and_not_what_a_constructor_makes_of_them(folder):
    made = "    def __init__(self, loss_db=0):\n        self.level = 10 ** (-loss_db / 20)\n"
    Path("damped.py").write_text(OWN.replace("    level = 0.9\n", made))
    channels, own = random_channels(), {"surface": "damped:Damped"}
    found = paper_solve(channels, power_dbm=30, method="wmmse", hardware={"loss_db": 6}, **own)
    assert_allclose(coopris.evaluate(channels, found, **own)["rate"], found["rate"])
