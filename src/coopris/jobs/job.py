"""One job as its script sees it: its settings, its inputs, and where to write."""

import gc
import json
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from coopris.errors import InputError
from coopris.files.atomic import PARTIAL_PATTERN
from coopris.jobs import sources
from coopris.jobs.records import Record, fingerprint, read_record, settings_digest
from coopris.jobs.snapshot import Snapshot
from coopris.jobs.watching import MIXED, Watcher


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Exempt what is imported here from the search for garbage, a fifth of a job's start-up."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _changed(what: str) -> InputError:
    return InputError(
        f"{what} has changed since this run began, so this job's result is not kept. "
        "Run the same command again; all that is still valid is reused"
    )


class Job:
    """A script writes to ``outputs``, which take their real places only when all is found well.

    It names each earlier result that it reads to ``use``, and so inherits what that came from.
    """

    def __init__(self, order: Mapping[str, Any], snapshot: Snapshot, watcher: Watcher) -> None:
        self.settings: dict[str, Any] = order["settings"]
        self.channel_file: str = order["channel_file"]
        self.drawn_channels: str = order["drawn_channels"]
        self.warnings: list[str] = []
        self._digest = settings_digest(self.settings)
        self._snapshot, self._watcher = snapshot, watcher
        self._targets: list[str] = order["outputs"]
        self._inputs: dict[str, str] = {}
        self._sources: sources.Sources = {}
        partial = PARTIAL_PATTERN.replace("*", secrets.token_hex(8))
        self._scratch = Path(self._targets[0]).absolute().with_name(partial)
        self._scratch.mkdir(parents=True)
        self.outputs = [self._scratch / Path(target).name for target in self._targets]

    def use(self, path: str, settings: Any = None) -> Record:
        """Check that an input is what its record says, and was made with ``settings`` if given."""
        record = _intact(path, settings)
        if record is None:
            raise InputError(
                f"{path} is not the file that this run has planned; run the same command again"
            )
        self._inputs |= record.outputs
        self._inherit(record)
        return record

    def borrow(self, path: str, settings: Any) -> bool:
        """Take over what made a file that only spares this job some work, if that file is sound."""
        record = _intact(path, settings)
        if record is None or self._first_change(record.sources):
            return False
        self._inherit(record)
        return True

    def depends_on(self, *keys: str) -> None:
        """Add sources that the job uses without loading them itself."""
        self._add({key: sources.state_of(key) for key in keys})

    def _inherit(self, record: Record) -> None:
        self._add(record.sources)
        self.warnings += record.warnings

    def _add(self, more: sources.Sources) -> None:
        for key, state in more.items():
            if self._sources.setdefault(key, state) != state or state == MIXED:
                raise _changed(sources.describe(key))

    def _first_change(self, loaded: sources.Sources) -> str | None:
        at_start = self._snapshot.sources
        return next((key for key in loaded if at_start.get(key, loaded[key]) != loaded[key]), None)

    def check_sources(self) -> None:
        """Raise if anything that the job has used so far differs from the start of the run."""
        self._add(self._watcher.sources())
        if key := self._first_change(self._sources):
            raise _changed(sources.describe(key))

    def check_channel_file(self, marks: list[int] | None = None) -> list[int]:
        """Raise unless the channel file is the planned one, and is untouched since ``marks``."""
        if not self.channel_file:
            return []
        now = sources.change_marks(self.channel_file)
        if marks is not None:
            is_same = now == marks
        else:
            is_same = now == self._snapshot.change_marks[self.channel_file] or (
                sources.file_digest(self.channel_file) == self.settings["channel_file"]["sha256"]
            )
        if not is_same:
            raise _changed(self.channel_file)
        return now

    def stated_sources(self) -> dict[str, str]:
        """Return the attribute that names the user's files behind a result, if there are any."""
        self.check_sources()
        stated = {
            "user_files": sources.named(self._sources, sources.USER_FILE),
            "channel_file": self.settings.get("channel_file"),
        }
        present = {name: value for name, value in stated.items() if value}
        return {"sources": json.dumps(present)} if present else {}

    def publish(self) -> None:
        """Write the record, then move the outputs into place.

        A kill between the two leaves files that are missing or do not match the record.
        """
        made = dict(zip(self._targets, self.outputs, strict=True))
        outputs = {target: fingerprint(path) for target, path in made.items()}
        warnings = list(dict.fromkeys(self.warnings))
        found = dict(sorted(self._sources.items()))
        Record(self._digest, found, self._inputs, outputs, warnings).write()
        for target, path in made.items():
            os.replace(path, target)

    def clean_up(self) -> None:
        """Remove what has not been published."""
        shutil.rmtree(self._scratch, ignore_errors=True)


def _intact(path: str, settings: Any) -> Record | None:
    """Return a file's record if its outputs match it, and so do ``settings`` if they are given."""
    record = read_record(path)
    if record is None or (settings is not None and record.settings != settings_digest(settings)):
        return None
    return record if all(fingerprint(p) == mark for p, mark in record.outputs.items()) else None
