"""Compare a rebuilt summary with the committed one."""

import sys

from coopris.errors import plain_messages
from coopris.files.summary import load_summary
from coopris.jobs.reference import compare

with plain_messages():
    print(compare(*map(load_summary, sys.argv[1:])))
