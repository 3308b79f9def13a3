"""The orders of the users that ``joint`` tries, under an access that has one."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.signals.power import limit_loads
from coopris.model.signals.rates import composite

_FEW_ORDERS = 6
"""A cell with at most so many orders tries them all. A larger one swaps neighbours."""


def _places(problem: Instance, *keys: Array) -> Array:
    """Return each user's place in its cell, by rising keys of which the last decides first."""
    rank = np.argsort(np.lexsort(keys))
    return np.asarray((problem.channels.shares_a_station & (rank < rank[:, None])).sum(axis=1))


def _is_capacity(problem: Instance) -> bool:
    """Tell whether it asks for a point on the boundary of one cell's capacity region."""
    is_one_cell = problem.channels.serves.any(axis=1).sum() == 1
    is_exact = not problem.channels.has_error
    return problem.access.contains_linear and problem.is_sum_rate and is_one_cell and is_exact


def _is_degraded(problem: Instance) -> bool:
    """Tell whether each user hears all that a weaker one does, whatever the design is."""
    stations, _, subcarriers, antennas, _ = problem.channels.sizes
    is_scalar = stations == subcarriers == antennas == problem.channels.ue_antennas == 1
    is_plain = not (problem.channels.has_error or problem.concerns_listeners)
    return is_scalar and is_plain and not problem.ris.reflects


def first_order(problem: Instance, surfaces: Design) -> Array:
    """Put the weakest user first, which is the best order of a degraded channel (Bergmans, 1974).

    A user that does not count comes before all others, where it has to decode nothing. For the
    capacity, the greatest weight comes first (Viswanathan, Venkatesan and Huang, 2003).
    """
    channels = problem.channels
    rows = channels.by_user(composite(problem, surfaces))[
        channels.serving_bs, range(channels.sizes.ue)
    ]
    gain = ((abs(rows) ** 2).sum(axis=(2, 3)) / channels.noise_power_w).sum(axis=1)
    if _is_capacity(problem):
        return _places(problem, gain, -channels.weight)
    counts = problem.objective._counted(channels.weight) | (problem.min_rate > 0)
    return _places(problem, gain, counts)


def neighbours(problem: Instance, order: Array) -> Iterator[Array]:
    """Yield the orders that differ in one cell, unless the first order is known to be the best."""
    if _is_capacity(problem) or _is_degraded(problem):
        return
    for serves in problem.channels.serves:
        users = np.flatnonzero(serves)[np.argsort(order[serves])]
        places = range(len(users))
        changes = [[*places[:i], i + 1, i, *places[i + 2 :]] for i in places[:-1]]
        if math.factorial(len(users)) <= _FEW_ORDERS:
            changes = [list(each) for each in itertools.permutations(places)][1:]
        for change in changes:
            changed = order.copy()
            changed[users] = change
            yield changed


def with_powers_by_place(problem: Instance, design: Design, order: Array) -> Design:
    """Return a design in another ``order``, in which each place keeps the power that it had."""
    precoder, had_place = design.precoder.copy(), order[:, None] == design.order
    by_user = problem.streams.by_user(precoder)
    power_w = (abs(by_user) ** 2).sum(axis=(0, 2, 3, 4))
    taken_w = (had_place & problem.channels.shares_a_station) @ power_w
    by_user *= np.sqrt(taken_w / np.where(power_w > 0, power_w, np.inf))[:, None, None, None]
    loads = np.maximum(limit_loads(problem, precoder), 1)[:, None, None]
    return replace(design, precoder=precoder / np.sqrt(loads), order=order)
