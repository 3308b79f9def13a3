"""The record that a job leaves of what made its outputs. It alone decides if they are current."""

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from coopris.files.atomic import write_text
from coopris.jobs.sources import ABSENT, Sources, content_digest

Stored = TypeVar("Stored")
_READ_WHOLE_BYTES = 2**26
_SAMPLES, _SAMPLE_BYTES = 64, 2**16


def read_fields(path: str | Path, kind: type[Stored]) -> Stored | None:
    """Return the record, recipe or snapshot in a file, unless that is lost or damaged."""
    try:
        given = json.loads(Path(path).read_bytes())
        return kind(**{name: given[name] for name in given if name != "because"})
    except (OSError, ValueError, TypeError):
        return None


def are_same(settings: Any, others: Any) -> bool:
    """Compare settings as they are written. To Python, 1 equals true, and no NaN equals another."""
    return json.dumps(settings, sort_keys=True) == json.dumps(others, sort_keys=True)


def fingerprint(path: str | Path) -> str:
    """Return a digest that ties an output to its record. A large file is sampled evenly."""
    try:
        size = os.path.getsize(path)
    except OSError:
        return ABSENT
    if size <= _READ_WHOLE_BYTES:
        return content_digest(path)
    digest = hashlib.sha256(str(size).encode())
    with open(path, "rb") as handle:
        for sample in range(_SAMPLES):
            handle.seek((size - _SAMPLE_BYTES) * sample // (_SAMPLES - 1))
            digest.update(handle.read(_SAMPLE_BYTES))
    return digest.hexdigest()


def record_path(output: str) -> Path:
    """Return where the record of an output ``results/<study>/…`` lies."""
    results, study, *rest = Path(output).parts
    return Path(results, study, "records", *rest[:-1], f"{rest[-1]}.json")


@dataclass(frozen=True)
class Record:
    """What one job used and made.

    Attributes:
        settings: those of its recipe.
        sources: the state of all that it loaded, and of all that the makers of its inputs did.
        inputs: the fingerprint of each result that it read, by path.
        outputs: the fingerprint of each file that it wrote, by path.
        warnings: what it and the makers of its inputs warned of.
    """

    settings: dict[str, Any]
    sources: Sources
    inputs: dict[str, str]
    outputs: dict[str, str]
    warnings: list[str]

    def write(self) -> None:
        """Store the record, once for each output."""
        for path in map(record_path, self.outputs):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_text(path, json.dumps(vars(self), indent=1) + "\n")


def read_record(output: str) -> Record | None:
    """Return the record of the job that wrote an output, unless it is lost or damaged."""
    record = read_fields(record_path(output), Record)
    return record if record and output in record.outputs else None
