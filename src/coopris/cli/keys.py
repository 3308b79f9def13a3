"""The config that a command runs with."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coopris.study.config import Config

_PROBLEM_KEYS = (
    "element",
    "hardware",
    "group_size",
    "streams",
    "power_limit",
    "objective",
    "min_rate",
    "outage",
    "min_received_dbm",
    "max_received_dbm",
)
_KEYS_READ = {
    "channels": ("scenario", "seed", "trials", "channel_file", "sweep", "variants"),
    "plot": ("scenario", "seed", "channel_file", "sweep", "variants"),
    "solve": ("method", "surface", "solver", *_PROBLEM_KEYS),
    "evaluate": _PROBLEM_KEYS,
}


def config_of(arguments: argparse.Namespace, flags: dict[str, Any]) -> "Config":
    """Load the config, if any, with ``--set`` and the flags that were given laid over it."""
    from coopris.installation import paper_config
    from coopris.merging import merge
    from coopris.study.effects import report_idle
    from coopris.study.loading import find_config, load_config, read_changes

    given = {name: value for name, value in flags.items() if value is not None}
    changes = read_changes(arguments.set, "--set")
    read = _KEYS_READ[arguments.command]
    default = [paper_config()] if "scenario" in read else []
    paths = [find_config(arguments.config)] if arguments.config else default
    config = load_config(paths, merge(changes, given))
    if "objective" in changes and arguments.command == "solve":
        config.objective.require_effect(set())
    for key in sorted(changes.keys() - {"extends", *read}):
        # Rates must not seem to reflect a key that they do not. Elsewhere a spare key is harmless.
        misleads = arguments.command in ("solve", "evaluate") and key != "solver"
        report_idle(f"--set {key}", f"{arguments.command} reads only {', '.join(read)}", misleads)
    return config
