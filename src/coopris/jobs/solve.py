"""The work of the solve job."""

from dataclasses import replace
from functools import cache

import numpy as np

from coopris.files import writing
from coopris.files.atomic import PathLike
from coopris.files.channels import open_channels
from coopris.files.solutions import solution_contents
from coopris.files.source import naming
from coopris.model.arrays import watts
from coopris.model.channels import Channels
from coopris.model.element import Circuit, Element
from coopris.model.problem import Problem
from coopris.model.surfaces.kinds import surface_kind
from coopris.scenario.draw import estimate
from coopris.solvers.progress import Outcome
from coopris.solvers.run import run_method
from coopris.study.schemes import ElementSettings
from coopris.study.solve_job import SolveJob


def _believed(channels: Channels, job: SolveJob, trial: int) -> Channels | None:
    """Return the channels that the designer sees, or None if those are the true ones."""
    believed = channels
    if job.estimate is not None:
        believed = estimate(channels, job.estimate.error_db, job.estimate.seed, trial)
    if job.carrier_only:
        flat = np.full_like(channels.frequency_hz, channels.carrier_hz)
        believed = replace(believed, frequency_hz=flat)
    return None if believed is channels else believed


def solve_trial(true: Channels, job: SolveJob, trial: int) -> tuple[Problem, Outcome]:
    """Return the problem that ``job`` makes of one trial's channels, and its solution."""
    with naming(f"{job.method}, trial {trial}"):
        problem = Problem(
            channels=true,
            power_w=watts(job.power_dbm),
            surface=job.surface,
            element=_element(job.element),
            cooperation=job.cooperation,
            group_size=job.group_size,
        )
        return problem, run_method(problem, job.method, job.options, _believed(true, job, trial))


@cache
def _element(settings: ElementSettings | None) -> Element:
    return Circuit() if settings is None else settings.build()


def solve_batch(channels: PathLike, out: PathLike, job: SolveJob) -> None:
    """Solve a batch of the trials in ``channels`` into a solution file."""
    outcomes = []
    with open_channels(channels, surface_kind(job.surface).reflects) as file:
        for trial in job.trials:
            problem, outcome = solve_trial(file[trial - job.offset], job, trial)
            outcomes.append(outcome)
        numbers = file.numbers[np.array(job.trials) - job.offset]
    writing.write(out, solution_contents(outcomes, numbers, problem, job.stored()))
