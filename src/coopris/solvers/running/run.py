"""Run any method on one trial, check what it returns, and compute its rates independently."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from coopris.errors import InputError, as_typed
from coopris.model.arrays import Array
from coopris.model.assessment import assess
from coopris.model.channels.sizes import require_memory, require_solvable
from coopris.model.design import Design
from coopris.model.judging import objective_of
from coopris.model.layouts import (
    could_be_plain,
    design_of_users,
    extended_design,
    plain_design,
    plain_problem,
    with_silent_listeners,
    without_listeners,
)
from coopris.model.problem import Problem, checked, shaped
from coopris.model.randomness import Purpose, generator_of
from coopris.model.signals.amplification import within_budget
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.progress import Outcome, Run
from coopris.solvers.reductions.holding import Hold, surfaces_to_hold, with_held
from coopris.solvers.reductions.rounding import rounded
from coopris.solvers.running.own_method import has_other_history, run_own, warn_of_full_power
from coopris.solvers.running.timing import clock, untimed
from coopris.solvers.running.warming import like_ours, warm_up
from coopris.solvers.scope import Setup, problem_features

Method = str | Callable[..., Any]
_ROUNDING, _NEGLIGIBLE_RATE = 1e-3, 1e-12
"""A search's rate may differ from the model's by this share, and by so many bit/s/Hz."""


class Trial(NamedTuple):
    """What a run is told besides its problem.

    ``seed`` and ``number`` decide random surfaces to ``hold``, and a user's generator. If the run
    ``goes_on``, it begins at the precoders of the design that it holds.
    """

    seed: int = 0
    number: int = 0
    hold: Hold | None = None
    wants_bound: bool = False
    goes_on: bool = False

    def generator(self, purpose: Purpose) -> np.random.Generator:
        """Return a generator that is independent of the channels and of all other trials."""
        return generator_of(self.seed, self.number, purpose)


_FIRST_TRIAL = Trial()


def run_method(
    problem: Problem,
    method: Method,
    options: Mapping[str, Any],
    believed: Problem | None = None,
    start: Design | None = None,
    trial: Trial = _FIRST_TRIAL,
) -> Outcome:
    """Solve ``problem``, designing for the ``believed`` one if that is given.

    The history of such a design is not that of the true objective, so only its end is given.
    A built-in method goes on from a feasible ``start``, if there is one.
    A user's method is called as ``method(problem, **options)`` and returns a ``Design``.
    """
    sizes = problem.channels._load
    require_solvable(sizes, 1, problem.ris.extra_bytes(sizes, 1))
    require_memory("joint transmission from clusters this large", problem.channels._cluster_bytes)
    limit = None
    if trial.wants_bound:
        from coopris.solvers.baselines.bound import upper_bound  # with SciPy's slow imports

        has_listeners = problem.channels.listens is not None
        limit = upper_bound(
            without_listeners(problem._for_sum_rate()) if has_listeners else problem
        )
    seen = believed or problem
    if trial.goes_on and isinstance(trial.hold, Design):
        start = Design(trial.hold.precoder)
    if not seen.channels._has_error:
        seen = seen._without_error()
    is_ours = isinstance(method, str) and methods.check_name(method) in methods.BUILT_IN
    whole = seen
    has_idle_listeners = is_ours and seen.channels.listens is not None and not seen._hears_streams
    if has_idle_listeners:
        seen, start = without_listeners(seen), start and design_of_users(seen.channels, start)
    posed = seen
    is_reduced = seen.channels._is_extended and could_be_plain(seen.channels)
    if is_reduced:
        seen, start = plain_problem(seen), start and plain_design(start)
    held = None
    if trial.hold is not None:
        held = surfaces_to_hold(seen, trial.hold, trial.generator(Purpose.HELD_SURFACES))
        seen = with_held(seen, held)
    if is_ours:
        visible = _as_far_as_seen(seen, str(method))
        believed = believed if visible is seen else visible
        run, seconds = run_built_in(visible, str(method), Options(**options), start)
    elif seen.ris.is_held:
        raise InputError("a method of your own cannot hold a surface that amplifies; use joint")
    else:
        run, seconds = run_own(seen, method, options, trial.generator(Purpose.OWN_METHOD))
    design = (
        run.design if held is None else replace(held, precoder=shaped(seen, run.design).precoder)
    )
    if is_reduced and np.ndim(design.precoder) == 3:
        design = extended_design(posed.channels, shaped(plain_problem(posed), design))
    if has_idle_listeners:
        design = with_silent_listeners(whole, shaped(posed, design))
    if believed is not None:  # an amplifier keeps its budget, whatever its designer believed
        design = within_budget(seen.ris, problem.channels, shaped(problem, design))
    outcome = rated(problem, replace(run, design=checked(problem, design)), seconds)
    if not is_ours:
        warn_of_full_power(problem, outcome)
    history, elapsed = run.history, run.elapsed
    if not len(history):
        history, elapsed = np.array([outcome.objective]), np.zeros(1)
    elif is_ours and believed is None and history[-1] > 0 and problem._is_sum_rate:
        history = _ending_on(history, outcome.sum_rate)
    elapsed = elapsed + max(seconds - elapsed[-1], 0)  # the rest went into setting up
    run = replace(outcome.run, history=history, elapsed=elapsed)
    outcome = replace(outcome, run=run, upper_bound=limit)
    if believed is not None or (not is_ours and has_other_history(problem, outcome)):
        return outcome.without_history()
    return outcome


def _as_far_as_seen(problem: Problem, method: str) -> Problem:
    """Return the problem with only what a built-in method knows of it, or refuse it."""
    scope = methods.BUILT_IN[method]
    methods.check_scope(method, problem_features(problem), problem.cooperation)
    scope.check(Setup.of(problem))
    if scope.needs_derivatives:
        problem._check_derivatives()
    if problem.channels._has_error and methods.ignores_error(method):
        problem = problem._without_error()
    incident = problem.channels.incident if problem.ris.reflects else None
    if incident is None or not methods.designs_on_own_paths(
        method, problem.cooperation, *incident.shape[:2]
    ):
        return problem
    own = np.einsum("qq...->q...", incident)
    return replace(problem, channels=replace(problem.channels, incident=None, bs_ris=own))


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


def rated(problem: Problem, run: Run, seconds: float) -> Outcome:
    """Rate a run's checked design under the objective and the floors of ``problem``."""
    measures, feasible, outage_rate, received_w = assess(problem, run.design)
    sum_rate = float(problem.channels.weight @ measures.rate)
    if not np.isfinite(sum_rate):
        raise InputError("the rate is not finite: check the scale of the channels and the element")
    return Outcome(
        run,
        measures.rate,
        sum_rate,
        seconds,
        objective_of(problem, measures),
        feasible,
        outage_rate=outage_rate,
        received_w=received_w,
    )


def run_built_in(
    problem: Problem, method: str, options: Options, start: Design | None
) -> tuple[Run, float]:
    """Return the run of one of our methods, and its time in seconds without any compilation."""
    is_papers = problem._is_sum_rate and problem.power_limit == "station" and problem._draws == 1
    kind = problem.channels._is_extended, is_papers
    with untimed():  # also for a user's method that calls ours
        threads = warm_up(
            method, like_ours(problem.ris), options.precision, *kind, problem._hears_streams
        )
        solver = methods.load(method)
        if problem.outage is not None:
            from coopris.solvers.running.outage import (
                solve_with_outage,  # with SciPy's slow imports
            )

            solver = partial(solve_with_outage, solver)
    with threads.limit(limits=1):
        started = clock()
        if methods.BUILT_IN[method].is_compiled:
            problem = rounded(problem, options.precision)
        run = solver(problem, options, start)
        return run, clock() - started
