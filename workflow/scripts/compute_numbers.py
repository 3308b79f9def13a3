"""Compute the numbers that the manuscript and the README ask for."""

import sys
from pathlib import Path

from coopris.errors import plain_messages
from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.replication.headline import headline_files
from coopris.replication.numbers import corrections_table, definitions

manuscript, folder, *paths = map(Path, sys.argv[1:])
summaries = {path.parent.name: load_summary(path) for path in paths}
with plain_messages():
    files = headline_files(summaries) | {
        "numbers.tex": definitions(summaries, manuscript.read_text(encoding="utf-8")),
        "corrections.tex": corrections_table(),
    }
    for name, content in files.items():
        write_text(folder / name, content)
