"""What a summary takes from a study's jobs, be that in their files or in memory."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from coopris.files.contents import Contents, described
from coopris.files.formats import netcdf
from coopris.files.opening import open_source
from coopris.files.solutions import stored_settings
from coopris.files.source import naming
from coopris.files.tuning import chosen_options
from coopris.model.arrays import Array
from coopris.model.results import RESULTS
from coopris.study.plan import Plan


def _wanted() -> list[str]:
    """Return the variables of a solution from which a summary is made."""
    return [*(name for name in RESULTS if RESULTS[name].in_summary), "trial", "history", "elapsed"]


class Solved(NamedTuple):
    """One batch of solutions, without their designs.

    ``surface_label`` is what a user's surface calls itself, so that no later job has to load it.
    """

    values: dict[str, Array]
    surface_label: str | None

    @classmethod
    def of(cls, solution: Contents) -> Self:
        """Take a batch that has just been solved."""
        values = {
            name: solution.variables[name][1] for name in _wanted() if name in solution.variables
        }
        return cls._with(values, json.loads(solution.attributes["settings"]))

    @classmethod
    def read(cls, path: str) -> Self:
        """Read a solution file that the workflow wrote."""
        with open_source(path) as source, naming(source.label):
            values = {name: source.read(name) for name in _wanted() if source.holds(name)}
            return cls._with(values, stored_settings(source))

    @classmethod
    def _with(cls, values: dict[str, Array], settings: dict[str, Any]) -> Self:
        """Give the listeners no rate at all, so that no figure counts them as starved users."""
        is_listener = np.isin(range(values["rate"].shape[1]), settings.get("listeners", []))
        rate = np.where(is_listener, np.nan, values["rate"])
        return cls(values | {"rate": rate}, settings.get("surface_label"))


class Results(Protocol):
    """The outcome of all jobs of a plan."""

    @property
    def objective_attributes(self) -> dict[str, Any]:
        """The name and the unit of the objective."""

    def batches(self, point: str, scheme: str, power: str) -> Iterable[Solved]:
        """Return the solutions at one point of one curve, in the order of their trials."""

    def chosen(self, point: str, scheme: str, power: str) -> dict[str, Any]:
        """Return the options that a scheme's tuning has chosen."""


class StoredResults:
    """The results in the workflow's files, of which one at a time is read."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def objective_attributes(self) -> dict[str, Any]:
        """Those of the first solution."""
        with netcdf.opened(Path(self._plan.all_solutions()[0])) as file:
            return described(file["objective"].long_name, file["objective"].units)

    def batches(self, point: str, scheme: str, power: str) -> Iterator[Solved]:
        """Read each solution file as it is needed."""
        return map(Solved.read, self._plan.solutions(point, scheme, power))

    def chosen(self, point: str, scheme: str, power: str) -> dict[str, Any]:
        """Read the tuning's record."""
        return chosen_options(self._plan.tuning(point, scheme, power))
