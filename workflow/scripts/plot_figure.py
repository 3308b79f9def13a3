"""Draw one figure of a study."""

from coopris.files.summary import load_summary
from coopris.jobs.job import Job
from coopris.jobs.sources import USER_FILE
from coopris.report.figures import FIGURES
from coopris.report.sheet import write_chart
from coopris.report.view import View


def run(job: Job) -> None:
    """Write the figure in each format, and the table of its numbers."""
    view = View(load_summary(job.use_input("summary")))
    job.depends_on(*(f"{USER_FILE}:{path}" for path in view.settings.style_files))
    write_chart(FIGURES[job.outputs[0].stem](view), job.outputs)
