"""Draws of one situation, which share the surfaces and nothing else, as one problem.

The draws take the place of further subcarriers: subcarrier k of draw d lies at k · draws + d. Each
draw has the problem's budgets, floors and objective to itself, and the aim is the mean objective,
in which a draw counts by its entry of ``draw_shares``.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from coopris.model.arrays import Array
from coopris.model.channels.channel_set import ChannelSet
from coopris.model.channels.composition import Path
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import over_subcarriers, subcarrier_measures
from coopris.model.signals.measures import Measures
from coopris.model.signals.power import subcarrier_power
from coopris.model.signals.rates import composite

_IN_PRECODER = 2
"""The place of the subcarriers in a precoder."""


def _joined(arrays: Sequence[Array], axis: int) -> Array:
    """Lay one array of each draw along the subcarriers, which are at ``axis``."""
    before, (subcarriers, *after) = arrays[0].shape[:axis], arrays[0].shape[axis:]
    return np.stack(arrays, axis + 1).reshape(*before, subcarriers * len(arrays), *after)


def _split(array: Array, axis: int, draws: int) -> Array:
    """Invert ``_joined``: return a view whose first axis counts the draws."""
    before, (subcarriers, *after) = array.shape[:axis], array.shape[axis:]
    return np.moveaxis(array.reshape(*before, subcarriers // draws, draws, *after), axis + 1, 0)


def _joined_paths(draws: Sequence[ChannelSet]) -> tuple[Path, ...]:
    """Return each path that any draw has. It is zero in the others."""
    _, _, subcarriers, antennas, elements = draws[0].sizes
    none = np.zeros((subcarriers, elements, antennas), complex)
    by_ends = [{path[:2]: path.incident for path in draw.paths} for draw in draws]
    return tuple(
        Path(*ends, _joined([paths.get(ends, none) for paths in by_ends], 0))
        for ends in sorted(set().union(*by_ends))
    )


def as_one_problem(problem: Instance, draws: Sequence[ChannelSet], multiple: int) -> Instance:
    """Return ``problem`` on all of the draws, which differ only in their links and their errors.

    The first ones are repeated, and share their weight, until the count is a ``multiple``.
    """
    origin = np.arange(len(draws) + -len(draws) % multiple) % len(draws)
    repeated = [draws[draw] for draw in origin.tolist()]
    arrays: dict[str, Any] = {
        name: _joined([getattr(draw, name) for draw in repeated], axis)
        for name, axis in draws[0].fields_over("subcarrier").items()
    }
    channels = replace(draws[0], **arrays, paths=_joined_paths(repeated))
    shares = 1 / (len(draws) * np.bincount(origin)[origin])
    return replace(problem, channels=channels, draw_shares=shares)


def _of_one_draw(problem: Instance, one_of: Callable[[Array], Array]) -> Instance:
    """Return the problem of one draw, each of whose arrays is made of those of all draws."""
    channels = problem.channels.along(
        "subcarrier",
        lambda array, axis: np.ascontiguousarray(one_of(_split(array, axis, problem.draws))),
    )
    return replace(problem, channels=channels, draw_shares=None)


def single_draw(problem: Instance, draw: int) -> Instance:
    """Return the problem of one draw alone."""
    return _of_one_draw(problem, lambda arrays: arrays[draw])


def mean_channel(problem: Instance) -> Instance:
    """Return the problem in which each link is its mean over the draws."""
    return _of_one_draw(problem, lambda arrays: np.average(arrays, 0, problem.draw_shares))


def pooled(problem: Instance) -> Instance:
    """Return the problem in which the draws are mere subcarriers, and pool their budgets."""
    if problem.draws == 1:
        return problem
    return replace(problem, power_w=problem.power_w * problem.draws, draw_shares=None)


def draw_precoders(problem: Instance, design: Design) -> Array:
    """Return the precoder of each draw, along a first axis."""
    return _split(design.precoder, _IN_PRECODER, problem.draws)


def with_precoders(design: Design, precoders: Sequence[Array]) -> Design:
    """Return the surfaces of a design with one precoder for each draw."""
    return replace(design, precoder=_joined(precoders, _IN_PRECODER))


def draw_measures(problem: Instance, design: Design) -> Measures:
    """Return the measures of each draw, along a first axis."""
    parts = subcarrier_measures(problem, composite(problem, design), design, None)
    subcarriers = len(parts.rate) // problem.draws
    by_draw = Measures._make(x.reshape(subcarriers, problem.draws, *x.shape[1:]) for x in parts)
    power_w = _split(subcarrier_power(design.precoder), 1, problem.draws)
    return over_subcarriers(by_draw, power_w.sum(axis=2))
