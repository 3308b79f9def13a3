"""Solve every trial of some channels."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray
from tqdm import tqdm

from coopris.api.arguments import Data, Power, checked_power, takes_a_question
from coopris.errors import InputError, InputWarning
from coopris.files.channels import open_channels
from coopris.files.held import read_held
from coopris.files.solutions import Row, solution_contents, solution_row
from coopris.model.arrays import one_number, watts
from coopris.model.channels.channels import Channels, channel_set
from coopris.model.channels.sizes import require_solvable
from coopris.model.design import Design
from coopris.model.layouts import inner_surfaces
from coopris.model.limits import warn_of_infeasible
from coopris.model.question import Question
from coopris.model.surfaces.kinds import reflects
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.reductions.holding import RANDOM, require_surface
from coopris.solvers.running.cross_validation import held_out_results, warn_of_overfit
from coopris.solvers.running.one_surface import check_one_surface, design_one_surface, require_room
from coopris.solvers.running.own_method import split_seed
from coopris.solvers.running.run import Method, Trial, run_method
from coopris.user_code import modules
from coopris.user_code.keywords import checked_keywords, truth
from coopris.user_code.workers import parallel_map

_Task = tuple[Channels, Trial]


@takes_a_question(has_defaults=True)
def solve(
    channels: Data,
    *,
    power_dbm: Power,
    method: Method = "joint",
    options: Mapping[str, Any] | None = None,
    cores: int = 1,
    progress: bool = False,
    hold: Data | Design | None = None,
    bound: bool = False,
    one_surface: bool = False,
    **question: Any,
) -> xarray.Dataset:
    """Solve every trial and return the variables of a solution file.

    The surface, the element and the objective may each be an instance of its class, and the last
    two also a mapping of their ``kind`` and their keys. A trial that does not keep its floors and
    caps has ``feasible`` = 0 and the design that came closest, and gives a warning.

    Args:
        channels: a dataset, a mapping of names to arrays, a ``Channels``, or the path of a file,
            which is then read one trial at a time.
        power_dbm: the budget of every station, or of each.
        method: "joint", "sca", "distributed", "wmmse", "mrt", "zf", "rzf", "ao", "sdr", or a
            function from a ``Problem`` to a ``Design``.
        options: the config's ``solver`` keys, or the keywords of your function.
        cores: processes that share the trials; the results do not depend on it.
        progress: show a progress bar on standard error.
        hold: keep the surfaces as they are, and design only the precoders. It is "random", which
            follows the option ``seed`` and each trial's number, or a solution or a ``Design``. A
            solution with one trial serves all.
        bound: also give ``upper_bound``, a sum rate that no design exceeds.
        one_surface: take the trials for draws of one situation. All get the same surfaces, chosen
            for the mean objective, and each its own precoders. What such surfaces give on fresh
            draws is in ``held_out_sum_rate``, ``held_out_objective`` and ``held_out_feasible``.
        **question: its keys.

    Returns:
        A dataset with ``rate`` (trial, ue) and ``sum_rate`` (trial) in bit/s/Hz, ``precoder`` in
        √W, the surfaces' variables, and the other variables of a solution file.

    Example:
        >>> channels = coopris.draw_channels(coopris.Scenario(elements=8, subcarriers=4), trials=2)
        >>> solution = coopris.solve(channels, power_dbm=30)
        >>> dict(solution["rate"].sizes)
        {'trial': 2, 'ue': 4}
    """
    asked, power = Question.of(question), checked_power(power_dbm)
    keywords, power_w = checked_keywords("options", options), watts(power)
    progress = progress is not None and truth("progress", progress)
    if (cores := one_number("cores", cores, int)) < 1:
        raise InputError(f"cores must be at least 1, not {cores}")
    if is_ours := not callable(method) and methods.check_name(method) in methods.BUILT_IN:
        keywords = Options(**keywords).model_dump()
    wants_bound, is_random = truth("bound", bound), isinstance(hold, str) and hold == RANDOM
    with open_channels(channels, reflects(asked.surface)) as file:
        asked = asked.built(file.sizes.element)
        shares_surfaces = _shares_surfaces(one_surface, asked, method, hold)
        require_solvable(file.load, len(file), asked.surface.extra_bytes(file.load, len(file)))
        if shares_surfaces:
            require_room(file.load, len(file))
        file.warn_of_odd_snr(power_w)
        # A fault in the last trial should not cost the solves before it.
        (last,) = deque((asked.on(channel_set(each), power_w) for each in file), 1)
        function = method if is_ours or callable(method) else modules.load(method)
        seed, passed = split_seed(function, keywords, is_random)
        trials = [Trial(seed, number, wants_bound=wants_bound) for number in file.numbers.tolist()]
        draws = list(map(channel_set, file)) if shares_surfaces else []
        if shared := design_one_surface(last, draws, keywords) if draws else None:
            pairs = zip(trials, shared.designs, strict=True)
            trials = [trial._replace(hold=design, start=design) for trial, design in pairs]
        elif is_random:
            trials = [trial._replace(hold=RANDOM) for trial in trials]
        elif hold is not None:
            require_surface(last.ris.name)
            pairs = zip(trials, read_held(hold, file, last.ris), strict=True)
            trials = [trial._replace(hold=inner_surfaces(last, held)) for trial, held in pairs]
        credit = shared and shared.credit

        def solve_trial(task: _Task) -> Row:
            """The user's code travels to a worker with this, and a task brings only its data."""
            problem = asked.on(channel_set(task[0]), power_w)
            outcome = run_method(problem, function, passed, task[1])
            return solution_row(problem, credit.added_to(outcome) if credit else outcome)

        tasks, workers = zip(file, trials, strict=True), min(cores, len(file) - 1)
        solved = _solve_all(solve_trial, tasks, workers, asked.has_user_code or not is_ours)
        rows = list(tqdm(solved, total=len(file), unit="trial", disable=not progress))
    if len(draws) > 1:
        for row, held_out in zip(rows, held_out_results(last, draws, keywords), strict=True):
            row |= held_out
        warn_of_overfit(last, rows)
    name = method if isinstance(method, str) else getattr(method, "__name__", "own")
    settings = {"power_dbm": power.tolist(), "method": name, "options": keywords} | asked.stored()
    if hold is not None:
        settings["hold"] = os.fsdecode(hold) if isinstance(hold, str | os.PathLike) else "given"
    if shares_surfaces:
        settings["one_surface"] = True
    warn_of_infeasible(np.array([row["feasible"] for row in rows]), file.numbers, last.limits)
    return solution_contents(rows, file.numbers, last, settings).to_xarray()


def _shares_surfaces(one_surface: object, question: Question, method: Method, hold: object) -> bool:
    """Tell whether surfaces are to be chosen for all trials together, or raise if they cannot."""
    if not truth("one_surface", one_surface):
        return False
    if not question.surface.reflects:
        warnings.warn("one_surface has no effect: there is no surface", InputWarning, stacklevel=3)
        return False
    question.require_linear("one_surface")
    amplifies, is_held = question.surface.amplifies, hold is not None
    check_one_surface("one_surface", method, question.cooperation, amplifies, is_held)
    return True


def _solve_all(
    solve_trial: Callable[[_Task], Row], tasks: Iterator[_Task], workers: int, has_user_code: bool
) -> Iterable[Row]:
    """Solve the trials here, or share them out among ``workers``."""
    if workers < 2:
        yield from map(solve_trial, tasks)
        return
    if not has_user_code:  # with such code, what the workers import may differ from ours
        yield solve_trial(next(tasks))  # which compiles for all of them
    yield from parallel_map(solve_trial, tasks, workers, has_user_code)
