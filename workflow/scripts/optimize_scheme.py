"""Solve one batch of trials for one scheme at one power."""

import gc
import sys

# What the libraries load stays until the end. Searching it for garbage is a fifth of the start-up.
gc.disable()

from coopris.errors import plain_messages  # noqa: E402
from coopris.files.tuning import chosen_options  # noqa: E402
from coopris.jobs.packing import unpack  # noqa: E402
from coopris.jobs.solve import solve_batch  # noqa: E402
from coopris.solvers import methods  # noqa: E402
from coopris.study.solve_job import SolveJob  # noqa: E402

channels, out, packed, *tuning = sys.argv[1:]
with plain_messages():
    job = SolveJob.model_validate_json(unpack(packed))
    for record in tuning:
        job = job.changed(chosen_options(record))
    if job.method in methods.BUILT_IN:
        methods.load(methods.BUILT_IN[job.method])
    gc.freeze()
    gc.enable()
    solve_batch(unpack(channels), out, job)
