"""All that a result depends on besides its settings, each with a state that can be compared.

A source has a key, ``kind:name``, that holds wherever the project is moved to.

==========  ======================================  ======================================
kind        name                                    state
==========  ======================================  ======================================
coopris     a file of the package                   its SHA-256
workflow    a script, a notebook or the manuscript  its SHA-256
file        a file of the user's, or a folder of    the SHA-256 of all that it holds
            them that the config declares
presence    a path that the user's code looked for  whether it exists, and where it links
listing     a folder that the user's code listed    the SHA-256 of the names in it
module      a name that the user's code imports     the user's files that have this name
library     an installed distribution               its version
folder      nothing                                 the working directory
==========  ======================================  ======================================
"""

import hashlib
import importlib
import json
import os
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from coopris.installation import PACKAGE, workflow_root
from coopris.user_code import modules

PACKAGE_FILE, WORKFLOW_FILE, USER_FILE = "coopris", "workflow", "file"
PRESENCE, LISTING = "presence", "listing"
MODULE, LIBRARY, FOLDER = "module", "library", "folder"
ABSENT, PRESENT = "absent", "present"
NUMERICAL_LIBRARIES = ("numpy", "scipy", "numba")
"""The libraries that every number depends on."""
Sources = dict[str, str]


def _digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _names_in(folder: str | os.PathLike[str]) -> list[str]:
    """List a folder, without the hidden files and the bytecode that tools leave there."""
    try:
        names = os.listdir(folder)
    except OSError:
        return []
    return sorted(name for name in names if not name.startswith(".") and name != "__pycache__")


def content_digest(path: str | os.PathLike[str]) -> str:
    """Return the SHA-256 of a file's bytes, or of the names and contents in a folder."""
    if os.path.isdir(path):
        return _digest_of({name: content_digest(Path(path, name)) for name in _names_in(path)})
    if not os.path.isfile(path):  # to read a pipe would wait, and take its data away
        return ABSENT
    try:
        with open(path, "rb") as handle:
            return hashlib.file_digest(handle, "sha256").hexdigest()
    except OSError:
        return ABSENT


def change_marks(path: str | os.PathLike[str]) -> list[int]:
    """Return the size and times of a file, or of all in a folder. Any write changes them."""
    if os.path.isdir(path):
        return [mark for name in _names_in(path) for mark in change_marks(Path(path, name))]
    try:
        found = os.stat(path)
    except OSError:
        return []
    return [found.st_size, found.st_mtime_ns, found.st_ctime_ns]


def below(path: str, folder: str | os.PathLike[str]) -> str | None:
    """Return an absolute ``path`` relative to ``folder``, if it lies there."""
    start = os.path.join(folder, "")
    return path.removeprefix(start).replace(os.sep, "/") if path.startswith(start) else None


def package_keys() -> list[str]:
    """Return the keys of all the package's modules."""
    files = (path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("[!.]*.py"))
    return [f"{PACKAGE_FILE}:{name}" for name in sorted(files) if not name.startswith("_workflow")]


def module_keys(name: str) -> list[str]:
    """Return the keys of a user's top-level module: which file has its name, and that file."""
    return [f"{MODULE}:{name}", *(f"{USER_FILE}:{file}" for file in _candidates(name))]


def _candidates(name: str) -> list[str]:
    importlib.invalidate_caches()
    return [below(file, os.getcwd()) or file for file in modules.candidates(name)]


def path_of(key: str) -> str | None:
    """Return the path of a source whose state is its content."""
    kind, _, name = key.partition(":")
    if kind == WORKFLOW_FILE:
        return os.path.join(workflow_root(), name)
    return {PACKAGE_FILE: os.path.join(PACKAGE, name), USER_FILE: name}.get(kind)


def state_of(key: str) -> str:
    """Return the present state of a source."""
    kind, _, name = key.partition(":")
    if path := path_of(key):
        return content_digest(path)
    if kind == PRESENCE:
        link = f", a link to {os.readlink(name)}" if os.path.islink(name) else ""
        return (PRESENT if os.path.exists(name) else ABSENT) + link
    if kind == LISTING:
        return _digest_of(_names_in(name))
    if kind == MODULE:
        return ", ".join(_candidates(name))
    if kind == LIBRARY:
        try:
            return metadata.version(name)
        except metadata.PackageNotFoundError:
            return ABSENT
    return os.getcwd()


def describe(key: str) -> str:
    """Name a source in a message."""
    kind, _, name = key.partition(":")
    phrases = {
        PACKAGE_FILE: f"coopris/{name}",
        PRESENCE: f"the presence of {name}",
        LISTING: f"the list of files in {name}",
        MODULE: f"the file that 'import {name}' finds",
        LIBRARY: f"the version of {name}",
        FOLDER: "the working directory",
    }
    return phrases.get(kind, name)


def named(sources: Mapping[str, str], kind: str) -> dict[str, str]:
    """Return the states of the sources of one kind, by their names."""
    keys = sorted(key for key in sources if key.startswith(f"{kind}:"))
    return {key.partition(":")[2]: sources[key] for key in keys}
