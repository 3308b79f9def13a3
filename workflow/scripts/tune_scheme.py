"""Choose one scheme's options at one power."""

from coopris.files.tuning import write_tuning
from coopris.jobs.job import Job
from coopris.jobs.tune import tune
from coopris.study.tune_job import TuneJob


def run(job: Job) -> None:
    """Write the candidates' rates and the choice."""
    with job.following_user_code():
        tuning = tune(job.channel_file, TuneJob(**job.settings["tune"]))
    write_tuning(job.outputs[0], tuning)
