"""Users' modules neither hide nor lose to others of their name, here or in workers."""

import importlib
import json
import os
import py_compile
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import python
from numpy.testing import assert_allclose

import coopris
from coopris.user_code import modules

FLAT = """
import numpy as np
import coopris
{imports}

def flat(problem):
    return coopris.Design(np.full(problem.channels.sizes[1:4], {amplitude}))
"""


@pytest.mark.parametrize("name", ["test", "signal", "json", "numpy", "mine"])
def test_a_method_may_live_in_a_module_of_any_name(folder, name):
    before = sys.modules.get(name)
    Path(f"{name}.py").write_text("def f():\n    return 'mine'")
    assert modules.load(f"{name}:f")() == "mine"
    assert modules.reference_to(modules.load(f"{name}:f")) == f"{name}:f"
    assert before is None or sys.modules[name] is before


def test_the_user_s_imports_find_the_user_s_helpers(folder):
    Path("lab").mkdir()
    Path("lab/__init__.py").touch()
    Path("lab/inner.py").write_text(
        "import tools\nfrom . import other\n"
        "def f():\n    from coding import QAM\n    return QAM + tools.X + other.Y"
    )
    Path("lab/other.py").write_text("import math\nY = math.isqrt(10_000)")
    Path("tools.py").write_text("X = 20")
    Path("coding.py").write_text("QAM = 3")
    Path("statistics.py").write_text("raise ImportError")
    assert modules.load("lab.inner:f")() == 123
    assert importlib.import_module("statistics").mean([1, 3]) == 2


@pytest.mark.parametrize("statement", ["import signal", "def g():\n    from signal import QAM"])
def test_a_helper_with_a_library_s_name_is_refused(folder, statement):
    Path("mine.py").write_text("import tools\nf = print")
    Path("tools.py").write_text(statement)
    Path("signal.py").write_text("QAM = 3")
    with pytest.raises(coopris.InputError, match=r"tools.py imports signal, .*signal.py.*rename"):
        modules.load("mine:f")


def test_an_edit_that_keeps_a_file_s_size_and_date_is_seen(folder):
    Path("mine.py").write_text("import tools\ndef f():\n    return tools.X")
    for value in (1, 2):
        Path("tools.py").write_text(f"X = {value}")
        os.utime("tools.py", (1e9, 1e9))
        if value == 1:
            py_compile.compile("tools.py")
        with modules.forgetting_afterwards():
            assert modules.load("mine:f")() == value


def test_two_modules_of_one_name_are_refused_by_both_paths(folder, command):
    Path("v2").mkdir()
    for path in ("mine.py", "v2/mine.py"):
        Path(path).write_text(FLAT.format(imports="", amplitude=0))
    Path("v2/s.yaml").write_text("schemes: ['mine:flat']")
    status, _, error = command("run", "v2/s.yaml")
    assert status == 2 and f"{folder / 'mine.py'} or {folder / 'v2/mine.py'}" in error


@pytest.mark.parametrize("reference", ["nowhere:f", "json.nowhere:f", ":f"])
def test_a_missing_module_is_named(folder, reference):
    with pytest.raises(coopris.InputError, match="cannot find the module"):
        modules.load(reference)


@pytest.mark.slow
def test_a_study_runs_among_modules_named_like_python_s(folder):
    for name in ("signal", "random", "secrets", "logging", "tools"):
        Path(f"{name}.py").write_text("AMPLITUDE = 0.25")
    Path("test.py").write_text(FLAT.format(imports="import tools", amplitude="tools.AMPLITUDE"))
    scheme = {"method": "test:flat", "surface": "none"}
    config = {"trials": 1, "power_dbm": 30, "schemes": [scheme], "scenario": {"subcarriers": 2}}
    Path("s.yaml").write_text(json.dumps(config))
    python("-P", "-m", "coopris", "run", "s.yaml", "results/s/summary.nc", cwd=folder)
    (solution,) = folder.glob("results/s/solutions/**/*.nc")
    assert_allclose(coopris.load_solution(solution)["precoder"], 0.25)


@pytest.mark.slow
def test_workers_run_the_code_that_the_caller_holds(folder):
    channels = coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=2), trials=3)
    sys.path.insert(0, str(folder))
    imports = "import warnings, tools\ndef said(p):\n    warnings.warn(str(p.channels.direct))"

    def write(amplitude):
        Path("tools.py").write_text(f"AMPLITUDE = {amplitude}")
        body = "(said(problem), tools.AMPLITUDE)[1]"
        Path("mine.py").write_text(FLAT.format(imports=imports, amplitude=body))

    def amplitudes(method):
        with pytest.warns(UserWarning) as said:
            solution = coopris.solve(channels, power_dbm=30, surface="none", method=method, cores=2)
        assert len(said) == 3  # the workers' warnings arrive too
        return np.unique(solution["precoder"].real).tolist()

    write(0.25)
    importlib.invalidate_caches()
    mine = importlib.import_module("mine")
    assert amplitudes(mine.flat) == [0.25]
    write(0.125)
    assert amplitudes(mine.flat) == [0.25]  # edited, but not yet reloaded
    importlib.reload(mine.tools)
    assert amplitudes(mine.flat) == amplitudes("mine:flat") == [0.125]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("helper", "expected"),
    [
        (
            "import functools\n@functools.cache\ndef size(n=1): return n * size(0) if n else {}",
            0.25,
        ),
        ("import threading\nLOCK = threading.Lock()\ndef size(): return {} + LOCK.locked()", 0.125),
    ],
    ids=["cached, and sent whole", "imported anew"],
)
def test_all_trials_run_one_version_of_a_file_that_is_edited_but_not_reloaded(
    folder, helper, expected
):
    channels = coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=2), trials=3)
    for amplitude, cores in ((0.25, 1), (0.125, 2)):
        Path("mine.py").write_text(
            FLAT.format(imports=helper.format(amplitude), amplitude="size()")
        )
        solved = coopris.solve(
            channels, power_dbm=30, surface="none", method="mine:flat", cores=cores
        )
    assert np.unique(solved["precoder"].real).tolist() == [expected]


@pytest.mark.slow
def test_a_method_that_cannot_be_sent_whole_is_imported_by_the_workers(folder):
    imports = "import threading\nLOCK = threading.Lock()"
    Path("signal.py").write_text(FLAT.format(imports=imports, amplitude="0.25 + LOCK.locked()"))
    channels = coopris.draw_channels(coopris.Scenario.paper(elements=2, subcarriers=2), trials=3)
    coopris.save(channels, "h.nc")
    options = ("--power-dbm", 30, "--surface", "none", "--method", "signal:flat", "--cores", 2)
    python("-P", "-m", "coopris", "solve", "h.nc", *options, "--out", "o.nc", cwd=folder)
    assert_allclose(coopris.load_solution("o.nc")["precoder"], 0.25)
