"""What the benchmarks share."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from coopris import Problem, Scenario
from coopris.model.arrays import Array, watts
from coopris.report.text import markdown
from coopris.scenario.draw import draw_trial

POWERS = (10, 15, 20, 25, 30, 35, 40)


def one_thread() -> None:
    """Hold this process to one core, and the libraries that it has loaded to one thread."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    threadpool_limits(1)


def problems(
    power_dbm: float, trials: int, surface: Any = "bd", seed: int = 0, **scenario: Any
) -> list[Problem]:
    """Return the first trials of the default study, or of a scenario with these keys changed."""
    draws = (draw_trial(Scenario(**scenario), seed, trial) for trial in range(trials))
    return [Problem(channels=draw, power_w=watts(power_dbm), surface=surface) for draw in draws]


def rate_at(histories: Sequence[tuple[Array, Array]], times: Array) -> Array:
    """Return the mean over runs, each (elapsed, history), of the rate reached by each time."""
    reached = [
        np.maximum.accumulate(rates)[np.maximum(np.searchsorted(elapsed, times, "right") - 1, 0)]
        for elapsed, rates in histories
    ]
    return np.mean(reached, axis=0)


def time_to(histories: Sequence[tuple[Array, Array]], rate: float) -> float:
    """Return when the runs' mean rate first reaches ``rate``, or infinity."""
    times = np.sort(np.concatenate([elapsed for elapsed, _ in histories]))
    return float(np.append(times, np.inf)[np.searchsorted(rate_at(histories, times), rate)])


def show(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(markdown(header, [[str(cell) for cell in row] for row in rows]), flush=True)
