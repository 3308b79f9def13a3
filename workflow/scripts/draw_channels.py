"""Draw one batch of channels."""

from coopris.jobs.draw import draw_file
from coopris.jobs.job import Job
from coopris.study.draw_job import DrawJob


def run(job: Job) -> None:
    """Write the channel file."""
    with job.following_user_code():
        draw_file(job.outputs[0], DrawJob(**job.settings["draw"]))
