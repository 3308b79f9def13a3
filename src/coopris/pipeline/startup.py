"""What a run does before its jobs: read the configs, freeze them and take the folder."""

import json
import secrets
import shutil
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from filelock import BaseFileLock, FileLock, Timeout

from coopris.errors import InputWarning
from coopris.files.atomic import PARTIAL_PATTERN, PathLike
from coopris.installation import paper_config, workflow_root
from coopris.jobs import sources
from coopris.jobs.snapshot import Snapshot
from coopris.pipeline.ownership import Owner, owner_among
from coopris.pipeline.packing import pack, unpack
from coopris.study.config import Config
from coopris.study.loading import load_config, read_changes
from coopris.user_code import modules

_SHARED_KEYS = ("trials", "tuning_trials", "seed", "batch_size", "keep_channels")
_REQUEST = "coopris_request="
_WORKFLOW_FILES = ("workflow/scripts/*.py", "notebooks/*.ipynb", "paper/*.tex")


def request_entry(files: Sequence[PathLike], entries: Sequence[str]) -> str:
    """Return config files and ``KEY=VALUE`` entries as one entry that survives any shell."""
    return _REQUEST + pack(json.dumps([[str(Path(f).absolute()) for f in files], list(entries)]))


class Study(NamedTuple):
    """A config, and the file to which its results belong."""

    config: Config
    owner: Owner


def _study(paths: Sequence[PathLike], changes: dict[str, Any], has_modules: bool = True) -> Study:
    config = load_config(paths, changes, has_modules=has_modules)
    return Study(config, owner_among(paths, config.name))


def read_configs(
    files: Sequence[PathLike], entries: Sequence[str], main_only: bool = False
) -> tuple[Study, list[Study]]:
    """Return the main study, and unless ``main_only`` the shipped ones, with the paper's first.

    The main study takes all ``KEY=VALUE`` entries; the others only those in ``_SHARED_KEYS``.
    A ``request_entry`` stands for both arguments.
    """
    for entry in entries:
        if entry.startswith(_REQUEST):
            files, entries = json.loads(unpack(entry.removeprefix(_REQUEST)))
    changes, shipped = read_changes(entries, "--config"), workflow_root() / "config"
    paths = [*files, str(changes.pop("config_file"))] if "config_file" in changes else list(files)
    main = _study(paths or [paper_config()], changes)
    if main_only:
        return main, []
    shared = {name: changes[name] for name in _SHARED_KEYS if name in changes}
    others = [paper_config(), *sorted(shipped.glob("studies/*.yaml"))]
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are not the user's
        return main, [_study([path], shared, has_modules=False) for path in others]


def take_snapshot(files: Sequence[PathLike], entries: Sequence[str], main_only: bool) -> Snapshot:
    """Read the configs, and the state of all that jobs are known beforehand to load."""
    (main, owner), shipped = read_configs(files, entries, main_only)
    studies = {each.config.name: each for each in (*shipped, Study(main, owner))}
    configs = {name: each.config for name, each in studies.items()}
    paths = {config.channel_file for config in configs.values() if config.channel_file}
    paths.update(path for config in configs.values() for path in config.depends_on)
    paths.update(filter(None, (scheme.held_file for scheme in main.schemes)))
    root = workflow_root()
    workflow_files = (path for pattern in _WORKFLOW_FILES for path in root.glob(pattern))
    keys = sources.package_keys()
    keys += [f"{sources.WORKFLOW_FILE}:{p.relative_to(root).as_posix()}" for p in workflow_files]
    keys += [f"{sources.LIBRARY}:{name}" for name in sources.NUMERICAL_LIBRARIES]
    keys += [f"{sources.USER_FILE}:{path}" for path in paths]
    files_named = ((key, sources.path_of(key)) for key in keys)
    marks = {key: sources.change_marks(path) for key, path in files_named if path}
    for point in main.points().values():
        for reference in (each for case in point.cases().values() for each in case.user_code):
            keys += sources.module_keys(modules.top_level_name(reference))
    return Snapshot(
        run=secrets.token_hex(8),
        configs={n: c.model_dump(mode="json", exclude_unset=True) for n, c in configs.items()},
        main=main.name,
        studies=[each.config.name for each in shipped[1:]],
        owners={name: each.owner for name, each in studies.items()},
        module_folders=modules.folders(),
        sources={key: sources.state_of(key) for key in dict.fromkeys(keys)},
        change_marks=marks,
    )


def _has_locks(folder: Path) -> bool:
    """Try a lock. Without them, filelock fails or makes a lock file that outlives a kill."""
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.NamedTemporaryFile(dir=folder) as probe:  # NFS needs it open for writing
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _clear_snakemake_s_lock(locks: Path) -> None:
    """Remove the lock of a run of ours, known by its recipes. Another workflow's lock stays."""
    locks.mkdir(exist_ok=True)  # the run that we have waited for took it away
    for inputs in locks.glob("*.input.lock"):
        if b"/recipe.json" in inputs.read_bytes():
            inputs.with_name(inputs.name.replace("input", "output")).unlink(missing_ok=True)
            inputs.unlink()


def take_folder(after_waiting: Callable[[], None] = lambda: None) -> BaseFileLock | None:
    """Wait until no other run uses this folder, then clear what a killed one left half-written.

    The system releases this lock when its process dies, while Snakemake's own outlives a kill.
    Without locks nothing is cleared, since another run may be writing it.
    """
    folder = Path(".snakemake")
    folder.mkdir(exist_ok=True)
    if not _has_locks(folder):
        warnings.warn(
            "this file system has no locks; start only one run at a time in this folder",
            InputWarning,
            stacklevel=2,
        )
        return None
    lock = FileLock(folder / "coopris.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print("coopris: waiting for the other run in this folder to finish", file=sys.stderr)
        lock.acquire()
        after_waiting()
    _clear_snakemake_s_lock(folder / "locks")
    for partial in list(Path("results").rglob(PARTIAL_PATTERN)):
        if partial.is_dir():
            shutil.rmtree(partial, ignore_errors=True)
        else:
            partial.unlink(missing_ok=True)
    return lock
