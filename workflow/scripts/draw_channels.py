"""Draw one batch of channels."""

import json
import sys

from coopris.errors import plain_messages
from coopris.study.channel_job import draw_file
from coopris.study.scenario import Scenario

out, text, first, last = sys.argv[1:]
settings = json.loads(text)
with plain_messages():
    draw_file(
        out, Scenario(**settings["scenario"]), settings["seed"], range(int(first), int(last) + 1)
    )
