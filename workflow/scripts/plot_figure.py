"""Draw one figure of a study."""

import sys

from coopris.files.summary import load_summary
from coopris.report.figures import FIGURES

summary, figure, *outputs = sys.argv[1:]
FIGURES[figure](load_summary(summary), outputs)
