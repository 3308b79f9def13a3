"""joint on estimates, under an outage, and with one surface for many draws.

Nothing was tuned on the families of this seed. An argument names the one table to print.
"""

import sys
import tracemalloc
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
from chance_constrained import least_share
from common import one_thread, show
from knowledge_families import (
    QUESTIONS,
    StatisticsFamily,
    estimate_families,
    statistics_families,
)
from mimo_families import MimoFamily
from objectives import score
from plain_mimo import plain_mimo
from plain_objectives import plain_objective

from coopris import Channels, Design, Problem
from coopris.model import draws, log_det
from coopris.model.amplification import with_all_axes
from coopris.model.arrays import Array
from coopris.model.floors import attainment
from coopris.model.rates import composite
from coopris.scenario.propagation import complex_normal
from coopris.solvers.one_surface import design_one_surface
from coopris.solvers.run import Trial, run_method

SEED, TRIAL = 33, 7000
_RIVAL_SETTINGS = (0.3, 10), (1.0, 30)
"""The rival's scale and memory. It gets the better of the two in every trial."""
_NEARLY = 0.999


def _rival_designs(problem: Problem) -> list[Design]:
    if problem._is_sum_rate:
        return [plain_mimo(problem, 0, *each) for each in _RIVAL_SETTINGS]
    return [plain_objective(problem, *each, sharpness=256) for each in _RIVAL_SETTINGS]


def _lead(problem: Problem, ours: float, theirs: list[float]) -> float:
    """Return our ratio to the best rival that has met the floors; NaN stands for a miss."""
    if np.isnan(ours):
        return 0.0
    ratios = (ours / np.array(theirs)) ** (-1 if problem.objective.minimised else 1)
    return float(np.nanmin(ratios)) if np.isfinite(ratios).any() else np.nan


def _estimate_lead(problem: Problem) -> float:
    ours = score(problem, run_method(problem, "joint", {}).run.design)
    return _lead(problem, ours, [score(problem, each) for each in _rival_designs(problem)])


def _mean_score(problem: Problem, design: Design) -> float:
    """Return the mean objective as a positive figure, or NaN if a draw misses its floors."""
    rates, powers, _, _ = draws.draw_measures(problem, design)
    if min(attainment(rate, problem.min_rate) for rate in rates) < _NEARLY:
        return np.nan
    weight = problem.channels.weight
    mean = np.mean([problem.objective.value(*x, weight) for x in zip(rates, powers, strict=True)])
    return float(mean if problem.objective.units else np.exp(mean / weight.sum()))


def _one_surface_lead(family: StatisticsFamily, count: int) -> float:
    drawn = family.draws(TRIAL, count)
    first = family.problem(TRIAL, drawn)
    together, designs = (
        draws.as_one_problem(first, drawn, 1),
        design_one_surface(first, drawn, {}).designs,
    )
    ours = draws.with_precoders(together, designs[0], [each.precoder for each in designs])
    theirs = [_mean_score(together, each) for each in _rival_designs(together)]
    return _lead(first, _mean_score(together, ours), theirs)


def rival() -> None:
    """Print the mean and the least lead over plain L-BFGS, on the same objective."""
    rows = []
    for question in QUESTIONS:
        families, count = (24, 64) if question == "sum_rate" else (8, 32)
        estimates = estimate_families(question, 2 * families, SEED)
        statistics = statistics_families(question, families, SEED)
        row: list[object] = [f"`{question}`"]
        for leads in (
            [_estimate_lead(family.problem(TRIAL)) for family in estimates],
            [_one_surface_lead(family, count) for family in statistics],
        ):
            row += [np.isfinite(leads).sum(), f"{np.nanmean(leads):.3f}", f"{np.nanmin(leads):.3f}"]
        rows.append(row)
    show(
        ["Objective", "Estimates", "Mean lead", "Least", "One surface", "Mean lead", "Least"], rows
    )


def _measured_outage(problem: Problem, design: Design, samples: int = 40_000) -> Array:
    """Return how often each floor fails, on new errors in every entry of f."""
    channels, rows = problem.channels, np.tile(composite(problem, design), (1, 1, samples, 1))
    variance = np.tile(channels.error_variance.repeat(channels._antennas, axis=1), samples)
    rows += np.sqrt(variance)[..., None] * complex_normal(np.random.default_rng(SEED), rows.shape)
    precoder = np.tile(with_all_axes(channels, design.precoder), (1, 1, samples, 1, 1))
    rates = log_det.rates(
        log_det.reception(rows, precoder, np.tile(channels.noise_power_w, samples))
    )
    means = rates.reshape(len(rates), samples, -1).mean(axis=2)
    return np.asarray((means < problem.min_rate[:, None]).mean(axis=1))


def _excess_powers(outage: float) -> list[float]:
    """Return our least power over that of the reference, in the trials that are feasible."""
    found = []
    for trial, (users, floor, error_db) in enumerate(product((2, 3), (1, 2, 3), (-30, -20, -15))):
        channels = Channels(
            direct=complex_normal(np.random.default_rng([SEED, trial]), (1, users, 1, 4)),
            serving_bs=np.zeros(users, int),
            frequency_hz=1e9,
            noise_power_w=1.0,
            error_variance=10 ** (error_db / 10),
        )
        keys = {"objective": "least_power", "min_rate": floor, "outage": outage}
        problem = Problem(channels=channels, power_w=1e3, surface="none", **keys)
        if (outcome := run_method(problem, "joint", {})).feasible:
            found.append(1 / least_share(problem, outcome.run.design.precoder[:, 0]))
    return found


def outage() -> None:
    """Print the measured outages of the least power, and how much power it could save."""
    rows, families = [], estimate_families("least_power", 32, SEED + 1)
    for index, asked in enumerate((0.01, 0.05, 0.1, 0.3)):
        measured, seconds = [], []
        for family in families[index::4]:
            problem = family.problem(TRIAL)
            problem = replace(problem, min_rate=0.7 * problem.min_rate, outage=asked)
            outcome = run_method(problem, "joint", {})
            if outcome.feasible:
                measured += [*_measured_outage(problem, outcome.run.design)]
                seconds.append(outcome.seconds)
        excess = 100 * (np.array(_excess_powers(asked)) - 1)
        spread = f"{min(measured):.4f} to {max(measured):.4f}"
        saving = f"{np.median(excess):.1f}, {excess.max():.1f}"
        rows.append([asked, f"{len(seconds)} of 8", spread, f"{np.median(seconds):.1f}", saving])
    header = ["Outage", "Feasible", "Measured", "Median time (s)", "Excess power: median, most (%)"]
    show(header, rows)


def _held(problem: Problem, surfaces: Design, trials: list[Channels]) -> float:
    """Return the mean sum rate of precoders that follow each trial."""
    problems = (replace(problem, channels=each) for each in trials)
    held = Trial(hold=surfaces)
    return float(np.mean([run_method(x, "joint", {}, trial=held).sum_rate for x in problems]))


def fresh() -> None:
    """Print the design from 256 draws over that for the true mean channel, on 1000 fresh draws."""
    rows, families = [], statistics_families("sum_rate", 10, SEED)
    quick = {"ue_antennas": 1, "clusters": "none", "power_limit": "station"}
    for factor in (0.1, 0.3, 1, 10):
        ratios = []
        for family in families:
            family = StatisticsFamily("sum_rate", family.network._replace(**quick), factor)
            drawn, unseen = family.draws(TRIAL, 256), family.draws(TRIAL, 1000, first=256)
            problem = family.problem(TRIAL, drawn[:1])
            ours = design_one_surface(problem, drawn, {}).designs[0]
            mean = run_method(replace(problem, channels=family.mean(TRIAL)), "joint", {}).run.design
            ratios.append(
                [_held(problem, ours, x) / _held(problem, mean, x) for x in (unseen, drawn)]
            )
        on_fresh, on_own = np.transpose(ratios)
        figures = on_fresh.mean(), on_fresh.min(), on_fresh.max(), on_own[on_fresh.argmin()]
        rows.append([factor, *(f"{each:.3f}" for each in figures)])
    show(["Rician factor", "Mean", "Least", "Most", "The least, on its own draws"], rows)


def scaling() -> None:
    """Print the time and the memory of the shared search for ten times as many draws."""
    network, rows = MimoFamily(1, 1, "none", "station", 10, 1, 4, 4, 64, 0.1), []
    for surface, question in (
        ("diagonal", "sum_rate"),
        ("bd", "sum_rate"),
        ("diagonal", "max_min"),
    ):
        family, row = StatisticsFamily(question, network, 1), [f"`{surface}`, `{question}`"]
        for count in (128, 1280):
            drawn = family.draws(TRIAL, count)
            problem = replace(family.problem(TRIAL, drawn[:1]), surface=surface)
            seconds = design_one_surface(problem, drawn, {}).seconds
            tracemalloc.start()
            design_one_surface(problem, drawn, {})
            row += [f"{seconds:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"]
            tracemalloc.stop()
        rows.append(row)
    show(["Problem", "128 draws (s)", "MB", "1280 draws (s)", "MB"], rows)


if __name__ == "__main__":
    one_thread()
    warnings.simplefilter("ignore", RuntimeWarning)  # of a rival that meets no floors
    for table in (rival, outage, fresh, scaling):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()
