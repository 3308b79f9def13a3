"""Writes that leave either the old file or the whole new one."""

import os
import reprlib
import secrets
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from coopris.errors import InputError

PathLike = str | os.PathLike[str]
PARTIAL_PATTERN = ".coopris-*.partial"


def require_path(path: object) -> None:
    """Raise unless ``path`` can name a file."""
    if not isinstance(path, str | os.PathLike) or "\0" in os.fsdecode(path):
        raise InputError(f"path must be the name of a file, not {reprlib.repr(path)}")


def check_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raise unless a file can be written at ``path`` without touching any of ``inputs``."""
    require_path(path)
    target = Path(os.path.realpath(path))
    try:
        if target.exists():
            if not target.is_file():
                raise InputError(f"cannot write {path}: it is not a regular file")
            if any(os.path.exists(source) and target.samefile(source) for source in inputs):
                raise InputError(f"cannot write {path}: it is also an input")
            if not os.access(target, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` if the block succeeds."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    partial = target.with_name(PARTIAL_PATTERN.replace("*", secrets.token_hex(8)))
    try:
        yield partial
        with partial.open("rb+") as handle:
            os.fsync(handle.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text with Unix line ends."""
    with atomic(path) as partial:
        partial.write_bytes(text.encode())
