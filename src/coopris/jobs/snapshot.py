"""What a run freezes at its start, so that no job reads a config that can change under it."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from coopris.files.atomic import write_text
from coopris.jobs.records import read_fields
from coopris.jobs.sources import Sources

STATE_FOLDER = Path(".snakemake", "coopris")
"""Holds what concerns only the run under way."""
RUN_VARIABLE = "COOPRIS_RUN"
"""The environment variable that tells a job the run to which it belongs."""
RUN_AGAIN = "Run the same command again; all that is still valid is reused"
"""The advice when something has changed since the snapshot."""
_FILE = STATE_FOLDER / "snapshot.json"


@dataclass(frozen=True)
class Snapshot:
    """The start of one run.

    Attributes:
        run: a random name. A later run in the same folder replaces the snapshot, and the jobs
            that a dropped login left on a cluster then stand down.
        configs: every study's config, by name.
        main, studies: the name of the main study, and those of the shipped ones.
        owners: the path and the digest of each study's config file.
        module_folders: where the user's modules lie.
        sources: the state of the package, the workflow, the user's modules, and the files that
            the configs name.
        change_marks: those of each of these files when its digest was taken, by its source's key.
    """

    run: str
    configs: dict[str, dict[str, Any]]
    main: str
    studies: list[str]
    owners: dict[str, tuple[str, str]]
    module_folders: list[str]
    sources: Sources
    change_marks: dict[str, list[int]]

    def write(self) -> None:
        """Make this the run under way."""
        STATE_FOLDER.mkdir(parents=True, exist_ok=True)
        write_text(_FILE, json.dumps(asdict(self)))


def read_snapshot() -> Snapshot | None:
    """Return the snapshot of the run that this process belongs to, if that is still under way."""
    snapshot = read_fields(_FILE, Snapshot)
    return snapshot if snapshot and snapshot.run == os.environ.get(RUN_VARIABLE) else None
