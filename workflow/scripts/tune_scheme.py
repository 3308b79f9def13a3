"""Choose one scheme's options at one power."""

from coopris.jobs.job import Job
from coopris.jobs.tune import tune
from coopris.study.tune_job import TuneJob


def run(job: Job) -> None:
    """Write the candidates' rates and the choice."""
    with job.following_user_code():
        tune(job.channel_file, job.outputs[0], TuneJob(**job.settings["tune"]))
