"""What jobs are expected to take: the order in which they start, and which a cluster bundles."""

import math
from collections.abc import Collection, Mapping

from coopris.pipeline.forecast import Cost
from coopris.scenario.samplers import user_code_of
from coopris.study.plan import Plan
from coopris.study.resources import DrawDemand, SolveDemand

_SOLVE, _EARLY_INPUT, _EARLY_SOLVE, EARLY_FIGURE = 1, 2, 3, 4
"""Priorities, above the default of 0. The paper's figure and all that it needs come first."""
_CLASSES = {"brief": 10, "short": 100}
"""The most expected seconds of a job in each class. The SLURM profile says how many to bundle."""
_BUNDLED_START_MINUTES, _BUNDLED_SLOWNESS = 5, 30
"""A job in a bundle asks for a start-up, and for this many times its expected time.

The requests of a bundle add up. Their worst cases would exceed what a site allows.
"""
_STAGE_OF_RULE = {"channels": "draws", "tune_scheme": "tunings", "optimize_scheme": "solves"}
"""By the end of a rule's name, which gains a prefix in a module."""


def bundles_in_use(groups: Collection[str], timed_rules: Collection[str]) -> set[str]:
    """Return the groups without those of rules whose time the user has set, as it would add up."""
    timed = {s for end, s in _STAGE_OF_RULE.items() for rule in timed_rules if rule.endswith(end)}
    return {group for group in groups if group.rpartition("_")[2] not in timed}


class JobCost:
    """The cost of a job that draws, tunes or solves, which its rule's ``wildcards`` describe.

    ``bundles`` names the groups of jobs that are in use.
    """

    def __init__(self, plan: Plan, wildcards: Mapping[str, str], bundles: Collection[str]) -> None:
        self._plan, self._point, self._scheme = plan, wildcards["point"], wildcards.get("scheme")
        self._bundles = bundles
        self._demand: DrawDemand | SolveDemand
        if self._scheme is None:
            self._demand = plan.draw_demand(self._point)
            self._user_code = user_code_of(plan.draws[self._point].scenario)
        else:
            self._demand = plan.demand(self._point, self._scheme)
            self._user_code = plan.cases[self._point, self._scheme].user_code
        if "first" in wildcards:
            self._stage = "solves" if self._scheme else "draws"
            self._runs = int(wildcards["last"]) - int(wildcards["first"]) + 1
        else:
            self._stage, self._runs = "tunings", plan.tuning_runs(wildcards["scheme"])

    @property
    def memory_mb(self) -> int:
        """The memory to ask for."""
        return self._demand.memory_mb(self._runs if self._stage == "solves" else 1)

    @property
    def minutes(self) -> int:
        """The run time to ask for."""
        most = self._demand.minutes(self._runs)
        if self.bundle is None:
            return most
        slow = math.ceil(_BUNDLED_SLOWNESS * self.expected.seconds / 60)
        return min(most, _BUNDLED_START_MINUTES + slow)

    @property
    def expected(self) -> Cost:
        """The likely time, for the progress line."""
        scheme = self._plan.schemes[self._scheme] if self._scheme else None
        kind = (scheme.method, scheme.surface, scheme.cooperation) if scheme else "draw"
        return Cost(kind, self._demand.seconds(self._runs))

    @property
    def priority(self) -> float:
        """The job's priority. Long solves go first, so that no core idles at the end."""
        plan = self._plan
        if self._stage == "tunings":
            return _EARLY_INPUT
        if self._scheme is None:
            # Temporary channels wait for all solves that can run, so that the earlier ones go soon.
            return _EARLY_INPUT if plan.paper_part and plan.config.keep_channels else 0
        seconds = self._demand.seconds(1)
        return (_EARLY_SOLVE if plan.is_early(self._scheme) else _SOLVE) + seconds / (1 + seconds)

    @property
    def bundle(self) -> str | None:
        """The group in which a cluster runs this job with others, such as ``brief_solves``.

        A long job has none. Nor has one with a user's code, whose time is unknown and which may
        fail: Snakemake deletes the outputs of a whole group when one of its jobs fails.
        """
        if not self._bundles or self._user_code:
            return None
        classes = (name for name, most in _CLASSES.items() if self.expected.seconds <= most)
        group = f"{next(classes, 'long')}_{self._stage}"
        return group if group in self._bundles else None
