"""Record what made a study."""

import json
import sys

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.installation import workflow_root
from coopris.jobs.provenance import provenance

summary, out = sys.argv[1:]
write_text(out, json.dumps(provenance(load_summary(summary), workflow_root()), indent=2) + "\n")
