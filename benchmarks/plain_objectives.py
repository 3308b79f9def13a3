"""The plain rival for any objective: L-BFGS-B on an augmented Lagrangian, in NumPy.

A minimum becomes a soft minimum of the log rates, and each floor a quadratic penalty on its log
rate. Both carry multipliers through five stages of 400 evaluations. Each draw of a problem has
multipliers of its own.
"""

from functools import partial

import numpy as np
from plain_mimo import Rival
from scipy.special import logsumexp

from coopris import Design, Problem
from coopris.model.arrays import Array
from coopris.model.measures import Measures
from coopris.model.objectives.max_min import MaxMin

_STAGES, _EVALUATIONS = (0.125, 0.5, 1, 1, 1), 400


class _Lagrangian:
    def __init__(self, problem: Problem) -> None:
        self.problem, users = problem, problem.channels.sizes.ue
        self.shares, self.prices, self.sharpness = np.full(users, 1 / users), np.zeros(users), 1.0

    def __call__(self, rate: Array, used: Array) -> tuple[float, Array, Array]:
        problem, rate = self.problem, np.maximum(rate, 1e-30)
        weight, each = problem.channels.weight, len(used) // len(problem.power_w)
        limit_w = problem.power_w.repeat(each) / each
        if isinstance(problem.objective, MaxMin):
            behind = -self.sharpness * np.log(rate / weight)
            terms = self.shares * np.exp(behind - behind.max())
            self.next_shares = terms / terms.sum()
            value = -(np.log(terms.sum()) + behind.max()) / self.sharpness
            by_rate, by_used = self.next_shares / rate, 0 * used
        else:
            power_w = (used * limit_w).reshape(-1, each).sum(axis=1)
            found, slopes = problem.objective._ascended(Measures(rate, power_w).at(None), weight)
            value, by_rate, by_power = (np.ravel(part) for part in (found, *slopes[:2]))
            value, by_used = value[0], by_power[0] * limit_w  # all of ours price the stations alike
            self.next_shares = self.shares
        self.next_prices = self.prices
        if problem.min_rate is not None:
            short = np.log(problem.min_rate / rate)
            self.next_prices = np.maximum(self.prices + self.sharpness * short, 0)
            value -= (self.next_prices**2 - self.prices**2).sum() / (2 * self.sharpness)
            by_rate = by_rate + self.next_prices / rate
        return float(value), by_rate, by_used


def _mean_of(merits: list[_Lagrangian], rate: Array, used: Array) -> tuple[float, Array, Array]:
    """Return the mean over the draws; of merits that are logarithms, the logarithm of the mean."""
    parts = (merit(*draw) for merit, *draw in zip(merits, rate, used, strict=True))
    values, by_rate, by_used = map(np.array, zip(*parts, strict=True))
    objective, shares = merits[0].problem.objective, np.full(len(merits), 1 / len(merits))
    value = shares @ values
    if objective._ascends_logarithm:
        sign = -1 if objective.minimised else 1
        value = sign * logsumexp(sign * values, b=shares)
        shares = shares * np.exp(sign * (values - value))
    return float(value), by_rate * shares[:, None], by_used * shares[:, None]


def plain_objective(problem: Problem, scale: float, memory: int, sharpness: float) -> Design:
    """Ascend from the common start, backed off to the power that is best for it."""
    rival = Rival(problem, scale, slack=True)
    merits = [_Lagrangian(problem) for _ in range(problem._draws)]
    merit = merits[0] if len(merits) == 1 else partial(_mean_of, merits)
    x, first = rival.start(None), np.prod(rival.phases) + np.prod(rival.limits)
    starts = [np.append(x[:first], x[first:] * 0.5**step) for step in range(0, 14, 2)]
    x = min(starts, key=lambda each: rival.loss(each, merit)[0])
    x[np.prod(rival.phases) :] *= np.linalg.norm(starts[0][first:]) / np.linalg.norm(x[first:])
    is_staged = problem.min_rate is not None or isinstance(problem.objective, MaxMin)
    for share in _STAGES if is_staged else [1]:
        for each in merits:
            each.sharpness = share * sharpness
        x = rival.ascend(x, merit, _EVALUATIONS * (1 if is_staged else len(_STAGES)), memory)
        rival.loss(x, merit)
        for each in merits:
            each.shares, each.prices = np.maximum(each.next_shares, 1e-6), each.next_prices
    return rival.design(x)
