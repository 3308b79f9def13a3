"""Execute one notebook on a study."""

import sys

from coopris.jobs.notebooks import execute

execute(*sys.argv[1:])
