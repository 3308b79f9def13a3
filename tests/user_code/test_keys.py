"""A key takes effect or is refused."""

from pathlib import Path

import numpy as np
import pytest
from helpers import paper_config
from numpy.testing import assert_allclose

import coopris
from coopris import InputError, InputWarning
from coopris.model.elements.settings import make_element
from coopris.study.config import Config
from coopris.study.plan import Plan
from coopris.study.solve_job import SolveJob
from coopris.user_code.keywords import fitted

ELEMENTS = '''
from dataclasses import dataclass
import numpy as np
import coopris
from helpers import Delay

class Mine(coopris.Circuit):
    """The circuit."""

@dataclass(frozen=True, kw_only=True)
class Lossy(coopris.Circuit):
    resistance_ohm: float = 5.0

class Unfinished(coopris.Element):
    bounds = (0, 1)

def flat(problem, max_iterations=1):
    return coopris.Design(np.full(problem.channels.sizes[1:4], 0.01 * max_iterations))

def bare(problem):
    return flat(problem)
'''


@pytest.fixture
def solve(command):
    Path("el.py").write_text(ELEMENTS)
    coopris.save(coopris.draw_channels(coopris.Scenario.paper(elements=4, subcarriers=2)), "h.nc")
    return lambda *options: command("solve", "h.nc", "--power-dbm", 30, "--out", "o.nc", *options)


def element_in_job(config, point="base"):
    job = Plan(config).solve_job(point, "diagonal_joint", "30", 0, 0)
    return make_element(SolveJob(**job.model_dump(mode="json")).question.element)


@pytest.mark.parametrize(("kind", "default"), [("el:Mine", 1), ("el:Lossy", 5)])
def test_a_subclass_of_the_circuit_gets_the_keys_and_keeps_its_defaults(solve, kind, default):
    keys = {"schemes": ["diagonal_joint"], "element": {"kind": kind}}
    swept = Config(**keys, sweep={"key": "element.resistance_ohm", "values": [1, 20]})
    assert [element_in_job(swept, point).resistance_ohm for point in ("1", "20")] == [1, 20]
    assert element_in_job(Config(**keys)).resistance_ohm == default
    variant = Config(schemes=["diagonal_joint"], variants={"own": {"element.kind": kind}})
    assert element_in_job(variant, "own").resistance_ohm == default


def test_any_element_takes_bits(solve, short_searches):
    assert solve("--element", "el:Delay", "--set", "element.bits=2")[0] == 0
    setting = coopris.load_solution("o.nc")["setting"].values
    assert_allclose(10 * setting, np.round(10 * setting), atol=1e-9)


def test_a_solver_key_reaches_a_method_that_takes_it(solve):
    options = ("--surface", "none", "--set", "solver.max_iterations=3")
    assert solve("--method", "el:flat", *options)[0] == 0
    assert_allclose(coopris.load_solution("o.nc")["precoder"], 0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--element el:Delay --set element.l1_h=1e-9", "element.l1_h would have no effect"),
        ("--element ideal --set element.resistance_ohm=5", "ideal element has no circuit"),
        ("--element el:Unfinished", "must define response"),
        ("--method el:bare --set solver.tau=2", "bare has no option 'tau'"),
        ("--set scenario.elements=2", "--set scenario would have no effect"),
        ("--set seed=2", "--set seed would have no effect"),
    ],
)
def test_the_command_refuses_a_key_that_it_would_drop(solve, options, message):
    status, _, error = solve(*options.split())
    assert status == 2 and message in error and not Path("o.nc").exists()


@pytest.mark.parametrize(
    "keys",
    [
        {"sweep": {"key": "solver.tau", "values": [1, 2]}},
        {"sweep": {"key": "group_size", "values": [1, 2]}},
        {"sweep": {"key": "element.switch_loss_db", "values": [1, 2]}},
        {"element": {"kind": "ideal", "resistance_ohm": 3}},
        {"schemes": [{"name": "bd_joint", "tune": {"tau": [1, 2]}}]},
        {
            "schemes": [{"name": "bd", "options": {"tau": 1}}],
            "sweep": {"key": "solver.tau", "values": [1, 2]},
        },
    ],
)
def test_a_study_refuses_to_vary_what_no_scheme_reads(keys):
    with pytest.raises(InputError, match="would have no effect"):
        Plan(Config(**{"schemes": ["diagonal_joint"]} | keys))


def test_a_key_of_a_method_that_does_not_run_gets_a_warning():
    with pytest.warns(InputWarning, match="solver.tau has no effect: only sca"):
        Plan(Config(schemes=["bd_joint"], solver={"tau": 2}))
    Plan(paper_config(schemes=["bd_joint", "bd"], solver={"tau": 2}))


def test_yes_and_no_mean_what_the_parameter_holds():
    def method(problem, loud=False, typed: bool | None = None, mode="on", **rest):
        pass

    given = {"loud": "no", "typed": "Yes", "mode": "off"}
    assert fitted(method, given, 1) == {"loud": False, "typed": True, "mode": "off"}
    with pytest.raises(InputError, match="would be the text 'no'"):
        fitted(method, {"other": "no"}, 1)
    with pytest.raises(InputError, match="multiple values"):
        fitted(method, {"problem": 1}, 1)


def test_an_option_may_have_any_name():
    scheme = {"method": "json:loads", "options": {"self": 1}, "tune": {"scheme": [2, 3]}}
    job = Plan(Config(schemes=[scheme])).tune_job("base", "loads", "30")
    assert job.solve.changed(job.candidates[1]).options == {"self": 1, "scheme": 3}
