"""Hold the surfaces at random or given settings, so that only the precoders are left to design."""

from dataclasses import replace
from typing import Literal

import numpy as np

from coopris.errors import InputError
from coopris.model.design import Design
from coopris.model.problem import Problem, checked
from coopris.model.signals.amplification import within_budget
from coopris.model.signals.rates import composite, frozen
from coopris.model.surfaces.held import HeldAmplifier
from coopris.model.surfaces.per_element import PerElement
from coopris.solvers.baselines import mrt

RANDOM: Literal["random"] = "random"
Hold = Design | Literal["random"]
"""Surfaces to hold: those of a design, whose precoder does not count, or random ones."""


def require_surface(name: str) -> None:
    """Raise if there is nothing to hold."""
    if name == "none":
        raise InputError("hold needs a surface, but the surface is none; leave one of them out")


def surfaces_to_hold(problem: Problem, hold: Hold, generator: np.random.Generator) -> Design:
    """Return the checked surfaces, in a design that sends nothing.

    A random amplifier has one gain, the highest that its budget allows under matched filters.
    """
    ris, channels = problem.ris, problem.channels
    require_surface(ris.name)
    silence = np.zeros(tuple(problem._precoder_axes.values()))
    if isinstance(hold, Design):
        return checked(problem, replace(hold, precoder=silence))
    drawn = Design(silence, *ris.random(channels, generator))
    if ris.amplifies:
        sending = replace(drawn, precoder=mrt.precoders(problem, composite(problem, drawn)))
        drawn = replace(within_budget(ris, channels, sending), precoder=silence)
    return checked(problem, drawn)


def with_held(problem: Problem, surfaces: Design) -> Problem:
    """Return the problem that is left for the precoders, with the same objective and floors."""
    if not problem.ris.amplifies:
        return frozen(problem, surfaces)
    assert isinstance(problem.ris, PerElement) and surfaces.setting is not None
    return problem._on(HeldAmplifier(problem.ris, surfaces.setting), problem.channels)
