"""A design's measures in plain NumPy, its objective, and how close it comes to all constraints."""

from dataclasses import replace

import numpy as np

from coopris.model.arrays import Array
from coopris.model.design import SLACK, Design
from coopris.model.floors import floor_ratio
from coopris.model.listeners import leaked_rates, received_power
from coopris.model.objectives.checks import real_value
from coopris.model.problem import Problem
from coopris.model.signals import log_det
from coopris.model.signals.amplification import surface_noise, with_all_axes
from coopris.model.signals.measures import Measures
from coopris.model.signals.rates import composite, sent_power, subcarrier_rates


def subcarrier_measures(
    problem: Problem, rows: Array, precoder: Array, added: Array | None
) -> Measures:
    """Return each subcarrier's part of the measures, over (subcarrier, ...), without the powers.

    ``rows`` are the composite channels, and ``added`` is any ``surface_noise``.
    """
    channels, subcarriers = problem.channels, rows.shape[2]
    nothing = np.zeros((subcarriers, 0))
    received_w = leaked = nothing
    if problem._hears_streams:
        noise_w = channels.noise_power_w  # such a question takes no error of an estimate
        heard = log_det.reception(rows, with_all_axes(channels, precoder), noise_w, added)
        received_w = received_power(heard).T
        if "leaked_rate" in problem.objective._further:
            noise = log_det.noise_covariance(noise_w, channels._antennas, added)
            leaked = leaked_rates(heard, channels._is_listener, noise).reshape(-1, subcarriers).T
    rate = subcarrier_rates(channels, rows, precoder, added).T
    return Measures(rate, nothing, received_w, leaked)


def over_subcarriers(parts: Measures, power_w: Array) -> Measures:
    """Take the mean of the rates and the sum of the received powers, along the first axis."""
    rate, _, received_w, leaked = parts
    return Measures(rate.mean(axis=0), power_w, received_w.sum(axis=0), leaked.mean(axis=0))


def measures_of(problem: Problem, design: Design) -> Measures:
    """Return all that the problem needs to judge a design."""
    added = surface_noise(problem.ris, problem.channels, design)
    parts = subcarrier_measures(problem, composite(problem, design), design.precoder, added)
    return over_subcarriers(parts, sent_power(problem, design))


def received_powers(problem: Problem, design: Design) -> Array:
    """Return the power of all streams at each receiver, (ue,), whether it is needed or not."""
    channels, rows = problem.channels, composite(problem, design)
    heard = log_det.reception(
        rows, with_all_axes(channels, design.precoder), channels.noise_power_w
    )
    return np.asarray(received_power(heard).sum(axis=1))


def objective_of(problem: Problem, measures: Measures) -> float:
    """Return the objective of a design with these measures."""
    return real_value(problem.objective, measures, problem.channels.weight)


def least_floor_ratio(problem: Problem, measures: Measures) -> float:
    """Return the least ratio of a rate or a received power to its floor; infinite without any."""
    ratio = floor_ratio(measures.rate, problem.min_rate)
    if problem.min_received_w is None or not problem._hears_streams:
        return ratio
    at_listeners = measures.received_w[problem.channels._is_listener]
    return min(ratio, floor_ratio(at_listeners, problem.min_received_w))


def _cap_load(problem: Problem, measures: Measures) -> float:
    """Return the greatest ratio of a received power to its cap; 0 without any."""
    if problem.max_received_w is None or not problem._hears_streams:
        return 0.0
    return float(
        (measures.received_w[problem.channels._is_listener] / problem.max_received_w).max()
    )


def attainment_of(problem: Problem, measures: Measures) -> float:
    """Return how close a design comes to all floors and caps: the least such ratio, up to 1."""
    return min(least_floor_ratio(problem, measures), 1 / max(_cap_load(problem, measures), 1))


def is_feasible(problem: Problem, measures: Measures) -> bool:
    """Tell whether it keeps them, within the slack that every constraint has."""
    return attainment_of(problem, measures) >= 1 - SLACK


def within_caps(problem: Problem, design: Design) -> tuple[Design, Measures]:
    """Return the design with all powers turned down as far as the caps need, and its measures."""
    measures = measures_of(problem, design)
    if (load := _cap_load(problem, measures)) <= 1:
        return design, measures
    design = replace(design, precoder=design.precoder / np.sqrt(load * (1 + SLACK**2)))
    return design, measures_of(problem, design)
