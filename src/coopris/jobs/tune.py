"""The work of the job that chooses a scheme's options, on trials that no result is rated on."""

import numpy as np

from coopris.files.tuning import Tuning
from coopris.jobs.designer import StatisticalSurfaces
from coopris.jobs.solve import open_trials, solve_trials
from coopris.study.tune_job import TuneJob


def tune(channel_file: str, job: TuneJob) -> Tuning:
    """Run every candidate on the tuning trials, and choose the first of the best.

    That is the one that meets the floors most often, and then has the best mean objective over the
    trials in which it does.
    """
    runs = [job.solve.changed(candidate) for candidate in job.candidates]
    figures, statistical = [], StatisticalSurfaces(channel_file)
    with open_trials(job.draw or channel_file, job.solve) as (trials, numbers):
        for _, problem, solved in solve_trials(trials, numbers, runs, statistical):  # noqa: B007
            figures.append([(each.sum_rate, each.objective, each.feasible) for each in solved])
    sum_rate, objective, feasible = np.transpose(figures)
    share, mean = feasible.mean(axis=1), np.where(feasible, objective, 0).mean(axis=1)
    mean /= np.where(share > 0, share, 1)
    ranks = list(zip(share, -mean if problem.objective.minimised else mean, strict=True))
    columns = {"mean_sum_rate": sum_rate.mean(axis=1)}
    if not problem.is_sum_rate:
        columns |= {"mean_objective": mean, "share_feasible": share}
    measures = [{name: float(x[i]) for name, x in columns.items()} for i in range(len(runs))]
    return Tuning(job.solve.trials, job.candidates, measures, ranks.index(max(ranks)))
