"""The plain rival: what a careful user would write with SciPy's L-BFGS-B and NumPy.

It moves the surfaces and the raw precoders together. It shares with ``joint`` only the common
start, the coordinates of the surfaces, the tables of the decodings and the objectives' formulas.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.common import score
from benchmarks.rival.downlink import Downlink
from benchmarks.rival.merit import Merit
from coopris import Design
from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.judging import within_caps
from coopris.model.signals.amplification import within_budget
from coopris.solvers.joint.user_orders import first_order

_EVALUATIONS_ALONE, _EVALUATIONS_IN_A_STAGE = 800, 400
_STAGES = (1 / 8, 1 / 2, 1, 1, 1)
"""The sharpness in each stage, as a share of the last."""
_MOST_ORDERS = 6
_BACK_OFFS = 0.25 ** np.arange(7)
"""The amplitudes among which a start chooses, where it may leave power unused."""


class Settings(NamedTuple):
    """The size of the precoders' variables beside the phases', L-BFGS's memory, and the penalty."""

    scale: float = 0.3
    memory: int = 30
    sharpness: float = 64


def loss(x: Array, downlink: Downlink, merit: Merit) -> tuple[float, Array]:
    """Return what is made least, and its gradient."""
    value, slopes = merit(downlink.measure(x))
    return -value, -downlink.gradient(slopes)


def _orders(problem: Instance, start: int) -> list[Array]:
    """Return all orders of the users, or the likeliest and some random ones if they are many."""
    orders, generator = (
        [first_order(problem, problem.start_surfaces())],
        np.random.default_rng(start),
    )
    for _ in range(100):
        order = orders[0].copy()
        for serves in problem.channels.serves:
            order[serves] = generator.permutation(order[serves])
        if len(orders) < _MOST_ORDERS and not any((order == each).all() for each in orders):
            orders.append(order)
    return orders


def plain(problem: Instance, settings: Settings, start: int = 0) -> Design:
    """Ascend from the common start, or from a random one if ``start`` is not 0.

    Under an access with an order of the users, that is done in each of several orders.
    """
    if not problem.access.has_order:
        return _ascent(problem, settings, start)
    designs = (
        replace(_ascent(problem.in_order(order), settings, start), order=order)
        for order in _orders(problem, start)
    )
    return max(designs, key=partial(score, problem))


def _ascent(problem: Instance, settings: Settings, start: int) -> Design:
    downlink, merit = Downlink(problem), Merit(problem)
    generator = np.random.default_rng(start) if start else None
    merit.sharpness = settings.sharpness * _STAGES[0]
    starts = downlink.starts(settings.scale, _BACK_OFFS, generator)
    x = max(starts, key=lambda each: merit(downlink.measure(each))[0])
    evaluations = _EVALUATIONS_IN_A_STAGE if merit.needs_stages else _EVALUATIONS_ALONE
    options = {"maxfun": evaluations, "maxcor": settings.memory}
    for share in _STAGES if merit.needs_stages else [1]:
        merit.sharpness = share * settings.sharpness
        x = minimize(
            loss, x, (downlink, merit), "L-BFGS-B", True, bounds=downlink.bounds, options=options
        ).x
        merit.update_multipliers(downlink.measure(x))
    return within_caps(problem, within_budget(problem, downlink.design(x)))[0]
