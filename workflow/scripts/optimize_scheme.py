"""Solve one batch of trials for one scheme at one power."""

from coopris.files import writing
from coopris.files.tuning import chosen_options
from coopris.jobs.job import Job, lasting_objects
from coopris.jobs.solve import solve_batch
from coopris.solvers import methods
from coopris.study.draw_job import DrawJob
from coopris.study.solve_job import SolveJob


def run(job: Job) -> None:
    """Write the solution file. Drawn channels whose file has gone are drawn again in memory."""
    settings = job.settings
    origin: str | DrawJob = job.channel_file
    if settings["draw"]:
        sound = (p for p in job.inputs["channels"] if job.borrow(p, {"draw": settings["draw"]}))
        origin = next(sound, None) or DrawJob(**settings["draw"])
    tuned = chosen_options(job.use_input("tuning")) if settings["tune"] else {}
    if settings["solve"]["method"] in methods.BUILT_IN:
        with lasting_objects():
            methods.load(settings["solve"]["method"])
    with job.following_user_code():
        contents = solve_batch(origin, SolveJob(**settings["solve"]).changed(tuned))
    contents.attributes.update(job.stated_sources())
    writing.write(job.outputs[0], contents)
