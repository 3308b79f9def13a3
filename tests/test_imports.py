"""Which folder may import which."""

import ast
import re
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT, python

from coopris.solvers.methods import BUILT_IN

PACKAGE = ROOT / "src" / "coopris"
EVERYWHERE = {"errors", "hints", "schema", "merging", "version", "installation"}
MAY_IMPORT = {
    "model": {"user_code"},
    "kernels": {"model"},
    "user_code": set(),
    "solvers": {"model", "kernels", "user_code"},
    "scenario": {"model", "files", "user_code"},
    "files": {"model", "solvers"},
    "study": {"model", "solvers", "scenario", "files", "user_code"},
    "report": {"model", "solvers", "scenario", "files", "study"},
    "jobs": {"model", "solvers", "scenario", "files", "study", "user_code"},
    "pipeline": {"scenario", "files", "study", "report", "jobs", "user_code"},
    "api": {"model", "solvers", "scenario", "files", "study", "user_code", "jobs", "report"},
    "cli": {"api", "model", "solvers", "scenario", "files", "study", "report", "jobs", "pipeline"},
    "replication": {"model", "solvers", "scenario", "files", "study", "report"},
}


def imported(path):
    """Yield the folder or top module behind each import of the package, wherever it stands."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = ((prefix + alias.name + ".coopris").split(".") for alias in node.names)
            yield from (name[1] for name in names if name[0] == "coopris")


def test_every_folder_has_a_rule_and_a_line_in_the_docs():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders == set(MAY_IMPORT)
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert folders <= set(re.findall(r"^\| `(\w+)/`", page, re.MULTILINE))


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    allowed = {folder, *EVERYWHERE, *MAY_IMPORT[folder]}
    for path in (PACKAGE / folder).rglob("*.py"):
        assert set(imported(path)) <= allowed, path


@pytest.mark.parametrize(
    ("job", "unwanted"), [("solve", ["matplotlib", "xarray"]), ("draw", ["coopris.solvers"])]
)
def test_a_job_loads_no_more_than_it_needs(job, unwanted):
    loaded = python("-c", f"import sys, coopris.jobs.{job}; print(*sys.modules)", cwd=ROOT).stdout
    assert "numpy" in loaded.split() and not set(unwanted) & set(loaded.split())


@pytest.mark.slow
def test_stored_kernels_load_without_the_compiler_s_libraries():
    warm = "from coopris.solvers.running.warming import warm_up; warm_up('sca', 'none', 'single')"
    command = ("-c", f"import sys; {warm}; print(*sys.modules)")
    # The first process may have to compile.
    assert any("scipy.linalg" not in python(*command, cwd=ROOT).stdout.split() for _ in range(2))


def test_no_part_of_the_solvers_imports_a_method_but_its_own():
    solvers = PACKAGE / "solvers"
    for path in solvers.glob("*/**/*.py"):
        others = "|".join(set(BUILT_IN) - {path.relative_to(solvers).parts[0]})
        assert not re.search(rf"coopris\.solvers\.({others})\b", path.read_text("utf-8")), path


def test_the_modules_of_the_surfaces_and_the_solvers_import_each_other_in_no_circle():
    graph = {}
    for path in (*PACKAGE.glob("solvers/*/**/*.py"), *PACKAGE.glob("model/surfaces/**/*.py")):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        imports = (node for node in ast.walk(ast.parse(path.read_bytes())))
        graph[module.removesuffix(".__init__")] = {
            name
            for node in imports
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
        }
    for module, imported_names in graph.items():
        imported_names.discard(module.rpartition(".")[0])
    TopologicalSorter(graph).prepare()  # raises on a circle
    assert "coopris.solvers.search.search" in graph["coopris.solvers.joint.method"]
