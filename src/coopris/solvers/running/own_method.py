"""Call a user's method, and check what it returns."""

import inspect
import time
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from coopris.errors import InputError, InputWarning
from coopris.model.arrays import Array, flattened, numeric
from coopris.model.channels.sizes import Sizes
from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance
from coopris.model.layouts import inner_design
from coopris.model.objectives.least_power import LeastPower
from coopris.model.problem import Problem, documented_problem, instance_of
from coopris.model.results import Status
from coopris.model.signals.power import limit_loads
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.progress import Run
from coopris.solvers.running.outcome import Outcome
from coopris.solvers.running.timing import clock_with_children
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
_RETIMED_SECONDS = 0.02, 60
"""A first call is timed again if it has taken this long. A shorter one hides no start-up worth
the name, and a longer one costs too much to repeat."""


class _Started(NamedTuple):
    """A method that has run on problems of these sizes, and the libraries that it has loaded."""

    function: Callable[..., Any]
    sizes: Sizes
    threads: ThreadpoolController


_started: deque[_Started] = deque(maxlen=64)


class _Call(NamedTuple):
    """What a method has returned, and the seconds that it took on our clock and on the wall's."""

    returned: Any
    seconds: float
    wall_seconds: float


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


def _timed(run: Callable[[], Any], threads: ThreadpoolController) -> _Call:
    with threads.limit(limits=1):
        started, wall_started = clock_with_children(), time.perf_counter()
        returned = run()
        return _Call(returned, clock_with_children() - started, time.perf_counter() - wall_started)


def _call(function: Callable[..., Any], problem: Problem, options: Mapping[str, Any]) -> _Call:
    """Call a method under the rule for ours: its libraries on one thread, and no start-up timed.

    Its first call on each size may import or compile, and is then made again.
    """
    sizes = problem.channels.sizes
    for known in _started:
        if known.function is function and known.sizes == sizes:
            return _timed(lambda: function(problem, **options), known.threads)
    again = {name: deepcopy(x) if name == "generator" else x for name, x in options.items()}
    call = _timed(lambda: function(problem, **options), ThreadpoolController())
    _started.append(_Started(function, sizes, ThreadpoolController()))
    if _RETIMED_SECONDS[0] < call.seconds < _RETIMED_SECONDS[1]:
        return _timed(lambda: function(problem, **again), _started[-1].threads)
    return call


def run_own(
    problem: Instance,
    method: str | Callable[..., Any],
    options: Mapping[str, Any],
    generator: np.random.Generator,
) -> tuple[Run, float]:
    """Return the run of ``method(problem, **options)``, and its time in seconds."""
    function = modules.load(methods.check_name(method)) if isinstance(method, str) else method
    shown = documented_problem(problem)
    if _wants_generator(function):
        options = {"generator": generator, **options}
    options = keywords.fitted(function, options, positional=1)
    try:
        call = _call(function, shown, options)
    except (ValueError, TypeError, IndexError) as error:
        if isinstance(error, InputError) or problem.channels.is_miso:
            raise
        frames = traceback.extract_tb(error.__traceback__)
        place = [frame for frame in frames if frame.filename != __file__][:1]
        where = "".join(f" at line {each.lineno} of {Path(each.filename).name}" for each in place)
        raise InputError(f"the method failed{where} ({error}). {_FOR_PLAIN_USERS}") from error
    returned = call.returned
    design, *record = (
        returned if isinstance(returned, tuple) and 1 < len(returned) <= 3 else [returned]
    )
    if not isinstance(design, Design):
        raise InputError(
            f"a method must return a coopris.Design, not {type(design).__name__}; its history and "
            "the seconds of each entry may follow it in a tuple"
        )
    is_extended = np.ndim(design.precoder) == 5
    if not (is_extended or problem.channels.is_miso):
        raise InputError(f"precoder has shape {np.shape(design.precoder)}. {_FOR_PLAIN_USERS}")
    # Where the user's file has the longer layout, either will do.
    layout = problem if is_extended else instance_of(shown)
    return Run(
        inner_design(layout, design), *_history(call, *record), Status.UNREPORTED
    ), call.seconds


def _history(call: _Call, history: Any = (), elapsed: Any = None) -> tuple[Array, Array]:
    """Return a method's history, and its times. Unless it states them, all steps took as long."""
    values, seconds = _series("history", history), call.seconds
    if elapsed is None:
        return values, np.linspace(0, seconds, len(values))
    times = _series("seconds", elapsed)
    if len(times) != len(values) or not (np.diff(times, prepend=0) >= 0).all():
        raise InputError(
            f"the method's seconds must be {len(values)} times from its start on, one for each "
            "entry of its history, and must never fall"
        )
    end = times.max(initial=0)
    if end > 2 * max(seconds, call.wall_seconds) + 0.1:
        raise InputError(
            f"the method's seconds end at {end:.3g}, but it took {call.wall_seconds:.3g} s; count "
            "them from its start, as time.perf_counter() - started"
        )
    return values, times * seconds / end if end > seconds else times  # onto our clock


def _series(name: str, given: Any) -> Array:
    values = np.atleast_1d(flattened(numeric(f"the method's {name}", given)))
    if values.ndim != 1 or values.dtype.kind == "c" or np.isnan(values).any():
        raise InputError(f"the method's {name} must be a list of real numbers, without NaN")
    return values.astype(float)


def has_other_history(problem: Instance, outcome: Outcome) -> bool:
    """Tell whether a method's history is of something else than the objective. It then says so."""
    if np.isclose(outcome.run.history[-1], outcome.objective, _HISTORY_SLACK, 0):
        return False
    warnings.warn(
        "the history of your method is left out, since it does not end on the objective of its "
        f"design. It should hold the {problem.objective.label.lower()}, in "
        f"{problem.objective.units or 'no unit'}, from the start point on",
        InputWarning,
        stacklevel=1,
    )
    return True


def warn_of_full_power(problem: Instance, outcome: Outcome) -> None:
    """Warn of a power that was to be least, and plainly is not."""
    if type(problem.objective) is not LeastPower or problem.has_received_limits:
        return
    precoder = outcome.run.design.precoder
    loads = limit_loads(problem, precoder)
    if (
        loads.max() >= 1 - 1e3 * SLACK
        and (outcome.rate > _CLEAR_OF_FLOORS * problem.min_rate).all()
    ):
        warnings.warn(
            "your method sends the whole budget although every rate is above its floor, so it "
            "seems to ignore the objective least_power. For the least power on its surfaces, "
            "return coopris.fit_precoders(problem, setting)",
            InputWarning,
            stacklevel=1,
        )
