"""The reference of the Python API: what each public name must say, and that its example holds."""

import dataclasses
import doctest
import inspect
import re
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import ROOT

import coopris
from coopris import explore
from coopris.schema import walk

PUBLIC = {
    **{name: getattr(coopris, name) for name in set(coopris.__all__) - {"__version__", "explore"}},
    **{f"explore.{name}": getattr(explore, name) for name in explore.__all__},
}


def parameters_of(thing):
    if thing is coopris.Scenario:
        return [name for name, _ in walk(thing)]
    is_made_of_arguments = dataclasses.is_dataclass(thing) or hasattr(thing, "_fields")
    if inspect.isclass(thing) and not is_made_of_arguments:
        return []
    return [name for name in inspect.signature(thing).parameters if not name.startswith("_")]


def run_example(name, names):
    """Run a docstring's example, after that of any name that it refers to."""
    text = inspect.getdoc(PUBLIC[name])
    for earlier in re.findall(r"the example under ``([\w.]+)``", text):
        run_example(earlier, names)
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    failed, tried = runner.run(example, clear_globs=False)
    assert tried and not failed
    names.update(example.globs)


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_a_public_name_has_its_parameters_its_result_and_an_example_that_holds(name, folder):
    text = inspect.getdoc(PUBLIC[name])
    for parameter in parameters_of(PUBLIC[name]):
        assert re.search(rf"^ +{re.escape(parameter)}: ", text, re.MULTILINE), parameter
    assert inspect.isclass(PUBLIC[name]) or "Returns:" in text
    (folder / "results/reference").mkdir(parents=True)
    shutil.copy(ROOT / "results/reference/summary.nc", folder / "results/reference")
    run_example(name, {"coopris": coopris, "explore": explore, "np": np})
    plt.close("all")


def test_the_manual_shows_every_public_name():
    listed = re.findall(
        r"auto(?!method)\w+:: coopris\.([\w.]+)", (ROOT / "docs/api.md").read_text()
    )
    assert sorted(listed) == sorted(PUBLIC)
