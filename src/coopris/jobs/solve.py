"""The work of the solve job."""

from dataclasses import replace

import numpy as np

from coopris.files import writing
from coopris.files.atomic import PathLike
from coopris.files.channels import open_channels
from coopris.files.solutions import solution_contents
from coopris.files.source import naming
from coopris.model.arrays import watts
from coopris.model.channels import Channels
from coopris.model.element import Circuit
from coopris.model.problem import Problem
from coopris.model.surfaces.kinds import surface_kind
from coopris.scenario.draw import estimate
from coopris.solvers.run import run_method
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


def solve_batch(channels: PathLike, out: PathLike, job: SolveJob) -> None:
    """Solve a batch of the trials in ``channels`` into a solution file."""
    element = Circuit() if job.element is None else job.element.build()
    outcomes = []
    with open_channels(channels, surface_kind(job.surface).reflects) as file:
        for trial in job.trials:
            true = file[trial - job.offset]
            with naming(f"{job.method}, trial {trial}"):
                problem = Problem(
                    channels=true,
                    power_w=watts(job.power_dbm),
                    surface=job.surface,
                    element=element,
                    cooperation=job.cooperation,
                    group_size=job.group_size,
                )
                believed = _believed(true, job, trial)
                outcomes.append(run_method(problem, job.method, job.options, believed))
        numbers = file.numbers[np.array(job.trials) - job.offset]
    writing.write(out, solution_contents(outcomes, numbers, problem, job.stored()))
