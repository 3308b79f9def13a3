"""Families of problems whose channels are estimates, or are known only by their statistics."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from mimo_families import MimoFamily, latin_hypercube

from coopris import Channels, Problem
from coopris.model.objectives.energy_efficiency import EnergyEfficiency
from coopris.model.rates import user_rates
from coopris.scenario.propagation import complex_normal, rician
from coopris.solvers.common_start import start_design

QUESTIONS = ["sum_rate", "max_min", "proportional", "energy_efficiency", "least_power"]
_NETWORKS = {
    "ue_antennas": [1, 1, 1, 2],
    "stations": [1, 1, 2, 3],
    "clusters": ["none", "none", "full"],
    "power_limit": ["station", "station", "antenna"],
    "snr_db": [0, 10, 20, 30],
    "subcarriers": [1, 1, 4],
    "antennas": [2, 4],
    "users": [1, 2, 4, 6],
    "elements": [16, 32, 64],
    "direct": [1.0, 0.1],
}


def _asking(problem: Problem, question: str, floor: float) -> Problem:
    """The static power is a tenth of the budgets, and only the least power has floors."""
    if question == "energy_efficiency":
        return replace(problem, objective=EnergyEfficiency(0.5, problem.power_w.sum() / 10))
    min_rate = floor if question == "least_power" else None
    return replace(problem, objective=question, min_rate=min_rate)


def _least_rate(problem: Problem) -> float:
    """Return that of the common start, which is a floor that can be met."""
    return float(user_rates(problem, start_design(problem)[0]).min())


class EstimateFamily(NamedTuple):
    """The error lies about ``error_db`` below the mean power of each f at the common start."""

    question: str
    network: MimoFamily
    error_db: int

    def problem(self, seed: int) -> Problem:
        """Draw a trial. The variance differs between the subcarriers by up to a half."""
        problem = self.network.problem(seed)
        shape = problem.channels.direct.shape[:3]
        power = (abs(start_design(problem)[1]) ** 2).reshape(*shape[:2], -1).mean(axis=2)
        spread = np.random.default_rng(seed).uniform(0.5, 1.5, shape)
        variance = power[..., None] * spread * 10 ** (self.error_db / 10)
        problem = replace(problem, channels=replace(problem.channels, error_variance=variance))
        return _asking(problem, self.question, _least_rate(problem))


class StatisticsFamily(NamedTuple):
    """Each link is Rician. Its mean has random phases, and each draw scatters independently."""

    question: str
    network: MimoFamily
    rician_factor: float

    def draws(self, seed: int, count: int, first: int = 0) -> list[Channels]:
        """Return draws of one situation, by their numbers."""
        situation = self.network.problem(seed).channels
        return [
            self._draw(situation, np.random.default_rng([seed, first + x])) for x in range(count)
        ]

    def mean(self, seed: int) -> Channels:
        """Return the true mean of those draws."""
        return self._draw(self.network.problem(seed).channels, None)

    def _draw(self, situation: Channels, generator: np.random.Generator | None) -> Channels:
        links = {}
        for name, (axes, link) in situation._links.items():
            within = tuple(i for i, axis in enumerate(axes) if axis not in ("bs", "ue"))
            size = np.sqrt((abs(link) ** 2).mean(axis=within, keepdims=True))
            scattered = 0 * link if generator is None else complex_normal(generator, link.shape)
            links[name] = size * rician(scattered, link / abs(link), self.rician_factor, 1)
        return replace(situation, **links)

    def problem(self, seed: int, draws: list[Channels]) -> Problem:
        """Return the problem on the first draw, with floors that all ``draws`` can meet."""
        problem = replace(self.network.problem(seed), channels=draws[0])
        floor = min(_least_rate(replace(problem, channels=each)) for each in draws)
        return _asking(problem, self.question, floor)


def estimate_families(question: str, count: int, seed: int) -> list[EstimateFamily]:
    """Return a Latin hypercube of the networks, some without a surface, and of the errors."""
    levels = _NETWORKS | {"elements": [0, 16, 32], "error_db": [-30, -20, -10, -3]}
    rows = latin_hypercube(levels, count, [seed, QUESTIONS.index(question)])
    return [EstimateFamily(question, MimoFamily(*row[:-1]), row[-1]) for row in rows]


def statistics_families(question: str, count: int, seed: int) -> list[StatisticsFamily]:
    """Return one of the networks and of the Rician factors."""
    levels = _NETWORKS | {"rician_factor": [0.3, 1, 3, 10]}
    rows = latin_hypercube(levels, count, [seed, QUESTIONS.index(question)])
    return [StatisticsFamily(question, MimoFamily(*row[:-1]), row[-1]) for row in rows]
