"""The commands that work on a study's config."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from coopris.cli.keys import config_of
from coopris.errors import InputError
from coopris.installation import workflow_root


def channels(arguments: argparse.Namespace) -> None:
    """Draw a channel file."""
    from coopris.files.replacing import CHANNELS, require_replaceable
    from coopris.files.writing import check_output
    from coopris.jobs.draw import draw_file
    from coopris.scenario.samplers import sampler_of
    from coopris.study.config import DEFAULT_TRIALS
    from coopris.study.draw_job import DrawJob

    config = config_of(arguments, {"trials": arguments.trials, "seed": arguments.seed})
    drawn = [(point.scenario, point.seed) for point in config.points().values()]
    if config.channel_file or any(each != (config.scenario, config.seed) for each in drawn):
        raise InputError("channels draws one scenario; unset channel_file, sweep and variants")
    check_output(arguments.out, filter(None, [arguments.config]))
    if not arguments.force:
        require_replaceable(arguments.out, CHANNELS)
    last = (config.trials or DEFAULT_TRIALS) - 1
    sampler_of(config.scenario, config.seed).check()
    draw_file(
        arguments.out, DrawJob(seed=config.seed, scenario=config.scenario, first=0, last=last)
    )


def plot(arguments: argparse.Namespace) -> None:
    """Draw the layout from above."""
    from coopris.files.atomic import check_writable
    from coopris.files.replacing import LAYOUT, require_replaceable
    from coopris.report.layout import layout

    config = config_of(arguments, {})
    if config.channel_file:
        raise InputError("a channel file holds no positions; plot takes a config with a scenario")
    if Path(arguments.out).suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"cannot tell the format of {arguments.out}: end its name in .png or .pdf")
    check_writable(arguments.out, filter(None, [arguments.config]))
    if not arguments.force:
        require_replaceable(arguments.out, LAYOUT)
    layout(config, [arguments.out])


def run(arguments: argparse.Namespace, extra: Sequence[str]) -> None:
    """Hand this process over to Snakemake."""
    from coopris.pipeline.launch import become, snakemake_command
    from coopris.study.loading import read_changes

    read_changes(arguments.set, "--set")  # so that a fault in one is reported under this flag
    options = ["--cores", arguments.cores] if arguments.cores else []
    for profile in arguments.profile:
        ours = profile == "slurm" and not Path("slurm").is_dir()
        options += ["--profile", str(workflow_root() / "profiles" / "slurm") if ours else profile]
    become(snakemake_command(arguments.config, arguments.set, [*options, *extra]))
