"""What each move of joint gains and costs, found by switching it off, and how posing matters.

The families, their seeds and the trials here were kept out of the tuning. The argument `moves` or
`posing` prints one table.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple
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

SEED, TRIAL = 13, 9000
MOVES = [
    kind
    for kind in vars(order).values()
    if isinstance(kind, type) and issubclass(kind, Move) and not issubclass(kind, Group)
]


def _with_tight_floors(problem: Problem) -> Problem:
    """Ask for the least power that keeps 99 % of the rates of a proportionally fair design."""
    known = run_method(replace(problem, objective="proportional", min_rate=None), "joint", {})
    return replace(problem, objective="least_power", min_rate=0.99 * known.rate)


def held_out() -> dict[str, list[Problem]]:
    """Return the problems of each family."""
    plain, questions = families(24, SEED), objective_families(3, SEED)
    small = {"elements": 16, "subcarriers": 4}
    crowded = {"elements": 36, "subcarriers": 8, "users_per_cell": 2}
    active = {"surface": "active", "element": Ideal(), "objective": "least_power", "min_rate": 3}
    return {
        "Paper": [p for s in ("none", "diagonal", "bd") for p in problems(40, 2, s, SEED)],
        "Crowded": [
            p for s in ("none", "diagonal", "bd") for p in problems(35, 2, s, SEED, **crowded)
        ],
        "Diagonal": [each.problem(TRIAL) for each in plain if each.elements <= 64],
        "Switched": [each.problem(TRIAL, "bd") for each in plain if each.elements <= 16],
        "Levels": [
            replace(p, element=Ideal(bits=1)) for p in problems(30, 3, "diagonal", SEED, **small)
        ],
        "Antennas": [each.problem(TRIAL) for each in mimo_families(24, SEED) if each.stations < 8],
        "Objectives": [each.problem(TRIAL) for each in questions]
        + [replace(q.problem(TRIAL), surface="bd") for q in questions if q.channels.elements],
        "Floors": [_with_tight_floors(each.problem(TRIAL)) for each in questions[::2]]
        + [replace(p, min_rate=1e-3) for p in problems(35, 2, "diagonal", SEED, **crowded)]
        + [replace(p, **active) for p in problems(50, 2, "bd", SEED, elements=8, subcarriers=2)],
        "Hardware": [each.problem(TRIAL) for each in hardware_families(3, SEED)]
        + [
            replace(p, surface="connected", group_size=4)
            for p in problems(30, 2, "bd", SEED, **small)
        ],
    }


class Result(NamedTuple):
    """The objective as a figure to be made greatest, 0 if floors are missed, and the time."""

    figure: float
    seconds: float


def solved(problem: Problem) -> Result:
    """Run joint with its default options."""
    outcome = run_method(problem, "joint", {})
    value = score(problem, outcome.run.design) if outcome.feasible else np.nan
    return Result(
        np.nan_to_num(1 / value if problem.objective.minimised else value), outcome.seconds
    )


@contextmanager
def switched_off(kind: type[Move]) -> Iterator[None]:
    """Let a kind of move apply nowhere, not even within other moves."""
    with patch.object(kind, "applies", lambda move, search: False):
        yield


@contextmanager
def noting_moves() -> Iterator[set[type[Move]]]:
    """Yield a set that collects the kinds of move which apply, so the others need no rerun."""
    made, run = set(), Search.run

    def run_and_note(search: Search, *moves: Move) -> None:
        for move in moves:
            if move.applies(search):
                made.add(type(move))
            run(search, move)

    with patch.object(Search, "run", run_and_note):
        yield made


def _effects(cases: list[Problem]) -> dict[type[Move], Array]:
    """Return for each move, over the cases that make it, its mean gain and its share of the time."""
    rows: dict[type[Move], list[tuple[float, float, float]]] = {}
    for problem in cases:
        with noting_moves() as made:
            solved(problem)
        whole = solved(problem)
        for kind in made & set(MOVES):
            with switched_off(kind):
                without = solved(problem)
            gain = (whole.figure - without.figure) / (max(whole.figure, without.figure) or 1)
            rows.setdefault(kind, []).append((gain, whole.seconds, without.seconds))
    means = {kind: np.mean(each, axis=0) for kind, each in rows.items()}
    return {kind: np.array([gain, 1 - off / on]) for kind, (gain, on, off) in means.items()}


def moves() -> None:
    """Print each move's gain, and in brackets its share of the time, both in percent."""
    effects = {name: _effects(cases) for name, cases in held_out().items()}

    def cell(effect: Array | None) -> str:
        if effect is None:
            return ""
        return f"{round(100 * effect[0], 1) + 0:.1f} ({round(100 * effect[1])})"

    rows = [[kind.__name__, *(cell(each.get(kind)) for each in effects.values())] for kind in MOVES]
    show(["Move", *effects], rows)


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
        "Diagonal, 1 subcarrier": ("diagonal", {"subcarriers": 1, "users_per_cell": 2}),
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
