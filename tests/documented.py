"""The model and the methods on the public ``Problem`` and ``Design``, in the documented layouts.

Most tests go through these, so that they hold whatever the inner layouts are.
"""

from dataclasses import replace

import numpy as np

from coopris.model import judging
from coopris.model.channels.fields import Layout
from coopris.model.layouts import documented_design, inner_design, inner_surfaces
from coopris.model.problem import instance_of
from coopris.model.results import results_of
from coopris.model.signals import amplification, power, rates
from coopris.solvers import common_start
from coopris.solvers.running import run

LINK_AXES = Layout().link_axes


def on_any_design(function):
    def wrapped(problem, design):
        instance = instance_of(problem)
        return function(instance, inner_design(instance, design))

    return wrapped


user_rates = on_any_design(rates.user_rates)
results = on_any_design(
    lambda problem, design: results_of(problem, judging.checked(problem, design))
)
surface_power = on_any_design(amplification.surface_power)
station_power = on_any_design(lambda problem, design: power.station_power(design.precoder))
limit_loads = on_any_design(lambda problem, design: power.limit_loads(problem, design.precoder))


def composite(problem, design):
    """Return fᴴ, (bs, receiving antenna, subcarrier, antenna)."""
    instance = instance_of(problem)
    return rates.composite(instance, inner_surfaces(instance, design))


def start_design(problem):
    instance = instance_of(problem)
    return documented_design(instance, common_start.start_design(instance))


def run_method(problem, method, options, hold=None, start=None, reductions=()):
    instance = instance_of(problem)
    held = hold if hold in (None, "random") else inner_surfaces(instance, hold)
    trial = run.Trial(hold=held, start=start and inner_design(instance, start))
    outcome = run.run_method(instance, method, options, trial, reductions)
    design = documented_design(instance, outcome.run.design)
    return replace(outcome, run=replace(outcome.run, design=design))


def serves(channels):
    """Tell whether each station serves each user, (bs, ue), however that was given."""
    if channels.serves is not None:
        return channels.serves
    is_user = True if channels.listens is None else ~channels.listens
    return (np.arange(channels.sizes.bs)[:, None] == channels.serving_bs) & is_user


def with_all_axes(channels, precoder):
    """Return any precoder over (bs, ue, subcarrier, stream, antenna)."""
    if precoder.ndim == 5:
        return precoder
    return serves(channels)[:, :, None, None, None] * precoder[:, :, None]
