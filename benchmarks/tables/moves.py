"""What each move of ``joint`` gains and costs, found by switching it off."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.common import SEED, Table, changed, papers_problems, score
from benchmarks.questions import QUESTIONS, families_of
from benchmarks.tables.rival import joint
from coopris import Ideal
from coopris.model.instance import Instance
from coopris.solvers.joint import order
from coopris.solvers.running.run import run_method
from coopris.solvers.search.control import Group
from coopris.solvers.search.search import Move, Search

FAMILIES, TRIALS = 8, 2
MOVES = [
    kind
    for kind in vars(order).values()
    if isinstance(kind, type) and issubclass(kind, Move) and not issubclass(kind, Group)
]


def _with_tight_floors(problem: Instance) -> Instance:
    """Ask for the least power that keeps 99 % of the rates of a proportionally fair design."""
    known = run_method(problem, "joint", {})
    return changed([problem], objective="least_power", min_rate=0.99 * known.rate)[0]


def _families() -> Iterator[tuple[str, list[Instance]]]:
    """Yield the trials of each family, with the name of their kind of problem."""
    crowded = {"elements": 24, "subcarriers": 8, "users_per_cell": 2}
    for surface in ("none", "diagonal", "bd"):
        yield f"The paper's, {surface}", papers_problems(40, TRIALS, surface=surface)
        yield f"Crowded, {surface}", papers_problems(35, TRIALS, crowded, surface=surface)
    yield "One bit", papers_problems(30, TRIALS, crowded, element=Ideal(bits=1))
    yield "Groups of 4", papers_problems(30, TRIALS, crowded, surface="connected", group_size=4)
    for name, question in QUESTIONS.items():
        for family in families_of(name, FAMILIES, SEED):
            problems = [question.problem(family, trial) for trial in range(TRIALS)]
            yield name, problems
            if name == "Proportional fairness":
                yield "Tight floors", list(map(_with_tight_floors, problems))
            is_diagonal = problems[0].ris.name == "diagonal" and problems[0].draws == 1
            if is_diagonal and family.elements <= 16:
                yield f"{name}, with switches", changed(problems, surface="bd")


@contextmanager
def switched_off(kind: type[Move]) -> Iterator[None]:
    """Let a kind of move apply nowhere, not even within other moves."""
    with patch.object(kind, "applies", lambda move, search: False):
        yield


class Result(NamedTuple):
    """The total score and time of some trials, and the moves that they have made."""

    score: float
    seconds: float
    moves: set[type[Move]]


def solved(problems: list[Instance]) -> Result:
    """Run ``joint`` with a random stream for each kind of move.

    Switching one off then leaves the others' draws as they were, which keeps luck out of its gain.
    """
    generators: dict[type[Move], np.random.Generator] = {}
    run, made, found = Search.run, set(), []

    def run_on_own_streams(search: Search, *moves: Move) -> None:
        for move in moves:
            if move.applies(search):
                kind = type(move)
                if kind not in generators:
                    generators[kind] = np.random.default_rng(list(kind.__name__.encode()))
                outer, search.generator = search.generator, generators[kind]
                run(search, move)
                search.generator = outer

    for problem in problems:
        generators.clear()
        with patch.object(Search, "run", run_on_own_streams):
            design, seconds = joint(problem)
        found.append((score(problem, design), seconds))
        made |= generators.keys()
    return Result(*np.sum(found, axis=0), made)


def effects(problems: list[Instance]) -> dict[type[Move], tuple[float, float, float]]:
    """Return for each move that some trials make its gain, and the seconds with and without it."""
    joint(problems[0])  # it loads the kernels, by a search that must not count
    whole, found = solved(problems), {}
    for kind in set(MOVES) & whole.moves:
        with switched_off(kind):
            without = solved(problems)
        gain = (whole.score - without.score) / (max(whole.score, without.score) or 1)
        found[kind] = gain, whole.seconds, without.seconds
    return found


def measure() -> Table:
    """Return each move's mean and greatest gain over the families in which it applies."""
    measured, rows = [(name, effects(problems)) for name, problems in _families()], []
    for kind in MOVES:
        if not (applied := [(name, *each[kind]) for name, each in measured if kind in each]):
            rows.append([f"`{kind.__name__}`", 0, "", "", "", ""])
            continue
        names, gains, seconds, fewer_seconds = zip(*applied, strict=True)
        percents = (f"{100 * gain:.1f}" for gain in (np.mean(gains), max(gains)))
        saved = f"{100 * (1 - sum(fewer_seconds) / sum(seconds)):.0f}"
        rows.append([f"`{kind.__name__}`", len(gains), *percents, names[np.argmax(gains)], saved])
    header = ["Move", "Families", "Mean gain (%)", "Greatest (%)", "On", "Its time (%)"]
    return Table(header, rows, "Moves stand in for each other, so their gains do not add up.")
