"""Solve one batch of trials for one scheme at one power."""

import json
import sys

from coopris.errors import plain_messages
from coopris.study.solve_job import solve_batch

channels, out, settings, first, last, offset = sys.argv[1:]
with plain_messages():
    solve_batch(channels, out, json.loads(settings), range(int(first), int(last) + 1), int(offset))
