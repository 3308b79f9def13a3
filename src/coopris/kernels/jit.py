"""The decorator that compiles and caches every kernel."""

import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import UserProvidedCacheLocator

Function = TypeVar("Function", bound=Callable[..., Any])
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


@cache
def cache_directory() -> Path:
    """Return a writable folder that is named after the source of all kernels.

    Numba watches only the file that defines a function, so it would miss an edit to a kernel
    that this function calls. It also cannot write beside a read-only install.
    """
    sources = b"".join([numba.__version__.encode(), *(path.read_bytes() for path in _SOURCES)])
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    folder = Path(os.path.expanduser(root), "coopris", _digest(sources))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="coopris-"))
    return folder


@contextmanager
def compiling(*purpose: str) -> Iterator[None]:
    """Let one process at a time fill the cache for ``purpose``, since Numba's writers race."""
    build = repr((purpose, sys.version, platform.node()))
    done = cache_directory() / f"{_digest(build.encode())}.done"
    if done.exists():
        yield
        return
    from filelock import FileLock

    with FileLock(cache_directory() / "compile.lock"):
        if not done.exists() and sys.stderr.isatty():
            print(f"Compiling the kernels of {purpose[0]}, once for this machine", file=sys.stderr)
        yield
        done.touch()


class _Locator(UserProvidedCacheLocator):
    """Keeps the cache in ``cache_directory``, where all copies of the same kernels share it."""

    def get_cache_path(self) -> str:
        return str(cache_directory())

    def get_source_stamp(self) -> str:
        return cache_directory().name

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Locator":
        return cls(function, file)


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use: cached on disk, GIL-free, with IEEE division."""
    config: Any = numba.config
    previous, config.CACHE_LOCATOR_CLASSES = config.CACHE_LOCATOR_CLASSES, f"{__name__}._Locator"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    finally:
        config.CACHE_LOCATOR_CLASSES = previous


def helper(function: Function) -> Function:
    """Compile a function that only kernels call; it is cached as a part of them."""
    compile_ = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(Function, compile_(function))
