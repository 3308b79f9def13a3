"""A design's measures in plain NumPy, its objective, and how close it comes to all constraints."""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance
from coopris.model.objectives.checks import real_value
from coopris.model.signals.amplification import check_surface_power, surface_noise
from coopris.model.signals.measures import Measures
from coopris.model.signals.power import check_power
from coopris.model.signals.rates import composite, noise_covariance, sent_power
from coopris.model.signals.reception import rates, received, received_power, reception


def checked(problem: Instance, design: Design) -> Design:
    """Return a design that keeps the budgets and the hardware's constraints, or name the fault."""
    streams = problem.streams
    for station, stream in np.argwhere(design.precoder.any(axis=(2, 3)) & ~streams.senders):
        user = streams.owner[stream]
        fault = f"base station {station} sends to user {user}, whom it does not serve"
        if problem.channels.listens[user]:
            fault = f"receiver {user} is a listener, so it must be zero there"
        raise InputError(f"precoder is infeasible: {fault}")
    check_power(problem, design.precoder)
    problem.ris.check(problem.channels, design)
    check_surface_power(problem, design)
    return design


def subcarrier_measures(
    problem: Instance, rows: Array, precoder: Array, added: Array | None
) -> Measures:
    """Return each subcarrier's part of the measures, over (subcarrier, ...), without the powers.

    ``rows`` are the composite channels, and ``added`` is any ``surface_noise``.
    """
    z, noise = received(problem.streams, rows, precoder), noise_covariance(problem, precoder, added)
    decoded = rates(reception(problem.streams, problem.measured_decodings, z, noise))
    nothing, required = np.zeros((len(z), 0)), len(problem.decodings)
    received_w = received_power(z) if problem.concerns_listeners else nothing
    return Measures(decoded[:, :required], nothing, received_w, decoded[:, required:])


def over_subcarriers(parts: Measures, power_w: Array) -> Measures:
    """Take the mean of the rates and the sum of the received powers, along the first axis."""
    rate, _, received_w, leaked = parts
    count = len(rate)
    return Measures(
        rate.sum(axis=0) / count, power_w, received_w.sum(axis=0), leaked.sum(0) / count
    )


def measures_of(problem: Instance, design: Design) -> Measures:
    """Return all that the problem needs to judge a design."""
    rows, added = composite(problem, design), surface_noise(problem, design)
    parts = subcarrier_measures(problem, rows, design.precoder, added)
    return over_subcarriers(parts, sent_power(problem, design))


def per_user(problem: Instance, measures: Measures) -> Measures:
    """Return the measures with each user's rate in place of those of the decodings."""
    return Measures(problem.decodings.least(measures.rate), *measures[1:])


def objective_of(problem: Instance, measures: Measures) -> float:
    """Return the objective of a design with these measures."""
    return real_value(problem.objective, per_user(problem, measures), problem.channels.weight)


def least_ratio(problem: Instance, measures: Measures, of_caps: bool) -> float:
    """Return the least ``Limit.ratio`` of the floors, or of the caps; infinite without any."""
    measures = per_user(problem, measures)
    limits = (limit for limit in problem.limits if limit.is_cap == of_caps)
    return min((x.ratio(getattr(measures, x.measure)) for x in limits), default=np.inf)


def attainment_of(problem: Instance, measures: Measures) -> float:
    """Return how close a design comes to all floors and caps: the least such ratio, up to 1."""
    return min(least_ratio(problem, measures, False), least_ratio(problem, measures, True), 1.0)


def is_feasible(problem: Instance, measures: Measures) -> bool:
    """Tell whether it keeps them, within the slack that every constraint has."""
    return attainment_of(problem, measures) >= 1 - SLACK


def within_caps(problem: Instance, design: Design) -> tuple[Design, Measures]:
    """Return the design with all powers turned down as far as the caps need, and its measures."""
    measures = measures_of(problem, design)
    if (ratio := least_ratio(problem, measures, of_caps=True)) >= 1:
        return design, measures
    design = replace(design, precoder=design.precoder * np.sqrt(ratio / (1 + SLACK**2)))
    return design, measures_of(problem, design)
