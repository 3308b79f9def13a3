"""Follow the files that a job really loads, through Python's audit events.

Every module of the package counts. So does every file that a user's code imports, runs or opens
for reading, by whatever route, unless it belongs to an installed library or the job writes it.
"""

import os
import sys
from collections.abc import Iterable
from importlib import metadata
from importlib.util import source_from_cache
from types import FrameType
from typing import Any

from coopris.installation import PACKAGE, workflow_root
from coopris.jobs.sources import (
    FOLDER,
    LIBRARY,
    MODULE,
    NUMERICAL_LIBRARIES,
    PACKAGE_FILE,
    USER_FILE,
    WORKFLOW_FILE,
    Sources,
    below,
    change_marks,
    file_digest,
    state_of,
)
from coopris.user_code import modules

MIXED = "changed while it was in use"
_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/etc", "/run", "/usr/share", "/usr/lib")
_CACHE_ENDINGS = (".nbc", ".nbi")
_WRITING = os.O_WRONLY | os.O_RDWR


class Watcher:
    """Collects sources from its creation to the end of the process."""

    def __init__(self) -> None:
        self._home, self._scripts = os.getcwd(), workflow_root() / "workflow"
        cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        ignored = (*_SYSTEM_FOLDERS, cache, os.path.expanduser("~/.config"))
        self._ignored = [folder for folder in ignored if not below(f"{self._home}/.", folder)]
        self._installed_own: list[str] = []
        self._loaded: dict[str, tuple[list[int], str]] = {}
        self._written: set[str] = set()
        self._libraries: set[str] = set()
        self._ownership: dict[str, bool] = {}
        self._busy = False
        for name, module in list(sys.modules.items()):
            if name.partition(".")[0] == "coopris" and module.__file__:
                self.note(module.__file__)
        sys.addaudithook(self._hear)

    def follow_installed(self, references: Iterable[str]) -> None:
        """Count the packages of these ``module:name`` as the user's, even if they are installed."""
        for top in map(modules.top_level_name, references):
            for folder in filter(modules.is_library, sys.path):
                self._installed_own += [os.path.join(folder, top + end) for end in (os.sep, ".py")]
        self._ownership.clear()

    def note(self, path: str) -> None:
        """Take a file's digest now, as it is about to be read."""
        marks, before = change_marks(path), self._loaded.get(path)
        if before is None or before[0] != marks:
            busy, self._busy = self._busy, True
            digest, self._busy = file_digest(path), busy
            self._loaded[path] = marks, digest if before is None or before[1] == digest else MIXED

    def _is_own(self, path: str) -> bool:
        """Tell whether a file is the user's, and neither ours, a library's nor the system's."""
        if path not in self._ownership:  # every import asks this of every frame
            self._ownership[path] = self._belongs_to_user(path)
        return self._ownership[path]

    def _belongs_to_user(self, path: str) -> bool:
        if not os.path.isabs(path) or below(path, PACKAGE) or below(path, self._scripts):
            return False
        if modules.is_library(path):
            return path.startswith(tuple(self._installed_own))
        return not any(below(path, folder) for folder in self._ignored)

    def _user_is_calling(self) -> bool:
        frame: FrameType | None = sys._getframe()
        while frame is not None and not self._is_own(frame.f_code.co_filename):
            frame = frame.f_back
        return frame is not None

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "import", "ctypes.dlopen", "os.rename") or self._busy:
            return
        name = arguments[0] if event in ("open", "ctypes.dlopen") else arguments[1]
        if not isinstance(name, str | bytes | os.PathLike):
            return
        path = os.path.abspath(os.fsdecode(name))
        if event == "os.rename" or (event == "open" and arguments[2] & _WRITING):
            self._written.add(path)
            return
        self._busy = True
        try:
            self._see_reading(path)
        finally:
            self._busy = False

    def _see_reading(self, path: str) -> None:
        is_bytecode = path.endswith(".pyc") and f"{os.sep}__pycache__{os.sep}" in path
        if is_bytecode:
            if self._is_own(path):  # Python then compiles the source, whose digest is the one taken
                raise FileNotFoundError("a job does not use the cached bytecode of a user's module")
            path = source_from_cache(path) if below(path, PACKAGE) else path
        if below(path, PACKAGE) or below(path, self._scripts):
            if path.endswith(".py"):
                self.note(path)
        elif self._is_own(path):
            is_wanted = path.endswith((".py", ".pyc", ".so", ".pyd")) or self._user_is_calling()
            if is_wanted and os.path.isfile(path) and not path.endswith(_CACHE_ENDINGS):
                self.note(path)
        elif path.endswith((".py", ".pyc")):
            after = path.partition(f"-packages{os.sep}")[2].replace(os.sep, ".").partition(".")[0]
            if after and after not in self._libraries and self._user_is_calling():
                self._libraries.add(after)

    def _key(self, path: str) -> str:
        if name := below(path, self._scripts):
            return f"{WORKFLOW_FILE}:workflow/{name}"
        if name := below(path, PACKAGE):
            return f"{PACKAGE_FILE}:{name}"
        return f"{USER_FILE}:{below(path, self._home) or path}"

    def sources(self) -> Sources:
        """Return all that has been loaded so far, in the state in which it was loaded."""
        os.chdir(self._home)  # a user's code may have left it
        kept = {
            path: digest
            for path, (_, digest) in list(self._loaded.items())
            if path not in self._written
        }
        own = set(filter(self._is_own, kept))
        names = modules.requested_names | {
            name.partition(".")[0]
            for name, module in list(sys.modules.items() if own else ())
            if getattr(module, "__dict__", {}).get("__file__") in own
        }
        libraries = set(NUMERICAL_LIBRARIES)
        if others := self._libraries - libraries:
            known = metadata.packages_distributions()
            libraries.update(each for name in others for each in known.get(name, ()))
        keys = [*(f"{MODULE}:{n}" for n in names), *(f"{LIBRARY}:{n}" for n in libraries)]
        if not all(below(path, self._home) for path in own):
            keys.append(f"{FOLDER}:")  # a path that leads out of it may end elsewhere after a move
        found = {self._key(path): digest for path, digest in kept.items()}
        return found | {key: state_of(key) for key in keys}
