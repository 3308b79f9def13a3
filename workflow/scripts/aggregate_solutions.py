"""Gather a study's solutions into its summary."""

import json
import sys

from coopris.errors import plain_messages
from coopris.files.summary import write_summary
from coopris.jobs.aggregate import aggregate
from coopris.jobs.packing import unpack
from coopris.study.config import Config
from coopris.study.plan import Plan

out, config = sys.argv[1:]
with plain_messages():
    write_summary(out, aggregate(Plan(Config(**json.loads(unpack(config))))))
