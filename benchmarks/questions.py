"""The kinds of problem on which ``joint`` is measured, and the families that pose each."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.families import Family, Levels, faded, families
from coopris import Circuit, Objective, Problem
from coopris.model.arrays import Array
from coopris.model.channels.channels import channel_set
from coopris.model.draws import as_one_problem
from coopris.model.instance import Instance
from coopris.model.objectives.energy_efficiency import EnergyEfficiency
from coopris.model.problem import instance_of
from coopris.model.signals.rates import composite, user_rates
from coopris.solvers.common_start import start_design
from coopris.solvers.running.run import run_method

CELLS: Levels = {
    "stations": [1, 2, 3, 4],
    "antennas": [2, 4],
    "users": [2, 4, 6, 8],
    "subcarriers": [1, 1, 4, 16],
    "elements": [4, 16, 64, 128],
    "snr_db": [0, 10, 20, 30, 40],
    "direct": [1.0, 0.1, 0.0],
    "weight_range": [0, 0.8],
    "rician_factor": [0, 5],
}
"""Users with one antenna and one station each."""
NETWORKS: Levels = {
    "stations": [1, 1, 2, 3],
    "antennas": [2, 4],
    "users": [2, 3, 4, 6],
    "ue_antennas": [1, 1, 2],
    "cluster": [1, 1, 3],
    "power_limit": ["station", "station", "antenna"],
    "subcarriers": [1, 1, 4, 8],
    "elements": [0, 16, 32, 64],
    "snr_db": [0, 10, 20, 30],
    "direct": [1.0, 0.1],
}
"""Any users, and any limits on the power."""
_WITH_SURFACES = {**NETWORKS, "elements": [8, 16, 32, 64]}
_UNEQUAL = {**NETWORKS, "spread_db": [0, 40]}
_LISTENED = {**NETWORKS, "listeners": [1, 2, 3], "antennas": [2, 4, 8]}
_IN_CELLS = {
    **_UNEQUAL,
    "ue_antennas": [1],
    "cluster": [1],
    "antennas": [1, 2, 2, 4],
    "spread_db": [0, 20],
}
_DRAWS, _DRAWS_RICIAN_FACTOR = 32, 1

Pose = Callable[[Problem, np.random.Generator], Problem | Instance]
"""From the sum rate on ideal diagonal surfaces to another question on the same network."""


class Kind(NamedTuple):
    """The networks on which a question is asked, and how it is posed on each."""

    levels: Levels
    pose: Pose

    def problem(self, family: Family, trial: int) -> Instance:
        """Draw a trial. What a question adds by chance is the same in all trials of a family."""
        posed = self.pose(family.problem(trial), family.generator())
        return instance_of(posed) if isinstance(posed, Problem) else posed


def _with(**keys: Any) -> Pose:
    return lambda problem, generator: replace(problem, **keys)


def _star(problem: Problem, generator: np.random.Generator) -> Problem:
    """Put every second user behind each surface."""
    stations, users, *_ = problem.channels.sizes
    behind = np.add.outer(np.arange(stations), np.arange(users)) % 2
    channels, keys = (
        replace(problem.channels, transmitted=behind),
        {"coupled": generator.random() < 0.5},
    )
    return replace(problem, channels=channels, surface="star", hardware_keys=keys)


def _active(problem: Problem, generator: np.random.Generator) -> Problem:
    """Move the surfaces 20 dB further away, and make their elements as noisy as a user."""
    keys = {
        "power_dbm": 10 * np.log10(problem.power_w[0]) + 30 - generator.choice([0, 10, 20]),
        "noise_dbm": 30,
        "max_gain_db": generator.choice([15, 40]),
    }
    channels = replace(problem.channels, bs_ris=problem.channels.bs_ris / 10)
    return replace(problem, channels=channels, surface="active", hardware_keys=keys)


def _efficiency(problem: Problem, generator: np.random.Generator) -> Problem:
    return replace(problem, objective=EnergyEfficiency(0.5, problem.power_w.sum() / 10))


def with_floors(
    problem: Problem, generator: np.random.Generator, objective: str, factor: float
) -> Problem:
    """Ask each user for a multiple of the least rate at the common start, which is within reach."""
    least = user_rates(instance := instance_of(problem), start_design(instance)).min()
    return replace(problem, objective=objective, min_rate=factor * least)


def _under(access: str) -> Pose:
    """Pose one of four objectives under an access."""

    def pose(problem: Problem, generator: np.random.Generator) -> Problem:
        objective = str(generator.choice(["sum_rate", "max_min", "proportional", "least_power"]))
        if objective == "least_power":
            problem = with_floors(problem, generator, objective, factor=1)
        return replace(problem, objective=objective, access=access)

    return pose


def _received_w(problem: Problem) -> Array:
    """Return what the listeners receive of the design of ``joint``."""
    outcome = run_method(instance_of(problem), "joint", {})
    return outcome.results["received_w"][problem.channels.listens]


def _capped(problem: Problem, generator: np.random.Generator) -> Problem:
    """Allow each listener a hundredth of what the design for the sum rate delivers there."""
    received_w = _received_w(problem)
    return replace(problem, max_received_w=received_w / 100)


class _Illumination(Objective):
    """The sum of the logarithms of the power at the receivers without a weight."""

    def value(self, rate: Array, power_w: Array, weight: Array, received_w: Array) -> float:
        return np.log(received_w[weight == 0]).sum()

    def slopes(self, rate: Array, power_w: Array, weight: Array, received_w: Array) -> tuple:
        return 0, 0, np.where(weight == 0, 1 / received_w, 0)


def _illuminated(problem: Problem, generator: np.random.Generator, objective: str) -> Problem:
    """Ask each listener for half of what a design for the listeners alone delivers."""
    floors_w = _received_w(replace(problem, objective=_Illumination())) / 2
    return replace(problem, objective=objective, min_received_w=floors_w)


def estimated(problem: Problem, generator: np.random.Generator) -> Problem:
    """Add an error of 3 to 30 dB below the mean power of each f at the common start."""
    shape, instance = problem.channels.direct.shape[:3], instance_of(problem)
    rows = composite(instance, instance.start_surfaces())
    power = (abs(rows) ** 2).reshape(*shape[:2], -1).mean(axis=2)
    ratio = 10 ** (-generator.choice([3, 10, 20, 30]) / 10) * generator.uniform(0.5, 1.5, shape)
    channels = replace(problem.channels, error_variance=power[..., None] * ratio)
    return replace(problem, channels=channels)


def _many_draws(problem: Problem, generator: np.random.Generator) -> Instance:
    draws = [faded(problem.channels, _DRAWS_RICIAN_FACTOR, generator) for _ in range(_DRAWS)]
    return as_one_problem(instance_of(problem), list(map(channel_set, draws)), 1)


QUESTIONS = {
    "Sum rate, ideal elements": Kind(CELLS, _with()),
    "Sum rate, the circuit": Kind(CELLS, _with(element=Circuit())),
    "Shared surfaces": Kind({**CELLS, "shared": [1, 2, 3], "elements": [8, 32]}, _with()),
    "Several antennas": Kind({**NETWORKS, "ue_antennas": [2, 2, 4, 8]}, _with()),
    "Joint transmission": Kind({**NETWORKS, "stations": [2, 4, 8], "cluster": [3, 8]}, _with()),
    "STAR surfaces": Kind(_WITH_SURFACES, _star),
    "Active surfaces": Kind(_WITH_SURFACES, _active),
    "Least rate": Kind(_UNEQUAL, _with(objective="max_min")),
    "Proportional fairness": Kind(_UNEQUAL, _with(objective="proportional")),
    "Energy efficiency": Kind(_UNEQUAL, _efficiency),
    "Least power": Kind(_UNEQUAL, partial(with_floors, objective="least_power", factor=1)),
    "Sum rate, rate floors": Kind(_UNEQUAL, partial(with_floors, objective="sum_rate", factor=1.5)),
    "Secrecy": Kind(_LISTENED, _with(objective="secrecy")),
    "Sum rate, caps at listeners": Kind(_LISTENED, _capped),
    "Sum rate, floors at listeners": Kind(_LISTENED, partial(_illuminated, objective="sum_rate")),
    "Least power, floors at listeners": Kind(
        _LISTENED, partial(_illuminated, objective="least_power")
    ),
    "Secrecy, artificial noise": Kind(
        {**_LISTENED, "listeners": [2, 4, 6]}, _with(objective="secrecy", extra_streams=3)
    ),
    "NOMA": Kind(_IN_CELLS, _under("noma")),
    "Rate splitting": Kind(_IN_CELLS, _under("rate_splitting")),
    "Dirty paper": Kind({**_IN_CELLS, "ue_antennas": [1, 1, 2]}, _under("dirty_paper")),
    "An estimate with a known error": Kind(NETWORKS, estimated),
    "One surface for 32 draws": Kind(
        {**_WITH_SURFACES, "subcarriers": [1], "elements": [8, 16, 32]}, _many_draws
    ),
}


def families_of(name: str, count: int, seed: int) -> list[Family]:
    """Return families for a question. They do not depend on which other questions there are."""
    return families(QUESTIONS[name].levels, count, seed, *name.encode())
