"""Test the paper's claims on a study."""

import sys
from pathlib import Path

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.replication.verdicts import claim_files

files = claim_files(load_summary(sys.argv[1]))
for out in sys.argv[2:]:
    write_text(out, files[Path(out).name])
