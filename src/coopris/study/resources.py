"""The memory and the time to ask for a job, and the time that it is likely to take."""

import math
from functools import cached_property

from coopris.model.channels.sizes import Sizes
from coopris.model.surfaces.kinds import SURFACES, traits
from coopris.scenario.outline import Outline
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.running.one_surface import working_bytes
from coopris.solvers.running.warming import like_ours
from coopris.solvers.scope import Scope
from coopris.study.case import Case

BASE_MB = 900
"""A job with its libraries, and the two Snakemake processes that wrap it on a cluster."""
_ITERATIONS_PER_ROUND = 200
"""A round of ``distributed`` holds a search by every station."""
_OPERATIONS_PER_SECOND = 5e8
"""A tenth of what a laptop does, so that a slow node still finishes in its slot."""
_DRAW_ITERATIONS = 100
"""Drawing a trial, or a precoder in closed form, takes no longer than so many iterations."""
_SOLVES_PER_DRAW = 3
"""Setting the surfaces for a draw takes about as long as solving so many trials."""


def _memory_mb(sizes: Sizes, trials: int, extra_bytes: int) -> int:
    needed = sizes.working_bytes + 3 * trials * sizes.solution_bytes + extra_bytes
    return BASE_MB + math.ceil(needed / 1e6)


def _minutes(trials: int, iterations: int, operations: int) -> int:
    seconds = iterations * (1e-3 + operations / _OPERATIONS_PER_SECOND)
    return 5 + math.ceil(trials * seconds / 60)


class DrawDemand:
    """What drawing channels of these sizes needs."""

    def __init__(self, outline: Outline) -> None:
        self._sizes = outline.load

    def memory_mb(self, trials: int) -> int:
        """Return the memory to ask for. Each trial is written before the next is drawn."""
        return _memory_mb(self._sizes, 1, 0)

    def minutes(self, trials: int) -> int:
        """Return the run time to ask for."""
        return _minutes(trials, _DRAW_ITERATIONS, self._sizes.operations)

    def seconds(self, trials: int) -> float:
        """Return the likely time on a laptop, where ``minutes`` is a bound."""
        return 1 + trials * self._sizes.channel_bytes / 1e8


class SolveDemand:
    """What solving one case needs. ``held_trials`` of a channel file may be in memory at once."""

    def __init__(self, case: Case, outline: Outline, held_trials: int) -> None:
        self._case, self._outline, self._held_trials = case, outline, held_trials
        self._scheme, self._sizes = case.scheme, outline.load
        is_ours = case.scheme.method in methods.BUILT_IN
        self._options = case.conditions.solver if is_ours else Options()

    @property
    def kernels(self) -> tuple[str, str, str, bool, bool, bool] | None:
        """The arguments of ``warm_up``, if the method is ours."""
        case, scheme = self._case, self._scheme
        if scheme.method not in methods.BUILT_IN:
            return None
        surface = like_ours(case.surface()) if scheme.surface in SURFACES else "star"
        return (
            scheme.method,
            "none" if scheme.hold and surface != "active" else surface,
            self._options.precision,
            self._outline.ue_antennas > 1 or self._outline.is_joint,
            case.conditions.power_limit == "station" and not case.features(self._outline.listens),
            case.concerns_listeners(self._outline.listens),
        )

    def surface_bytes(self, trials: int) -> int:
        """Return what the surface adds, if it is ours; it raises if that surface cannot fit."""
        if self._scheme.surface not in SURFACES:
            return 0
        return self._case.surface().extra_bytes(self._sizes, trials)

    def memory_mb(self, trials: int) -> int:
        """Return the memory to ask for a job of ``trials`` trials."""
        held = 2 * self._held_trials * self._sizes.channel_bytes
        return _memory_mb(self._sizes, trials, self.surface_bytes(trials) + held)

    @cached_property
    def _group_operations(self) -> int:
        """About what a connected surface's blocks add to an iteration, in multiply-adds."""
        if not traits(self._scheme.surface).grouped:
            return 0
        surface, sizes = self._case.surface(), self._sizes
        size = surface.group_size or sizes.element
        bands = 1 if surface.element.flat else sizes.subcarrier
        return sizes.bs * sizes.element * bands * (4 * size**2 + 2000)

    @property
    def _effort(self) -> int:
        """How many times longer a search is for its reheating."""
        is_crowded = self._sizes.ue > self._sizes.antenna
        return 8 if self._scheme.method in ("joint", "distributed") and is_crowded else 1

    def minutes(self, trials: int) -> int:
        """Return the run time to ask for."""
        options, sizes = self._options, self._sizes
        iterations = options.max_iterations or 2000 * self._effort
        iterations *= options.starts_for(sizes.element)
        if self._scheme.method == "distributed" and options.max_iterations:
            iterations *= _ITERATIONS_PER_ROUND
        return _minutes(trials, iterations, sizes.operations + self._group_operations)

    def seconds(self, trials: int) -> float:
        """Return the likely time on a laptop, where ``minutes`` is a bound."""
        options, sizes, surface = self._options, self._sizes, traits(self._scheme.surface)
        iteration = 4e-5 + surface.reflects * sizes.channel_bytes / 1.5e10
        iteration += surface.switched * sizes.operations / 1.2e10
        iteration += self._group_operations / 5e9
        iterations = options.max_iterations or 500
        if not methods.BUILT_IN.get(self._scheme.method, Scope()).is_compiled:
            iterations = _DRAW_ITERATIONS
        if self._scheme.method in ("joint", "distributed"):  # they stop by themselves
            iterations = min(iterations, 700) * (options.starts or 1) * self._effort
        return 1 + trials * (0.005 + iterations * iteration)


class StatisticsDemand(SolveDemand):
    """What a case needs whose surfaces are set for many draws: once a job, or ``per_trial``."""

    def __init__(self, case: Case, outline: Outline, held_trials: int, per_trial: bool) -> None:
        super().__init__(case, outline, held_trials)
        self._draws, self._is_per_trial = case.conditions.statistics_draws, per_trial

    @property
    def kernels(self) -> tuple[str, str, str, bool, bool, bool] | None:
        """Draws take the kernels of other objectives."""
        usual = super().kernels
        return usual and (*usual[:4], False, usual[5])

    def _as_solves(self, trials: int) -> int:
        return trials + _SOLVES_PER_DRAW * self._draws * (trials if self._is_per_trial else 1)

    def memory_mb(self, trials: int) -> int:
        """Add the room for all draws at once."""
        return super().memory_mb(trials) + math.ceil(working_bytes(self._sizes, self._draws) / 1e6)

    def minutes(self, trials: int) -> int:
        """Add the time for the draws."""
        return super().minutes(self._as_solves(trials))

    def seconds(self, trials: int) -> float:
        """Add the time for the draws."""
        return super().seconds(self._as_solves(trials))
