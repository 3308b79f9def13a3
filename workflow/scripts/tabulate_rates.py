"""Write the table of a study's objective."""

from coopris.files.atomic import write_text
from coopris.files.summary import load_summary
from coopris.jobs.job import Job
from coopris.report.tables import rate_csv, rate_table


def run(job: Job) -> None:
    """Write it for LaTeX and as CSV."""
    summary, (tex, csv) = load_summary(job.use_input("summary")), job.outputs
    write_text(tex, rate_table(summary))
    write_text(csv, rate_csv(summary))
