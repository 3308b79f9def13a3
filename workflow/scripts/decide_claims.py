"""Test the paper's claims on a study."""

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.jobs.job import Job
from coopris.replication.verdicts import claim_files


def run(job: Job) -> None:
    """Write the tables of the claims and the verdicts."""
    files = claim_files(load_summary(job.use_input("summary")))
    for output in job.outputs:
        write_text(output, files[output.name])
