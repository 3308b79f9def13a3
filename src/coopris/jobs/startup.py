"""What the Snakefile does before its rules: read the configs, check them and take the folder."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from coopris.errors import InputError
from coopris.files.atomic import PARTIAL_PATTERN, PathLike
from coopris.files.config import parse
from coopris.study.loading import load_config
from coopris.study.plan import Plan

_SHARED_KEYS = ("trials", "seed", "batch_size", "keep_channels")


def _typed(value: Any) -> Any:
    """Give numbers and truth values their types back; Snakemake passes nested ones as text."""
    if isinstance(value, Mapping):
        return {name: _typed(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [_typed(inner) for inner in value]
    try:
        parsed = parse(value, "") if isinstance(value, str) else value
    except InputError:
        return value
    return parsed if isinstance(parsed, int | float) or value == "null" else value


def read_plans(
    root: Path, files: Sequence[PathLike], changes: Mapping[str, Any]
) -> tuple[Plan, list[str], dict[str, Plan]]:
    """Return the main study, the names in ``config/studies``, and every study by name.

    The main study takes all ``changes``; the others only those in ``_SHARED_KEYS``.
    """
    changes = _typed(changes)
    paths = [*files, str(changes.pop("config_file"))] if "config_file" in changes else list(files)
    paper = root / "config" / "paper.yaml"
    main = Plan(load_config(paths or [paper], changes))
    shared = {name: changes[name] for name in _SHARED_KEYS if name in changes}
    studies = sorted((root / "config" / "studies").glob("*.yaml"))
    others = [Plan(load_config([path], shared)) for path in (paper, *studies)]
    plans = {plan.config.name: plan for plan in (*others, main)}
    return main, [plan.config.name for plan in others[1:]], plans


def take_folder() -> BaseFileLock:
    """Wait until no other run uses this folder, then clear what a killed one left half-written.

    The system releases this lock when its process dies. Snakemake's own would outlive a kill.
    """
    Path(".snakemake").mkdir(exist_ok=True)
    lock = FileLock(".snakemake/coopris.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print("coopris: waiting for the other run in this folder to finish", file=sys.stderr)
        lock.acquire()
    for partial in Path("results").rglob(PARTIAL_PATTERN):
        partial.unlink(missing_ok=True)
    return lock
