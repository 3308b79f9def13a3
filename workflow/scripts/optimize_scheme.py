"""Solve one batch of trials for one scheme at one power."""

import sys

from coopris.errors import plain_messages
from coopris.jobs.packing import unpack
from coopris.jobs.solve import solve_batch
from coopris.study.solve_job import SolveJob

channels, out, job = sys.argv[1:]
with plain_messages():
    solve_batch(unpack(channels), out, SolveJob.model_validate_json(unpack(job)))
