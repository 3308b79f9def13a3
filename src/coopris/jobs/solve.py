"""The work of the solve job."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from coopris.files.atomic import PathLike
from coopris.files.channels import open_channels
from coopris.files.contents import Contents
from coopris.files.held import read_held
from coopris.files.solutions import solution_contents
from coopris.files.source import naming
from coopris.jobs.designer import StatisticalSurfaces, believed_problem, truth_of
from coopris.model.arrays import watts
from coopris.model.channels.channels import Channels
from coopris.model.elements.ideal import Ideal
from coopris.model.listeners import ReceivedLimits
from coopris.model.objectives.kinds import make_objective
from coopris.model.problem import Problem
from coopris.model.surfaces.kinds import traits
from coopris.scenario.samplers import sampler_of
from coopris.solvers import methods
from coopris.solvers.progress import Outcome
from coopris.solvers.reductions.holding import RANDOM, Hold
from coopris.solvers.running.own_method import split_seed
from coopris.solvers.running.run import Trial, rated, run_method
from coopris.study.draw_job import DrawJob
from coopris.study.schemes import keeps_limits
from coopris.study.solve_job import SolveJob
from coopris.user_code import modules


def _holds(job: SolveJob, first: Problem, numbers: Sequence[int]) -> Sequence[Hold | None]:
    """Return the surfaces that each trial of a job holds."""
    if job.hold in (None, RANDOM):
        return [RANDOM if job.hold else None] * len(numbers)
    with open_channels(first.channels) as layout:
        return read_held(job.hold, layout, first.ris, numbers)


def _run(problem: Problem, job: SolveJob, believed: Problem | None, trial: Trial) -> Outcome:
    """Run a job's method. A ``seed`` among its options wins over the study's."""
    method = job.method if job.method in methods.BUILT_IN else modules.load(job.method)
    seed, options = split_seed(method, job.options, job.hold == RANDOM)
    trial = trial._replace(seed=seed) if "seed" in job.options else trial
    return run_method(problem, method, options, believed, trial=trial)


def _rated_anew(problem: Problem, asked: Problem, outcome: Outcome) -> Outcome:
    """Rate under the study's ``problem`` a design for the one that its method was ``asked``."""
    anew = replace(rated(problem, outcome.run, outcome.seconds), upper_bound=outcome.upper_bound)
    return anew if type(asked.objective) is type(problem.objective) else anew.without_history()


def solve_trials(
    trials: Iterable[Channels],
    numbers: Sequence[int],
    jobs: Sequence[SolveJob],
    statistical: StatisticalSurfaces,
) -> Iterator[tuple[Problem, list[Outcome]]]:
    """Yield each trial's problem, and its solution by each of ``jobs``.

    The jobs differ only in the options of their method. ``numbers`` are the trials' own.
    """
    job = jobs[0]
    element = Ideal() if job.element is None else job.element.build()
    objective = make_objective(job.objective)
    question: dict[str, Any] = {}
    if job.design_for:
        question = {"objective": make_objective(job.design_for[0]), "min_rate": job.design_for[1]}
        if not keeps_limits(job.design_for[0]["kind"]):
            question |= ReceivedLimits().in_watts()
    holds: Sequence[Hold | None] = ()
    for position, (number, given) in enumerate(zip(job.trials, trials, strict=True)):
        with naming(f"{job.method}, trial {number}"):
            problem = Problem(
                channels=truth_of(given, job, number),
                power_w=watts(job.power_dbm),
                surface=job.surface,
                element=element,
                cooperation=job.cooperation,
                group_size=job.group_size,
                streams=job.streams,
                power_limit=job.power_limit,
                objective=objective,
                min_rate=job.min_rate,
                hardware_keys=job.hardware,
                **ReceivedLimits(job.min_received_dbm, job.max_received_dbm).in_watts(),
            )
            asked = replace(problem, **question) if question else problem
            believed = believed_problem(asked, given, job, number)
            holds = holds or _holds(job, problem, numbers)
            trial = Trial(job.seed, numbers[position], holds[position], job.bound)
            outcomes = []
            for each in jobs:
                if each.design_draws is not None:
                    trial = trial._replace(hold=statistical.for_trial(asked, each, number))
                outcomes.append(_run(asked, each, believed, trial))
            if question:
                outcomes = [_rated_anew(problem, asked, each) for each in outcomes]
        yield problem, outcomes


@contextmanager
def open_trials(
    origin: PathLike | DrawJob, job: SolveJob
) -> Iterator[tuple[Iterator[Channels], Sequence[int]]]:
    """Yield the trials of ``job`` and their numbers, from a channel file or freshly drawn."""
    if isinstance(origin, DrawJob):
        yield map(sampler_of(origin.scenario, origin.seed), job.trials), job.trials
        return
    positions = [trial - job.offset for trial in job.trials]
    with open_channels(origin, traits(job.surface).reflects) as file:
        yield (file[position] for position in positions), file.numbers[positions].tolist()


def solve_drawn(
    trials: Iterable[Channels],
    numbers: Sequence[int],
    job: SolveJob,
    statistical: StatisticalSurfaces,
) -> Contents:
    """Solve the trials of ``job``, and return the contents of their solution file."""
    outcomes = []
    for problem, (outcome,) in solve_trials(trials, numbers, [job], statistical):  # noqa: B007
        outcomes.append(outcome)
    return solution_contents(outcomes, numbers, problem, job.stored())


def solve_batch(origin: PathLike | DrawJob, job: SolveJob) -> Contents:
    """Do the same with trials from a channel file, or freshly drawn."""
    statistical = StatisticalSurfaces(None if isinstance(origin, DrawJob) else origin)
    with open_trials(origin, job) as (trials, numbers):
        return solve_drawn(trials, numbers, job, statistical)
