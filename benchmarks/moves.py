"""What each move of joint gains and costs, found by switching it off, and how posing matters.

The families, their seeds and the trials here were kept out of the tuning. The argument `moves` or
`posing` prints one table.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from channel_families import families
from common import one_thread, problems, show
from hardware_families import hardware_families
from mimo_families import mimo_families
from objective_families import objective_families
from objectives import score

from coopris import Ideal, Objective, Problem
from coopris.model.arrays import Array
from coopris.solvers.joint import order
from coopris.solvers.run import run_method
from coopris.solvers.search.control import Group
from coopris.solvers.search.moves.relaxation import SumRateRelaxation
from coopris.solvers.search.search import Move, Search

SEED, TRIALS = 13, range(9000, 9002)
MOVES = [
    kind
    for kind in vars(order).values()
    if isinstance(kind, type) and issubclass(kind, Move) and not issubclass(kind, Group)
]


def _with_tight_floors(problem: Problem) -> Problem:
    """Ask for the least power that keeps 99 % of the rates of a proportionally fair design."""
    known = run_method(replace(problem, objective="proportional", min_rate=None), "joint", {})
    return replace(problem, objective="least_power", min_rate=0.99 * known.rate)


def held_out() -> dict[str, list[list[Problem]]]:
    """Return groups of families, and for each family its trials."""

    def drawn(family: Any, *surface: str, **changes: Any) -> list[Problem]:
        return [replace(family.problem(trial, *surface), **changes) for trial in TRIALS]

    def papers(power_dbm: int, changes: dict[str, Any], **scenario: int) -> list[Problem]:
        cases = problems(power_dbm, len(TRIALS), "bd", SEED, **scenario)
        return [replace(problem, **changes) for problem in cases]

    plain, questions = families(24, SEED), objective_families(3, SEED)
    surfaces = [{"surface": name} for name in ("none", "diagonal", "bd")]
    crowded = {"elements": 24, "subcarriers": 8, "users_per_cell": 2}
    small = {"elements": 16, "subcarriers": 4}
    active = {"surface": "active", "element": Ideal(), "objective": "least_power", "min_rate": 3}
    return {
        "Paper": [papers(40, kind) for kind in surfaces]
        + [papers(35, kind, **crowded) for kind in surfaces]
        + [papers(25, {}, subcarriers=subcarriers) for subcarriers in (4, 16)],
        "Diagonal": [drawn(each) for each in plain if each.elements <= 64],
        "Switches": [drawn(each, "bd") for each in plain if each.elements <= 16],
        "Antennas": [drawn(each) for each in mimo_families(32, SEED) if each.stations < 8],
        "Objectives": [drawn(each) for each in questions]
        + [drawn(each, surface="bd") for each in questions[::2] if each.channels.elements],
        "Floors": [list(map(_with_tight_floors, drawn(each))) for each in questions[::2]]
        + [papers(35, {"surface": "diagonal", "min_rate": 1e-3}, **crowded)]
        + [papers(50, active, elements=8, subcarriers=2)],
        "Hardware": [drawn(each) for each in hardware_families(3, SEED)]
        + [papers(30, {"surface": "connected", "group_size": 4}, **small)]
        + [papers(30, kind | {"element": Ideal(bits=1)}, **small) for kind in surfaces[1:]]
        + [drawn(each, element=Ideal(bits=1)) for each in plain if each.elements == 4],
    }


@contextmanager
def switched_off(kind: type[Move]) -> Iterator[None]:
    """Let a kind of move apply nowhere, not even within other moves."""
    with patch.object(kind, "applies", lambda move, search: False):
        yield


class Result(NamedTuple):
    """The objective as a figure to be made greatest, or 0 if floors are missed, and its cost."""

    figure: float
    seconds: float
    moves: set[type[Move]]


def solved(problem: Problem) -> Result:
    """Run joint with a random stream for each kind of move.

    Switching one off then leaves the others' draws as they were, which keeps luck out of its gain.
    """
    generators: dict[type[Move], np.random.Generator] = {}
    run = Search.run

    def run_on_own_streams(search: Search, *moves: Move) -> None:
        for move in moves:
            if move.applies(search):
                kind = type(move)
                if kind not in generators:
                    generators[kind] = np.random.default_rng(list(kind.__name__.encode()))
                outer, search.generator = search.generator, generators[kind]
                run(search, move)
                search.generator = outer

    run_method(problem, "joint", {"max_iterations": 1, "starts": 1})  # it loads the kernels
    with patch.object(Search, "run", run_on_own_streams):
        outcome = run_method(problem, "joint", {})
    value = score(problem, outcome.run.design) if outcome.feasible else np.nan
    figure = np.nan_to_num(1 / value if problem.objective.minimised else value)
    return Result(figure, outcome.seconds, set(generators))


def _effects(family: list[Problem]) -> dict[type[Move], tuple[float, float, float]]:
    """Return for each move that a family makes its gain, and the seconds with and without it."""
    whole = [solved(problem) for problem in family]
    figure, seconds = np.sum([each[:2] for each in whole], axis=0)
    effects = {}
    for kind in set(MOVES) & set().union(*(each.moves for each in whole)):
        with switched_off(kind):
            without, fewer_seconds = np.sum([solved(problem)[:2] for problem in family], axis=0)
        effects[kind] = (figure - without) / (max(figure, without) or 1), seconds, fewer_seconds
    return effects


def moves() -> None:
    """Print each move's mean gain in each group, its greatest gain, and its share of the time."""
    groups = {name: list(map(_effects, group)) for name, group in held_out().items()}

    def percent(share: float) -> str:
        return f"{round(100 * share, 1) + 0:.1f}"

    rows = []
    for kind in MOVES:
        found = [[each[kind] for each in group if kind in each] for group in groups.values()]
        means = [percent(np.mean(group, axis=0)[0]) if group else "" for group in found]
        gain, seconds, fewer_seconds = np.concatenate([each for each in found if each]).T
        time = f"{100 * (1 - fewer_seconds.sum() / seconds.sum()):.0f}"
        rows.append([f"`{kind.__name__}`", *means, percent(gain.max()), time])
    header = [f"{name} ({len(group)})" for name, group in groups.items()]
    show(["Move", *header, "Best family", "Time"], rows)


class OwnSumRate(Objective):
    """The sum rate as a user would write it."""

    def value(self, rate: Array, power_w: Array, weight: Array) -> float:
        """Return Σ a r."""
        return weight @ rate


def with_second_antenna(problem: Problem, amplitude: float) -> Problem:
    """Give each user a second antenna that hears, at this amplitude, what the next user does."""
    channels = problem.channels
    links = {
        name: np.stack([link, amplitude * np.roll(link, 1, axis=1)], axis=3)
        for name, link in (("direct", channels.direct), ("ris_ue", channels.ris_ue))
    }
    return replace(problem, channels=replace(channels, **links, ue_antennas=2))


def posing() -> None:
    """Print the mean sum rate of the same problem posed in other ways, in percent."""
    settings = {
        "BD, 16 subcarriers": ("bd", {"subcarriers": 16}),
        "BD, 2 users per cell": ("bd", {"subcarriers": 16, "users_per_cell": 2, "elements": 32}),
        "Diagonal, 64 subcarriers": ("diagonal", {}),
        "Diagonal, 1 subcarrier": (
            "diagonal",
            {"subcarriers": 1, "users_per_cell": 2, "fading": {"taps": 16}},
        ),
        "No surface, 2 users per cell": ("none", {"subcarriers": 16, "users_per_cell": 2}),
    }

    def mean_rate(cases: list[Problem], **changes: object) -> float:
        return np.mean([run_method(replace(p, **changes), "joint", {}).sum_rate for p in cases])

    rows = []
    for name, (surface, scenario) in settings.items():
        cases = problems(30, 4, surface, SEED, **scenario)
        rates = [
            mean_rate([with_second_antenna(p, 0) for p in cases]),
            mean_rate(cases, min_rate=1e-9),
            mean_rate(cases, objective=OwnSumRate()),
            mean_rate([with_second_antenna(p, 1e-4) for p in cases]),
        ]
        with switched_off(SumRateRelaxation):
            rates.append(mean_rate(cases, objective=OwnSumRate()))
        plain = mean_rate(cases)
        rows.append([name, *(f"{100 * rate / plain:.1f}" for rate in rates)])
    exact = "Deaf antenna", "Floor of 1e-9", "Own sum rate"
    show(["% of the plain problem", *exact, "Antenna at −80 dB", "Own, not recognised"], rows)


if __name__ == "__main__":
    one_thread()
    for table in (posing, moves):
        if table.__name__ in sys.argv or not sys.argv[1:]:
            table()
