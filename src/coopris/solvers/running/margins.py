"""The margins under which floors on rates that count the error as noise keep a given outage."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from coopris.model.arrays import Array
from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance
from coopris.model.judging import measures_of, objective_of
from coopris.model.limits import Limit
from coopris.model.signals.rates import user_rates
from coopris.model.signals.true_rates import TrueRate
from coopris.solvers.reductions.holding import with_held
from coopris.solvers.search.point import Rank

_SPARE_SHARE, _MOST_SPARE = 0.04, 0.004
"""A binding floor may fail less often than allowed, by this share and at most this probability."""
_BINDING = 1e-4
"""A rate binds if it is at most this share above its target."""
_FIRST_STEP, _STEP_GROWTH, _FARTHEST = 0.1, 4, 40.0
"""How the logarithm of the factor on a user's power is bracketed."""


class Margins(NamedTuple):
    """The floors that a method is given, (ue,), and the factor on the error that it is told of."""

    targets: Array
    error_factor: float = 1.0

    def applied_to(self, problem: Instance) -> Instance:
        """Return the problem that the method is to solve."""
        assert problem.channels.error_variance is not None
        variance = problem.channels.error_variance * self.error_factor
        told = problem.with_channels(error_variance=variance).with_rate_floors(self.targets)
        return replace(told, outage=None)


def _root_factor(surplus: Callable[[float], float]) -> float:
    """Return the factor at which a rising function of it is zero, or NaN if there is none."""

    def of_logarithm(logarithm: float) -> float:
        return surplus(np.exp(logarithm))

    is_short = surplus(1) < 0
    near, far = 0.0, _FIRST_STEP if is_short else -_FIRST_STEP
    while (of_logarithm(far) < 0) == is_short:
        if abs(far) > _FARTHEST:
            return np.nan
        near, far = far, _STEP_GROWTH * far
    return float(np.exp(brentq(of_logarithm, near, far, xtol=SLACK / 10)))


class Measured:
    """A ``design`` with its ``objective``, and a ``rank`` that puts the true floors before that."""

    def __init__(self, problem: Instance, design: Design) -> None:
        self.design = design
        self._held, self._precoders = with_held(problem, design), Design(design.precoder)
        floors, outage = problem.min_rate, problem.outage
        assert outage is not None
        spare = min(_SPARE_SHARE * outage, _MOST_SPARE)
        reached, nearly_always = np.zeros((2, len(floors)))
        self._power_factors = np.full(len(floors), np.nan)
        for user in np.flatnonzero(floors).tolist():
            true_rate = TrueRate(self._held, self._precoders, user)
            reached[user], nearly_always[user] = map(true_rate.quantile, (outage, outage - spare))
            self._power_factors[user] = _needed_power(true_rate, floors[user], outage - spare / 2)
        self._has_room = nearly_always > floors * (1 + SLACK)
        self.objective = objective_of(self._held, measures_of(self._held, self._precoders))
        ratio = Limit("rate", False, floors).ratio(reached)
        self.rank = Rank(
            1.0 if ratio >= 1 - SLACK else ratio,
            -self.objective if problem.objective.minimised else self.objective,
        )

    def binding(self, margins: Margins) -> Array:
        """Tell which users' rates stand at their targets under these margins, (ue,)."""
        rate = user_rates(margins.applied_to(self._held), self._precoders)
        return np.asarray((rate <= margins.targets * (1 + _BINDING)) & (margins.targets > 0))

    def is_tight(self, margins: Margins) -> bool:
        """Tell whether all floors hold, and those that bind fail about as often as they may."""
        return self.rank.attainment == 1 and not (self.binding(margins) & self._has_room).any()

    def needed_margins(self, error_factor: float) -> Margins:
        """Return the targets that each user would just meet at the power that it needs.

        A user whom no power helps keeps its floor.
        """
        owner, targets = self._held.streams.owner, np.array(self._held.min_rate)
        told = Margins(targets, error_factor).applied_to(self._held)
        for user in np.flatnonzero(np.isfinite(self._power_factors)):
            precoder = self._precoders.precoder.copy()
            precoder[:, owner == user] *= np.sqrt(self._power_factors[user])
            targets[user] = user_rates(told, Design(precoder))[user]
        return Margins(targets, error_factor)


def _needed_power(true_rate: TrueRate, floor: float, outage: float) -> float:
    """Return the factor on a user's own power at which its floor fails with that probability."""
    return _root_factor(lambda factor: true_rate.quantile(outage, factor) - floor)
