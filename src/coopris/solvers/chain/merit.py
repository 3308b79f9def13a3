"""The smooth function that an ascent follows in place of an objective with floors.

Floors, a minimum and the budgets of amplifying surfaces all enter by the exponential method of
multipliers. With x the logarithm of a user's rate over its claim, a multiplier ν and a sharpness β,
each costs ν exp(-β x) / β. After an ascent, that cost's slope is the next multiplier. The
multipliers converge at a fixed sharpness, so the ascents stay well conditioned. For a budget, x is
the logarithm of the budget over the power.
"""

from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.objectives.max_min import MaxMin
from coopris.model.problem import Problem

_LEAST_RATE = 1e-30
_LEAST_MULTIPLIER, _GREATEST_MULTIPLIER = 1e-4, 1e6
_FLOOR_MARGIN = 1e-7
_FIRST_BUDGET_SHARE = 0.1
_STEEPEST = 2.0
"""Beyond this exponent a floor's cost goes on as a parabola, so that it cannot overflow."""
_NEAR = 0.05
"""A rate this close to its claim, in the logarithm, counts as held there."""


class Multipliers(NamedTuple):
    """Those of the ``minimum`` and of the ``floors``, each (start, ue), and of the ``budgets``."""

    minimum: Array
    floors: Array
    budgets: Array


class StagedMerit:
    """A problem's merit for several starts, each with multipliers of its own.

    A change of 0.01 in the merit is worth about 1 % of the rates. Users that no path reaches are
    left out, since nothing can be done for them.
    """

    def __init__(self, problem: Problem, starts: int) -> None:
        self.objective, self.weight, self.starts = (
            problem.objective,
            problem.channels.weight,
            starts,
        )
        reachable, floors = problem._is_reachable, problem.min_rate
        self.is_minimum = isinstance(self.objective, MaxMin)
        self._claims = self.weight * reachable * self.is_minimum
        self._floors = (0 if floors is None else floors * (1 + _FLOOR_MARGIN)) * reachable * 1.0
        self._log_claims, self._log_floors = (
            np.log(np.where(each > 0, each, 1)) for each in (self._claims, self._floors)
        )
        self.has_floors, self._has_claims = bool(self._floors.any()), bool(self._claims.any())
        self._stations = problem.channels.sizes.bs
        self._budgets = problem._budgets_w[self._stations :] * (1 - _FLOOR_MARGIN)
        self.has_limits = self.has_floors or bool(self._budgets.size)
        self.sharpness, self._scale, self._offset = 1.0, 1.0, 0.0
        self.forget()

    @property
    def has_multipliers(self) -> bool:
        """Whether one ascent cannot be enough."""
        return self.has_limits or self.is_minimum

    def forget(self) -> None:
        """Give all claims and floors equal multipliers."""
        shares = (self._claims, 1), (self._floors, 1), (self._budgets, _FIRST_BUDGET_SHARE)
        self.multipliers = Multipliers._make(
            np.tile(share * (each > 0) / (np.count_nonzero(each) or 1), (self.starts, 1))
            for each, share in shares
        )

    def _soft_minimum(self, log_rate: Array) -> tuple[Array, Array]:
        """Return -ln(Σ ν exp(-β x)) / β, and its slopes in x, which add up to 1."""
        if not self._has_claims:
            return np.zeros(len(log_rate)), 0 * log_rate
        exponent = np.where(self._claims, self.sharpness * (self._log_claims - log_rate), -np.inf)
        top = exponent.max(axis=1, keepdims=True)
        terms = self.multipliers.minimum * np.exp(exponent - top)
        total = terms.sum(axis=1, keepdims=True)
        return (np.log(total) + top)[:, 0] / -self.sharpness, terms / total

    def _costs(self, short: Array, multipliers: Array) -> tuple[Array, Array]:
        """Return Σ ν (exp(-β x) - 1) / β, and minus its slopes in x, where ``short`` is -x."""
        exponent = self.sharpness * short
        bent = np.minimum(exponent, _STEEPEST)
        beyond, terms = exponent - bent, multipliers * np.exp(bent)
        slope = terms * (1 + beyond)
        cost = slope + 0.5 * terms * beyond * beyond - multipliers
        return cost.sum(axis=1) / self.sharpness, slope

    def _floor_costs(self, log_rate: Array) -> tuple[Array, Array]:
        return self._costs(self._log_floors - log_rate, self.multipliers.floors)

    def _excess(self, power_w: Array) -> Array:
        """Return the logarithm of each amplifying surface's power over its budget."""
        return np.log(power_w[..., self._stations :] / self._budgets + _LEAST_RATE)

    def __call__(self, rate: Array, power_w: Array) -> tuple[Array, Array, Array]:
        """Return the merit of each start, and its slopes in the rates and in the powers."""
        rate = rate + _LEAST_RATE
        if self.is_minimum:
            value, by_log = self._soft_minimum(np.log(rate))
            by_rate, by_power = by_log / rate, np.zeros(())
        else:
            value, by_rate, by_power = self.objective._ascended(rate, power_w, self.weight)
            value, by_rate, by_power = (each * self._scale for each in (value, by_rate, by_power))
        if self.has_floors:
            cost, by_log = self._floor_costs(np.log(rate))
            value, by_rate = value - cost, by_rate + by_log / rate
        if self._budgets.size:
            cost, by_log = self._costs(self._excess(power_w), self.multipliers.budgets)
            value, by_power = value - cost, by_power + 0 * power_w
            by_power[:, self._stations :] -= by_log / (power_w[:, self._stations :] + 1e-300)
        return value + self._offset, by_rate, by_power

    def begin_stage(self, sharpness: float, rate: Array, power_w: Array) -> None:
        """Set the sharpness, and bring the best start's merit and its total slope near 1."""
        self.sharpness, self._offset = sharpness, 0.0
        if not self.is_minimum:
            rate = rate + _LEAST_RATE
            value, by_rate, by_power = self.objective._ascended(rate, power_w, self.weight)
            total = np.maximum(abs(by_rate * rate).sum(axis=1), abs(by_power * power_w).sum(axis=1))
            self._scale = 1 / (total[value.argmax()] or 1)
        self._offset = 1 - float(self(rate, power_w)[0].max())

    def end_stage(self, rate: Array, power_w: Array) -> None:
        """Make the slopes at these rates and powers the next multipliers."""
        log_rate = np.log(rate + _LEAST_RATE)
        slopes = self._soft_minimum(log_rate)[1], self._floor_costs(log_rate)[1]
        by_budget = self._costs(self._excess(power_w), self.multipliers.budgets)[1]
        self.multipliers = Multipliers(
            *(
                np.clip(slope, _LEAST_MULTIPLIER, _GREATEST_MULTIPLIER) * (wanted > 0)
                for slope, wanted in zip(
                    (*slopes, by_budget), (self._claims, self._floors, self._budgets), strict=True
                )
            )
        )

    def shortfalls(
        self, rate: Array, power_w: Array, multipliers: Multipliers
    ) -> tuple[Array, Array]:
        """Return what the optimum holds at a claim or a budget, and by how much each is below it.

        The arguments are those of one start. The results number the rates and then the powers, and
        the shortfalls are in the logarithm.
        """
        log_rate = np.log(rate + _LEAST_RATE)
        short = np.where(self._floors > 0, self._log_floors - log_rate, -np.inf)
        is_held = (short > 0) | ((short > -_NEAR) & (multipliers.floors > 2 * _LEAST_MULTIPLIER))
        if self._has_claims:
            behind = self._log_claims - log_rate
            behind -= multipliers.minimum @ behind / multipliers.minimum.sum()
            short = np.maximum(short, np.where(self._claims > 0, behind, -np.inf))
            is_held |= short > -_NEAR
        excess = self._excess(power_w)
        is_spent = (excess > 0) | (
            (excess > -_NEAR) & (multipliers.budgets > 2 * _LEAST_MULTIPLIER)
        )
        held = np.flatnonzero(is_held), np.flatnonzero(is_spent) + len(rate) + self._stations
        return np.concatenate(held), np.append(short[is_held], -excess[is_spent])
