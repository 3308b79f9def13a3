"""Run any method on one trial: reduce the problem, solve it, and rate the design independently."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from coopris.errors import InputError, as_typed
from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.sizes import require_memory, require_solvable
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import checked
from coopris.model.randomness import Purpose, generator_of
from coopris.model.results import results_of
from coopris.model.signals.amplification import within_budget
from coopris.model.surfaces.checks import check_derivatives
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.reductions.base import Reduction, reduced_by
from coopris.solvers.reductions.estimates import IgnoredError, ZeroError
from coopris.solvers.reductions.holding import HeldSurfaces, Hold
from coopris.solvers.reductions.idle_receivers import IdleListeners
from coopris.solvers.reductions.own_paths import OwnPaths
from coopris.solvers.reductions.rounding import RoundedChannels
from coopris.solvers.running.outcome import Outcome
from coopris.solvers.running.own_method import has_other_history, run_own, warn_of_full_power
from coopris.solvers.running.timing import clock, untimed
from coopris.solvers.running.warming import like_ours, warm_up
from coopris.solvers.scope import Setup, problem_features

Method = str | Callable[..., Any]
_ROUNDING, _NEGLIGIBLE_RATE = 1e-3, 1e-12
"""A search's rate may differ from the model's by this share, and by so many bit/s/Hz."""


class Trial(NamedTuple):
    """What a run is told besides its problem.

    ``seed`` and ``number`` decide random surfaces to ``hold``, and a user's generator. A built-in
    method goes on from a feasible ``start``, if there is one.
    """

    seed: int = 0
    number: int = 0
    hold: Hold | None = None
    wants_bound: bool = False
    start: Design | None = None

    def generator(self, purpose: Purpose) -> np.random.Generator:
        """Return a generator that is independent of the channels and of all other trials."""
        return generator_of(self.seed, self.number, purpose)


_FIRST_TRIAL = Trial()


def _reductions_for(method: str | None, trial: Trial) -> list[Reduction]:
    """Return those for a built-in ``method``. One of the user's sees all but held surfaces."""
    held = []
    if trial.hold is not None:
        held.append(HeldSurfaces(trial.hold, trial.generator(Purpose.HELD_SURFACES)))
    if method is None:
        return [ZeroError(), *held]
    return [ZeroError(), IdleListeners(), *held, IgnoredError(method), OwnPaths(method)]


def run_method(
    problem: Instance,
    method: Method,
    options: Mapping[str, Any],
    trial: Trial = _FIRST_TRIAL,
    reductions: Sequence[Reduction] = (),
) -> Outcome:
    """Solve ``problem`` by way of any ``reductions``, and then of those that the method needs.

    A user's method is called as ``method(problem, **options)``, and returns a ``Design``.
    """
    is_held = trial.hold is not None
    ours = method if isinstance(method, str) and method in methods.BUILT_IN else None
    _require_room(problem)
    _require_scope(problem, ours, is_held)
    bound = _upper_bound(problem) if trial.wants_bound else {}
    reduced = reduced_by(problem, *reductions, *_reductions_for(ours, trial))
    if ours:
        start = reduced.reduce(trial.start)
        run, seconds = run_built_in(reduced.problem, ours, Options(**options), start)
    else:
        generator = trial.generator(Purpose.OWN_METHOD)
        run, seconds = run_own(reduced.problem, method, options, generator)
    design = reduced.invert(run.design)
    if not reduced.is_exact:  # an amplifier keeps its budget, whatever its designer believed
        design = within_budget(problem, design, is_held)
    results = results_of(problem, checked(problem, design)) | bound
    run = _with_whole_history(replace(run, design=design), seconds, results["objective"])
    outcome = Outcome(run, seconds, results)
    if not ours:
        warn_of_full_power(problem, outcome)
    if not reduced.is_exact or (not ours and has_other_history(problem, outcome)):
        return outcome.without_history()
    if ours and problem.is_sum_rate and run.history[-1] > 0:
        return replace(outcome, run=replace(run, history=_ending_on(run.history, outcome.sum_rate)))
    return outcome


def _cluster_bytes(channels: ChannelSet) -> int:
    """Return the memory that the long arrays of joint transmission take beyond the usual."""
    stations, users, subcarriers, antennas, _ = channels.sizes
    clusters, streams = len({*map(bytes, channels.serves.T)}), users * channels.ue_antennas
    longest = int(channels.serves.sum(axis=0).max()) * antennas
    combined = 80 * clusters * streams * longest * (subcarriers + 7)
    return combined + 48 * subcarriers * (stations * antennas) ** 2


def _require_room(problem: Instance) -> None:
    channels = problem.channels
    require_solvable(channels.load, 1, problem.ris.extra_bytes(channels.load, 1))
    if channels.is_joint:
        require_memory("joint transmission from clusters this large", _cluster_bytes(channels))


def _require_scope(problem: Instance, method: str | None, is_held: bool) -> None:
    """Raise unless a built-in ``method``, or else the user's, takes the problem."""
    if method is not None:
        methods.check_scope(method, problem_features(problem, is_held), problem.cooperation)
        methods.BUILT_IN[method].check(Setup.of(problem, is_held))
    elif is_held and problem.ris.amplifies:
        raise InputError("a method of your own cannot hold a surface that amplifies; use joint")


def _upper_bound(problem: Instance) -> dict[str, float]:
    from coopris.solvers.baselines.bound import upper_bound  # with SciPy's slow imports

    return {"upper_bound": upper_bound(problem)}


def _with_whole_history(run: Run, seconds: float, objective: float) -> Run:
    """Give a run at least its end as a history, and count the time that went into setting up."""
    if not len(run.history):
        run = replace(run, history=np.array([objective]), elapsed=np.zeros(1))
    return replace(run, elapsed=run.elapsed + max(seconds - run.elapsed[-1], 0))


def _ending_on(history: Array, sum_rate: float) -> Array:
    """Take a search's rounding out of its rates. A larger difference is left, with a warning."""
    if abs(history[-1] - sum_rate) <= _ROUNDING * sum_rate + _NEGLIGIBLE_RATE:
        return history / history[-1] * sum_rate
    warnings.warn(
        f"the search ended on a sum rate of {history[-1]:.6g}, but its design has {sum_rate:.6g}, "
        f"which is the rate reported. Try {as_typed('solver.precision', 'double')}; if that does "
        "not help, it is a fault of coopris",
        RuntimeWarning,
        stacklevel=1,
    )
    return history


def run_built_in(
    problem: Instance, method: str, options: Options, start: Design | None
) -> tuple[Run, float]:
    """Return the run of one of our methods, and its time in seconds without any compilation."""
    scope, is_linear = methods.BUILT_IN[method], problem.is_linear
    if scope.needs_derivatives:
        check_derivatives(problem.ris, problem.channels.frequency_hz)
    is_papers = problem.is_sum_rate and problem.power_limit == "station" and problem.draws == 1
    steers = problem.concerns_listeners or not is_linear
    kind = not problem.channels.is_miso, is_papers and is_linear, steers
    with untimed():  # also for a user's method that calls ours
        threads = warm_up(method, like_ours(problem.ris), options.precision, *kind)
        solver = methods.load(method)
        if problem.outage is not None:
            from coopris.solvers.running.outage import solve_with_outage  # SciPy is slow to load

            solver = partial(solve_with_outage, solver)
    with threads.limit(limits=1):
        started = clock()
        if scope.is_compiled:
            problem = reduced_by(problem, RoundedChannels(options.precision)).problem
        run = solver(problem, options, start)
        return run, clock() - started
