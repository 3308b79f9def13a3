"""The smooth function that an ascent follows in place of an objective with floors.

Floors, a minimum and limits on powers all enter by the exponential method of
multipliers (Tseng and Bertsekas, 1993). With x the logarithm of a rate over its floor, a multiplier
ν and a sharpness β, each costs ν exp(-β x) / β. After an ascent, that cost's slope is the next
multiplier. The multipliers converge at a fixed sharpness, so the ascents stay well conditioned. For
a budget or a cap, x is the logarithm of that over the power; for a minimum, of rate over weight.

The rates are the bounds of the decodings. Each has its user's floor and weight. Where an objective
needs a user's least among several, that is one more minimum with multipliers of its own.
"""

from typing import NamedTuple

import numpy as np

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.signals.measures import Measures

_LEAST_RATE, _LEAST_POWER_W = 1e-30, 1e-100
_LEAST_MULTIPLIER, _GREATEST_MULTIPLIER = 1e-4, 1e6
_ROUNDING = 1e-7
"""The share by which floors are raised and budgets lowered, so that rounding breaks none."""
_FIRST_LIMIT_MULTIPLIER = 0.1
_WIDEST_KINK_BITS, _KINK_NARROWING = 1.0, 1.5
"""A kink is rounded off over the mean rate, up to the first, over this power of the sharpness."""
_STEEPEST = 2.0
"""Beyond this exponent a floor's cost goes on as a parabola, so that it cannot overflow."""
_NEAR = 0.05
"""A rate this close to its floor or to the minimum, in the logarithm, may count as binding."""


class Multipliers(NamedTuple):
    """Those of the ``minimum``, the ``floors`` and the power ``limits``; starts may share a row."""

    minimum: Array
    floors: Array
    limits: Array


def _log_where_positive(values: Array) -> Array:
    return np.log(np.where(values > 0, values, 1))


def _with_some_rate(measures: Measures) -> Measures:
    """Raise the rates just enough that their logarithms are finite."""
    return Measures(measures.rate + _LEAST_RATE, *measures[1:])


def _equal_shares(values: Array, total: float) -> Array:
    """Divide ``total`` evenly among the positive entries."""
    return np.where(values > 0, total / max(int(np.count_nonzero(values)), 1), 0.0)


class _PowerLimits(NamedTuple):
    """The budgets of amplifying surfaces, and the caps and the floors of listeners, each (limit,).

    ``place`` counts the powers sent and then those received. ``sign`` is -1 for a floor, else 1.
    """

    place: Array
    sign: Array
    log_watts: Array

    @classmethod
    def of(cls, problem: Instance) -> "_PowerLimits":
        senders = np.arange(len(problem.budgets_w))
        stations = problem.channels.sizes.bs
        kinds = [(senders[stations:], 1, problem.budgets_w[stations:])]
        for limit in problem.limits:
            if limit.measure == "received_w":
                receivers, sign = np.flatnonzero(limit.is_limited), 1 if limit.is_cap else -1
                kinds.append((len(senders) + receivers, sign, limit.bound[receivers]))
        return cls(
            np.concatenate([place for place, _, _ in kinds]),
            np.concatenate([np.full(len(place), sign) for place, sign, _ in kinds]),
            np.concatenate([np.log(watts) - sign * _ROUNDING for _, sign, watts in kinds]),
        )


class Merit:
    """A problem's merit for several starts, each with multipliers of its own.

    A change of 0.01 in the merit is worth about 1 % of the rates. Unless it ``sharpens``, it is the
    same at any sharpness.
    """

    def __init__(self, problem: Instance) -> None:
        self._objective, self._weight = problem.objective, problem.channels.weight
        self.decodings, user = problem.decodings, problem.decodings.user
        self._is_minimum = self._objective._is_minimum
        self._softens_rates = self.decodings.has_several_bounds and not self._is_minimum
        self._shares = self._weight[user] * self._is_minimum
        self._floors = problem.min_rate[user] * (1 + _ROUNDING)
        self._limits, self._senders = _PowerLimits.of(problem), len(problem.budgets_w)
        powers = self._senders + (len(self._weight) if problem.concerns_listeners else 0)
        self._to_powers = np.eye(powers)[self._limits.place] * self._limits.sign[:, None]
        self._is_user = ~problem.channels.listens[user]
        self._log_shares = _log_where_positive(self._shares)
        self.set_margin(0)
        self._has_floors = bool(self._floors.any())
        self._has_power_limits = bool(self._to_powers.size)
        self.has_limits = self._has_floors or self._has_power_limits
        self.has_multipliers = self.has_limits or self._is_minimum or self._softens_rates
        self.sharpens = self.has_multipliers or self._objective._has_kinks
        self.sharpness, self._scale, self._offset = 1.0, 1.0, 0.0
        self._kink_width = np.ones((1, 1))
        among_bounds = self.decodings.spread(np.ones_like(self._weight))
        self._first = Multipliers(
            among_bounds if self._softens_rates else _equal_shares(self._shares, 1),
            _equal_shares(self._floors, 1),
            _equal_shares(abs(self._limits.sign), _FIRST_LIMIT_MULTIPLIER),
        )
        self.set_multipliers(None)

    def set_multipliers(self, known: Multipliers | None) -> None:
        """Give every start those of one ``known`` start, or else equal ones."""
        given = known or self._first
        self.multipliers = Multipliers._make(each[None] for each in given)

    def can_take(self, multipliers: Multipliers) -> bool:
        """Tell whether one start's multipliers from another merit have this one's power limits."""
        return len(multipliers.limits) == len(self._limits.place)

    def set_margin(self, margin: float) -> None:
        """Aim at floors that are higher, and budgets that are lower, by ``margin`` in the log."""
        self._log_floors = _log_where_positive(self._floors) + margin
        self._log_limits = self._limits.log_watts - margin * self._limits.sign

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

    def _soft_rates(self, rate: Array) -> tuple[Array, Array]:
        """Return that soft minimum over each user's bounds as a rate, and their shares in it."""
        least, user = self.decodings.least(rate), self.decodings.user
        terms = self.multipliers.minimum * (least[:, user] / rate) ** self.sharpness
        total = self.decodings.summed(terms)
        return least * total ** (-1 / self.sharpness), terms / total[:, user]

    def _ascended(self, measures: Measures) -> tuple[Array, Measures]:
        """Return the objective's smooth form, and its slopes."""
        if not self._softens_rates:
            return self._objective._ascended(measures, self._weight, self._kink_width)
        rate, share = self._soft_rates(measures.rate)
        of_users = measures._replace(rate=rate)
        value, slopes = self._objective._ascended(of_users, self._weight, self._kink_width)
        by_log = (slopes.rate * rate)[:, self.decodings.user] * share
        return value, slopes._replace(rate=by_log / measures.rate)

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

    def _limited_w(self, measures: Measures) -> Array:
        """Return the power under each limit."""
        powers = np.concatenate([measures.power_w, measures.received_w], axis=-1)
        return np.asarray(powers[..., self._limits.place] + _LEAST_POWER_W)

    def _excess(self, limited_w: Array) -> Array:
        """Return the logarithm of the factor by which each limit is broken."""
        return np.asarray((np.log(limited_w) - self._log_limits) * self._limits.sign)

    def _objective_part(self, measures: Measures) -> tuple[Array, Measures]:
        """Return the merit before any costs, and its slopes."""
        if self._is_minimum:
            value, by_log = self._soft_minimum(np.log(measures.rate))
            return value, Measures(by_log / measures.rate, 0.0, 0.0, 0.0, 0.0)
        value, slopes = self._ascended(measures)
        return value * self._scale, slopes.times(self._scale)

    def _of_each(self, measures: Measures) -> tuple[Array, Measures]:
        """Return that less the costs of the floors and the power limits."""
        measures = _with_some_rate(measures)
        value, (by_rate, by_power, by_received, *by_subcarrier) = self._objective_part(measures)
        if self._has_floors:
            cost, by_log = self._floor_costs(np.log(measures.rate))
            value, by_rate = value - cost, by_rate + by_log / measures.rate
        if self._has_power_limits:
            limited_w = self._limited_w(measures)
            cost, by_log = self._costs(self._excess(limited_w), self.multipliers.limits)
            price, senders = (by_log / limited_w) @ self._to_powers, self._senders
            value, by_power = value - cost, by_power - price[:, :senders]
            by_received = by_received - price[:, senders:]
        return value, Measures(by_rate, by_power, by_received, *by_subcarrier)

    def __call__(self, measures: Measures) -> tuple[Array, Measures]:
        """Return the merit of each start, and its slopes."""
        value, slopes = self._of_each(measures)
        return value + self._offset, slopes

    def by_user(self, slopes: Measures) -> Array:
        """Return the slope in each user's rate, were it to rise alike on all subcarriers."""
        by_rate = self.decodings.summed(slopes.rate)
        if np.ndim(slopes.secrecy_margin) > 2:
            by_rate = by_rate + slopes.secrecy_margin.sum(axis=(1, 2))
        return by_rate

    def begin_stage(self, sharpness: float, measures: Measures) -> None:
        """Set the sharpness, and bring the best start's merit and its total slope near 1."""
        self.sharpness, self._offset, measures = sharpness, 0.0, _with_some_rate(measures)
        if self._objective._has_kinks:
            typical = measures.rate[:, self._is_user].mean(axis=1).max(keepdims=True)[:, None]
            self._kink_width = np.minimum(typical, _WIDEST_KINK_BITS) / sharpness**_KINK_NARROWING
        self._normalise(measures)
        self._offset = 1 - float(self(measures)[0].max())

    def _total_slopes(self, measures: Measures) -> tuple[Array, Array]:
        """Return each start's ascended objective, and its change with all rates or all powers."""
        value, slopes = self._ascended(measures)
        return value, np.max(measures.change_with(slopes), axis=0)

    def _normalise(self, measures: Measures) -> None:
        if not (self._is_minimum or self._objective._has_kinks):
            value, total = self._total_slopes(measures)
            self._scale = 1 / (total[value.argmax()] or 1)

    def end_stage(self, measures: Measures) -> None:
        """Make the slopes at these measures the next multipliers."""

        def clipped(slope: Array, is_used: Array | bool) -> Array:
            return np.where(is_used, np.clip(slope, _LEAST_MULTIPLIER, _GREATEST_MULTIPLIER), 0)

        log_rate = np.log(measures.rate + _LEAST_RATE)
        minimum, floors, limits = self.multipliers
        if self._is_minimum:
            minimum = clipped(self._soft_minimum(log_rate)[1], self._shares)
        if self._softens_rates:
            minimum = clipped(self._soft_rates(measures.rate + _LEAST_RATE)[1], True)
        if self._has_floors:
            floors = clipped(self._floor_costs(log_rate)[1], self._floors)
        if self._has_power_limits:
            limits = clipped(self._costs(self._excess(self._limited_w(measures)), limits)[1], True)
        self.multipliers = Multipliers(minimum, floors, limits)

    def shortfalls(self, measures: Measures, multipliers: Multipliers) -> tuple[Array, Array]:
        """Return which measures bind, and by how much each is below where it should be.

        The arguments are those of one start. The results are places in ``Measures.joined``, and
        the shortfalls are in the logarithm.
        """

        def binds(violation: Array, multiplier: Array) -> Array:
            is_priced = multiplier > 2 * _LEAST_MULTIPLIER
            return np.asarray((violation > 0) | ((violation > -_NEAR) & is_priced))

        log_rate = np.log(measures.rate + _LEAST_RATE)
        shortfall = np.where(self._floors > 0, self._log_floors - log_rate, -np.inf)
        rate_binds = binds(shortfall, multipliers.floors)
        if self._is_minimum:
            behind = self._log_shares - log_rate
            behind -= multipliers.minimum @ behind / multipliers.minimum.sum()
            shortfall = np.maximum(shortfall, np.where(self._shares > 0, behind, -np.inf))
            rate_binds |= shortfall > -_NEAR
        if self._softens_rates:
            user, summed = self.decodings.user, self.decodings.summed
            mean = summed(multipliers.minimum * log_rate) / summed(multipliers.minimum)
            behind = np.where(self._first.minimum < 1, mean[user] - log_rate, -np.inf)
            shortfall = np.maximum(shortfall, behind)
            rate_binds |= binds(behind, multipliers.minimum)
        excess = self._excess(self._limited_w(measures))
        power_binds = binds(excess, multipliers.limits)
        binding = np.flatnonzero(rate_binds), len(log_rate) + self._limits.place[power_binds]
        too_little = -(excess * self._limits.sign)[power_binds]
        return np.concatenate(binding), np.append(shortfall[rate_binds], too_little)
