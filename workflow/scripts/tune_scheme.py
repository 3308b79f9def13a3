"""Choose one scheme's options at one power."""

import sys

from coopris.errors import plain_messages
from coopris.jobs.packing import unpack
from coopris.jobs.tune import tune
from coopris.study.tune_job import TuneJob

channel_file, out, job = sys.argv[1:]
with plain_messages():
    tune(unpack(channel_file), out, TuneJob.model_validate_json(unpack(job)))
