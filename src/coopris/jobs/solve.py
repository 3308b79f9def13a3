"""The work of the solve job."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from coopris.files.atomic import PathLike
from coopris.files.channels import open_channels
from coopris.files.contents import Contents
from coopris.files.held import read_held
from coopris.files.solutions import solution_contents, solution_row
from coopris.files.source import naming
from coopris.jobs.designer import StatisticalSurfaces, believed_channels, truth_of
from coopris.model.arrays import watts
from coopris.model.channels.channels import Channels, channel_set
from coopris.model.instance import Instance
from coopris.model.layouts import inner_surfaces
from coopris.model.question import Question
from coopris.model.results import results_of
from coopris.model.surfaces.kinds import traits
from coopris.scenario.samplers import sampler_of
from coopris.solvers import methods
from coopris.solvers.reductions.base import Reduction
from coopris.solvers.reductions.estimates import Believed
from coopris.solvers.reductions.holding import RANDOM, Hold
from coopris.solvers.running.outcome import Outcome
from coopris.solvers.running.own_method import split_seed
from coopris.solvers.running.run import Trial, run_method
from coopris.study.draw_job import DrawJob
from coopris.study.schemes import designed_for
from coopris.study.solve_job import SolveJob
from coopris.user_code import modules


def _holds(
    job: SolveJob, problem: Instance, first: Channels, numbers: Sequence[int]
) -> Sequence[Hold | None]:
    """Return the surfaces that each trial of a job holds."""
    if job.hold in (None, RANDOM):
        return [RANDOM if job.hold else None] * len(numbers)
    with open_channels(first) as layout:
        return [
            inner_surfaces(problem, x) for x in read_held(job.hold, layout, problem.ris, numbers)
        ]


def _run(problem: Instance, job: SolveJob, trial: Trial, believed: list[Reduction]) -> Outcome:
    """Run a job's method. A ``seed`` among its options wins over the study's."""
    method = job.method if job.method in methods.BUILT_IN else modules.load(job.method)
    seed, options = split_seed(method, job.options, job.hold == RANDOM)
    trial = trial._replace(seed=seed) if "seed" in job.options else trial
    return run_method(problem, method, options, trial, believed)


def _rated_anew(problem: Instance, asked: Instance, outcome: Outcome) -> Outcome:
    """Rate under the study's ``problem`` a design for the one that its method was ``asked``."""
    anew = replace(outcome, results=outcome.results | results_of(problem, outcome.run.design))
    return anew if type(asked.objective) is type(problem.objective) else anew.without_history()


class SolvedTrial(NamedTuple):
    """A trial's ``problem``, the ``question`` behind it, and its solution by each job."""

    question: Question
    problem: Instance
    outcomes: list[Outcome]


def solve_trials(
    trials: Iterable[Channels],
    numbers: Sequence[int],
    jobs: Sequence[SolveJob],
    statistical: StatisticalSurfaces,
) -> Iterator[SolvedTrial]:
    """Solve each trial by each of ``jobs``, which differ only in the options of their method.

    ``numbers`` are the trials' own.
    """
    job = jobs[0]
    question, power_w = job.question, watts(job.power_dbm)
    holds: Sequence[Hold | None] = ()
    for position, (number, given) in enumerate(zip(job.trials, trials, strict=True)):
        with naming(f"{job.method}, trial {number}"):
            question = question.built(given.sizes.element)
            designed, truth = designed_for(question, job.design_for), truth_of(given, job, number)
            # An outage concerns the designer's estimate. The truth has no error.
            problem = asked = question.changed(outage=None).on(channel_set(truth), power_w)
            if job.design_for:
                asked = designed.changed(outage=None).on(problem.channels, power_w)
            believed: list[Reduction] = []
            if (seen := believed_channels(truth, given, problem.ris, job, number)) is not truth:
                believed.append(Believed(designed.on(channel_set(seen), power_w)))
            holds = holds or _holds(job, problem, truth, numbers)
            trial = Trial(job.seed, numbers[position], holds[position], job.bound)
            outcomes = []
            for each in jobs:
                if each.design_draws is not None:
                    trial = trial._replace(hold=statistical.for_trial(asked, each, number))
                outcomes.append(_run(asked, each, trial, believed))
            if job.design_for:
                outcomes = [_rated_anew(problem, asked, each) for each in outcomes]
        yield SolvedTrial(question, problem, outcomes)


@contextmanager
def open_trials(
    origin: PathLike | DrawJob, job: SolveJob
) -> Iterator[tuple[Iterator[Channels], Sequence[int]]]:
    """Yield the trials of ``job`` and their numbers, from a channel file or freshly drawn."""
    if isinstance(origin, DrawJob):
        yield map(sampler_of(origin.scenario, origin.seed), job.trials), job.trials
        return
    positions = [trial - job.offset for trial in job.trials]
    with open_channels(origin, traits(job.question.surface).reflects) as file:
        yield (file[position] for position in positions), file.numbers[positions].tolist()


def solve_drawn(
    trials: Iterable[Channels],
    numbers: Sequence[int],
    job: SolveJob,
    statistical: StatisticalSurfaces,
) -> Contents:
    """Solve the trials of ``job``, and return the contents of their solution file."""
    rows = []
    for solved in solve_trials(trials, numbers, [job], statistical):
        rows.append(solution_row(solved.problem, solved.outcomes[0], job.timed))
    return solution_contents(rows, numbers, solved.problem, job.stored() | solved.question.stored())


def solve_batch(origin: PathLike | DrawJob, job: SolveJob) -> Contents:
    """Do the same with trials from a channel file, or freshly drawn."""
    statistical = StatisticalSurfaces(None if isinstance(origin, DrawJob) else origin)
    with open_trials(origin, job) as (trials, numbers):
        return solve_drawn(trials, numbers, job, statistical)
