"""A design's measures in plain NumPy, its objective, and how close it comes to all constraints."""

from dataclasses import replace

import numpy as np

from coopris.errors import InputError
from coopris.model.arrays import Array
from coopris.model.design import SLACK, Design
from coopris.model.instance import Instance
from coopris.model.objectives.checks import real_value
from coopris.model.signals.amplification import check_surface_power, surface_noise
from coopris.model.signals.measures import BY_SUBCARRIER, Measures
from coopris.model.signals.power import check_power
from coopris.model.signals.rates import composite, noise_covariance, sent_power
from coopris.model.signals.reception import (
    rates,
    received,
    received_covariance,
    received_power,
    reception,
)
from coopris.model.signals.secrecy_margins import secrecy_margins


def checked(problem: Instance, design: Design) -> Design:
    """Return a design that keeps the budgets and the hardware's constraints, or name the fault."""
    streams = problem.streams
    for station, stream in np.argwhere(design.precoder.any(axis=(2, 3)) & ~streams.senders):
        user = streams.owner[stream]
        if user >= streams.users:
            raise InputError(f"common_precoder is infeasible: base station {station} has no user")
        fault = f"base station {station} sends to user {user}, whom it does not serve"
        if problem.channels.listens[user]:
            fault = f"receiver {user} is a listener, so it must be zero there"
        raise InputError(f"precoder is infeasible: {fault}")
    check_power(problem, design.precoder)
    problem.ris.check(problem.channels, design)
    check_surface_power(problem, design)
    return design


def subcarrier_measures(
    problem: Instance, rows: Array, design: Design, added: Array | None
) -> Measures:
    """Return each subcarrier's part of the measures, over (subcarrier, ...), without the powers.

    ``rows`` are the composite channels, and ``added`` is any ``surface_noise``.
    """
    decodings, further, precoder = problem.decodings, problem.objective._further, design.precoder
    z, noise = received(problem.streams, rows, precoder), noise_covariance(problem, precoder, added)
    decoded = rates(reception(problem.streams, problem.measured_decodings, z, noise))
    nothing, listens = np.zeros((len(z), 0)), problem.channels.listens
    return Measures(
        decodings.bounds(decoded[:, : len(decodings)], design.common_share),
        nothing,
        received_power(z) if problem.concerns_listeners else nothing,
        secrecy_margins(decodings, decoded) if "secrecy_margin" in further else nothing,
        received_covariance(z[:, listens]) if "covariance" in further else nothing,
    )


def over_subcarriers(parts: Measures, power_w: Array) -> Measures:
    """Take the mean of the rates and the sum of the received powers, along the first axis."""
    rate = parts.rate.sum(axis=0) / len(parts.rate)
    kept = (getattr(parts, name).swapaxes(0, rate.ndim - 1) for name in BY_SUBCARRIER)
    return Measures(rate, power_w, parts.received_w.sum(axis=0), *kept)


def measures_of(problem: Instance, design: Design) -> Measures:
    """Return all that the problem needs to judge a design. The users' order is the problem's."""
    rows, added = composite(problem, design), surface_noise(problem, design)
    parts = subcarrier_measures(problem, rows, design, added)
    return over_subcarriers(parts, sent_power(problem, design))


def per_user(problem: Instance, measures: Measures) -> Measures:
    """Return the measures with each user's rate in place of its bounds."""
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
