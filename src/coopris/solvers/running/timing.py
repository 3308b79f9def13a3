"""The one clock that times every method, ours and the user's."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_untimed_seconds = 0.0


def clock() -> float:
    """Return the processor seconds of all of this process's threads, less what was ``untimed``.

    Windows counts those in steps of 1/64 s, so there it is the wall time.
    """
    now = time.perf_counter() if sys.platform == "win32" else time.process_time()
    return now - _untimed_seconds


def clock_with_children() -> float:
    """Add the processor seconds of the programs that this process has run and waited for."""
    spent = os.times()
    return clock() + spent.children_user + spent.children_system


@contextmanager
def untimed() -> Iterator[None]:
    """Stop the clock during a block, such as one that compiles."""
    global _untimed_seconds
    stopped_at = clock()
    try:
        yield
    finally:
        _untimed_seconds += clock() - stopped_at
