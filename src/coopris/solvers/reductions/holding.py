"""Hold the surfaces at random or given settings, so that only the precoders are left to design."""

from dataclasses import replace
from typing import Literal

import numpy as np

from coopris.errors import InputError
from coopris.model.design import Design
from coopris.model.instance import Instance
from coopris.model.judging import checked
from coopris.model.signals.amplification import within_budget
from coopris.model.signals.rates import composite
from coopris.model.surfaces.absent import Absent
from coopris.model.surfaces.diagonal import Diagonal
from coopris.model.surfaces.held import HeldAmplifier
from coopris.solvers.baselines import mrt
from coopris.solvers.reductions.base import Reduction

RANDOM: Literal["random"] = "random"
Hold = Design | Literal["random"]
"""Surfaces to hold: those of a design, whose precoder does not count, or random ones."""


def require_surface(name: str) -> None:
    """Raise if there is nothing to hold."""
    if name == "none":
        raise InputError("hold needs a surface, but the surface is none; leave one of them out")


def with_held(problem: Instance, surfaces: Design) -> Instance:
    """Return the problem that these surfaces leave. Passive ones become a part of the channels."""
    channels, ris = problem.channels, problem.ris
    if ris.amplifies:
        assert isinstance(ris, Diagonal) and surfaces.setting is not None
        return replace(problem, ris=HeldAmplifier(ris, surfaces.setting))
    direct = np.ascontiguousarray(channels.by_user(composite(problem, surfaces)).conj())
    channels = replace(channels.without_surfaces(), direct=direct)
    return replace(problem, channels=channels, ris=Absent(ris.element))


class HeldSurfaces(Reduction):
    """Random surfaces come from ``generator``, when the reduction is applied."""

    def __init__(self, hold: Hold, generator: np.random.Generator) -> None:
        self._hold, self._generator = hold, generator

    def _drawn(self, problem: Instance) -> Design:
        """A random amplifier has one gain, the highest that matched filters leave it."""
        drawn = Design(np.zeros(0), *problem.ris.random(problem.channels, self._generator))
        if not problem.ris.amplifies:
            return drawn
        precoder = mrt.precoders(problem, composite(problem, drawn))
        return within_budget(problem, replace(drawn, precoder=precoder))

    def apply(self, problem: Instance) -> Instance:
        """Check the surfaces, and hold them."""
        require_surface(problem.ris.name)
        surfaces = self._hold if isinstance(self._hold, Design) else self._drawn(problem)
        self._surfaces = checked(problem, replace(surfaces, precoder=problem.silence()))
        return with_held(problem, self._surfaces)

    def reduce(self, problem: Instance, design: Design) -> Design:
        """Keep no surfaces but the setting of an amplifier."""
        if problem.ris.amplifies:
            return self.invert(problem, design)
        return replace(design, setting=None, route=None)

    def invert(self, problem: Instance, design: Design) -> Design:
        """Put the surfaces beside the precoder."""
        return replace(design, setting=self._surfaces.setting, route=self._surfaces.route)
