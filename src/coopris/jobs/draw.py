"""The work of the channel job."""

import shutil
from pathlib import Path

from coopris.errors import InputError
from coopris.files.atomic import PathLike
from coopris.files.channels import write_channels
from coopris.scenario.samplers import sampler_of
from coopris.study.draw_job import DrawJob


def draw_file(path: PathLike, job: DrawJob) -> None:
    """Draw a batch of trials into a channel file."""
    sampler, trials = sampler_of(job.scenario, job.seed), job.trials
    needed = len(trials) * sampler.outline.load.channel_bytes
    free = shutil.disk_usage(Path(path).resolve().parent).free
    if needed > free:
        raise InputError(
            f"cannot write {path}: {len(trials)} trials take {needed / 1e9:,.1f} GB, "
            f"and the disk has {free / 1e9:,.1f} GB free"
        )
    write_channels(
        path, lambda position: sampler(trials[position]), trials, job.stored(), sampler.users_move
    )
