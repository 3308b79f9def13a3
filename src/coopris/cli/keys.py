"""The config that a command runs with."""

import argparse
from typing import TYPE_CHECKING, Any

from coopris.errors import InputError
from coopris.model.question import Constraints

if TYPE_CHECKING:
    from coopris.study.config import Config

_PROBLEM_KEYS = ("element", "hardware", "objective", "power_offset_db", *Constraints.model_fields)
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
    from coopris.study.loading import find_config, load_config, read_changes

    given = {name: value for name, value in flags.items() if value is not None}
    changes = read_changes(arguments.set, "--set")
    read = _KEYS_READ[arguments.command]
    default = [paper_config()] if "scenario" in read else []
    paths = [find_config(arguments.config)] if arguments.config else default
    config = load_config(paths, merge(changes, given))
    if "objective" in changes and arguments.command == "solve":
        config.objective.require_effect(set())
    # So that the same words can go to solve and to evaluate, which no solver key concerns.
    spare = {"extends", "solver"} if arguments.command == "evaluate" else {"extends"}
    for key in sorted(changes.keys() - spare - set(read)):
        raise InputError(
            f"--set {key} would have no effect: {arguments.command} reads only {', '.join(read)}"
        )
    if "scenario" not in read:
        _require_one_problem(arguments.command, config)
    return config


def _require_one_problem(command: str, config: "Config") -> None:
    """Raise for the keys of a study that change its problem in a way that one solve cannot."""
    estimation = ("estimation_error_db",) if command == "solve" else ()
    if estimation and config.estimation_error_db is not None:
        raise InputError(
            "estimation_error_db would have no effect: solve designs on the channels as they are. "
            "Use coopris run, or give the file an error_variance"
        )
    for key in config.varied_keys:
        if key.partition(".")[0] in {*_KEYS_READ[command], *estimation}:
            raise InputError(
                f"{key} takes several values in the config, but {command} poses one problem. Use "
                "coopris run, or a config without its sweep and variants"
            )
