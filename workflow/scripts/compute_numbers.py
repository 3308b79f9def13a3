"""Compute the numbers that the manuscript asks for."""

import sys
from pathlib import Path

from coopris.errors import plain_messages
from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.replication.numbers import corrections_table, definitions

manuscript, numbers, corrections, *paths = sys.argv[1:]
summaries = {Path(path).parent.name: load_summary(path) for path in paths}
with plain_messages():
    write_text(numbers, definitions(summaries, Path(manuscript).read_text(encoding="utf-8")))
    write_text(corrections, corrections_table())
