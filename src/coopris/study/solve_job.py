"""The work of the solve job."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.files import layout
from coopris.files.atomic import PathLike
from coopris.files.channels import open_channels
from coopris.files.solutions import solution_contents
from coopris.files.sources import naming
from coopris.model.arrays import watts
from coopris.model.channels import Channels
from coopris.model.problem import Problem
from coopris.solvers.run import run_method
from coopris.study.draw import estimate
from coopris.study.schemes import ElementSettings


def _believed(channels: Channels, settings: Mapping[str, Any], trial: int) -> Channels | None:
    """Return the channels that the designer sees, or None if those are the true ones."""
    believed = channels
    if "estimate" in settings:
        believed = estimate(channels, trial=trial, **settings["estimate"])
    if settings["carrier_only"]:
        flat = np.full_like(channels.frequency_hz, channels.carrier_hz)
        believed = replace(believed, frequency_hz=flat)
    return None if believed is channels else believed


def solve_batch(
    channels: PathLike, out: PathLike, settings: Mapping[str, Any], trials: range, offset: int
) -> None:
    """Solve ``trials`` under ``Plan.solve_settings``; the file starts at trial ``offset``."""
    element = ElementSettings(**settings["element"]).build()
    outcomes = []
    with open_channels(channels, settings["surface"] != "none") as file:
        for trial in trials:
            true = file[trial - offset]
            with naming(f"{settings['method']}, trial {trial}"):
                problem = Problem(
                    channels=true,
                    power_w=watts(settings["power_dbm"]),
                    surface=settings["surface"],
                    element=element,
                    cooperation=settings["cooperation"],
                )
                believed = _believed(true, settings, trial)
                outcomes.append(
                    run_method(problem, settings["method"], settings["options"], believed)
                )
        numbers = file.numbers[np.array(trials) - offset]
    layout.write(out, solution_contents(outcomes, numbers, element, settings))
