"""Copy the built results over the committed ones."""

import sys
from pathlib import Path

from coopris.jobs.reference import update

update(Path("results"), sys.argv[1:])
