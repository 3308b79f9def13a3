"""Draw one figure of a study."""

from coopris.files.summary import load_summary
from coopris.jobs.job import Job
from coopris.report.figures import FIGURES


def run(job: Job) -> None:
    """Write the figure in each format."""
    FIGURES[job.outputs[0].stem](load_summary(job.use_input("summary")), job.outputs)
