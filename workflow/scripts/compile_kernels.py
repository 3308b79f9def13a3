"""Compile the kernels that a study needs, before its jobs fan out."""

import json
import sys

from coopris.solvers.running.warming import warm_up

for need in json.loads(sys.argv[1]):
    warm_up(*need)
