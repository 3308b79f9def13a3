"""The smooth function that an ascent follows in place of an objective with floors.

Floors, a minimum and the budgets of amplifying surfaces all enter by the exponential method of
multipliers (Tseng and Bertsekas, 1993). With x the logarithm of a rate over its floor, a multiplier
ν and a sharpness β, each costs ν exp(-β x) / β. After an ascent, that cost's slope is the next
multiplier. The multipliers converge at a fixed sharpness, so the ascents stay well conditioned. For
a budget, x is the logarithm of the budget over the power; for a minimum, that of rate over weight.
"""

from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.problem import Problem

_LEAST_RATE = 1e-30
_LEAST_MULTIPLIER, _GREATEST_MULTIPLIER = 1e-4, 1e6
_ROUNDING = 1e-7
"""The share by which floors are raised and budgets lowered, so that rounding breaks none."""
_FIRST_BUDGET_MULTIPLIER = 0.1
_STEEPEST = 2.0
"""Beyond this exponent a floor's cost goes on as a parabola, so that it cannot overflow."""
_NEAR = 0.05
"""A rate this close to its floor or to the minimum, in the logarithm, may count as binding."""


class Multipliers(NamedTuple):
    """Those of the ``minimum``, the ``floors`` and the ``budgets``; starts may share one row."""

    minimum: Array
    floors: Array
    budgets: Array


def _log_where_positive(values: Array) -> Array:
    return np.log(np.where(values > 0, values, 1))


def _equal_shares(values: Array, total: float) -> Array:
    """Divide ``total`` evenly among the positive entries."""
    return np.where(values > 0, total / max(int(np.count_nonzero(values)), 1), 0.0)


class Merit:
    """A problem's merit for several starts, each with multipliers of its own.

    A change of 0.01 in the merit is worth about 1 % of the rates. Rates are (start, ue), and powers
    (start, sender), in watts.
    """

    def __init__(self, problem: Problem) -> None:
        self._objective, self._weight = problem.objective, problem.channels.weight
        self._stations = problem.channels.sizes.bs
        nothing = np.zeros_like(self._weight)
        self._is_minimum = self._objective._is_minimum
        self._shares = self._weight if self._is_minimum else nothing
        self._floors = nothing if problem.min_rate is None else problem.min_rate * (1 + _ROUNDING)
        self._budgets = problem._budgets_w[self._stations :] * (1 - _ROUNDING)
        self._log_shares = _log_where_positive(self._shares)
        self.set_margin(0)
        self._has_floors = bool(self._floors.any())
        self.has_limits = self._has_floors or bool(self._budgets.size)
        self.has_multipliers = self.has_limits or self._is_minimum
        self.sharpness, self._scale, self._offset = 1.0, 1.0, 0.0
        self._first = Multipliers(
            _equal_shares(self._shares, 1),
            _equal_shares(self._floors, 1),
            _equal_shares(self._budgets, _FIRST_BUDGET_MULTIPLIER),
        )
        self.set_multipliers(None)

    def set_multipliers(self, known: Multipliers | None) -> None:
        """Give every start those of one ``known`` start, or else equal ones."""
        given = known or self._first
        self.multipliers = Multipliers._make(each[None] for each in given)

    def can_take(self, multipliers: Multipliers) -> bool:
        """Tell whether one start's multipliers from another merit have this one's budgets."""
        return len(multipliers.budgets) == len(self._budgets)

    def set_margin(self, margin: float) -> None:
        """Aim at floors that are higher, and budgets that are lower, by ``margin`` in the log."""
        self._log_floors = _log_where_positive(self._floors) + margin
        self._log_budgets = np.log(self._budgets) - margin

    def multipliers_of(self, start: int) -> Multipliers:
        """Return a copy of one start's multipliers."""
        return Multipliers._make(each[start % len(each)].copy() for each in self.multipliers)

    def _soft_minimum(self, log_rate: Array) -> tuple[Array, Array]:
        """Return -ln(Σ ν exp(-β x)) / β, and its slopes in x, which add up to 1."""
        exponent = np.where(self._shares, self.sharpness * (self._log_shares - log_rate), -np.inf)
        top = exponent.max(axis=1, keepdims=True)
        terms = self.multipliers.minimum * np.exp(exponent - top)
        total = terms.sum(axis=1, keepdims=True)
        return (np.log(total) + top)[:, 0] / -self.sharpness, terms / total

    def _costs(self, shortfall: Array, multipliers: Array) -> tuple[Array, Array]:
        """Return Σ ν (exp(-β x) - 1) / β, and minus its slopes in x, where ``shortfall`` is -x."""
        exponent = self.sharpness * shortfall
        capped = np.minimum(exponent, _STEEPEST)
        beyond, terms = exponent - capped, multipliers * np.exp(capped)
        slope = terms * (1 + beyond)
        cost = slope + 0.5 * terms * beyond * beyond - multipliers
        return cost.sum(axis=1) / self.sharpness, slope

    def _floor_costs(self, log_rate: Array) -> tuple[Array, Array]:
        return self._costs(self._log_floors - log_rate, self.multipliers.floors)

    def _budget_costs(self, power_w: Array) -> tuple[Array, Array]:
        return self._costs(self._excess(power_w), self.multipliers.budgets)

    def _excess(self, power_w: Array) -> Array:
        """Return the logarithm of each amplifying surface's power over its budget."""
        return np.log(power_w[..., self._stations :] + 1e-300) - self._log_budgets

    def _objective_part(self, rate: Array, power_w: Array) -> tuple[Array, Array, Array]:
        """Return the merit before any costs, and its slopes."""
        if self._is_minimum:
            value, by_log = self._soft_minimum(np.log(rate))
            return value, by_log / rate, np.zeros(())
        value, by_rate, by_power = self._objective._ascended(rate, power_w, self._weight)
        return value * self._scale, by_rate * self._scale, by_power * self._scale

    def _of_each(self, rate: Array, power_w: Array) -> tuple[Array, Array, Array]:
        """Return that less the costs of the floors and the budgets."""
        rate = rate + _LEAST_RATE
        value, by_rate, by_power = self._objective_part(rate, power_w)
        if self._has_floors:
            cost, by_log = self._floor_costs(np.log(rate))
            value, by_rate = value - cost, by_rate + by_log / rate
        if self._budgets.size:
            cost, by_log = self._budget_costs(power_w)
            value, by_power = value - cost, by_power + np.zeros_like(power_w)
            by_power[:, self._stations :] -= by_log / (power_w[:, self._stations :] + 1e-300)
        return value, by_rate, by_power

    def __call__(self, rate: Array, power_w: Array) -> tuple[Array, Array, Array]:
        """Return the merit of each start, and its slopes in the rates and in the powers."""
        value, by_rate, by_power = self._of_each(rate, power_w)
        return value + self._offset, by_rate, by_power

    def begin_stage(self, sharpness: float, rate: Array, power_w: Array) -> None:
        """Set the sharpness, and bring the best start's merit and its total slope near 1."""
        self.sharpness, self._offset = sharpness, 0.0
        self._normalise(rate + _LEAST_RATE, power_w)
        self._offset = 1 - float(self(rate, power_w)[0].max())

    def _total_slopes(self, rate: Array, power_w: Array) -> tuple[Array, Array]:
        """Return each start's ascended objective, and its change with all rates or all powers."""
        value, by_rate, by_power = self._objective._ascended(rate, power_w, self._weight)
        by_all = abs(by_rate * rate).sum(axis=1), abs(by_power * power_w).sum(axis=1)
        return value, np.maximum(*by_all)

    def _normalise(self, rate: Array, power_w: Array) -> None:
        if not self._is_minimum:
            value, total = self._total_slopes(rate, power_w)
            self._scale = 1 / (total[value.argmax()] or 1)

    def end_stage(self, rate: Array, power_w: Array) -> None:
        """Make the slopes at these rates and powers the next multipliers."""

        def clipped(slope: Array, is_used: Array) -> Array:
            return np.where(is_used, np.clip(slope, _LEAST_MULTIPLIER, _GREATEST_MULTIPLIER), 0)

        log_rate = np.log(rate + _LEAST_RATE)
        minimum, floors, budgets = self.multipliers
        if self._is_minimum:
            minimum = clipped(self._soft_minimum(log_rate)[1], self._shares)
        if self._has_floors:
            floors = clipped(self._floor_costs(log_rate)[1], self._floors)
        if self._budgets.size:
            budgets = clipped(self._budget_costs(power_w)[1], self._budgets)
        self.multipliers = Multipliers(minimum, floors, budgets)

    def shortfalls(
        self, rate: Array, power_w: Array, multipliers: Multipliers
    ) -> tuple[Array, Array]:
        """Return which rates and powers bind, and by how much each is below where it should be.

        The arguments are those of one start. The results number the rates and then the powers, and
        the shortfalls are in the logarithm.
        """

        def binds(violation: Array, multiplier: Array) -> Array:
            is_priced = multiplier > 2 * _LEAST_MULTIPLIER
            return np.asarray((violation > 0) | ((violation > -_NEAR) & is_priced))

        log_rate = np.log(rate + _LEAST_RATE)
        shortfall = np.where(self._floors > 0, self._log_floors - log_rate, -np.inf)
        rate_binds = binds(shortfall, multipliers.floors)
        if self._is_minimum:
            behind = self._log_shares - log_rate
            behind -= multipliers.minimum @ behind / multipliers.minimum.sum()
            shortfall = np.maximum(shortfall, np.where(self._shares > 0, behind, -np.inf))
            rate_binds |= shortfall > -_NEAR
        excess = self._excess(power_w)
        power_binds = binds(excess, multipliers.budgets)
        first_surface = len(rate) + self._stations
        binding = np.flatnonzero(rate_binds), first_surface + np.flatnonzero(power_binds)
        return np.concatenate(binding), np.append(shortfall[rate_binds], -excess[power_binds])
