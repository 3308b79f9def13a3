"""Run a whole study in this process."""

import os
from collections.abc import Mapping
from typing import Any

import xarray
from tqdm.auto import tqdm

from coopris.errors import InputError
from coopris.files.atomic import PathLike, require_path
from coopris.files.config import require_bounded
from coopris.jobs.aggregate import aggregate
from coopris.jobs.in_memory import MemoryResults
from coopris.study.config import Config
from coopris.study.loading import find_config, load_config
from coopris.study.plan import Plan
from coopris.user_code import modules
from coopris.user_code.keywords import truth


def run_study(config: PathLike | Mapping[str, Any], *, progress: bool = True) -> xarray.Dataset:
    """Solve a study in memory, and return the summary that the workflow would write.

    It runs on one core, writes no file, and keeps nothing from an earlier call. A module of yours
    is read anew, unless you have imported it yourself.

    Args:
        config: the path of a config file, the name of one of ours, or a mapping of its keys. In a
            mapping, your own function or class may stand in place of its ``module:name``.
        progress: show a progress bar.

    Returns:
        The summary, as ``load_summary`` describes it.

    Example:
        >>> config = {"trials": 2, "power_dbm": [20, 30], "schemes": ["none_joint"]}
        >>> summary = coopris.run_study(config, progress=False)
        >>> dict(summary["sum_rate"].sizes)
        {'scheme': 1, 'power_dbm': 2, 'trial': 2}
    """
    is_shown = truth("progress", progress)
    with modules.forgetting_afterwards():
        plan = Plan(_loaded(config))
        results = MemoryResults(plan)
        with tqdm(total=results.solves, unit="solve", disable=not is_shown) as bar:
            results.run(bar.update)
    return aggregate(plan, results)


def _loaded(config: object) -> Config:
    if isinstance(config, Mapping):
        require_bounded(config, "config")
        return load_config([], modules.with_references(config))
    if not isinstance(config, str | os.PathLike):
        raise InputError(f"config must be a path or a mapping of keys to values, not {config!r}")
    require_path(config)
    return load_config([find_config(config)])
