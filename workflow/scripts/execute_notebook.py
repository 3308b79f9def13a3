"""Execute one notebook on a study."""

import sys

from coopris.report.notebooks import execute

execute(*sys.argv[1:])
