"""The environment files and the docs, kept in step with the code."""

import ast
import json
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import matplotlib.pyplot as plt
import pytest
from helpers import ROOT, run_examples
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import coopris
from coopris.cli.reference import command_reference
from coopris.files.config import parse, read_mapping
from coopris.model.surfaces.kinds import SURFACES, make_ris, traits
from coopris.report.keys import HARDWARE_KEYS, key_table

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LOCK = (ROOT / "requirements.lock").read_text().splitlines()


def bounds(lines, system="linux", processor="x86_64", python="3.11"):
    """Return the versions that ``lines`` allow for each package on a platform."""
    markers = {
        "sys_platform": system,
        "os_name": "nt" if system == "win32" else "posix",
        "platform_machine": processor,
        "python_version": python,
        "python_full_version": f"{python}.7",
    }
    found = {}
    for r in (Requirement(line) for line in lines if not line.startswith("#")):
        if not r.marker or r.marker.evaluate(markers):
            name = canonicalize_name(r.name)
            found[name] = r.specifier & found.get(name, "")
    return found


def test_the_conda_environment_and_the_citation_agree_with_pyproject():
    conda = read_mapping(ROOT / "environment.yml")
    *packages, pip, from_pip = conda["dependencies"]
    *snakemake, itself = from_pip["pip"]
    assert conda["channels"] == ["conda-forge", "nodefaults"]
    assert (pip, itself) == ("pip", ".") and set(snakemake) <= set(PROJECT["dependencies"])
    assert bounds([*packages, *snakemake]) == bounds(
        [*PROJECT["dependencies"], f"python{PROJECT['requires-python']},<3.14"]
    )
    assert f"version: {coopris.__version__}" in (ROOT / "CITATION.cff").read_text()


def test_every_imported_package_is_declared_and_those_used_from_inside_are_capped():
    declared = bounds(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["slurm"])
    imported = set()
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
                imported |= {name.partition(".")[0] for name in names}
    providers = packages_distributions()
    for module in imported - {
        "coopris",
        "snakemake_logger_plugin_coopris",
        *sys.stdlib_module_names,
    }:
        assert set(map(canonicalize_name, providers[module])) & set(declared), module
    for name in ("numba", "llvmlite", "snakemake", "snakemake-executor-plugin-slurm"):
        assert {bound.operator for bound in declared[name]} == {">=", "<"}, name


@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize(
    ("system", "processor", "with_wheels"),
    [
        ("linux", "x86_64", []),
        ("win32", "AMD64", []),
        ("darwin", "arm64", ["netcdf4<1.7.5"]),
        ("darwin", "x86_64", ["netcdf4<1.7.5", "numba<0.63", "llvmlite<0.46", "nbconvert<7.18"]),
    ],
)
def test_the_lock_meets_pyproject_with_releases_that_have_wheels(
    system, processor, with_wheels, python
):
    extras = PROJECT["optional-dependencies"]
    wanted = PROJECT["dependencies"] + extras["dev"] + extras["slurm"] + with_wheels
    locked = bounds(LOCK, system, processor, python)
    for name, allowed in bounds(wanted, system, processor, python).items():
        (pin,) = locked[name]
        assert pin.version in allowed, name


def test_the_docs_list_every_key_and_the_readme_repeats_the_generated_tables():
    assert key_table() in (ROOT / "docs" / "config.md").read_text()
    assert command_reference() in (ROOT / "docs" / "commands.md").read_text()
    tables = (ROOT / "results/reference/headline.md").read_text().split("\n\n")
    assert len(tables) == 4 and all(table in (ROOT / "README.md").read_text() for table in tables)


@pytest.mark.parametrize("kind", SURFACES)
def test_the_listed_hardware_keys_are_those_of_the_kind_with_their_defaults(kind):
    listed = {name: parse(row[0], name) for name, row in HARDWARE_KEYS.get(kind, {}).items()}
    assert set(listed) == set(traits(kind).key_names)
    stated, unset = (make_ris(kind, coopris.Ideal(), None, keys) for keys in (listed, {}))
    assert type(stated) is type(unset)
    assert stated.keys == unset.keys


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, folder, command, short_searches):
    content = page.read_text()
    for target in re.findall(r"\]\((?!http)([^)#]+)", content):
        assert (page.parent / target).exists(), target
    run_examples(content, command)


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws_the_figures_that_are_stored_with_it(
    path, folder, monkeypatch, short_searches
):
    monkeypatch.setenv("COOPRIS_SUMMARY", str(ROOT / "results" / "reference" / "summary.nc"))
    names, cells = {}, json.loads(path.read_bytes())["cells"]
    for cell in (cell for cell in cells if cell["cell_type"] == "code"):
        plt.close("all")
        exec("".join(cell["source"]), names)
        stored = sum("image/png" in output.get("data", ()) for output in cell["outputs"])
        assert len(plt.get_fignums()) == stored


def test_notebooks_are_stored_small_and_with_their_outputs():
    assert len(NOTEBOOKS) == 5 and max(path.stat().st_size for path in NOTEBOOKS) < 500_000
    for path in NOTEBOOKS:
        cells = [c for c in json.loads(path.read_bytes())["cells"] if c["cell_type"] == "code"]
        kinds = {output["output_type"] for cell in cells for output in cell["outputs"]}
        assert all(cell["execution_count"] for cell in cells)
        assert "display_data" in kinds and "error" not in kinds


def test_the_gallery_shows_every_example_as_it_is():
    gallery = (ROOT / "docs" / "gallery.md").read_text()
    for config in (ROOT / "config" / "examples").glob("*.yaml"):
        assert config.read_text() in gallery and f"gallery/{config.stem}.png" in gallery
    for module in (ROOT / "config" / "examples").glob("*.py"):
        assert module.read_text() in gallery
