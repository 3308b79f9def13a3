"""Record what made a study."""

import json

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.installation import workflow_root
from coopris.jobs.job import Job
from coopris.jobs.provenance import provenance


def run(job: Job) -> None:
    """Write ``provenance.json``."""
    (summary,) = job.inputs["summary"]
    made = job.use(summary)
    content = provenance(load_summary(summary), workflow_root(), made, job.channel_file)
    write_text(job.outputs[0], json.dumps(content, indent=2) + "\n")
