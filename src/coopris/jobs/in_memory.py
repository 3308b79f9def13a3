"""Do all jobs of a study in this process, without any file."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from typing import Any

from coopris.files.channels import ChannelFile, open_channels
from coopris.jobs.designer import StatisticalSurfaces
from coopris.jobs.results import Solved
from coopris.jobs.solve import solve_drawn
from coopris.jobs.tune import tune
from coopris.model.channels.channels import Channels
from coopris.study.plan import Plan

_HELD_BYTES = 2**28
"""The most memory for the channels that all schemes and powers take in turn."""
_MOST_HELD_TRIALS = 25
"""So that progress shows, and a scheme that fails does so early."""

CurvePoint = tuple[str, str, str]
"""The names of a point, a scheme and a power."""


class MemoryResults:
    """The results of a plan, once ``run`` has returned."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._solved: dict[CurvePoint, list[Solved]] = defaultdict(list)
        self._chosen: dict[CurvePoint, dict[str, Any]] = {}
        self._statistical = StatisticalSurfaces(plan.config.channel_file)
        self._tuned = [
            (point, scheme, power)
            for point, scheme in plan.cases
            if plan.tuner_of(point, scheme) == scheme
            for power in plan.powers
        ]
        self.objective_attributes: dict[str, Any] = {}

    @property
    def solves(self) -> int:
        """How many trials ``run`` solves, those for tuning included."""
        plan = self._plan
        tuning = sum(plan.tuning_runs(scheme) for _, scheme, _ in self._tuned)
        return tuning + len(plan.cases) * len(plan.powers) * plan.trials

    def run(self, advance: Callable[[int], object]) -> None:
        """Tune, and then solve. ``advance`` is told of each number of solves that has been done."""
        plan = self._plan
        for place in self._tuned:
            self._chosen[place] = tune(plan.config.channel_file or "", plan.tune_job(*place)).chosen
            advance(plan.tuning_runs(place[1]))
        path, reflects = plan.config.channel_file, any(x.reflects for x in plan.schemes.values())
        with nullcontext() if path is None else open_channels(path, reflects) as file:
            for folder in plan.channel_folders:
                fitting = _HELD_BYTES // plan.outline(folder).load.channel_bytes
                step = max(min(fitting, _MOST_HELD_TRIALS), 1)
                for first in range(0, plan.trials, step):
                    trials = range(first, min(first + step, plan.trials))
                    self._solve_all(folder, file, trials, advance)

    def _solve_all(
        self, folder: str, file: ChannelFile | None, trials: range, advance: Callable[[int], object]
    ) -> None:
        """Draw or read some trials once, and solve them for each case on them, at every power."""
        plan = self._plan
        if file is None:
            channels, numbers = list(map(plan.sampler(folder), trials)), list(trials)
        else:
            channels = [file[position] for position in trials]
            numbers = file.numbers[trials].tolist()

        def counted() -> Iterator[Channels]:
            for trial in channels:
                yield trial
                advance(1)

        for point, scheme in plan.cases_on(folder):
            tuner = plan.tuner_of(point, scheme)
            for power in plan.powers:
                job = plan.solve_job(point, scheme, power, trials[0], trials[-1])
                tuned = self.chosen(point, tuner, power) if tuner else {}
                solution = solve_drawn(counted(), numbers, job.changed(tuned), self._statistical)
                self._solved[point, scheme, power].append(Solved.of(solution))
                self.objective_attributes = solution.variables["objective"][2]

    def batches(self, point: str, scheme: str, power: str) -> list[Solved]:
        """Return the solutions at one point of one curve."""
        return self._solved[point, scheme, power]

    def chosen(self, point: str, scheme: str, power: str) -> dict[str, Any]:
        """Return the options that a scheme's tuning has chosen."""
        return self._chosen[point, scheme, power]
