"""Continuation in the interference between cells.

Against sharp nulls every move of a surface looks harmful, and so does serving one more stream than
the antennas can separate. Yet a surface with many elements can often null that stream too. So begin
with the cells nearly apart and in raised noise, and let the true problem come on in steps.

How far apart they begin decides how many streams are served in the end, and the best number is not
known. So the best design is also reheated: taken back to an easier problem, and forward again.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from coopris.model.design import Design
from coopris.model.problem import Problem
from coopris.model.rates import typical_sinr
from coopris.solvers.engine.search import Search

_STEPS, _REHEATING_STEPS = 6, 4


class Opening(NamedTuple):
    """The first factors on the power that reaches other cells' users, and on the noise."""

    leakage: float
    noise: float


_CROWDED = Opening(0.2, 11), Opening(0.4, 16), Opening(0.1, 50), Opening(0.1, 3)
_UNCROWDED = Opening(0.01, 1), Opening(0.003, 10), Opening(0.1, 3)
_WORK, _CROWDED_WORK = 3.5e5, 6e5
"""Openings are tried while Q U K N M for all of them is below this; a crowded one gets one more."""
_REHEATING_WORK, _MOST_REHEATINGS, _MOST_WITHOUT_SWITCHES = 4e6, 32, 12
_FEWEST_ELEMENTS = 16
"""A smaller surface can do too little for a null to be worth reheating."""
_FIRST_PATIENCE, _PATIENCE, _WORTH_REHEATING = 6, 18, 1e-3
"""Reheating ends once so many in a row have each gained less than this share: the first number
until one has gained more, and then the second."""
_FIRST_REHEATINGS = (0.25, 0.45), (0.1, 0.45), (0.45, 0.35)
_LEAST_LEAKAGE, _MOST_LEAKAGE, _MOST_NOISE_EXPONENT = 0.02, 0.6, 0.7
_PLASTIC = 1.324717957244746
"""The root of x³ = x + 1. Multiples of its inverse and that squared fill a square evenly."""


def _has_cells_to_part(problem: Problem) -> bool:
    """Tell whether there are several cells, each with users and a surface of its own."""
    serving = problem.channels.serving_bs
    return problem.channels.incident is None and serving is not None and len(set(serving)) > 1


def openings(problem: Problem, generator: np.random.Generator | None) -> Iterator[Opening]:
    """Yield the openings that are worth trying; with a generator, as many random ones near them."""
    sizes = problem.channels.sizes
    if not _has_cells_to_part(problem):
        return
    is_crowded = sizes.ue > sizes.antenna
    count = int((_CROWDED_WORK if is_crowded else _WORK) // np.prod(sizes)) + is_crowded
    for each in (_CROWDED if is_crowded else _UNCROWDED)[:count]:
        shift = (1, 1) if generator is None else np.exp(generator.uniform(-1, 1, 2))
        yield Opening(min(each.leakage * shift[0], 1), max(each.noise * shift[1], 1))


def reheating_count(problem: Problem) -> int:
    """Return the most reheatings. With an antenna for every user, the openings are enough."""
    sizes = problem.channels.sizes
    can_null = problem.hardware.reflects and sizes.element >= _FEWEST_ELEMENTS
    if not (_has_cells_to_part(problem) and can_null and sizes.ue > sizes.antenna):
        return 0
    most = _MOST_REHEATINGS if problem.hardware.switched else _MOST_WITHOUT_SWITCHES
    return int(min(_REHEATING_WORK // np.prod(sizes), most))


def _reheatings(generator: np.random.Generator) -> Iterator[tuple[float, float]]:
    """Yield the first leakage and the noise's exponent: the likeliest, then an even spread."""
    yield from _FIRST_REHEATINGS
    place = generator.random(2)
    while True:
        place = (place + _PLASTIC ** np.array([-1, -2])) % 1
        leakage = _LEAST_LEAKAGE * (_MOST_LEAKAGE / _LEAST_LEAKAGE) ** place[0]
        yield leakage, _MOST_NOISE_EXPONENT * place[1]


def eased(problem: Problem, opening: Opening, left: float) -> Problem:
    """Return the problem with the share ``left`` of the opening, in decibels."""
    channels = problem.channels
    gain = np.where(channels._serves, 1, opening.leakage ** (left / 2))
    gain = np.expand_dims(gain, tuple(range(2, channels.direct.ndim)))
    weakened = replace(
        channels,
        direct=channels.direct * gain,
        ris_ue=np.asarray(channels.ris_ue) * gain,
        noise_power_w=channels.noise_power_w * opening.noise**left,
    )
    return replace(problem, channels=weakened)


def continue_from(search: Search, opening: Opening, design: Design | None = None) -> None:
    """Follow one opening to the true problem, and go there if that is better.

    It begins at the common start point, or reheats a ``design``. Its iterations count toward a
    user's limit, and come on top of the default one.
    """
    progress, is_reheating = search.progress, design is not None
    changes = {"seed": int(search.generator.integers(2**31))} if is_reheating else {}
    for left in np.linspace(1, 0, _REHEATING_STEPS if is_reheating else _STEPS):
        if progress.remaining < 2:
            break
        changes["max_iterations"] = progress.remaining - 1
        options = search.options.model_copy(update=changes)
        step = Search(eased(search.problem, opening, left), options, design)
        step.refit(5)
        step.assignment_steps(4 * (design is None))
        step.short_search()
        if is_reheating and left == 0:
            step.refine(100, 1e-5)  # its rival has had a whole search to sharpen its nulls
        design = step.network.design_of(step.state)
        progress.repeat(len(step.progress.history))
        progress.last += 0 if search.options.max_iterations else len(step.progress.history)
    if design is not None:
        search.try_design(design)


def reheat(search: Search) -> bool:
    """Reheat the present design again and again, until that stops gaining; tell whether it did any.

    The noise is raised by a power of the typical SINR, since only their ratio tells.
    """
    patience, count = _FIRST_PATIENCE, reheating_count(search.problem)
    if count and not search.options.max_iterations:
        search.progress.renew()
    if not count or search.progress.remaining < 2:
        return False
    for leakage, exponent in islice(_reheatings(search.generator), count):
        signal, interference, _ = search.state.feedback
        opening = Opening(leakage, (1 + typical_sinr(signal / interference)) ** exponent)
        before = search.state.value
        continue_from(search, opening, search.network.design_of(search.state))
        has_gained = search.state.value > (1 + _WORTH_REHEATING) * before
        patience = _PATIENCE if has_gained else patience - 1
        if not patience or search.progress.remaining < 2:
            break
    return True
