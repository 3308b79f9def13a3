"""Families of problems for each objective."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from mimo_families import MimoFamily, latin_hypercube

from coopris import Problem
from coopris.model.objectives.energy_efficiency import EnergyEfficiency
from coopris.model.rates import user_rates
from coopris.solvers.common_start import start_design

QUESTIONS = ["max_min", "proportional", "energy_efficiency", "least_power", "sum_rate with floors"]
LEVELS = {
    "ue_antennas": [1, 1, 2],
    "stations": [1, 1, 2, 3],
    "clusters": ["none", "none", "full"],
    "power_limit": ["station", "station", "antenna"],
    "snr_db": [0, 10, 20, 30],
    "subcarriers": [1, 1, 4, 8],
    "antennas": [2, 4],
    "users": [2, 3, 4, 6],
    "elements": [0, 16, 32],
    "direct": [1.0, 0.1],
    "spread_db": [0, 40],
}


class ObjectiveFamily(NamedTuple):
    """Channels whose users' gains are also spread evenly over ``spread_db``, upward.

    The floors are the least rate of the common start, or 1.5 times that for the sum rate, so they
    can nearly always be met. The static power is a tenth of the budgets.
    """

    question: str
    channels: MimoFamily
    spread_db: int

    def problem(self, seed: int, question: str = "") -> Problem:
        """Draw a trial, with this family's question or another."""
        problem, question = self.channels.problem(seed), question or self.question
        noise = 10 ** (-np.linspace(0, self.spread_db, self.channels.users) / 10)
        problem = replace(problem, channels=replace(problem.channels, noise_power_w=noise))
        least = user_rates(problem, start_design(problem)[0]).min()
        if question == "energy_efficiency":
            return replace(problem, objective=EnergyEfficiency(0.5, problem.power_w.sum() / 10))
        floor = {"least_power": least, "sum_rate with floors": 1.5 * least}.get(question)
        return replace(problem, objective=question.split()[0], min_rate=floor)


def objective_families(count: int, seed: int) -> list[ObjectiveFamily]:
    """Return ``count`` families for each question."""
    return [
        ObjectiveFamily(question, MimoFamily(*row[:-1]), row[-1])
        for index, question in enumerate(QUESTIONS)
        for row in latin_hypercube(LEVELS, count, [seed, index])
    ]
