"""Find and import a user's modules, so that they neither hide nor lose to others of their name.

The user's folders are the working directory and those of the config files. They stand last on
``sys.path``, so a library never gets the user's ``signal.py`` for Python's. They are also the path
of a package, through which a ``module:name`` reaches a file whose name a library has taken.
"""

import ast
import importlib
import importlib.util
import os
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from coopris.errors import InputError

FOLDERS_VARIABLE = "COOPRIS_MODULE_FOLDERS"
"""The environment variable through which child processes learn the user's folders."""
_PACKAGE = "_own"
_NOT_FOUND = (
    "cannot find the module '{}' of '{}'; put it in the working directory, beside the config, or "
    "on PYTHONPATH"
)
requested_names: set[str] = set()
"""The top-level names that references and the user's files have asked for, found or not."""


def folders() -> list[str]:
    """Return the folders that hold the user's modules."""
    added = filter(None, os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep))
    return list(dict.fromkeys([os.getcwd(), *added]))


def add_folders(more: Iterable[Path | str]) -> None:
    """Let this process and its children find the user's modules in ``more`` too."""
    known = dict.fromkeys([*folders(), *map(str, more)])
    os.environ[FOLDERS_VARIABLE] = os.pathsep.join(known)


@contextmanager
def forgetting_afterwards() -> Iterator[None]:
    """Forget the folders that this block adds, and the user's modules that it is the first to load.

    The next study in this process then gets its own files, as they are on disk by then.
    """
    added, paths, loaded = os.environ.get(FOLDERS_VARIABLE, ""), set(sys.path), set(sys.modules)
    try:
        yield
    finally:
        for name in sys.modules.keys() - loaded:
            top = name.partition(".")[0]
            file = str(getattr(sys.modules[name], "__dict__", {}).get("__file__"))
            is_own = file.startswith(tuple(os.path.join(each, top) for each in folders()))
            if top == _PACKAGE or (is_own and top != "coopris" and not is_library(file)):
                del sys.modules[name]
        sys.path[:] = [each for each in sys.path if each in paths or each not in folders()]
        os.environ[FOLDERS_VARIABLE] = added


@cache
def _library_folders() -> tuple[str, ...]:
    standard = [sysconfig.get_path("stdlib"), os.path.dirname(os.__file__)]
    return tuple(os.path.join(name(x), "") for x in standard for name in (str, os.path.realpath))


def is_library(path: str) -> bool:
    """Tell whether a file belongs to Python or to an installed package, in any environment."""
    path = os.path.join(path, "")
    installed = (f"{os.sep}{name}{os.sep}" for name in ("site-packages", "dist-packages"))
    return path.startswith(_library_folders()) or any(name in path for name in installed)


def _files_named(name: str, places: Iterable[str]) -> list[str]:
    """Return the distinct files that ``import name`` would run from each of ``places``."""
    specs = (PathFinder.find_spec(name, [place]) for place in places if not is_library(place))
    files = [spec.origin for spec in specs if spec and spec.origin]
    return list({os.path.realpath(file): file for file in reversed(files)}.values())[::-1]


def candidates(name: str) -> list[str]:
    """Return the files of a top-level module in the user's folders and on ``PYTHONPATH``."""
    on_path = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return _files_named(name, [*folders(), *map(os.path.abspath, on_path)])


def _has_library_s_name(name: str) -> bool:
    """Tell whether ``import name`` would miss the user's module. Raise if there are two of them."""
    first, *others = candidates(name)
    try:
        rival = importlib.util.find_spec(name)
    except (ImportError, ValueError):  # a module that was made in memory has the name
        return True
    file = rival.origin if rival and rival.has_location else None
    is_itself = file and os.path.realpath(file) == os.path.realpath(first)
    others += [file] if file and not (is_itself or is_library(file)) else []
    if others:
        raise InputError(
            f"the module '{name}' could be {first} or {others[0]}; rename or remove one of them"
        )
    return rival is not None and not is_itself


@cache
def _names_imported_by(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # the import itself will report it
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [str(x.module) for x in nodes if isinstance(x, ast.ImportFrom) and not x.level]
    return {name.partition(".")[0] for name in names} - {"coopris"}


def _check_helpers(file: str, seen: set[str]) -> None:
    """Raise if a module or a package of the user's imports a helper with a library's name."""
    path = Path(file)
    for each in path.parent.rglob("[!.]*.py") if path.name == "__init__.py" else [path]:
        with suppress(OSError):  # bytecode would hide a quick edit that keeps the file's size
            os.remove(importlib.util.cache_from_source(each))
        for name in sorted(_names_imported_by(each.read_bytes()) - seen):
            seen.add(name)
            requested_names.add(name)
            for helper in _files_named(name, folders())[:1]:
                if _has_library_s_name(name):
                    raise InputError(
                        f"{each.name} imports {name}, which is both {helper} and a library; "
                        "rename your file"
                    )
                _check_helpers(helper, seen)


def enable() -> None:
    """Make the user's modules importable in this process."""
    sys.path.extend(folder for folder in folders() if folder not in sys.path)
    sys.modules.setdefault(_PACKAGE, ModuleType(_PACKAGE)).__path__ = folders()


def top_level_name(reference: str) -> str:
    """Return the ``lab`` of ``lab.tools:function``."""
    return reference.partition(":")[0].partition(".")[0]


def locate(reference: str) -> str:
    """Return the name under which to import the module of ``module:name``, without running it."""
    enable()
    importlib.invalidate_caches()
    name = top = top_level_name(reference)
    requested_names.update({top} - {"", "coopris"})
    for file in _files_named(top, folders())[:1] if top in requested_names else ():
        name = f"{_PACKAGE}.{top}" if _has_library_s_name(top) else top
        if name != top and getattr(sys.modules.get(name), "__file__", file) != file:
            del sys.modules[name]  # it came from an earlier working directory
        if name not in sys.modules:
            _check_helpers(file, set())
    if not name or (name not in sys.modules and importlib.util.find_spec(name) is None):
        raise InputError(_NOT_FOUND.format(reference.partition(":")[0], reference))
    return name + reference.partition(":")[0].removeprefix(top)


def load(reference: str) -> Callable[..., Any]:
    """Import the function or class that ``module:name`` names."""
    module, (written, _, name) = locate(reference), reference.partition(":")
    try:
        found = getattr(importlib.import_module(module), name, None)
    except ModuleNotFoundError as error:
        if f"{module}.".startswith(f"{error.name}."):
            raise InputError(_NOT_FOUND.format(written, reference)) from None
        raise
    if not callable(found):
        raise InputError(f"the module '{written}' has no function or class '{name}'")
    return found


def reference_to(definition: Any) -> str:
    """Return the ``module:name`` of a function or a class."""
    return f"{definition.__module__.removeprefix(f'{_PACKAGE}.')}:{definition.__name__}"


def with_references(keys: Any) -> Any:
    """Return a config from Python, with each function or class replaced by its ``module:name``."""
    if isinstance(keys, Mapping):
        return {name: with_references(value) for name, value in keys.items()}
    if isinstance(keys, list):
        return list(map(with_references, keys))
    if not callable(keys):
        return keys
    module = sys.modules.get(getattr(keys, "__module__", ""))
    if getattr(module, getattr(keys, "__name__", ""), None) is not keys:
        raise InputError(
            f"a config names its functions and classes, so {keys!r} must be defined under its own "
            "name at the top of a module or in a notebook's cell"
        )
    return reference_to(keys)
