"""One job as its script sees it: its settings, its inputs, and where to write."""

import gc
import json
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from coopris.errors import InputError
from coopris.files.atomic import PARTIAL_PATTERN
from coopris.files.privacy import without_folders
from coopris.jobs import loaded, sources
from coopris.jobs.recipes import Recipe
from coopris.jobs.records import Record, are_same, fingerprint, read_record
from coopris.jobs.snapshot import RUN_AGAIN, STATE_FOLDER, Snapshot
from coopris.jobs.watching import MIXED, Watcher
from coopris.merging import texts_in


@contextmanager
def lasting_objects() -> Iterator[None]:
    """Exempt what is imported here from the search for garbage, a fifth of a job's start-up."""
    gc.disable()
    yield
    gc.freeze()
    gc.enable()


def _changed(key: str) -> InputError:
    return InputError(
        f"{sources.describe(key)} has changed since this run began, so this job's result is not "
        f"kept. {RUN_AGAIN}"
    )


class Job:
    """A script writes to ``outputs``, which take their real places only when all is found well.

    ``inputs`` holds the files that its rule passes, by their names there. It names each earlier
    result that it reads to ``use``, and so inherits what that came from.
    """

    def __init__(
        self,
        recipe: Recipe,
        inputs: Mapping[str, Sequence[str]],
        outputs: Sequence[str],
        snapshot: Snapshot,
    ) -> None:
        self.settings, self.channel_file = recipe.settings, recipe.channel_file
        self.inputs = inputs
        self.warnings: list[str] = []
        self._recipe, self._snapshot, self._targets = recipe, snapshot, outputs
        self._marks_at_start = {key: _marks_of(key) for key in snapshot.change_marks}
        self._results_read: dict[str, str] = {}
        self._named: set[str] = set()
        self._sources: sources.Sources = {}
        partial = PARTIAL_PATTERN.replace("*", secrets.token_hex(8))
        self._scratch = Path(recipe.output).absolute().with_name(partial)
        self._scratch.mkdir(parents=True)
        self.outputs = [self._scratch / Path(target).name for target in outputs]

    def use(self, path: str, settings: Any = None) -> Record:
        """Check that an input is what its record says, and was made with ``settings`` if given."""
        record = _intact(path)
        if record is None or (settings is not None and not are_same(record.settings, settings)):
            raise InputError(
                f"{path} is not the file that this run has planned; run the same command again"
            )
        self._results_read[path] = record.outputs[path]
        self._inherit(record)
        return record

    def use_input(self, name: str) -> str:
        """Return the path of the rule's one input of this name, once ``use`` has accepted it."""
        (path,) = self.inputs[name]
        self.use(path)
        return path

    def borrow(self, path: str, settings: Mapping[str, Any]) -> bool:
        """Take over what made a file that only spares this job some work, if that file is sound.

        It must have been made with these ``settings``, and may have had further ones.
        """
        record = _intact(path)
        if record is None or self._first_change(record.sources):
            return False
        if not are_same(record.settings, {**record.settings, **settings}):
            return False
        self._inherit(record)
        return True

    def depends_on(self, *keys: str) -> None:
        """Add sources that the job uses. They are checked now, and again when it ends."""
        self._named.update(keys)
        self._add({key: self._steady_state(key) for key in keys})

    def _steady_state(self, key: str) -> str:
        """Return the state of a source, unless its file has been written to during this job."""
        if key not in self._marks_at_start:
            return sources.state_of(key)
        marks = _marks_of(key)
        if marks != self._marks_at_start[key]:
            raise _changed(key)
        is_untouched = marks == self._snapshot.change_marks[key]
        return self._snapshot.sources[key] if is_untouched else sources.state_of(key)

    def _inherit(self, record: Record) -> None:
        self._add(record.sources)
        self.warnings += record.warnings

    def _add(self, more: sources.Sources) -> None:
        if key := self._first_change(more):
            raise _changed(key)
        for key, state in more.items():
            if self._sources.setdefault(key, state) != state:
                raise _changed(key)

    def _first_change(self, used: sources.Sources) -> str | None:
        for key, state in used.items():
            if state == MIXED or state != self._snapshot.sources.get(key, state):
                return key
        return None

    @contextmanager
    def following_user_code(self) -> Iterator[None]:
        """Add all that is read in this block to the sources, if any of the code is the user's."""
        if not self._recipe.user_code:
            yield
            return
        results = Path(*Path(self._recipe.output).parts[:2])
        followed_otherwise = [results, STATE_FOLDER, *filter(None, [self.channel_file])]
        watcher = Watcher(self._recipe.user_code, map(str, followed_otherwise))
        loaded_before = loaded.top_level_names()
        watcher.may_read(*texts_in(self.settings))
        watcher.start()
        yield
        self._add(watcher.stop())
        keys = loaded.user_keys(loaded.top_level_names() - loaded_before, watcher.is_followed)
        self._add({key: sources.state_of(key) for key in keys})

    def check_sources(self) -> None:
        """Raise if the code or a file that the config names differs from the start of the run."""
        libraries = [f"{sources.LIBRARY}:{name}" for name in sources.NUMERICAL_LIBRARIES]
        declared = [f"{sources.USER_FILE}:{path}" for path in self.settings.get("depends_on", ())]
        self.depends_on(*loaded.package_keys(), *libraries, *declared, *self._named)
        if self.channel_file:  # it is among the settings, by its content and not its path
            key = f"{sources.USER_FILE}:{self.channel_file}"
            if self._steady_state(key) != self._snapshot.sources[key]:
                raise _changed(key)

    def stated_sources(self) -> dict[str, str]:
        """Return the attribute that names the user's files behind a result, if there are any."""
        stated = {
            "user_files": sources.named(self._sources, sources.USER_FILE),
            "channel_file": self.settings.get("channel_file"),
        }
        present = {name: value for name, value in stated.items() if value}
        return {"sources": json.dumps(without_folders(present))} if present else {}

    def publish(self) -> None:
        """Write the record, then move the outputs into place.

        A kill between the two leaves files that are missing or do not match the record.
        """
        made = dict(zip(self._targets, self.outputs, strict=True))
        outputs = {target: fingerprint(path) for target, path in made.items()}
        warnings = list(dict.fromkeys(self.warnings))
        found = dict(sorted(self._sources.items()))
        Record(self.settings, found, self._results_read, outputs, warnings).write()
        for target, path in made.items():
            os.replace(path, target)

    def clean_up(self) -> None:
        """Remove what has not been published."""
        shutil.rmtree(self._scratch, ignore_errors=True)


def _marks_of(key: str) -> list[int]:
    return sources.change_marks(sources.path_of(key) or "")


def _intact(path: str) -> Record | None:
    """Return a file's record if the file matches it."""
    record = read_record(path)
    return record if record is not None and fingerprint(path) == record.outputs[path] else None
