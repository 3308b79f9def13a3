"""One module for each table. Its ``measure`` returns a ``Table``."""

import time
from importlib import import_module

from threadpoolctl import threadpool_limits

from benchmarks.common import Table


def measured(name: str) -> tuple[Table, float]:
    """Return a table, measured on one thread, and the minutes that it took."""
    module, before = import_module(f"benchmarks.tables.{name}"), time.perf_counter()
    with threadpool_limits(1):
        table = module.measure()
    return table, (time.perf_counter() - before) / 60
