"""Typeset the replication report."""

import sys

from coopris.errors import plain_messages
from coopris.replication.manuscript import build_pdf

with plain_messages():
    build_pdf(sys.argv[1], "results", sys.argv[2])
