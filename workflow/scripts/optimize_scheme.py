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
    solve = SolveJob(**job.settings["solve"])
    for path in job.settings["tuning"]:
        job.use(path)
        solve = solve.changed(chosen_options(path))
    origin: str | DrawJob = job.channel_file
    if draw := job.settings["draw"]:
        origin = job.drawn_channels if job.borrow(job.drawn_channels, draw) else DrawJob(**draw)
    if solve.method in methods.BUILT_IN:
        with lasting_objects():
            methods.load(solve.method)
    contents = solve_batch(origin, solve)
    contents.attributes.update(job.stated_sources())
    writing.write(job.outputs[0], contents)
