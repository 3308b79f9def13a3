"""The environment files and the docs, kept in step with the code."""

import json
import re
import shlex
import tomllib

import pytest
from helpers import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import coopris
from coopris.files.config import read_mapping
from coopris.report.keys import key_table
from coopris.study.loading import load_config
from coopris.study.plan import Plan

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_lock_and_the_conda_environment_agree_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

    def bounds(lines):
        parsed = (Requirement(line) for line in lines if not line.startswith("#"))
        return {
            canonicalize_name(r.name): r.specifier
            for r in parsed
            if not r.marker or r.marker.evaluate()
        }

    conda = read_mapping(ROOT / "environment.yml")
    assert conda["channels"][:2] == ["conda-forge", "bioconda"]
    assert bounds(conda["dependencies"]) == bounds(
        [*project["dependencies"], "python" + project["requires-python"]]
    )
    locked = bounds((ROOT / "requirements.lock").read_text().splitlines())
    extras = project["optional-dependencies"]
    for name, allowed in bounds(project["dependencies"] + extras["dev"] + extras["slurm"]).items():
        assert str(locked[name]).removeprefix("==") in allowed
    assert f"version: {coopris.__version__}" in (ROOT / "CITATION.cff").read_text()


def test_the_docs_list_every_key_and_the_readme_repeats_the_generated_verdicts():
    assert key_table() in (ROOT / "docs" / "config.md").read_text()
    assert (ROOT / "results/reference/verdicts.md").read_text() in (ROOT / "README.md").read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, folder, command):
    """Blocks whose first line names a file are saved; the others are run in order."""
    content = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", content):
        assert (page.parent / target).exists(), target
    names = {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", content, re.DOTALL):
        if saved := re.match(r"# (\w+\.(?:py|yaml))\n", block):
            (folder / saved[1]).write_text(block)
            if language == "yaml":
                assert Plan(load_config([saved[1]])).products()
        elif language == "python":
            exec(block, names)
        for line in re.findall(r"^coopris ((?:channels|solve|evaluate) .*)", block, re.MULTILINE):
            status, _, error = command(*shlex.split(line, comments=True))
            assert status == 0, error


def test_notebooks_are_stored_without_outputs():
    notebooks = [json.loads(path.read_text()) for path in (ROOT / "notebooks").glob("*.ipynb")]
    assert len(notebooks) == 3
    assert not any(cell.get("outputs") for notebook in notebooks for cell in notebook["cells"])
