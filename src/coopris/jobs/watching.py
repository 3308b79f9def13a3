"""Follow what a job takes from the file system while it runs a user's code.

There is one rule. Every path that the process reads, lists or looks for is a source of the result,
whoever asks and on whichever thread. Left out are the libraries, the system, the places that are
followed in another way, and whatever the job itself writes. What another process reads cannot be
seen, so its command's files count, and the data files beside the user's modules.
"""

import functools
import os
import sys
import threading
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from importlib.util import source_from_cache
from itertools import product
from pathlib import Path
from typing import Any

from coopris.installation import PACKAGE, workflow_root
from coopris.jobs import sources
from coopris.jobs.sources import ABSENT, LISTING, PRESENCE, content_digest, state_of
from coopris.user_code import modules

MIXED = "changed while it was in use"
_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/etc", "/usr/share")
_PROGRAM_FOLDERS = ("bin", "sbin", "lib", "lib64", "DLLs", "Library")
"""Where the system and a Python environment keep programs and compiled libraries."""
_COMPILED_KERNELS = (".nbc", ".nbi")
_DATA_FILES = (".h5", ".hdf5", ".hdf", ".nc", ".mat", ".npy", ".npz", ".csv")
_LOOKS = ("stat", "lstat", "access", "readlink")
"""The functions of ``os`` behind ``exists`` and its like. Python has no audit event for them."""
_WRITES = {"os.rename": 2, "os.remove": 1, "shutil.rmtree": 1}
"""The audit events that change a folder, and how many of their first arguments are paths."""
_READS = ("open", "import", "ctypes.dlopen", "sqlite3.connect", "os.listdir", "os.scandir")
_EVENTS = frozenset({*_READS, *_WRITES, "os.mkdir", "os.system", "subprocess.Popen"})


def _lies_in(path: str, places: Collection[str]) -> bool:
    return path in places or any(str(parent) in places for parent in Path(path).parents)


def _places_left_out(followed_otherwise: Iterable[str]) -> set[str]:
    """Return each such place under both its names, unless it holds the working directory."""
    roots = (sys.prefix, sys.base_prefix, "/usr", "/")
    places = [os.path.join(root, name) for root in roots for name in _PROGRAM_FOLDERS]
    places += [*_SYSTEM_FOLDERS, *filter(None, [sys.pycache_prefix])]
    places += [str(PACKAGE), str(workflow_root() / "workflow"), *followed_otherwise]
    names = {name(place) for place in places for name in (os.path.abspath, os.path.realpath)}
    return {place for place in names if not _lies_in(os.getcwd(), [place])}


def _audit_hdf5() -> None:
    """Make h5py and netCDF4 raise Python's audit event for the files that they open."""
    import netCDF4
    from h5py import h5f

    def audited(call: Callable[..., Any], name: Any, *flags: Any, **keys: Any) -> Any:
        how = os.O_RDWR if flags[:1] == (h5f.ACC_RDWR,) else os.O_RDONLY
        sys.audit("open", name, None, os.O_WRONLY if call.__name__ == "create" else how)
        return call(name, *flags, **keys)

    class Dataset(netCDF4.Dataset):
        def __init__(self, filename: Any, mode: Any = "r", *more: Any, **keys: Any) -> None:
            sys.audit("open", filename, None, os.O_RDONLY if mode in ("r", "rs") else os.O_WRONLY)
            super().__init__(filename, mode, *more, **keys)

    h5f.open, h5f.create = (functools.partial(audited, call) for call in (h5f.open, h5f.create))
    vars(netCDF4)["Dataset"] = Dataset


class Watcher:
    """Collects the sources of the code that runs between ``start`` and ``stop``.

    ``user_code`` lists the job's ``module:name``. Their packages are the user's, even if they are
    installed like libraries. ``followed_otherwise`` names further files and folders to leave out.
    """

    def __init__(self, user_code: Collection[str], followed_otherwise: Iterable[str]) -> None:
        self._home, self._left_out = os.getcwd(), _places_left_out(followed_otherwise)
        # This first use of is_library imports modules, which must not happen within an audit hook.
        self._installed_own = {
            os.path.join(folder, modules.top_level_name(reference) + ending)
            for folder in filter(modules.is_library, sys.path)
            for reference in user_code
            for ending in ("", ".py")
        }
        self.is_followed = functools.cache(self._is_followed)
        self._digests: dict[str, str] = {}
        self._marks: dict[str, list[int]] = {}
        self._presence: dict[str, str] = {}
        self._listings: dict[str, str] = {}
        self._opened_to_update: set[str] = set()
        self._written: set[str] = set()
        self._missed: set[str] = set()
        self._thread, self._is_on = threading.local(), False

    def _is_followed(self, path: str) -> bool:
        if path.endswith(_COMPILED_KERNELS) or "__pycache__" in path.split(os.sep):
            return False
        if modules.is_library(path):
            return _lies_in(path, self._installed_own)
        return not _lies_in(path, self._left_out)

    def start(self) -> None:
        """Listen to Python's audit events, and to the looks and the readers that have none."""
        _audit_hdf5()
        for name in _LOOKS:
            setattr(os, name, self._reporting(getattr(os, name)))
        sys.addaudithook(self._hear)
        self._is_on = True

    def _heed(self, see: Callable[..., None], *arguments: Any) -> None:
        """Handle an event, unless this thread's handling of another has raised it."""
        if self._is_on and not getattr(self._thread, "is_busy", False):
            self._thread.is_busy = True
            try:
                see(*arguments)
            finally:
                self._thread.is_busy = False

    def _followed(self, *names: Any) -> list[str]:
        """Return the paths to follow among arguments, which may also be descriptors or None."""
        paths = (os.fsdecode(n) for n in names if isinstance(n, str | bytes | os.PathLike))
        return list(filter(self.is_followed, map(os.path.abspath, paths)))

    def _reporting(self, look: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(look)
        def reporting(path: Any, *arguments: Any, **keywords: Any) -> Any:
            self._heed(self._see_look, path)
            return look(path, *arguments, **keywords)

        for able in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
            if look in able:  # shutil asks these sets what it may pass
                able.add(reporting)
        return reporting

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in _EVENTS:
            caller = sys._getframe().f_back
            self._heed(self._see, event, arguments, caller and caller.f_globals.get("__name__"))

    def _see(self, event: str, arguments: tuple[Any, ...], calling_module: Any) -> None:
        first = arguments[0]
        if event in _WRITES:
            self._written.update(self._followed(*arguments[: _WRITES[event]]))
        elif event == "os.mkdir":
            self._written.update(p for p in self._followed(first) if not os.path.exists(p))
        elif event in ("os.listdir", "os.scandir"):
            # Python's search for a module is followed by its answer, not by the folders' contents.
            if "importlib" not in str(calling_module):
                for path in self._followed(first or os.curdir):
                    _keep(self._listings, path, state_of(f"{LISTING}:{path}"))
        elif event == "open":
            self._refuse_bytecode(first)
            self._see_open(first, arguments[2])
        elif event in ("os.system", "subprocess.Popen") or ".popen_" in str(first):
            # multiprocessing and joblib start theirs unheard, but import such a module first.
            words = arguments[1] if event == "subprocess.Popen" else [first]
            self.may_read(*words, *(part for word in words for part in os.fsdecode(word).split()))
            beside = (path for folder in modules.folders() for path in Path(folder).glob("*"))
            self.may_read(*(path for path in beside if path.suffix.lower() in _DATA_FILES))
        elif event == "sqlite3.connect":
            self._see_open(None if first in (":memory:", "") else first, os.O_RDWR | os.O_CREAT)
        else:  # a compiled extension or library is loaded
            self._see_open(arguments[1] if event == "import" else first, os.O_RDONLY)

    def may_read(self, *words: Any) -> None:
        """Follow those ``words`` that name a file."""
        for path in filter(os.path.isfile, self._followed(*words)):
            self._see_open(path, os.O_RDONLY)

    def _refuse_bytecode(self, name: Any) -> None:
        """Make Python compile a user's module from its source, whose digest is the one taken."""
        with suppress(ValueError):  # it is not the cache of a source
            if str(name).endswith(".pyc") and self._followed(source_from_cache(name)):
                raise FileNotFoundError("a job does not use a user's cached bytecode")

    def _see_open(self, name: Any, flags: int) -> None:
        for path in self._followed(name):
            is_file = os.path.isfile(path)
            if flags & (os.O_WRONLY | os.O_TRUNC) or (flags & os.O_CREAT and not is_file):
                self._written.add(path)
            elif not is_file:
                self._see_look(path)
            elif (marks := sources.change_marks(path)) != self._marks.get(path):
                _keep(self._digests, path, MIXED if path in self._missed else content_digest(path))
                self._marks[path] = marks
            if flags & os.O_RDWR and is_file:
                self._opened_to_update.add(path)

    def _see_look(self, name: Any) -> None:
        """Keep the last answer, since code may wait for a sign. A folder counts if it is listed."""
        for path in self._followed(name):
            state = self._presence[path] = state_of(f"{PRESENCE}:{path}")
            if state == ABSENT:
                self._missed.add(path)
            elif os.path.isdir(path) and not os.path.islink(path):
                self._presence.pop(path, None)
            elif path.lower().endswith(_DATA_FILES):  # a compiled reader is about to open it
                self.may_read(path)

    def stop(self) -> sources.Sources:
        """Return all that has been seen, in the state in which it was seen."""
        self._is_on = False
        os.chdir(self._home)  # a user's code may have left it
        # A module that was asked for may come to lie in a folder that code has put on the path.
        for folder in set(self._followed(*sys.path)) - set(modules.folders()):
            for module, ending in product(modules.requested_names, (".py", "/__init__.py")):
                self._see_look(os.path.join(folder, module + ending))
        updated = self._opened_to_update & self._digests.keys()
        written = self._written | {p for p in updated if content_digest(p) != self._digests[p]}
        written_into = set(map(os.path.dirname, written))
        seen = {
            sources.USER_FILE: self._digests,
            LISTING: {p: state for p, state in self._listings.items() if p not in written_into},
            PRESENCE: self._presence,
        }
        found = {}
        for kind, states in seen.items():
            for path in (path for path in states if not _lies_in(path, written)):
                name = os.curdir if path == self._home else sources.below(path, self._home)
                found[f"{kind}:{name or path}"] = states[path]
                if name is None and kind != PRESENCE:
                    # A path that leads out of the working directory may end elsewhere after a move.
                    found[f"{sources.FOLDER}:"] = self._home
        return found


def _keep(states: dict[str, str], path: str, state: str) -> None:
    states[path] = state if states.get(path, state) == state else MIXED
