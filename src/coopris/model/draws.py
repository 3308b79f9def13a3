"""Draws of one situation, which share the surfaces and nothing else, as one problem.

The draws take the place of further subcarriers: subcarrier k of draw d lies at k · draws + d. Each
draw has the problem's budgets, floors and objective to itself, and the aim is the mean objective,
in which a draw counts by its entry of ``_draw_shares``.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array, replace_unchecked
from coopris.model.channels.channels import Channels
from coopris.model.design import Design
from coopris.model.judging import over_subcarriers, subcarrier_measures
from coopris.model.problem import Problem
from coopris.model.signals.measures import Measures
from coopris.model.signals.power import subcarrier_power
from coopris.model.signals.rates import composite


def _subcarrier_axes(channels: Channels) -> dict[str, int]:
    """Return the place of the subcarriers in each array that has them."""
    axes = {name: each.index("subcarrier") for name, (each, _) in channels._links.items()}
    axes |= {"frequency_hz": 0, "noise_power_w": 1}
    return axes if channels.error_variance is None else axes | {"error_variance": 2}


def _joined(arrays: Sequence[Array], axis: int) -> Array:
    """Lay one array of each draw along the subcarriers, which are at ``axis``."""
    stacked = np.stack(arrays, axis + 1)
    return stacked.reshape(*stacked.shape[:axis], -1, *stacked.shape[axis + 2 :])


def _split(array: Array, axis: int, draws: int) -> Array:
    """Invert ``_joined``: return a view whose first axis counts the draws."""
    split = array.reshape(*array.shape[:axis], -1, draws, *array.shape[axis + 1 :])
    return np.moveaxis(split, axis + 1, 0)


def as_one_problem(problem: Problem, draws: Sequence[Channels], multiple: int) -> Problem:
    """Return ``problem`` on all of the draws, which differ only in their links and their errors.

    The first ones are repeated, and share their weight, until the count is a ``multiple``.
    """
    origin = np.arange(len(draws) + -len(draws) % multiple) % len(draws)
    arrays = {
        name: _joined([getattr(draws[draw], name) for draw in origin.tolist()], axis)
        for name, axis in _subcarrier_axes(draws[0]).items()
    }
    shares = 1 / (len(draws) * np.bincount(origin)[origin])
    channels = replace_unchecked(draws[0], **arrays)
    return replace_unchecked(problem, channels=channels, _draw_shares=shares)


def _reduced(problem: Problem, one_of: Callable[[Array], Array]) -> Problem:
    """Return the problem of one draw, each of whose arrays is made of those of all draws."""
    channels = problem.channels
    arrays = {
        name: np.ascontiguousarray(one_of(_split(getattr(channels, name), axis, problem._draws)))
        for name, axis in _subcarrier_axes(channels).items()
    }
    return replace_unchecked(
        problem, channels=replace_unchecked(channels, **arrays), _draw_shares=None
    )


def single_draw(problem: Problem, draw: int) -> Problem:
    """Return the problem of one draw alone."""
    return _reduced(problem, lambda arrays: arrays[draw])


def mean_channel(problem: Problem) -> Problem:
    """Return the problem in which each link is its mean over the draws."""
    return _reduced(problem, lambda arrays: np.average(arrays, 0, problem._draw_shares))


def pooled(problem: Problem) -> Problem:
    """Return the problem in which the draws are mere subcarriers, and pool their budgets."""
    if problem._draws == 1:
        return problem
    return replace_unchecked(problem, power_w=problem.power_w * problem._draws, _draw_shares=None)


def _precoder_axis(problem: Problem) -> int:
    return list(problem._precoder_axes).index("subcarrier")


def draw_precoders(problem: Problem, design: Design) -> Array:
    """Return the precoder of each draw, along a first axis."""
    return _split(design.precoder, _precoder_axis(problem), problem._draws)


def with_precoders(problem: Problem, design: Design, precoders: Sequence[Array]) -> Design:
    """Return the surfaces of a design with one precoder for each draw."""
    return replace(design, precoder=_joined(precoders, _precoder_axis(problem)))


def draw_measures(problem: Problem, design: Design) -> Measures:
    """Return the measures of each draw, along a first axis."""
    parts = subcarrier_measures(problem, composite(problem, design), design.precoder, None)
    subcarriers = len(parts.rate) // problem._draws
    by_draw = Measures._make(x.reshape(subcarriers, problem._draws, x.shape[1]) for x in parts)
    power_w = _split(subcarrier_power(problem.channels, design.precoder), 1, problem._draws)
    return over_subcarriers(by_draw, power_w.sum(axis=2))
