"""What the tables share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coopris import Design, Problem, Scenario
from coopris.model.arrays import watts
from coopris.model.draws import draw_measures
from coopris.model.instance import Instance
from coopris.model.judging import attainment_of, measures_of, objective_of
from coopris.model.problem import documented_problem, instance_of
from coopris.report.text import markdown
from coopris.scenario.draw import draw_trial
from coopris.solvers.running.run import run_method

ROOT = Path(__file__).resolve().parent.parent
SEED = 36
"""No solver was tuned or repaired on the channels of this seed. Develop on others."""
_NEARLY = 0.999
"""A penalty leaves a design slightly short of its floors. This share of them counts as met."""


class Table(NamedTuple):
    """A table, and the one line that stands for it in the summary."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    finding: str

    @property
    def markdown(self) -> str:
        """The table alone."""
        return markdown(self.header, [list(map(str, row)) for row in self.rows])


def papers_problems(
    power_dbm: float, trials: int, scenario: dict[str, Any] | None = None, **keys: Any
) -> list[Instance]:
    """Return trials of the paper's problem, with some keys of it or of its scenario changed."""
    drawn = (draw_trial(Scenario.paper(**scenario or {}), SEED, trial) for trial in range(trials))
    keys = {"surface": "bd", "element": "circuit"} | keys
    return [instance_of(Problem(channels=each, power_w=watts(power_dbm), **keys)) for each in drawn]


def mean_rate_and_time(
    problems: Iterable[Instance], method: str = "joint", **options: Any
) -> tuple[float, float]:
    """Return a method's mean sum rate in bit/s/Hz, and its mean time in seconds."""
    outcomes = (run_method(problem, method, options) for problem in problems)
    rate, seconds = np.mean([(each.sum_rate, each.seconds) for each in outcomes], axis=0)
    return float(rate), float(seconds)


def changed(problems: Iterable[Instance], **keys: Any) -> list[Instance]:
    """Return the same trials with other keys."""
    return [instance_of(replace(documented_problem(problem), **keys)) for problem in problems]


def score(problem: Instance, design: Design) -> float:
    """Return the objective as a positive figure to be made greatest, or 0 if a limit is missed.

    For a power that is its inverse, and for proportional fairness the geometric mean of the rates.
    """
    problem = problem.in_order(design.order)
    if problem.draws == 1:
        draws = [measures_of(problem, design)]
    else:
        draws = list(map(draw_measures(problem, design).at, range(problem.draws)))
    if min(attainment_of(problem, each) for each in draws) < _NEARLY:
        return 0.0
    value = float(np.mean([objective_of(problem, each) for each in draws]))
    if problem.objective.minimised:
        return 1 / value
    return value if problem.objective.units else np.exp(value / problem.channels.weight.sum())
