"""Solve every trial of some channels."""

import itertools
import os
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray
from numpy.typing import ArrayLike
from tqdm import tqdm

from coopris.api.arguments import (
    Data,
    ElementLike,
    ObjectiveLike,
    Power,
    checked_power,
)
from coopris.errors import InputError, InputWarning
from coopris.files.channels import open_channels
from coopris.files.held import read_held
from coopris.files.solutions import (
    solution_contents,
)
from coopris.model.arrays import one_number, watts
from coopris.model.channels.channels import Channels
from coopris.model.channels.sizes import require_solvable
from coopris.model.design import Design
from coopris.model.elements.circuit import Circuit
from coopris.model.elements.ideal import Ideal
from coopris.model.elements.kinds import make_element
from coopris.model.elements.settings import describe_element
from coopris.model.floors import checked_floors, rate_floors, warn_of_infeasible
from coopris.model.listeners import ReceivedLimits
from coopris.model.objectives.kinds import OBJECTIVES, describe_objective, make_objective, name_of
from coopris.model.problem import Problem
from coopris.model.surfaces.base import RisModel
from coopris.model.surfaces.kinds import SURFACES, make_ris, reflects
from coopris.model.surfaces.surface import Surface
from coopris.solvers import methods
from coopris.solvers.options import Options
from coopris.solvers.progress import Outcome
from coopris.solvers.reductions.holding import RANDOM, Hold, require_surface
from coopris.solvers.running.cross_validation import held_out_outcomes, warn_of_overfit
from coopris.solvers.running.one_surface import check_one_surface, design_one_surface, require_room
from coopris.solvers.running.own_method import split_seed
from coopris.solvers.running.run import Method, Trial, run_method
from coopris.user_code import modules
from coopris.user_code.keywords import checked_keywords, truth
from coopris.user_code.workers import parallel_map


def solve(
    channels: Data,
    *,
    power_dbm: Power,
    surface: str | Surface = "diagonal",
    group_size: int | None = None,
    method: Method = "joint",
    cooperation: bool = True,
    element: ElementLike = "ideal",
    options: Mapping[str, Any] | None = None,
    cores: int = 1,
    progress: bool = False,
    streams: int | None = None,
    power_limit: str = "station",
    objective: ObjectiveLike = "sum_rate",
    min_rate: ArrayLike | None = None,
    min_sinr_db: ArrayLike | None = None,
    hardware: Mapping[str, Any] | None = None,
    hold: Data | Design | None = None,
    bound: bool = False,
    outage: float | None = None,
    one_surface: bool = False,
    min_received_dbm: ArrayLike | None = None,
    max_received_dbm: ArrayLike | None = None,
) -> xarray.Dataset:
    """Solve every trial and return the variables of a solution file.

    Args:
        channels: a dataset, a mapping of names to arrays, a ``Channels``, or the path of a file,
            which is then read one trial at a time.
        power_dbm: the budget of every station, or of each.
        surface: "none", "diagonal", the paper's switched "bd", "connected", "star", "active", or a
            ``Surface``.
        group_size: the elements in each group of a connected surface; unset, all.
        method: "joint", "sca", "distributed", "wmmse", "mrt", "zf", "rzf", "ao", "sdr", or a
            function from a ``Problem`` to a ``Design``.
        cooperation: whether the cells exchange prices.
        element: "ideal", the paper's "circuit", or an ``Element``.
        options: the config's ``solver`` keys, or the keywords of your function.
        cores: processes that share the trials; the results do not depend on it.
        progress: show a progress bar on standard error.
        streams: the most streams for one user; unset, as many as it has antennas.
        power_limit: "station", or "antenna", under which each has an equal part of the budget.
        objective: "sum_rate", "max_min", "proportional", "energy_efficiency", "least_power" or
            "secrecy"; a mapping of such a ``kind`` and its keys; or an ``Objective``.
        min_rate: a floor in bit/s/Hz for all users, or for each. A trial that does not meet the
            floors has ``feasible`` = 0 and the design that came closest, and gives a warning.
        min_sinr_db: in its place, a floor on the SINR, which stands for the rate log₂(1 + SINR).
        hardware: the keys of the kind of surface.
        hold: keep the surfaces as they are, and design only the precoders. It is "random", which
            follows the option ``seed`` and each trial's number, or a solution or a ``Design``. A
            solution with one trial serves all.
        bound: also give ``upper_bound``, a sum rate that no design exceeds.
        outage: for channels with ``error_variance``, the probability with which each floor may fail
            on the true channel. Unset, the floors are on the rates that count the error as noise.
        one_surface: take the trials for draws of one situation. All get the same surfaces, chosen
            for the mean objective, and each its own precoders. What such surfaces give on fresh
            draws is in ``held_out_sum_rate``, ``held_out_objective`` and ``held_out_feasible``.
        min_received_dbm: a floor on the power that all listeners receive, or each; -inf for none.
        max_received_dbm: a cap on that power; inf for none.

    Returns:
        A dataset with ``rate`` (trial, ue) and ``sum_rate`` (trial) in bit/s/Hz, ``precoder`` in
        √W, the surfaces' variables, and the other variables of a solution file.

    Example:
        >>> channels = coopris.draw_channels(coopris.Scenario(elements=8, subcarriers=4), trials=2)
        >>> solution = coopris.solve(channels, power_dbm=30)
        >>> dict(solution["rate"].sizes)
        {'trial': 2, 'ue': 4}
    """
    power, made = checked_power(power_dbm), make_element(element)
    objective, keywords = make_objective(objective), checked_keywords("options", options)
    progress = progress is not None and truth("progress", progress)
    if (cores := one_number("cores", cores, int)) < 1:
        raise InputError(f"cores must be at least 1, not {cores}")
    if not callable(method) and methods.check_name(method) in methods.BUILT_IN:
        keywords = Options(**keywords).model_dump()
    wants_bound, is_random = truth("bound", bound), isinstance(hold, str) and hold == RANDOM
    with open_channels(channels, reflects(surface)) as file:
        kind = make_ris(surface, made, group_size, hardware, file.sizes.element)
        shares_surfaces = _shares_surfaces(one_surface, kind, method, cooperation, hold)
        require_solvable(file.load, len(file), kind.extra_bytes(file.load, len(file)))
        if shares_surfaces:
            require_room(file.load, len(file))
        file.warn_of_odd_snr(watts(power))
        floors = checked_floors(rate_floors(min_rate, min_sinr_db), file.listens)
        limits = ReceivedLimits(min_received_dbm, max_received_dbm).checked(file.listens)

        def problems() -> Iterator[Problem]:
            for trial in file:
                yield Problem(
                    channels=trial,
                    power_w=watts(power),
                    surface=surface,
                    element=made,
                    cooperation=cooperation,
                    group_size=group_size,
                    streams=streams,
                    power_limit=power_limit,
                    objective=objective,
                    min_rate=floors,
                    hardware_keys=hardware,
                    outage=outage,
                    **limits.in_watts(),
                )

        (last,) = deque(problems(), 1)  # a fault in it should not cost the solves before it
        holds: Sequence[Hold | None] = [RANDOM if is_random else None] * len(file)
        if hold is not None and not is_random:
            require_surface(kind.name)
            holds = read_held(hold, file, kind)
        draws = list(file) if shares_surfaces else []
        shared = design_one_surface(last, draws, keywords) if draws else None
        if shared:
            holds = shared.designs
        function = (
            method if callable(method) or method in methods.BUILT_IN else modules.load(method)
        )
        seed, passed = split_seed(function, keywords, is_random)
        trials = [
            Trial(seed, number, held, wants_bound, goes_on=shares_surfaces)
            for number, held in zip(file.numbers.tolist(), holds, strict=True)
        ]
        solved = _run_all(problems(), trials, function, passed, min(cores, len(file) - 1))
        outcomes = list(tqdm(solved, total=len(file), unit="trial", disable=not progress))
    if shared:
        outcomes = list(map(shared.credited, outcomes))
    if len(draws) > 1:
        pairs = zip(outcomes, held_out_outcomes(last, draws, keywords), strict=True)
        outcomes = [replace(outcome, held_out=held_out) for outcome, held_out in pairs]
        warn_of_overfit(last, outcomes)
    settings = {
        "power_dbm": power.tolist(),
        "surface": kind.name,
        "method": method if isinstance(method, str) else getattr(method, "__name__", "own"),
        "cooperation": last.cooperation,
        "element": describe_element(made),
        "options": keywords,
    }
    counts = {"group_size": group_size, "streams": streams}
    settings |= {name: int(count) for name, count in counts.items() if count is not None}
    settings |= {} if power_limit == "station" else {"power_limit": power_limit}
    if name_of(objective) != "sum_rate":
        settings["objective"] = describe_objective(objective)
    if kind.keys:
        settings["hardware"] = kind.keys
    if hold is not None:
        settings["hold"] = os.fsdecode(hold) if isinstance(hold, str | os.PathLike) else "given"
    if floors is not None:
        settings["min_rate"] = floors.tolist()
    if last.outage is not None:
        settings["outage"] = last.outage
    if shares_surfaces:
        settings["one_surface"] = True
    settings |= limits.given()
    warn_of_infeasible(np.array([each.feasible for each in outcomes]), file.numbers, limits.has_any)
    return solution_contents(outcomes, file.numbers, last, settings).to_xarray()


def _shares_surfaces(
    one_surface: object, kind: RisModel, method: Method, cooperation: object, hold: object
) -> bool:
    """Tell whether surfaces are to be chosen for all trials together, or raise if they cannot."""
    if not truth("one_surface", one_surface):
        return False
    if not kind.reflects:
        warnings.warn("one_surface has no effect: there is no surface", InputWarning, stacklevel=3)
        return False
    cooperates = truth("cooperation", cooperation)
    check_one_surface("one_surface", method, cooperates, kind.amplifies, hold is not None)
    return True


def _run_all(
    problems: Iterator[Problem],
    trials: Sequence[Trial],
    method: Method,
    options: Mapping[str, Any],
    workers: int,
) -> Iterable[Outcome]:
    """Solve the trials here, or share them out among ``workers``."""
    if workers < 2:
        for problem, trial in zip(problems, trials, strict=True):
            yield run_method(problem, method, options, trial=trial)
        return

    first = next(problems)
    # The user's code travels with this function, and each trial brings only its channels.
    shared = {field.name: getattr(first, field.name) for field in fields(first)}
    del shared["channels"]

    def solve_trial(given: tuple[Channels, Trial]) -> Outcome:
        return run_method(Problem(channels=given[0], **shared), method, options, trial=given[1])

    ours = {Circuit, Ideal, *OBJECTIVES.values()}
    has_user_code = callable(method) or not {type(first.element), type(first.objective)} <= ours
    if first.ris.name not in SURFACES:
        shared |= {"surface": first.ris, "hardware_keys": None}
        has_user_code = True
    if has_user_code:  # what the workers import may differ from what is loaded here
        problems = itertools.chain([first], problems)
    else:
        yield run_method(first, method, options, trial=trials[0])  # which compiles for all workers
        trials = trials[1:]
    channels = (problem.channels for problem in problems)
    yield from parallel_map(solve_trial, zip(channels, trials, strict=True), workers, has_user_code)
