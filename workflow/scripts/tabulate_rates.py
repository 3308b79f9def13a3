"""Write a study's sum-rate table."""

import sys

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.report.tables import rate_csv, rate_table

summary = load_summary(sys.argv[1])
write_text(sys.argv[2], rate_table(summary))
write_text(sys.argv[3], rate_csv(summary))
