"""The plain rival for questions on listeners: L-BFGS-B in stages, on raw precoders and phases.

Secrecy has soft maxima that sharpen. Each limit on a received power is a quadratic penalty on its
logarithm, with a multiplier.
"""

import numpy as np
from plain_mimo import Objective, Rival, nats_and_slope

from coopris import Design, Problem
from coopris.model.arrays import Array, adjoint
from coopris.model.judging import within_caps
from coopris.model.measures import Measures

_STAGES, _EVALUATIONS = (1 / 32, 1 / 8, 1 / 2, 1, 1), 400


class _Listening(Rival):
    def __init__(self, problem: Problem, scale: float) -> None:
        super().__init__(problem, scale, slack=True)
        self.listens, self.sharpness = problem.channels.listens, 1.0
        self.has_leaks = "leaked_rate" in problem.objective._further
        is_cap = problem.max_received_w is not None
        self.sign = 1 if is_cap else -1
        self.limit_w = problem.max_received_w if is_cap else problem.min_received_w
        self.prices = self.next_prices = np.zeros(self.listens.sum())

    def _leaks(self, heard: Array) -> tuple[Array, Array]:
        """Return the leaked rates, (listener, ue), and their gradients in z."""
        heard, bits = heard[:, :, None], len(heard) * np.log(2)
        others, identity = heard * self.foreign, np.eye(heard.shape[3])
        total, rest = heard @ adjoint(heard) + identity, others @ adjoint(others) + identity
        nats, slope = nats_and_slope(heard, others, total, rest)
        return nats.sum(axis=0) / bits, 2 * slope / bits

    def judge(self, objective: Objective, rate: Array, used: Array, z: Array) -> tuple:
        problem, heard, by_z = self.problem, z[:, self.listens], np.zeros_like(z)
        each = used.shape[1] // len(problem.power_w)
        limit_w, leaked = problem.power_w.repeat(each) / each, np.zeros((1, 0))
        if self.has_leaks:
            leaked, slope = self._leaks(heard)
        power_w = (used * limit_w).reshape(1, -1, each).sum(axis=2)
        measures = Measures(rate + 1e-30, power_w, np.zeros((1, 0)), leaked.reshape(1, -1))
        width = np.full((1, 1), 1 / self.sharpness)
        (value,), slopes = problem.objective._ascended(measures, problem.channels.weight, width)
        if self.has_leaks:
            by_leaked = slopes.leaked_rate.reshape(leaked.shape)
            by_z[:, self.listens] = np.einsum("eu,keuas->keas", by_leaked, slope)
        if self.limit_w is not None:
            noise_w = problem.channels.noise_power_w.T[:, self.listens, None, None]
            received_w = (abs(heard) ** 2 * noise_w).sum(axis=(0, 2, 3)) + 1e-300
            excess = self.sign * np.log(received_w / self.limit_w) + 1e-4
            self.next_prices = np.maximum(self.prices + self.sharpness * excess, 0)
            value -= (self.next_prices**2 - self.prices**2).sum() / (2 * self.sharpness)
            by_received = -self.sign * self.next_prices / received_w
            by_z[:, self.listens] += 2 * by_received[:, None, None] * noise_w * heard
        return value, slopes.rate, np.ravel(slopes.power_w)[0] * limit_w, by_z


def plain_listening(
    problem: Problem, start: int, scale: float, memory: int, sharpness: float
) -> Design:
    """Ascend from the common start, or from a random one with a later number."""
    rival = _Listening(problem, scale)
    x = rival.start(np.random.default_rng(start) if start else None)
    for share in _STAGES:
        rival.sharpness = share * sharpness
        x = rival.ascend(x, None, _EVALUATIONS, memory)
        rival.loss(x, None)
        rival.prices = rival.next_prices
    return within_caps(problem, rival.design(x))[0]
