"""The time to aggregate nine schemes at seven powers, against the number of trials."""

import contextlib
import os
import tempfile
import time
from pathlib import Path

from common import one_thread, problems, show

from coopris.files import writing
from coopris.files.solutions import solution_contents
from coopris.jobs.aggregate import aggregate
from coopris.jobs.results import StoredResults
from coopris.solvers.run import run_method
from coopris.study.config import Config
from coopris.study.plan import Plan


def main() -> None:
    """Print the table. Every solution file is a link to one full-size batch of 100 trials."""
    (problem,) = problems(30, 1)
    batch = solution_contents([run_method(problem, "sca", {})] * 100, range(100), problem, {})
    rows = []
    for trials in (100, 1000, 10_000):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            writing.write("batch.nc", batch)
            plan = Plan(Config(trials=trials))
            for path in plan.all_solutions():
                Path(path).parent.mkdir(parents=True, exist_ok=True)
                os.link("batch.nc", path)
            started = time.perf_counter()
            aggregate(plan, StoredResults(plan))
            seconds = time.perf_counter() - started
        rows.append(
            [trials, len(plan.all_solutions()), f"{seconds:.1f}", f"{1e3 * seconds / trials:.1f}"]
        )
    show(["Trials", "Files", "Seconds", "Per trial (ms)"], rows)


if __name__ == "__main__":
    one_thread()
    main()
