"""Draw one batch of channels."""

from coopris.jobs.draw import draw_file
from coopris.jobs.job import Job
from coopris.study.draw_job import DrawJob


def run(job: Job) -> None:
    """Write the channel file."""
    draw_file(job.outputs[0], DrawJob(**job.settings["draw"]))
