"""Write a study's means beside the published values that its config carries."""

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.jobs.job import Job
from coopris.report.published import comparison_csv


def run(job: Job) -> None:
    """Write them as CSV."""
    write_text(job.outputs[0], comparison_csv(load_summary(job.use_input("summary"))))
