"""Draw one figure of a study."""

from coopris.files.summary import load_summary
from coopris.jobs.job import Job
from coopris.jobs.sources import USER_FILE
from coopris.report.figures import FIGURES
from coopris.report.sheet import write_chart
from coopris.report.view import View
from coopris.study.figure_settings import FigureSettings


def run(job: Job) -> None:
    """Write the figure in each format, and the table of its numbers."""
    # The summary names a style file without its folder, which the recipe knows.
    settings = FigureSettings(**job.settings["config"].get("figure", {}))
    view = View(load_summary(job.use_input("summary")), settings)
    job.depends_on(*(f"{USER_FILE}:{path}" for path in view.settings.style_files))
    write_chart(FIGURES[job.outputs[0].stem](view), job.outputs)
