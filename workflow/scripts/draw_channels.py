"""Draw one batch of channels."""

import sys

from coopris.errors import plain_messages
from coopris.jobs.draw import draw_file
from coopris.jobs.packing import unpack
from coopris.study.draw_job import DrawJob

out, job = sys.argv[1:]
with plain_messages():
    draw_file(out, DrawJob.model_validate_json(unpack(job)))
