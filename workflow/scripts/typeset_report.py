"""Typeset the replication report."""

from coopris.installation import workflow_root
from coopris.jobs.job import Job
from coopris.jobs.sources import WORKFLOW_FILE
from coopris.replication.manuscript import MANUSCRIPT, build_pdf


def run(job: Job) -> None:
    """Write the PDF."""
    for path in job.inputs["generated"]:
        job.use(path)
    job.depends_on(f"{WORKFLOW_FILE}:{MANUSCRIPT}")
    build_pdf(workflow_root() / MANUSCRIPT, "results", job.outputs[0])
