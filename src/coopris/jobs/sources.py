"""The package files that a job runs, so that Snakemake reruns exactly what an edit affects."""

import ast
from functools import cache
from pathlib import Path

from coopris.installation import PACKAGE


def module_file(name: str) -> Path:
    """Return the file of a module of this package."""
    return PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py")


@cache
def _imports(path: Path) -> set[Path]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes(), path)):
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("coopris."):
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return {file for name in names if (file := module_file(name)).is_file()}


@cache
def imported_by(*roots: Path) -> list[str]:
    """Return ``roots`` and every package file that they import, directly or not."""
    found, pending = set(), set(roots)
    while pending:
        found |= pending
        pending = set().union(*map(_imports, pending)) - found
    return sorted(map(str, found))
