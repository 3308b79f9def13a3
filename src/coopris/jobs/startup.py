"""What the Snakefile does before its rules: read the configs, check them and take the folder."""

import json
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from coopris.errors import InputWarning
from coopris.files.atomic import PARTIAL_PATTERN, PathLike
from coopris.jobs.packing import pack, unpack
from coopris.study.loading import load_config, read_changes
from coopris.study.plan import Plan

_SHARED_KEYS = ("trials", "tuning_trials", "seed", "batch_size", "keep_channels")
_REQUEST = "coopris_request="


def request_entry(files: Sequence[PathLike], entries: Sequence[str]) -> str:
    """Return config files and ``KEY=VALUE`` entries as one entry that survives any shell."""
    return _REQUEST + pack(json.dumps([[str(Path(f).absolute()) for f in files], list(entries)]))


def read_request(
    files: Sequence[PathLike], entries: Sequence[str]
) -> tuple[Sequence[PathLike], Sequence[str]]:
    """Return what a ``request_entry`` among ``entries`` holds, or else the two as they are."""
    for entry in entries:
        if entry.startswith(_REQUEST):
            files, entries = json.loads(unpack(entry.removeprefix(_REQUEST)))
    return files, entries


def read_plans(
    root: Path, files: Sequence[PathLike], entries: Sequence[str]
) -> tuple[Plan, list[str], dict[str, Plan]]:
    """Return the main study, the names in ``config/studies``, and every study by name.

    The main study takes all ``KEY=VALUE`` entries; the others only those in ``_SHARED_KEYS``.
    """
    changes = read_changes(entries, "--config")
    paths = [*files, str(changes.pop("config_file"))] if "config_file" in changes else list(files)
    paper = root / "config" / "paper.yaml"
    main = Plan(load_config(paths or [paper], changes))
    shared = {name: changes[name] for name in _SHARED_KEYS if name in changes}
    studies = sorted((root / "config" / "studies").glob("*.yaml"))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are not the user's
        others = [Plan(load_config([path], shared)) for path in (paper, *studies)]
    plans = {plan.config.name: plan for plan in (*others, main)}
    return main, [plan.config.name for plan in others[1:]], plans


def records_marker() -> str:
    """Return an empty file that is as old as Snakemake's records of what made each result.

    Snakemake trusts a result of which it has no record. As an input, this file is newer than the
    results whose records were lost, and so has them rebuilt.
    """
    marker = Path(".snakemake", "coopris.records")
    if not marker.exists():
        marker.parent.mkdir(exist_ok=True)
        marker.touch()
    return marker.as_posix()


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


def take_folder() -> BaseFileLock | None:
    """Wait until no other run uses this folder, then clear what a killed one left half-written.

    The system releases this lock when its process dies. Snakemake's own would outlive a kill.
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
    for partial in Path("results").rglob(PARTIAL_PATTERN):
        partial.unlink(missing_ok=True)
    return lock
