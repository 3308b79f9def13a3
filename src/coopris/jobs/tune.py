"""The work of the job that chooses a scheme's options, on trials that no result is rated on."""

import json
from collections.abc import Iterator

import numpy as np

from coopris.files.atomic import PathLike, write_text
from coopris.files.channels import open_channels
from coopris.jobs.solve import solve_trial
from coopris.model.channels import Channels
from coopris.model.surfaces.kinds import surface_kind
from coopris.scenario.draw import draw_trial
from coopris.study.tune_job import TuneJob


def _trials(channel_file: str, job: TuneJob) -> Iterator[Channels]:
    if job.draw:
        yield from (draw_trial(job.draw.scenario, job.draw.seed, n) for n in job.draw.trials)
        return
    with open_channels(channel_file, surface_kind(job.solve.surface).reflects) as file:
        yield from (file[position] for position in job.solve.trials)


def tune(channel_file: str, out: PathLike, job: TuneJob) -> None:
    """Write each candidate's mean sum rate, and as ``chosen`` the first with the highest."""
    runs = [job.solve.changed(candidate) for candidate in job.candidates]
    rates = [
        [solve_trial(channels, run, trial)[1].sum_rate for run in runs]
        for trial, channels in zip(job.solve.trials, _trials(channel_file, job), strict=True)
    ]
    means = np.mean(rates, axis=0).tolist()
    record = {
        "chosen": job.candidates[int(np.argmax(means))],
        "trials": [job.solve.first, job.solve.last],
        "candidates": [
            {"options": options, "mean_sum_rate": mean}
            for options, mean in zip(job.candidates, means, strict=True)
        ],
    }
    write_text(out, json.dumps(record, indent=2) + "\n")
