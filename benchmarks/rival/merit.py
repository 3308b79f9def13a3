"""The rival's objective: an augmented Lagrangian, with multipliers for each draw.

A minimum becomes a soft minimum of the log rates. Each floor, cap and amplifier's budget becomes a
quadratic penalty on its logarithm.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from coopris.model.arrays import Array
from coopris.model.instance import Instance
from coopris.model.signals.measures import NO_SLOPES, Measures

_TINY = 1e-30
_LEAST_SHARE = 1e-6


class _Limit(NamedTuple):
    """Some ``entries`` of a measure must stay below a ``bound``, or above it if ``sign`` is -1."""

    measure: str
    entries: Array
    bound: Array | float
    sign: int


def _limits(problem: Instance) -> list[_Limit]:
    channels, limits = problem.channels, []
    for limit in problem.limits:
        if limit.measure == "rate":
            limit = limit._replace(bound=limit.bound[problem.decodings.user])
        entries, sign = np.flatnonzero(limit.is_limited), 1 if limit.is_cap else -1
        limits.append(_Limit(limit.measure, entries, limit.bound[entries], sign))
    if problem.ris.amplifies:
        surfaces = channels.sizes.bs + np.arange(len(channels.ris_ue))
        limits.append(_Limit("power_w", surfaces, problem.ris.budget_w, 1))
    return limits


class Merit:
    """It is called with the measures of each draw, and returns one value and its slopes."""

    def __init__(self, problem: Instance) -> None:
        self._objective, self._weight = problem.objective, problem.channels.weight
        self._limits, self.sharpness = _limits(problem), 1.0
        self._prices = [np.zeros((problem.draws, len(each.entries))) for each in self._limits]
        self._decodings = decodings = problem.decodings
        self._has_minima = self._objective._is_minimum or decodings.has_several_bounds
        self._shares = np.full((problem.draws, len(decodings.user)), 1 / len(decodings.user))
        if not self._objective._is_minimum:
            self._shares[...] = decodings.spread(np.ones(len(self._weight)))
        is_softened = self._has_minima or self._objective._has_kinks
        self.needs_stages = bool(self._limits) or is_softened

    def _soft_minimum(self, rate: Array) -> tuple[Array, Array]:
        """Return it for each draw, and the share that each user has in it."""
        behind = -self.sharpness * np.log(rate / self._weight[self._decodings.user])
        worst = behind.max(axis=1, keepdims=True)
        terms = self._shares * np.exp(behind - worst)
        total = terms.sum(axis=1, keepdims=True)
        return -(np.log(total) + worst)[:, 0] / self.sharpness, terms / total

    def _soft_rates(self, rate: Array) -> tuple[Array, Array]:
        """Return the same for each user, over its bounds, as a rate."""
        least, user = self._decodings.least(rate), self._decodings.user
        terms = self._shares * (least[:, user] / rate) ** self.sharpness
        total = self._decodings.summed(terms)
        return least * total ** (-1 / self.sharpness), terms / total[:, user]

    def _ascended(self, measures: Measures) -> tuple[Array, Measures]:
        if self._objective._is_minimum:
            values, shares = self._soft_minimum(measures.rate)
            return values, NO_SLOPES._replace(rate=shares / measures.rate)
        width = np.full((len(measures.rate), 1), 1 / self.sharpness)
        if not self._has_minima:
            return self._objective._ascended(measures, self._weight, width)
        rate, shares = self._soft_rates(measures.rate)
        values, found = self._objective._ascended(measures._replace(rate=rate), self._weight, width)
        by_log = (found.rate * rate)[:, self._decodings.user] * shares
        return values, found._replace(rate=by_log / measures.rate)

    def _next_prices(self, measures: Measures) -> list[Array]:
        prices = []
        for (name, entries, bound, sign), price in zip(self._limits, self._prices, strict=True):
            excess = sign * np.log((getattr(measures, name)[:, entries] + _TINY) / bound)
            prices.append(np.maximum(price + self.sharpness * excess, 0))
        return prices

    def __call__(self, measures: Measures) -> tuple[float, Measures]:
        """Return the mean over the draws; of values that are logarithms, that of the mean."""
        measures = measures._replace(rate=measures.rate + _TINY)
        values, found = self._ascended(measures)
        slopes = Measures._make(0 * each + by for each, by in zip(measures, found, strict=True))
        for limit, old, new in zip(
            self._limits, self._prices, self._next_prices(measures), strict=True
        ):
            values = values - (new**2 - old**2).sum(axis=1) / (2 * self.sharpness)
            reached = getattr(measures, limit.measure)[:, limit.entries] + _TINY
            getattr(slopes, limit.measure)[:, limit.entries] -= limit.sign * new / reached
        if len(values) == 1:
            return float(values[0]), slopes
        value, shares = values.mean(), np.full(len(values), 1 / len(values))
        if self._objective._ascends_logarithm:
            sign = -1 if self._objective.minimised else 1
            value = sign * logsumexp(sign * values, b=shares)
            shares = shares * np.exp(sign * (values - value))
        return float(value), slopes.times(shares[:, None])

    def update_multipliers(self, measures: Measures) -> None:
        """Take the slopes of the penalties at the end of a stage as the next multipliers."""
        self._prices = self._next_prices(measures)
        if self._has_minima:
            soft = self._soft_minimum if self._objective._is_minimum else self._soft_rates
            self._shares = np.maximum(soft(measures.rate + _TINY)[1], _LEAST_SHARE)
