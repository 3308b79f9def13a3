"""Call a user's method, and check what it returns."""

import inspect
import time
import traceback
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from coopris.errors import InputError, InputWarning
from coopris.model.arrays import Array, flattened, numeric
from coopris.model.design import SLACK, Design
from coopris.model.objectives.least_power import LeastPower
from coopris.model.power import limit_loads
from coopris.model.problem import Problem
from coopris.solvers.options import Options
from coopris.solvers.progress import Outcome, Run, Status
from coopris.user_code import keywords, modules

_FOR_PLAIN_USERS = (
    "It may be written for single-antenna users with one station each, but here users have several "
    "antennas or several stations. A method then gets direct and ris_ue with an axis ue_antenna, "
    "or serves in place of serving_bs, and returns a precoder over (bs, ue, subcarrier, stream, "
    "antenna). Of ours, joint and wmmse take such problems"
)
_HISTORY_SLACK = 1e-3
"""The share by which a history may end beside the objective of its design."""
_CLEAR_OF_FLOORS = 1.01


def _wants_generator(function: Callable[..., Any]) -> bool:
    """Tell whether a function has a parameter ``generator`` with no default but None."""
    parameter = keywords.signature_of(function).parameters.get("generator")
    return parameter is not None and parameter.default in (None, inspect.Parameter.empty)


def split_seed(
    method: str | Callable[..., Any], options: Mapping[str, Any], holds_random: bool
) -> tuple[int, dict[str, Any]]:
    """Return the seed of a run's generators, and the options that its method gets.

    A user's function need not have the keyword ``seed`` if that decides its generator or its
    surfaces.
    """
    passed = dict(options)
    if callable(method):
        if not (holds_random or _wants_generator(method)):
            return 0, passed
        if not keywords.accepts(method, "seed"):
            passed.pop("seed", None)
    return Options(seed=options.get("seed", 0)).seed, passed


def run_own(
    problem: Problem,
    method: str | Callable[..., Any],
    options: Mapping[str, Any],
    generator: np.random.Generator,
) -> tuple[Run, float]:
    """Return the run of ``method(problem, **options)``, and its wall time in seconds."""
    function = modules.load(method) if isinstance(method, str) else method
    if _wants_generator(function):
        options = {"generator": generator, **options}
    options = keywords.fitted(function, options, positional=1)
    started = time.perf_counter()
    try:
        returned = function(problem, **options)
    except (ValueError, TypeError, IndexError) as error:
        if isinstance(error, InputError) or not problem.channels._is_extended:
            raise
        place = traceback.extract_tb(error.__traceback__)[1:][:1]
        where = "".join(f" at line {each.lineno} of {Path(each.filename).name}" for each in place)
        raise InputError(f"the method failed{where} ({error}). {_FOR_PLAIN_USERS}") from error
    seconds = time.perf_counter() - started
    design, *record = (
        returned if isinstance(returned, tuple) and 1 < len(returned) <= 3 else [returned]
    )
    if not isinstance(design, Design):
        raise InputError(
            f"a method must return a coopris.Design, not {type(design).__name__}; its history and "
            "the seconds of each entry may follow it in a tuple"
        )
    if problem.channels._is_extended and np.ndim(design.precoder) != 5:
        raise InputError(f"precoder has shape {np.shape(design.precoder)}. {_FOR_PLAIN_USERS}")
    return Run(design, *_history(seconds, *record), Status.UNREPORTED), seconds


def _history(seconds: float, history: Any = (), elapsed: Any = None) -> tuple[Array, Array]:
    """Return a method's history, and its times. Unless it states them, all steps took as long."""
    values = _series("history", history)
    if elapsed is None:
        return values, np.linspace(0, seconds, len(values))
    times = _series("seconds", elapsed)
    if len(times) != len(values) or not (np.diff(times, prepend=0) >= 0).all():
        raise InputError(
            f"the method's seconds must be {len(values)} times from its start on, one for each "
            "entry of its history, and must never fall"
        )
    if times.max(initial=0) > 2 * seconds + 0.1:
        raise InputError(
            f"the method's seconds end at {times[-1]:.3g}, but it took {seconds:.3g} s; count them "
            "from its start, as time.perf_counter() - started"
        )
    return values, np.minimum(times, seconds)


def _series(name: str, given: Any) -> Array:
    values = np.atleast_1d(flattened(numeric(f"the method's {name}", given)))
    if values.ndim != 1 or values.dtype.kind == "c" or np.isnan(values).any():
        raise InputError(f"the method's {name} must be a list of real numbers, without NaN")
    return values.astype(float)


def warn_of_doubts(problem: Problem, outcome: Outcome, is_comparable: bool) -> None:
    """Warn of a history that is not the objective's, and of a power that is plainly not least.

    A design ``is_comparable`` with its history if it was made on the true channels.
    """
    history, objective = outcome.run.history, outcome.objective
    if is_comparable and len(history) and not np.isclose(history[-1], objective, _HISTORY_SLACK, 0):
        warnings.warn(
            "the history of your method does not end on the objective of its design. It should "
            f"hold the {problem.objective.label.lower()}, in {problem.objective.units or 'no unit'}"
            ", from the start point on",
            InputWarning,
            stacklevel=1,
        )
    if type(problem.objective) is not LeastPower or problem._has_received_limits:
        return
    precoder = outcome.run.design.precoder
    loads = limit_loads(problem.channels, precoder, problem.power_w, problem.power_limit)
    if (
        loads.max() >= 1 - 1e3 * SLACK
        and (outcome.rate > _CLEAR_OF_FLOORS * problem.min_rate).all()
    ):
        warnings.warn(
            "your method sends the whole budget although every rate is above its floor, so it "
            "seems to ignore the objective least_power. For the least power on its surfaces, "
            'return coopris.fit_precoders(problem, setting, method="joint")',
            InputWarning,
            stacklevel=1,
        )
