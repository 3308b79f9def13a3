"""Run any method on one trial, check what it returns, and compute its rates independently."""

import time
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coopris.errors import InputError, as_typed
from coopris.model.amplification import within_budget
from coopris.model.arrays import Array
from coopris.model.channels import Channels
from coopris.model.design import Design
from coopris.model.floors import meets
from coopris.model.layouts import could_be_plain, extended_design, plain_design, plain_problem
from coopris.model.problem import Problem, checked, shaped
from coopris.model.rates import objective_value, user_rates
from coopris.model.sizes import require_memory, require_solvable
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.progress import Outcome, Run, Status, clock
from coopris.solvers.rounding import rounded
from coopris.solvers.scope import problem_features
from coopris.solvers.warming import like_ours, warm_up
from coopris.user_code import keywords, modules

Method = str | Callable[..., Design]
_ROUNDING, _NEGLIGIBLE_RATE = 1e-3, 1e-12
"""A search's rate may differ from the model's by this share, and by so many bit/s/Hz."""
_FOR_PLAIN_USERS = (
    "It may be written for single-antenna users with one station each, but here users have several "
    "antennas or several stations. A method then gets direct and ris_ue with an axis ue_antenna, "
    "or serves in place of serving_bs, and returns a precoder over (bs, ue, subcarrier, stream, "
    "antenna). Of ours, joint and wmmse take such problems"
)


def run_method(
    problem: Problem,
    method: Method,
    options: Mapping[str, Any],
    believed: Channels | None = None,
    start: Design | None = None,
) -> Outcome:
    """Solve ``problem``, designing on the ``believed`` channels if they are given.

    A built-in method goes on from a feasible ``start``, if there is one.
    A user's method is called as ``method(problem, **options)`` and returns a ``Design``.
    """
    sizes = problem.channels._load
    require_solvable(sizes, 1, problem.hardware.extra_bytes(sizes, 1))
    require_memory("joint transmission from clusters this large", problem.channels._cluster_bytes)
    seen = problem if believed is None else replace(problem, channels=believed)
    is_reduced = seen.channels._is_extended and could_be_plain(seen.channels)
    if is_reduced:
        seen, start = plain_problem(seen), start and plain_design(start)
    if isinstance(method, str) and methods.check_name(method) in methods.BUILT_IN:
        methods.check_scope(method, problem_features(problem), problem.cooperation)
        if methods.BUILT_IN[method].tunes_surfaces:
            problem._check_derivatives()
        incident = seen.channels.incident if problem.hardware.reflects else None
        if incident is not None and methods.designs_on_own_paths(
            method, problem.cooperation, *incident.shape[:2]
        ):
            own = np.einsum("qq...->q...", incident)
            believed = replace(seen.channels, incident=None, bs_ris=own)
            seen = replace(problem, channels=believed)
        run, seconds = _run_built_in(seen, method, Options(**options), start)
    else:
        run, seconds = _run_own(seen, method, options)
    if is_reduced and np.ndim(run.design.precoder) == 3:
        run = replace(run, design=extended_design(problem.channels, shaped(seen, run.design)))
    design = run.design
    if believed is not None:  # an amplifier keeps its budget, whatever its designer believed
        design = within_budget(problem.hardware, problem.channels, shaped(problem, design))
    outcome = rated(problem, replace(run, design=checked(problem, design)), seconds)
    history = run.history if len(run.history) else np.array([outcome.objective])
    if believed is None and history[-1] > 0 and problem._is_sum_rate:
        history = _ending_on(history, outcome.sum_rate)
    return replace(outcome, run=replace(outcome.run, history=history))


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
    rate = user_rates(problem, run.design)
    sum_rate = float(problem.channels.weight @ rate)
    if not np.isfinite(sum_rate):
        raise InputError("the rate is not finite: check the scale of the channels and the element")
    objective = objective_value(problem, run.design, rate)
    return Outcome(run, rate, sum_rate, seconds, objective, meets(rate, problem.min_rate))


def _run_own(problem: Problem, method: Method, options: Mapping[str, Any]) -> tuple[Run, float]:
    function = modules.load(method) if isinstance(method, str) else method
    options = keywords.fitted(function, options, positional=1)
    started = time.perf_counter()
    try:
        design = function(problem, **options)
    except (ValueError, TypeError, IndexError) as error:
        if isinstance(error, InputError) or not problem.channels._is_extended:
            raise
        place = traceback.extract_tb(error.__traceback__)[1:][:1]
        where = "".join(f" at line {each.lineno} of {Path(each.filename).name}" for each in place)
        raise InputError(f"the method failed{where} ({error}). {_FOR_PLAIN_USERS}") from error
    seconds = time.perf_counter() - started
    if not isinstance(design, Design):
        raise InputError(f"a method must return a coopris.Design, not {type(design).__name__}")
    if problem.channels._is_extended and np.ndim(design.precoder) != 5:
        raise InputError(f"precoder has shape {np.shape(design.precoder)}. {_FOR_PLAIN_USERS}")
    return Run(design, np.zeros(0), np.zeros(0), Status.UNREPORTED), seconds


def _run_built_in(
    problem: Problem, method: str, options: Options, start: Design | None
) -> tuple[Run, float]:
    kind = problem.channels._is_extended, problem._is_sum_rate and problem.power_limit == "station"
    threads = warm_up(method, like_ours(problem.hardware), options.precision, *kind)
    with threads.limit(limits=1):
        started = clock()
        run = methods.load(method)(rounded(problem, options.precision), options, start)
        return run, clock() - started
