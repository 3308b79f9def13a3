"""Digests of what a job reads, so that results follow content and never a file's date or place."""

import ast
import hashlib
import importlib.util
import os
import pkgutil
import re
import site
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path

from coopris.installation import PACKAGE
from coopris.solvers.methods import BUILT_IN


@cache
def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file's bytes."""
    with path.open("rb") as handle:
        return hashlib.file_digest(handle, "sha256").hexdigest()


@cache
def code_digest(script: Path, *references: str) -> str:
    """Return one digest of ``script``, of ``references`` and of all that they import.

    A reference is a module, a ``module:name``, or the name of a built-in method.
    """
    named = {BUILT_IN.get(each, each).partition(":")[0] for each in references}
    installed_too = {"coopris", *(name.partition(".")[0] for name in named)}
    files, seen, pending = {"": script}, set(), named | _imports(script, "")
    while pending:
        name = pending.pop()
        seen.add(name)
        spec = _find(name) if _is_watched(name.partition(".")[0], installed_too) else None
        if spec and spec.origin and os.path.isfile(spec.origin):
            files[name] = Path(spec.origin)
            pending |= _imports(files[name], spec.parent or "") - seen
        parent = name.rpartition(".")[0]
        if parent not in ("", "coopris", *seen):  # our top level loads nothing until it is used
            pending.add(parent)
    listing = "".join(f"{name} {file_digest(files[name])}\n" for name in sorted(files))
    return hashlib.sha256(listing.encode()).hexdigest()


def _is_watched(top: str, installed_too: set[str]) -> bool:
    """Tell our code and the user's from the standard library and other installed ones."""
    if top in installed_too:
        return True
    spec = None if top in sys.stdlib_module_names else _find(top)
    if spec is None:
        return False
    libraries = [*site.getsitepackages(), site.getusersitepackages()]
    places = [Path(place) for place in spec.submodule_search_locations or [spec.origin or ""]]
    # A .pth file, or a cluster's modules on PYTHONPATH, add the libraries of other environments.
    if any(place.parent.name in ("site-packages", "dist-packages") for place in places):
        return False
    return not any(
        place.is_relative_to(library)
        for place in places
        for library in libraries
        if library not in (sys.prefix, sys.exec_prefix)  # Windows lists the environment itself
    )


@cache
def _find(name: str) -> ModuleSpec | None:
    """Find a module where a job would, without running it or the packages around it."""
    if name == "coopris":
        return _search(name, [str(PACKAGE.parent)])
    if parent := name.rpartition(".")[0]:
        package = _find(parent)
        return _search(name, package.submodule_search_locations or []) if package else None
    spec = _search(name, filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    try:
        return spec if spec and spec.origin else importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return None


def _search(name: str, folders: Iterable[str]) -> ModuleSpec | None:
    """Return the first module of this name in ``folders``, or else a bare folder of that name."""
    finders = filter(None, map(pkgutil.get_importer, folders))
    specs = [spec for finder in finders if (spec := finder.find_spec(name))]
    return min(specs, key=lambda spec: spec.origin is None, default=None)


@cache
def _imports(path: Path, package: str) -> set[str]:
    """Return every name that a file imports, wherever in it. Some may be no modules."""
    if path.suffix != ".py":
        return set()
    source = path.read_bytes()
    try:
        tree = ast.parse(source, path)
    except (SyntaxError, ValueError):  # the job that imports it will say so
        return set()
    nodes = ast.walk(tree) if b"import_module" in source else _statements(tree)
    names = {name for node in nodes for name in _named(node, package) if name}
    if "coopris" in names and re.search(rb"\bsolve\b", source):  # it may run any built-in method
        names |= {reference.partition(":")[0] for reference in BUILT_IN.values()}
    return names


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Walk all but the expressions, which are most of a tree and hold no import statement."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _statements(child)


def _named(node: ast.AST, package: str) -> Iterator[str]:
    match node:
        case ast.Import(names=aliases):
            yield from (alias.name for alias in aliases)
        case ast.ImportFrom(module=module, names=aliases, level=level):
            above = package.rsplit(".", level - 1)[0] if level else ""
            base = ".".join(filter(None, [above, module]))
            yield from (base, *(f"{base}.{alias.name}" for alias in aliases))
        case ast.Call(
            func=ast.Name(id="import_module") | ast.Attribute(attr="import_module"),
            args=[ast.Constant(value=str(name))],
        ):
            yield name
