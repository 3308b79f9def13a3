"""Find and import a user's modules, so that they neither hide nor lose to others of their name.

The user's folders are the working directory and those of the config files. They stand last on
``sys.path``, so a library never gets the user's ``signal.py`` for Python's. A ``module:name`` and
the import statements in the user's own files look in those folders first. A module whose name a
library has taken is imported under that name with a prefix.
"""

import builtins
import importlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from coopris.errors import InputError

FOLDERS_VARIABLE = "COOPRIS_MODULE_FOLDERS"
"""The environment variable through which child processes learn the user's folders."""
_PREFIX = "_own_"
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
            if isinstance(getattr(sys.modules[name], "__dict__", {}).get("__loader__"), _OwnLoader):
                del sys.modules[name]
        sys.path[:] = [each for each in sys.path if each in paths or each not in folders()]
        os.environ[FOLDERS_VARIABLE] = added


@cache
def _library_folders() -> tuple[str, ...]:
    standard = [sysconfig.get_path("stdlib"), os.path.dirname(os.__file__)]
    # Windows lists the environment itself, which may also hold a user's project.
    installed = set(site.getsitepackages()) - {sys.prefix, sys.exec_prefix}
    names = {name(each) for each in (*standard, *installed) for name in (str, os.path.realpath)}
    return tuple(os.path.join(folder, "") for folder in names)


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


def _import_name(name: str, search_path: Sequence[str] = ()) -> str:
    """Return the name under which to import the top-level module that the user calls ``name``.

    A module in one of ``search_path`` wins over those in the user's folders.
    """
    if name == "coopris":
        return name
    requested_names.add(name)
    if not _files_named(name, folders()):
        return name
    first, *others = candidates(name)
    if set(_files_named(name, search_path)) - {first, *others}:
        return name
    try:
        rival = importlib.util.find_spec(name)
    except (ImportError, ValueError):  # a module that was made in memory has the name
        return _PREFIX + name
    file = rival.origin if rival and rival.has_location else None
    if file and os.path.realpath(file) == os.path.realpath(first):
        rival = None
    elif file and not is_library(file):
        others.append(file)
    if others:
        raise InputError(
            f"the module '{name}' could be {first} or {others[0]}; rename or remove one of them"
        )
    if rival is None:
        return name
    if getattr(sys.modules.get(_PREFIX + name), "__file__", first) != first:
        del sys.modules[_PREFIX + name]  # it came from an earlier working directory
    return _PREFIX + name


def _import_statement(
    name: str,
    globals: Mapping[str, Any] | None = None,
    locals: Mapping[str, Any] | None = None,
    fromlist: Sequence[str] = (),
    level: int = 0,
) -> ModuleType:
    """Stand in for ``__import__`` within the user's files."""
    if not level:
        top, dot, rest = name.partition(".")
        name = _meaning_in_own_file(top) + dot + rest
    return builtins.__import__(name, globals, locals, fromlist, level)


@cache
def _meaning_in_own_file(name: str) -> str:
    """Let a folder that the user's code has put before the libraries win, as it does in Python."""
    standard = next((i for i, folder in enumerate(sys.path) if is_library(folder)), 0)
    return _import_name(name, [os.path.abspath(folder) for folder in sys.path[:standard]])


class _OwnLoader(SourceFileLoader):
    """Runs a user's file, in which import statements look in the user's folders first."""

    def get_code(self, fullname: str) -> CodeType:
        """Compile the source. Cached bytecode misses a quick edit that keeps the file's size."""
        return self.source_to_code(self.get_data(self.path), self.path)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_statement}
        super().exec_module(module)


class _OwnFinder:
    """Gives the user's modules their loader, and finds those that bear the prefix."""

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        top, dot, _ = name.partition(".")
        if dot:
            is_own = isinstance(getattr(sys.modules.get(top), "__loader__", None), _OwnLoader)
            spec = PathFinder.find_spec(name, path) if is_own else None
            file = spec.origin if spec else None
        elif name.startswith(_PREFIX):
            file = next(iter(_files_named(name.removeprefix(_PREFIX), folders())), None)
        elif name in requested_names and name not in sys.stdlib_module_names:
            spec = PathFinder.find_spec(name)
            file = spec.origin if spec and spec.origin in _files_named(name, folders()) else None
        else:
            return None
        if file is None or not file.endswith(".py"):
            return None
        return importlib.util.spec_from_file_location(name, file, loader=_OwnLoader(name, file))


def enable() -> None:
    """Make the user's modules importable in this process."""
    sys.path.extend(folder for folder in folders() if folder not in sys.path)
    if _OwnFinder not in sys.meta_path:
        sys.meta_path.insert(0, _OwnFinder)


def top_level_name(reference: str) -> str:
    """Return the ``lab`` of ``lab.tools:function``."""
    return reference.partition(":")[0].partition(".")[0]


def locate(reference: str) -> str:
    """Return the name under which to import the module of ``module:name``, without running it."""
    enable()
    importlib.invalidate_caches()
    _meaning_in_own_file.cache_clear()
    top, dot, rest = reference.partition(":")[0].partition(".")
    name = _import_name(top) if top else ""
    if not name or (name not in sys.modules and importlib.util.find_spec(name) is None):
        raise _not_found(reference)
    return name + dot + rest


def _not_found(reference: str) -> InputError:
    return InputError(
        f"cannot find the module '{reference.partition(':')[0]}' of '{reference}'; put it in the "
        "working directory, beside the config, or on PYTHONPATH"
    )


def load(reference: str) -> Callable[..., Any]:
    """Import the function or class that ``module:name`` names."""
    module, (written, _, name) = locate(reference), reference.partition(":")
    try:
        found = getattr(importlib.import_module(module), name, None)
    except ModuleNotFoundError as error:
        if f"{module}.".startswith(f"{error.name}."):
            raise _not_found(reference) from None
        raise
    if not callable(found):
        raise InputError(f"the module '{written}' has no function or class '{name}'")
    return found


def reference_to(definition: Any) -> str:
    """Return the ``module:name`` of a function or a class."""
    return f"{definition.__module__.removeprefix(_PREFIX)}:{definition.__name__}"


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
